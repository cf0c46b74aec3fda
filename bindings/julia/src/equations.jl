# An equation of any kind, driven by the library's tables of matrices and options.

const OPTION_PROPERTIES = (:name, :type, :default, :choices, :equations, :description)

"The library's options under their keywords, each with its type, default, choices, equations and description."
function options()
    rows = properties(lrme_option_info, OPTION_PROPERTIES)
    Dict(Symbol(replace(row.name, '-' => '_')) => row for row in rows)
end

"The names and descriptions of the kinds of `Equation`."
kinds() = Dict(Symbol(row.name) => row.description for row in properties(lrme_kind_info, (:name, :description)))

"""
    Equation(kind, [model]; [comm], keywords...)

An equation that can be solved again after a change, and keeps its sparse analysis while A and E stay. `kind`
is one of the `kinds()`, such as `:care`. A model gives every matrix but the weights, and the
keywords are those of `set!`. With the Fortran handle `comm` of an MPI communicator all its ranks make every
call together, and give and get their own rows, unless a matrix is `Whole` or comes from a model.
"""
struct Equation
    kind::Symbol
    handle::Handle
    bridges::Dict{String,Bridge}
    comm::Cint
end

function Equation(kind::Symbol; comm = -1, keywords...)
    haskey(kinds(), kind) || throw(ArgumentError("there is no equation $kind"))
    equation = Equation(kind, create(lrme_equation_create, lrme_equation_destroy, string(kind)), Dict(), comm)
    check(lrme_set_communicator(equation.handle, comm))
    set!(equation; filter(pair -> last(pair) !== nothing, collect(keywords))...)
end

function Equation(kind::Symbol, model::Model; comm = -1, keywords...)
    equation = Equation(kind; comm = comm)
    given = filter(pair -> last(pair) !== nothing, collect(keywords))
    together(equation.comm) do
        check(lrme_set_model(equation.handle, model.handle, join(first.(given), " ")))
    end
    set!(equation; given...)
end

"The names and descriptions of the matrices that the equation takes."
function matrices(equation::Equation)
    rows = table(i -> outputs(lrme_matrix_info, (Cstring, Cstring, Cint), equation.handle, i))
    Dict(Symbol(name) => description for (name, description, _) in rows)
end

"The value of an option, as a text that `set!` accepts."
option(equation::Equation, name) =
    GC.@preserve equation only(outputs(lrme_get_option, (Cstring,), equation.handle, string(name)))

Base.show(io::IO, equation::Equation) = print(io, "LRME.Equation(:", equation.kind, ")")

"Sets matrices and options by name. `nothing` takes a matrix away and resets an option."
function set!(equation::Equation; keywords...)
    together(equation.comm) do
        for (key, value) in keywords
            set_one!(equation, string(key), value)
        end
    end
    equation
end

function set_one!(equation, name, value)
    if value isa Pencil
        equation.bridges[name] = connect(equation.handle, name, value)
        check(set_matrix(equation.handle, name, nothing))
    else
        check((isuppercase(name[1]) || name in ("u", "x0") ? set_matrix : set_option)(equation.handle, name, value))
        pop!(equation.bridges, name, nothing) === nothing || disconnect(equation.handle, name)
    end
end

set_whole_matrix(handle, name, matrix) = consume(m -> lrme_set_whole_matrix(handle, name, m), matrix)
set_matrix(handle, name, A::Whole) = set_whole_matrix(handle, name, to_handle(name, A.matrix))
set_matrix(handle, name, ::Nothing) = lrme_set_matrix(handle, name, C_NULL)
set_matrix(handle, name, A) = consume(matrix -> lrme_set_matrix(handle, name, matrix), to_handle(name, A))

set_option(handle, name, text::Union{AbstractString,Symbol}) = lrme_set_option(handle, name, string(text))
set_option(handle, name, ::Nothing) = lrme_set_option(handle, name, C_NULL)
set_option(handle, name, x::Real) =
    name == "shifts" ? set_option(handle, name, [x]) : lrme_set_number(handle, name, x)
set_option(handle, name, z::Complex) = set_option(handle, name, [z])
set_option(handle, name, list) = set_option(handle, name, join(number_text.(ComplexF64.(list)), ","))

number_text(z) = isreal(z) ? string(real(z)) : string(real(z), imag(z) < 0 ? "-" : "+", abs(imag(z)), "i")

"The monitor of one solve, and its exception, which must not unwind through the library."
mutable struct Watch
    monitor::Any
    failure::Any
end

function on_step(steps::Int64, residual::Float64, columns::Int64, watch::Watch)::Cint
    try
        reenable_sigint(() -> watch.monitor !== nothing && watch.monitor(steps, residual, columns) === true)
    catch failure
        watch.failure = failure
        true
    end
end

"""
    solve(equation; monitor = nothing)

Returns the solution, or throws an `Error` that carries the status and the best iterate. The function
`monitor(steps, residual, columns)` is called after each step, and stops the solve by returning `true`.
"""
function solve(equation::Equation; monitor = nothing)
    watch, result = Watch(monitor, nothing), Ref(C_NULL)
    callback = @cfunction(on_step, Cint, (Int64, Float64, Int64, Ref{Watch}))
    status, message, handle = GC.@preserve watch equation disable_sigint() do
        check(lrme_set_monitor(equation.handle, callback, pointer_from_objref(watch)))
        code = lrme_solve(equation.handle, result)
        code, unsafe_string(lrme_last_message()), Handle(result[], lrme_solution_destroy)
    end
    watch.failure === nothing || throw(watch.failure)
    for bridge in values(equation.bridges)
        bridge.failure === nothing || (message *= ": " * sprint(showerror, bridge.failure))
        bridge.failure = nothing
    end
    solution = handle.pointer == C_NULL ? nothing : Solution(handle)
    lrme_succeeded(status) == 0 && throw(Error(status_name(status), message, solution))
    status == LRME_ROUNDING_LIMITED && @warn solution.message
    solution
end
