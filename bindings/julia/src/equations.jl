# An equation of any kind, driven by the library's tables of matrices and options.

const OPTION_PROPERTIES = (:name, :type, :default, :choices, :equations, :description)

"The library's options under their keywords, each with its type, default, choices, equations and description."
function options()
    rows = properties(lrme_option_info, OPTION_PROPERTIES)
    Dict(Symbol(replace(row.name, '-' => '_')) => row for row in rows)
end

"The names and descriptions of the kinds of `Equation`."
kinds() = Dict(Symbol(row.name) => row.description for row in properties(lrme_kind_info, (:name, :description)))

"What an equation was given, for its copies and for the size of `I`."
mutable struct Record
    is_kept::Bool  # whether it has `model` and `given`
    model::Union{Dict{Symbol,Any},Nothing}  # its matrices at the time
    left_out::Vector{String}  # of that model
    given::Vector{Pair{String,Any}}  # in order, since one thing may have two spellings
    source::Union{Model,Nothing}  # the model itself
    shapes::Dict{String,Union{Dims{2},Nothing}}  # of the given matrices; `nothing` where one was taken away
    scalings::Dict{String,Tuple{UniformScaling,Int}}  # with the order that each has in the library, or -1
    is_solving::Bool
end

"""
    Equation(kind, [model]; [comm], keywords...)

An equation that can be solved again after a change, and keeps its sparse analysis while A and E stay. `kind`
is one of the `kinds()`, such as `:care`. A model gives every matrix but the weights, and the
keywords are those of `set!`. With the Fortran handle `comm` of an MPI communicator all its ranks make every
call together, and give and get their own rows, unless a matrix is `Whole` or comes from a model.

`close` frees its memory at once. A copy has the matrices and options, but nothing that earlier solves have left.
"""
struct Equation
    kind::Symbol
    handle::Handle
    bridges::Dict{String,Bridge}
    comm::Cint
    record::Record
end

Equation(kind::Symbol, model::Union{Model,Nothing} = nothing; keywords...) =
    new_equation(kind, model, true; keywords...)

function new_equation(kind, model, is_copyable; comm = -1, keywords...)
    haskey(kinds(), kind) || throw(ArgumentError("there is no equation $kind"))
    record = Record(is_copyable && comm == -1, nothing, [], [], nothing, Dict(), Dict(), false)
    equation = Equation(kind, create(lrme_equation_create, lrme_equation_destroy, string(kind)), Dict(), comm, record)
    check(lrme_set_communicator(equation.handle, comm))
    given = filter(pair -> last(pair) !== nothing, collect(keywords))
    left_out = String[string(first(pair)) for pair in given]
    model === nothing || together(() -> set_model!(equation, model, left_out), comm)
    set!(equation; given...)
end

function set_model!(equation, model, left_out)
    check(lrme_set_model(equation.handle, model.handle, join(left_out, " ")))
    record = equation.record
    record.source, record.left_out = Model(share(model.handle)), left_out
    record.is_kept && (record.model = handles(model; allow_damaged = true))
end

Base.isopen(equation::Equation) = isopen(equation.handle)

function Base.close(equation::Equation)
    record = equation.record
    record.is_solving && throw(ArgumentError("the equation cannot be closed during its solve"))
    close(equation.handle)
    foreach(forget, [record.given; collect(something(record.model, []))])
    record.source === nothing || close(record.source)
end

forget(pair) = last(pair) isa Handle && close(last(pair))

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
    if name == "N" && value isa Union{Tuple,AbstractVector} && !(eltype(value) <: Number)
        set_one!(equation, name, nothing)
        return foreach(k -> set_one!(equation, "N$k", value[k]), 1:length(value))
    end
    record = equation.record
    is_matrix = isuppercase(name[1]) || name in ("u", "x0")
    taken = is_matrix ? set_matrix!(equation, name, value) : set_option!(equation, name, value)
    record.is_kept || return forget(name => taken)
    foreach(forget, filter(pair -> first(pair) == name, record.given))
    push!(filter!(pair -> first(pair) != name, record.given), name => taken)
end

# Both return the value in a form that cannot change.
function set_option!(equation, name, value)
    check(set_option(equation.handle, name, value))
    value isa AbstractArray ? collect(value) : value
end

function set_matrix!(equation, name, value)
    record, taken, shape = equation.record, value, nothing
    if value isa UniformScaling
        value.λ isa Real || throw(ArgumentError("$name must be a real matrix, not a $(typeof(value))"))
        is_weight(name, equation.kind == :nare) && return set_matrix!(equation, name, value.λ)
        value == I && name in ("E", "E2") && return set_matrix!(equation, name, nothing)
    elseif value isa Pencil
        equation.bridges[name] = connect(equation.handle, name, value)
        shape = (value.n, value.n)
    elseif value !== nothing
        taken = to_handle(name, value isa Whole ? value.matrix : value)
        shape = matrix_size(taken)[1:2]
    end
    setter = value isa Whole ? lrme_set_whole_matrix : lrme_set_matrix
    check(setter(equation.handle, name, taken isa Handle ? taken : C_NULL))
    value isa Pencil || pop!(equation.bridges, name, nothing) === nothing || disconnect(equation.handle, name)
    name == "N" && filter!(pair -> !is_bilinear_term(first(pair)), record.scalings)  # N stands for all of them
    record.shapes[name] = shape
    value isa UniformScaling ? (record.scalings[name] = (value, -1)) : delete!(record.scalings, name)
    taken
end

"Gives each multiple of `I` the size of the other matrices. One that has it stays, and with it the analysis."
function size_scalings!(equation)
    record = equation.record
    known = merge(record.source === nothing ? Dict() : shapes(record.source), record.shapes)
    filter!(pair -> last(pair) !== nothing, known)
    # D comes last, since A and C say what it is.
    for name in sort!(collect(keys(record.scalings)); by = ==("D"))
        scaling, order = record.scalings[name]
        n = identity_order(name, known)
        known[name] = (n, n)
        n == order && continue
        consume(m -> check(lrme_set_whole_matrix(equation.handle, name, m)), to_handle(name, sized(scaling, n)))
        record.scalings[name] = (scaling, n)
    end
end

set_option(handle, name, text::Union{AbstractString,Symbol}) = lrme_set_option(handle, name, string(text))
set_option(handle, name, ::Nothing) = lrme_set_option(handle, name, C_NULL)
set_option(handle, name, x::Real) =
    name == "shifts" ? set_option(handle, name, [x]) : lrme_set_number(handle, name, x)
set_option(handle, name, z::Complex) = set_option(handle, name, [z])
# The field `shifts` has the real and imaginary parts in two columns.
set_option(handle, name, M::AbstractMatrix{<:Real}) =
    set_option(handle, name, name == "shifts" && size(M, 2) == 2 ? M * [1, im] : vec(M))
set_option(handle, name, list) = set_option(handle, name, join(number_text.(ComplexF64.(list)), ","))

number_text(z) = isreal(z) ? string(real(z)) : string(real(z), imag(z) < 0 ? "-" : "+", abs(imag(z)), "i")

"The functions of one solve, and their exception, which must not unwind through the library."
mutable struct Watch
    monitor::Any
    varying::Any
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

function at_time(time::Float64, model::Ptr{Cvoid}, watch::Watch)::Cint
    try
        for (key, matrix) in pairs(reenable_sigint(() -> watch.varying(time)))
            name = string(key)
            check(consume(handle -> lrme_model_set_matrix(model, name, handle), to_handle(name, matrix)))
        end
        false
    catch failure
        watch.failure = failure
        true
    end
end

"""
    solve(equation; monitor = nothing, varying = nothing)

Returns the solution, or throws an `Error` that carries the status and the best iterate. The function
`monitor(steps, residual, columns)` is called after each step, and stops the solve by returning `true`. For
`:dre`, `varying(t)` returns the matrices that vary in time, as a named tuple.
"""
function solve(equation::Equation; monitor = nothing, varying = nothing)
    isempty(equation.record.scalings) || together(() -> size_scalings!(equation), equation.comm)
    collect_if_due()
    watch, result = Watch(monitor, varying, nothing), Ref(C_NULL)
    callback = @cfunction(on_step, Cint, (Int64, Float64, Int64, Ref{Watch}))
    model_at = varying === nothing ? C_NULL : @cfunction(at_time, Cint, (Float64, Ptr{Cvoid}, Ref{Watch}))
    status, message, handle = GC.@preserve watch equation disable_sigint() do
        check(lrme_set_monitor(equation.handle, callback, pointer_from_objref(watch)))
        check(lrme_set_time_callback(equation.handle, model_at, pointer_from_objref(watch)))
        equation.record.is_solving = true
        code = lrme_solve(equation.handle, result)
        equation.record.is_solving = false
        code, unsafe_string(lrme_last_message()), Handle(result[], lrme_solution_destroy)
    end
    handle.kept = collect(values(equation.bridges))  # for an X that solves with them
    watch.failure === nothing || throw(watch.failure)
    for bridge in values(equation.bridges)
        bridge.failure === nothing || (message *= ": " * sprint(showerror, bridge.failure))
        bridge.failure = nothing
    end
    solution = isopen(handle) ? new_solution(handle, equation.comm != -1) : nothing
    lrme_succeeded(status) == 0 && throw(Error(status_name(status), message, solution))
    status == LRME_ROUNDING_LIMITED && @warn solution.message
    solution
end
