# The Julia package on several ranks, without MPI.jl.
import LRME
using LinearAlgebra, SparseArrays, Test

comm, rank, ranks = LRME.world()
n = 30
own = div(n * rank, ranks)+1:div(n * (rank + 1), ranks)
A = sparse(1:n, 1:n, -1.0:-1:-n)

@testset "each rank gets its own rows of X = 1 / (i + j)" begin
    solution = LRME.lyap(A[own, :], LRME.Whole(ones(n, 1)); comm = comm, method = "adi")
    @test solution.Z * solution.D * solution.Z' ≈ 1 ./ (own .+ own')
end

@testset "X acts on each rank's own rows, and I has the size of the whole model" begin
    X = LRME.lyap(A[own, :], ones(length(own)); E = 2I, comm = comm, method = "adi").X
    whole = 0.5 ./ ((1:n) .+ (1:n)')
    @test X * own ≈ (whole * (1:n))[own] && diag(X) ≈ diag(whole)[own] && tr(X) ≈ tr(whole)
    @test_throws (rank == 0 ? DimensionMismatch : LRME.Error) X * ones(length(own) + (rank == 0))
end

@testset "a bad option on one rank fails on all" begin
    @test_throws LRME.Error LRME.lyap(A[own, :], ones(length(own), 1); comm = comm, tol = rank == 1 ? -1 : 0.1)
end
