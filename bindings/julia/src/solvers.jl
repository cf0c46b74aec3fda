# One function for each equation. It gives the order of the matrices; all else goes by name.

function solve_once(kind, A; monitor = nothing, varying = nothing, keywords...)
    has_terms = any(pair -> last(pair) !== nothing && is_bilinear_term(string(first(pair))), keywords)
    if has_terms && kind in (:lyap, :stein, :reduce) && get(keywords, :bilinear, nothing) === nothing
        throw(ArgumentError("N1, N2, ... need the option bilinear"))
    end
    model, first_matrix = A isa Model ? (A, ()) : (nothing, (A = A,))
    equation = new_equation(kind, model, false; first_matrix..., keywords...)
    try
        solve(equation; monitor = monitor, varying = varying)
    finally
        close(equation)
    end
end

"The second argument as a keyword: B, or C in the transposed equation."
gramian_factor(B, keywords) =
    get(keywords, :transpose, false) == true && !haskey(keywords, :C) ? (C = B,) : (B = B,)

"""
    lyap(A, B; E, Q, monitor, options...)
    lyap(model; keywords...)

Solves `A X E' + E X A' + B Q B' = 0` for `X = Z D Z'`. With `transpose = true` it solves
`A' X E + E' X A + C' Q C = 0`, and C is the second argument or a keyword. With `allow_unstable = true` an
unstable pencil gives the indefinite solution.
"""
lyap(A = nothing, B = nothing; keywords...) =
    solve_once(:lyap, A; gramian_factor(B, keywords)..., keywords...)

"""
    care(A, B, C; E, Q, R, S, monitor, options...)
    care(model; keywords...)

Solves `A' X E + E' X A - K' R K + C' Q C = 0`, `K = inv(R) (E' X B + S)'`, for the stabilising `X = Z D Z'`.
With a disturbance input `B1`, and `gamma` or `min_gamma = true`, K is the H-infinity feedback.
"""
care(A = nothing, B = nothing, C = nothing; keywords...) = solve_once(:care, A; B = B, C = C, keywords...)

"""
    stein(A, B; E, Q, monitor, options...)
    stein(model; keywords...)

Solves `A X A' - E X E' + B Q B' = 0` for `X = Z D Z'`. The arguments are those of `lyap`.
"""
stein(A = nothing, B = nothing; keywords...) =
    solve_once(:stein, A; gramian_factor(B, keywords)..., keywords...)

"""
    dare(A, B, C; E, Q, R, S, monitor, options...)
    dare(model; keywords...)

Solves `A' X A - E' X E - K' H K + C' Q C = 0`, `H = R + B' X B`, `K = inv(H) (A' X B + S)'`, for the
stabilising `X = Z D Z'`.
"""
dare(A = nothing, B = nothing, C = nothing; keywords...) = solve_once(:dare, A; B = B, C = C, keywords...)

"""
    dre(A, B, C; times, E, Q, R, S, Z0, D0, varying, monitor, options...)
    dre(model; keywords...)

Solves `E' (dX/dt) E = A' X E + E' X A - K' R K + C' Q C` from `X(0) = Z0 D0 Z0'`, in the time to go t. `K`
stacks the feedbacks at the `times`, and `X1`, `X2`, ... are the solutions. Without B it is a Lyapunov equation.
`varying(t)` returns the matrices that vary in time, as a named tuple.
"""
dre(A = nothing, B = nothing, C = nothing; keywords...) = solve_once(:dre, A; B = B, C = C, keywords...)

"""
    sylv(A, A2, F, G; E, E2, monitor, options...)
    sylv(model; keywords...)

Solves `A X E2 + E X A2 + F G' = 0` for `X = Z D Y'`.
With `discrete = true` it solves `A X A2 - E X E2 + F G' = 0`.
"""
sylv(A, A2 = nothing, F = nothing, G = nothing; keywords...) =
    solve_once(:sylv, A; A2 = A2, F = F, G = G, keywords...)

"""
    nare(A, A2, F, G, P, Q; E, E2, monitor, options...)
    nare(model; keywords...)

Solves `A X E2 + E X A2 - K K2' + F G' = 0`, `K = E X P`, `K2 = E2' X' Q`, for `X = Z D Y'`: the stabilising
solution for stable pencils, and the minimal nonnegative one for an M-matrix problem.
"""
nare(A, A2 = nothing, F = nothing, G = nothing, P = nothing, Q = nothing; keywords...) =
    solve_once(:nare, A; A2 = A2, F = F, G = G, P = P, Q = Q, keywords...)

"""
    cross(A, B, C; E, monitor, options...)
    cross(model; keywords...)

Solves `A X E + E X A + B C = 0`, or with `discrete = true` `A X A - E X E + B C = 0`, for the cross Gramian
`X = Z D Y'` of a stable model with as many inputs as outputs.
"""
cross(A = nothing, B = nothing, C = nothing; keywords...) = solve_once(:cross, A; B = B, C = C, keywords...)

system(A) = A isa Solution ? Model(A) : A

"""
    reduce(A, B, C; E, D, order, error, monitor, options...)
    reduce(model; keywords...)

Reduces `E x' = A x + B u`, `y = C x + D u` to `order`, or to the lowest order whose bound is at most `error`, by
balanced truncation or another `technique`. The result has the reduced matrices, `hsv`, `order`, `unstable_order`,
`error_bound` and `stable`, and may itself stand for a model here and in the functions below.
"""
reduce(A = nothing, B = nothing, C = nothing; keywords...) =
    solve_once(:reduce, system(A); B = B, C = C, keywords...)

"""
    response(A, B, C; E, D, frequencies, options...)
    response(model; keywords...)

`C inv(i w E - A) B + D` for each `w` of `frequencies`, in an array of size `p × m × k`.
"""
function response(A = nothing, B = nothing, C = nothing; keywords...)
    solution = solve_once(:response, system(A); B = B, C = C, keywords...)
    (p, columns), k = size(solution.real), length(solution.frequencies)
    reshape(complex.(solution.real, solution.imag), p, columns ÷ k, k)
end

"""
    h2_norm(A, B, C; E, D, monitor, options...)
    h2_norm(model; keywords...)

The H2 norm, which a feedthrough makes infinite in continuous time.
"""
function h2_norm(A = nothing, B = nothing, C = nothing; gramians = false, keywords...)
    gramians == true && throw(ArgumentError("h2_norm gives only the number; h2 gives the Gramians too"))
    h2(A, B, C; keywords...).norm
end

"""
    h2(A, B, C; E, D, gramians, monitor, options...)
    h2(model; keywords...)

The H2 `norm` with the facts of its solve. With `gramians = true` the result has the Gramians of controllability
and observability, as the operators `Xc` and `Xo` and the factors `Zc` and `Zo`.
"""
h2(A = nothing, B = nothing, C = nothing; keywords...) = solve_once(:h2, system(A); B = B, C = C, keywords...)

"""
    hsv(A, B, C; E, monitor, options...)
    hsv(model; keywords...)

The Hankel singular values, as the vector `hsv` of the result.
"""
hsv(A = nothing, B = nothing, C = nothing; keywords...) = solve_once(:hsv, system(A); B = B, C = C, keywords...)

"""
    hinf(A, B, C; E, D, monitor, options...)
    hinf(model; keywords...)

The H-infinity norm of a stable model. The result has the `norm`, its `frequency` and an `upper_bound`.
"""
hinf(A = nothing, B = nothing, C = nothing; keywords...) = solve_once(:hinf, system(A); B = B, C = C, keywords...)

"""
    poles(A; E, B, K, count, target, rightmost, monitor, options...)
    poles(model; keywords...)

The `count` poles nearest to `target`, or the rightmost; with `B` and `K`, those of `A - B K`. The result's `poles`
has their real and imaginary parts in two columns, so `poles * [1, im]` is complex.
"""
poles(A = nothing; keywords...) = solve_once(:poles, system(A); keywords...)

"""
    simulate(A, B, C; E, D, times, u, x0, input, interpolation, monitor, options...)
    simulate(model; keywords...)

The outputs `y` at the `times`, with a row for each time: for the inputs `u`, which have one too, from the initial
state `x0`, or for `input = :step` or `:impulse` in each input in turn. Several responses stand side by side.
"""
simulate(A = nothing, B = nothing, C = nothing; keywords...) =
    solve_once(:simulate, system(A); B = B, C = C, keywords...)
