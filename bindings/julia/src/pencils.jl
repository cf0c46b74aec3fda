# A pencil that is given by functions, in place of its matrices.

"""
    Pencil(n, apply_a, factorize; apply_e = nothing)

The pair (A, E) of order n, without matrices. It is passed in place of A. `apply_a(X, transposed)` returns
`A * X` or `transpose(A) * X` for an n x k matrix, and `apply_e` the same for E, which is otherwise the
identity. `factorize(a, e)` returns such a function for the inverse of `a * A + e * E`, which is kept while its
shift is in use. a is 1, or it is 0 and e is 1. Where e is complex so is X. A `SingularException` says that the
matrix is singular.
"""
struct Pencil
    n::Int
    apply_a::Any
    factorize::Any
    apply_e::Any
end

Pencil(n, apply_a, factorize; apply_e = nothing) = Pencil(n, apply_a, factorize, apply_e)

"What the C callbacks of a pencil share. `failure` is the exception that has ended a solve."
mutable struct Bridge
    pencil::Pencil
    solvers::Dict{Ptr{Cvoid},Any}
    count::Int
    failure::Any
end

"Runs a callback's body. An exception must not unwind through the library."
function catching(body, bridge)::Cint
    try
        body()
        LRME_OK
    catch failure
        failure isa SingularException && return LRME_SINGULAR
        bridge.failure = failure
        LRME_CALLBACK_FAILED
    end
end

function apply_to(f, T, n, transposed, cols, X, Y)
    array(pointer) = unsafe_wrap(Array, Ptr{T}(pointer), (n, cols))
    result = f(copy(array(X)), transposed != 0)
    size(result)[1] == n && length(result) == n * cols ||
        throw(DimensionMismatch("the result has the size $(size(result)) but should have $((n, cols))"))
    copyto!(array(Y), result)
end

on_product(f, transposed, cols, X, Y, bridge) =
    catching(() -> apply_to(f, Float64, bridge.pencil.n, transposed, cols, X, Y), bridge)
on_a(transposed, cols, X, Y, bridge) = on_product(bridge.pencil.apply_a, transposed, cols, X, Y, bridge)
on_e(transposed, cols, X, Y, bridge) = on_product(bridge.pencil.apply_e, transposed, cols, X, Y, bridge)

function on_solve(a, e_real, e_imag, transposed, cols, X, Y, kept, bridge)
    catching(bridge) do
        e = e_imag == 0 ? e_real : complex(e_real, e_imag)
        unsafe_load(kept) == C_NULL && unsafe_store!(kept, Ptr{Cvoid}(bridge.count += 1))
        solver = get!(() -> bridge.pencil.factorize(a, e), bridge.solvers, unsafe_load(kept))
        apply_to(solver, typeof(e), bridge.pencil.n, transposed, cols, X, Y)
    end
end

on_release(key, bridge) = (delete!(bridge.solvers, key); nothing)

"Gives the pencil to an equation. The result must be kept for as long as the equation has it."
function connect(handle, name, pencil::Pencil)
    bridge = Bridge(pencil, Dict(), 0, nothing)
    a = @cfunction(on_a, Cint, (Cint, Int64, Ptr{Cvoid}, Ptr{Cvoid}, Ref{Bridge}))
    e = @cfunction(on_e, Cint, (Cint, Int64, Ptr{Cvoid}, Ptr{Cvoid}, Ref{Bridge}))
    solve = @cfunction(on_solve, Cint, (Float64, Float64, Float64, Cint, Int64, Ptr{Cvoid}, Ptr{Cvoid},
                                        Ptr{Ptr{Cvoid}}, Ref{Bridge}))
    release = @cfunction(on_release, Cvoid, (Ptr{Cvoid}, Ref{Bridge}))
    check(lrme_set_pencil(handle, name, pencil.n, a, pencil.apply_e === nothing ? C_NULL : e, solve, release,
                          pointer_from_objref(bridge)))
    bridge
end

disconnect(handle, name) = check(lrme_set_pencil(handle, name, 0, C_NULL, C_NULL, C_NULL, C_NULL, C_NULL))
