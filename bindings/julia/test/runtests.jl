using LRME, LinearAlgebra, Serialization, SparseArrays, Test

full(solution) = solution.Z * solution.D * solution.Z'

function failure(f)
    try
        f()
    catch error
        return error
    end
end

const n = 60
const A = spdiagm(-1 => fill(2.0, n - 1), 0 => fill(-4.0, n), 1 => fill(0.5, n - 1))
const E = spdiagm(-1 => fill(0.1, n - 1), 0 => ones(n), 1 => fill(0.3, n - 1))
const B = reshape(sin.((1:2n) .^ 2), n, 2)
const C = reshape(cos.((1:3n) .^ 2), 3, n)
const A2, B2 = [-1 4; 0 -3], reshape([0, 1], 2, 1)

gramian(A, E, B) = lyap(Matrix(E) \ Matrix(A), (Matrix(E) \ B) * (Matrix(E) \ B)')

@testset "LRME" begin
    @testset "Julia's own SuiteSparse and BLAS work before and after a solve" begin
        for solver in (:auto, :mumps)
            @test A * (lu(A) \ B) ≈ B
            solution = LRME.lyap(A, B; E = E, method = :adi, linear_solver = solver)
            @test full(solution) ≈ gramian(A, E, B)
            @test A'A * (cholesky(A'A) \ B) ≈ B
        end
    end

    @testset "a differential equation takes constant data, or a function of time" begin
        zero, one = zeros(1, 1), ones(1, 1)
        @test LRME.dre(zero, one, one; times = [2, 0.5]).K ≈ tanh.([2, 0.5])
        # X' = (1 + t^2) - X^2 is solved by X = t.
        solution = LRME.dre(zero, one, one; times = [1, 3], varying = t -> (Q = fill(1 + t^2, 1, 1),))
        @test isapprox(solution.K, [1, 3]; rtol = 1e-4)
        @test_throws DomainError LRME.dre(zero, one, one; times = 2, varying = t -> (Q = sqrt(1 - t) * one,))
    end

    @testset "functions stand for the matrices, and their failure is a status" begin
        product(M) = (X, transposed) -> (transposed ? transpose(M) : M) * X
        factorize(a, e) = product(inv(Matrix(a * A + e * E)))
        pencil = LRME.Pencil(n, product(A), factorize; apply_e = product(E))
        @test full(LRME.lyap(pencil, B; shifts = [-3 + 1im, -3 - 1im, -4])) ≈ gramian(A, E, B)
        @test full(LRME.lyap(pencil, C; transpose = true, method = :adi)) ≈ gramian(A', E', C')
        broken = failure(() -> LRME.lyap(LRME.Pencil(n, (X, _) -> error("no product"), factorize), B))
        @test broken.status == :callback_failed && occursin("no product", broken.message)
    end

    @testset "an X without factors keeps the functions of its pencil" begin
        S = spdiagm(-1 => ones(149), 0 => fill(-2.5, 150), 1 => fill(0.5, 149))
        product(M) = (X, transposed) -> (transposed ? transpose(M) : M) * X
        solution = LRME.lyap(LRME.Pencil(150, product(S), (a, e) -> product(inv(Matrix(a * S + e * I)))); Q = 2I, method = :adi)
        X = solution.X
        @test solution.method == "sweeps" && solution.Z === nothing
        close(solution)
        GC.gc()
        @test X * ones(150) ≈ LinearAlgebra.lyap(Matrix(S), Matrix(2.0I, 150, 150)) * ones(150)
    end

    @testset "every storage gives the same solution twice and stays unchanged" begin
        strided(M) = view(kron(float(M), ones(2, 3)), 1:2:2size(M, 1), 1:3:3size(M, 2))
        forms = (identity, float, sparse, strided, M -> Float32.(M), M -> copy(M')', M -> copy(sparse(M)')',
                 M -> SparseMatrixCSC{Float64,Int32}(sparse(M)), M -> view(sparse(M), :, :))
        for form in forms
            a, b = form(copy(A2)), form(copy(B2))
            X = full(LRME.lyap(a, b))
            @test X ≈ [4 1; 1 1] / 6
            @test full(LRME.lyap(a, b)) == X
            @test (a, b) == (A2, B2)
        end
        @test LRME.care(Diagonal([-1, -2]), [1, 0], [1, 0]; R = 1).K ≈ [sqrt(2) - 1 0]
        @test size(LRME.lyap(A2, 0B2).Z) == (2, 0)
    end

    @testset "the two-sided equations have their closed forms" begin
        whole(solution) = solution.Z * solution.D * solution.Y'
        @test whole(LRME.sylv(Diagonal([1, 2]), Diagonal([3, 5]), [1, 1], [1, 1])) ≈ -1 ./ [4 6; 5 7]
        @test whole(LRME.nare(1.25, 1.25, -1, 1, 1, 1)) ≈ fill(0.5, 1, 1)
    end

    @testset "the discrete equations have their closed forms" begin
        whole(solution) = solution.Z * solution.D * solution.Z'
        @test whole(LRME.stein([0.5 1; 0 0.25], [0, 1])) ≈ [64/35 32/105; 32/105 16/15]
        @test whole(LRME.dare([0 3; 0 0], [0, 1], [1 0; 0 1])) ≈ [1 0; 0 10]
    end

    @testset "the limited and the cross Gramian have their closed forms" begin
        @test only(LRME.lyap(-1, 2; band = [0, 1]).L)^2 ≈ 1
        @test only(LRME.lyap(-1, 2; band = [0, 0.5, 0.5, Inf]).L)^2 ≈ 2
        @test only(LRME.stein(2, 1; horizon = 3).L)^2 ≈ 1 + 4 + 16
        solution = LRME.cross(0.5, 2, 3; discrete = true)
        @test only(solution.Z * solution.D * solution.Y') ≈ 8
    end

    @testset "a complex matrix is a type error" begin
        @test_throws ArgumentError LRME.lyap(complex(A2), B2)
        @test_throws ArgumentError LRME.lyap(sparse(A2 * im), B2)
    end

    @testset "the transposed equation takes C" begin
        expected = gramian(A', E', Matrix(C'))
        @test full(LRME.lyap(A, C; E = E, transpose = true, method = :adi)) ≈ expected
        @test full(LRME.lyap(A; C = C, E = E, transpose = true)) ≈ expected
    end

    @testset "an equation is solved again after a weight changes" begin
        equation = LRME.Equation(:care; A = A, B = B, C = C, E = E, method = :radi)
        for R in ([2 0.5; 0.5 1], [5.0 0; 0 5])
            solution = LRME.solve(LRME.set!(equation; R = R, feedback_only = nothing))
            X, K = full(solution), solution.K
            a, e = Matrix(A), Matrix(E)
            @test a' * X * e + e' * X * a + C'C ≈ K' * R * K
            @test R * K ≈ B' * X * e
            @test maximum(real, eigvals(a - B * K, e)) < 0
            feedback = LRME.solve(LRME.set!(equation; feedback_only = true))
            @test feedback.K ≈ K && feedback.Z === nothing
        end
    end

    @testset "a step limit throws with the best iterate" begin
        for (steps, shifts) in ((2, :auto), (2, -3), (3, [-2 + im, -2 - im]))
            error = failure(() -> LRME.lyap(A, B; method = :adi, max_steps = steps, shifts = shifts))
            @test error.status == error.solution.status == :not_converged
            @test 0 < error.solution.steps <= steps && size(error.solution.Z, 1) == n
        end
    end

    @testset "failures name their cause" begin
        @test failure(() -> LRME.lyap(-A2, B2)).status == :unstable
        @test occursin("did you mean 'tol'", sprint(showerror, failure(() -> LRME.lyap(A2, B2; toll = 1))))
        @test (@test_logs (:warn,) LRME.lyap(A, B; tol = 1e-18)).status == :rounding_limited
    end

    @testset "every option of the table is a keyword" begin
        @test haskey(LRME.options(), :max_steps)
        for (keyword, option) in LRME.options()
            equation = LRME.Equation(Symbol(first(split(option.equations))); keyword => option.default)
            @test occursin(option.name, failure(() -> LRME.set!(equation; keyword => "nonsense")).message)
        end
    end

    @testset "the monitor, its exception and Ctrl-C stop the solve" begin
        watched(monitor) = failure(() -> LRME.lyap(A, B; method = :adi, monitor = monitor))
        @test watched((steps, _, _) -> steps >= 2).solution.steps in 2:3
        @test watched((_, _, _) -> throw(DomainError(1))) isa DomainError
        Base.exit_on_sigint(false)
        ctrl_c(_...) = (ccall(:kill, Cint, (Cint, Cint), getpid(), 2); sleep(10))
        @test watched(ctrl_c) isa InterruptException
    end

    @testset "a solution shows its fields" begin
        solution = LRME.lyap(A2, B2)
        @test startswith(repr(solution), "LRME.Solution (converged")
        @test occursin("Z: 2×2", repr("text/plain", solution))
        @test :backward_error in propertynames(solution) && solution.K === nothing
        GC.gc()
        @test solution.L * solution.L' ≈ [4 1; 1 1] / 6
    end

    @testset "models and solutions pass through files" begin
        mktempdir() do folder
            @test haskey(LRME.examples(), "fdm")
            LRME.save("$folder/fdm", LRME.example(:fdm, 5))
            model = LRME.read_model("$folder/fdm")
            @test !haskey(model, :absent) && LRME.read_matrix("$folder/fdm/A.mtx") == model[:A]
            LRME.save("$folder/X.mat", LRME.care(model))
            @test LRME.read_matrix("$folder/X.mat", "K") ≈ LRME.care(model[:A], model[:B], model[:C]).K
        end
    end

    @testset "a model is built and listed, and an option is read and reset" begin
        model = LRME.Model(; A = A, B = B, C = C, E = 2E)
        model[:E] = E
        model[:C] = nothing
        @test sort(keys(model)) == [:A, :B, :E]
        equation = LRME.Equation(:lyap, model; max_steps = 1, method = :adi)
        @test haskey(LRME.kinds(), :reduce) && haskey(LRME.matrices(equation), :Q)
        @test LRME.option(equation, :max_steps) == "1"
        solution = LRME.solve(LRME.set!(equation; max_steps = nothing))
        @test solution.Z * solution.D * solution.Z' ≈ gramian(A, E, B)
        model[:Ts] = 0.1
        @test_throws LRME.Error LRME.lyap(model)
    end

    @testset "a reduced model is within its bound" begin
        reduced = LRME.reduce(A, B, C; E = E, error = 1e-4, method = :adi)
        @test reduced.stable === true && size(reduced.A) == (reduced.order, reduced.order)
        H = LRME.response(A, B, C; E = E, frequencies = [0, 2])
        @test H[:, :, 2] ≈ C * (Matrix(2im * E - A) \ B)
        @test opnorm(H[:, :, 1] - LRME.response(reduced; frequencies = 0)[:, :, 1]) <= reduced.error_bound <= 1e-4
        @test LRME.h2_norm(A, B, C; E = E) ≈ sqrt(tr(C * gramian(A, E, B) * C'))
    end

    @testset "the Hankel values, the poles and the peak gain" begin
        P, Q = gramian(A, E, B), gramian(A', E', C')
        expected = sqrt.(sort(abs.(eigvals(P * E' * Q * E)); rev = true))
        @test LRME.hsv(A, B, C; E = E).hsv[1:4] ≈ expected[1:4]
        closed = LRME.poles(A2; B = B2, K = [1 0], count = 1, target = -2im)
        @test closed.poles * [1, im] ≈ [-2 - sqrt(3) * im]
        peak = LRME.hinf([0 1; -1 -0.2], B2, [1 0])
        @test peak.norm ≈ 5.025189076 && isapprox(peak.frequency, sqrt(0.98); rtol = 1e-6)
        @test occursin("norm: 5.025", sprint(show, MIME"text/plain"(), peak))
    end

    @testset "a model is simulated" begin
        t = 0:0.5:2
        @test vec(LRME.simulate(-1, 1, 1; times = t).y) ≈ 1 .- exp.(-t)
        @test vec(LRME.simulate(-1, 1, 1; times = t, u = t, x0 = [2]).y) ≈ t .- 1 .+ 3exp.(-t)
    end

    include("native.jl")

    @testset "bilinear terms go by name or as a list" begin
        one = fill(1.0, 1, 1)
        for terms in ((N1 = one, N2 = one / 2), (N = [one, one / 2],))
            Z = LRME.lyap(-one, one; bilinear = true, terms...).Z
            @test Z * Z' ≈ one / 0.75
        end
        @test_throws ArgumentError LRME.lyap(-one, one; N1 = one)
        equation = LRME.Equation(:lyap; A = -one, B = one, N2 = 0.5I, bilinear = true)
        @test LRME.solve(LRME.set!(equation; N = [one], N12 = 0.5I)).Z .^ 2 ≈ one / 0.75
    end

    @testset "a child mpirun works after a solve" begin
        root = ccall(:getuid, Cuint, ()) == 0 ? ["--allow-run-as-root"] : String[]
        command = `env OMPI_MCA_btl=self HWLOC_COMPONENTS=-gl,-opencl,-pci mpirun $root -n 1 true`
        Sys.which("mpirun") === nothing ? (@test_skip success(command)) : (@test success(command))
    end
end
