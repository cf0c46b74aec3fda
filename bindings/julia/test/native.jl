# The package among Julia's own habits: matrices, I, copies, serialisation and close.

function round_trip(value)
    stream = IOBuffer()
    serialize(stream, value)
    deserialize(seekstart(stream))
end

@testset "a solution acts as a matrix" begin
    solution = LRME.lyap(A, B; E = E, method = :adi)
    X, P, v = solution.X, gramian(A, E, B), B[:, 1]
    @test X isa AbstractMatrix && size(X) == (n, n) && issymmetric(X) && :X in propertynames(solution)
    @test X * v isa Vector && X * v ≈ P * v && v' * X * v ≈ v' * P * v && X * (im * v) ≈ im * P * v
    @test X * B ≈ P * B && C * X * C' ≈ C * P * C' && B' * X ≈ B' * P && E * X * E' ≈ E * P * E'
    small = LRME.lyap(A2, B2).X
    @test small * Diagonal([6, 12]) ≈ [4 2; 1 2] && 6small - I ≈ [3 1; 1 0] && small ≈ [4 1; 1 1] / 6
    @test mul!(fill(NaN, n), X, v) ≈ P * v && mul!(copy(B), X, B, 2, 3) ≈ 2P * B + 3B
    @test X[3, 5] ≈ P[3, 5] && X[2, :] ≈ P[2, :]
    @test diag(X) ≈ diag(P) && diag(X, -2) ≈ diag(P, -2) && tr(X) ≈ tr(P)
    values, vectors = eigen(X, 3)
    @test values ≈ eigvals(X, 3) ≈ reverse(eigvals(Symmetric(P)))[1:3] && P * vectors ≈ vectors .* values'
    values, vectors = eigen(X)
    @test issorted(values) && values ≈ eigvals(X) && vectors * Diagonal(values) * vectors' ≈ P
    @test sqrt(X) * sqrt(X) ≈ P && repr("text/plain", X) == "60×60 LRME.Operator"
    @test_throws DimensionMismatch X * C
    @test LRME.care(A, B, C; feedback_only = true).X === nothing
    @test Matrix(LRME.h2(A, B, C; E = E, gramians = true).Xo) ≈ gramian(A', E', C')
end

@testset "a rectangular solution has a transpose" begin
    X, whole = LRME.sylv(A, A2, B, I).X, sylvester(Matrix(A), float(A2), B)
    @test size(X') == (2, n) && X' * B ≈ whole' * B && C * X ≈ C * whole && Matrix(round_trip(X')) ≈ whole'
    @test_throws LRME.Error tr(X)
    @test Matrix(round_trip(LRME.Operator(B, A2, C[:, 1:2]))) ≈ B * A2 * C[:, 1:2]'
end

@testset "I stands for any matrix" begin
    unit = Matrix(1.0I, n, n)
    K = LRME.care(A, B, C; R = 0.1unit[1:2, 1:2], Q = 2unit[1:3, 1:3]).K
    @test LRME.care(A, B, C; R = 0.1I, Q = 2I, E = I).K ≈ K
    @test Matrix(LRME.lyap(A, I; E = 2I).X) ≈ gramian(A, 2unit, unit)
    @test Matrix(LRME.lyap(LRME.Model(; A = -I, B = B, E = 3I)).X) ≈ B * B' / 6
    @test Matrix(LRME.lyap(LRME.Model(; A = A, B = B, E = E); E = 2I).X) ≈ gramian(A, 2unit, B)
    @test LRME.response(A, B, C[1:2, :]; D = 3I, frequencies = 0)[:, :, 1] ≈ 3I - C[1:2, :] * (A \ B)
    H = LRME.response(nothing, B, C; M = I, D = 0.1I, K = -A, frequencies = 1)
    @test H[:, :, 1] ≈ C * (((0.1im - 1)I - A) \ B)
    equation = LRME.Equation(:lyap; E = 2I, A = A, B = B)
    @test size(LRME.solve(equation).X) == (n, n)
    @test Matrix(LRME.solve(LRME.set!(equation; A = A2, B = B2)).X) ≈ [4 1; 1 1] / 12
    @test_throws ArgumentError LRME.lyap(-I, I)
end

@testset "a copy is independent, and so is what is serialised" begin
    for duplicate in (deepcopy, round_trip)
        model, shifts = LRME.Model(; A = A, B = B, C = C), [-2.0, -5.0]
        original = LRME.Equation(:care, model; R = 3, E = 2I, method = :radi, shifts = shifts)
        K = LRME.solve(original).K
        other = duplicate(model)
        model[:B], shifts[1] = 2B, 1
        twin = duplicate(original)
        @test other[:B] == B && LRME.solve(twin).K == K
        @test !(LRME.solve(LRME.set!(twin; R = 100)).K ≈ K)
        close(twin)
        solution = LRME.solve(original)
        @test solution.K == K
        X = Matrix(solution.X)
        twin, root = duplicate(solution), duplicate(sqrt(solution.X))
        foreach(close, (original, solution, solution.X))
        @test twin.K == K && twin.status == :converged && Matrix(twin.X) ≈ X && root * root ≈ X
        @test occursin("K: 2×60", repr("text/plain", twin))
        reduced = LRME.reduce(A, B, C; order = 4)
        @test reduced.hsv isa Vector && LRME.h2_norm(duplicate(reduced)) == LRME.h2_norm(reduced)
        @test duplicate(failure(() -> LRME.lyap(A, B; method = :adi, max_steps = 2, shifts = -3))).solution.steps == 2
    end
end

@testset "what is closed says so, and what was read stays" begin
    equation = LRME.Equation(:care; A = A, B = B, C = C, method = :radi)
    @test_throws ArgumentError LRME.solve(equation; monitor = (_...) -> close(equation))
    solution = LRME.solve(equation)
    K, X = solution.K, solution.X
    foreach(close, (equation, solution, solution))
    @test !isopen(solution) && solution.K == K && solution.steps > 0 && B' * X ≈ K
    @test occursin("closed", failure(() -> solution.Z).msg)
    @test_throws ArgumentError LRME.solve(equation)
end

@testset "solutions that are dropped in a loop are freed" begin
    equation, spare = LRME.Equation(:lyap, LRME.example(:fdm, 50)), LRME.SPARE_BYTES[]
    bytes = sizeof(LRME.solve(equation).Z)
    LRME.SPARE_BYTES[] = bytes
    GC.gc()
    before = LRME.HELD_BYTES[]
    peak = maximum(_ -> (LRME.solve(equation); LRME.HELD_BYTES[]), 1:12)
    LRME.SPARE_BYTES[] = spare
    @test bytes <= peak - before < 6bytes
end
