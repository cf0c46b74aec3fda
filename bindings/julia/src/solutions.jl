# The outcome of a solve.

"""
`X = Z * D * Z'`, or a reduced model, with the facts of its solve. Every field is a property, and `X` is an
`Operator`. After `close`, the arrays that were not yet read are gone.
"""
struct Solution
    _handle::Union{Handle,Nothing}  # after serialisation all fields are values
    _types::Dict{Symbol,Cint}
    _values::Dict{Symbol,Any}
    _on_ranks::Bool
    _outputs::Vector{Symbol}  # the matrices of its model, where there is no handle
end

# The fields that have one column whatever the equation.
const VECTOR_FIELDS = (:hsv, :frequencies, :gain, :reduced_gain, :error_gain, :residuals, :times, :eigenvalues)

function Solution(handle::Handle, on_ranks::Bool)
    fields = table(i -> outputs(lrme_solution_field, (Cstring, Cint), handle, i))
    Solution(handle, Dict(Symbol(name) => type for (name, type) in fields), Dict(), on_ranks, Symbol[])
end

"L, with any suffix, is the Z of a semidefinite solution."
is_alias_of_z(name) = startswith(string(name), "L")

"The solution of a new handle, whose memory it books."
function new_solution(handle::Handle, on_ranks)
    solution = Solution(handle, on_ranks)
    arrays = [name for (name, type) in solution._types if type == LRME_FIELD_ARRAY && !is_alias_of_z(name)]
    holding(handle, 8 * sum(Int[prod(array_size(handle, name)) for name in arrays]))
    solution
end

function array_size(handle, name)
    rows, cols = Ref{Int64}(), Ref{Int64}()
    check(lrme_solution_array(handle, string(name), rows, cols, C_NULL))
    rows[], cols[]
end

# An array is copied, because a wrapped one could outlive the solution.
function read_field(handle, name, type)
    GC.@preserve handle begin
        scalar(f, T) = only(outputs(f, (T,), handle, string(name)))
        name in (:status, :closed_loop) && return Symbol(scalar(lrme_solution_text, Cstring))
        type == LRME_FIELD_TEXT && return scalar(lrme_solution_text, Cstring)
        type == LRME_FIELD_INTEGER && return scalar(lrme_solution_integer, Int64)
        type == LRME_FIELD_FLAG && return scalar(lrme_solution_integer, Int64) != 0
        type == LRME_FIELD_NUMBER && return scalar(lrme_solution_number, Float64)
        rows, cols, values = outputs(lrme_solution_array, (Int64, Int64, Ptr{Float64}), handle, string(name))
        array = name in VECTOR_FIELDS && cols == 1 ? Vector{Float64}(undef, rows) : Matrix{Float64}(undef, rows, cols)
        GC.@preserve array unsafe_copyto!(pointer(array), values, length(array))
        array
    end
end

operator_names(solution) = haskey(solution._types, :operators) ? Symbol.(split(solution.operators)) : Symbol[]

"Z, D and Y of the operator with this suffix."
function factors(solution::Solution, suffix)
    names = Symbol.(("Z", "D", "Y"), suffix)
    haskey(solution._types, first(names)) ||
        throw(ArgumentError("X$suffix has no factors, so it is not serialised; take its eigenpairs first"))
    map(name -> haskey(solution._types, name) ? getproperty(solution, name) : nothing, names)
end

require_whole(solution) = solution._on_ranks && throw(ArgumentError("this serialised solution has one rank's rows"))

function read_operator(solution, name)
    handle, suffix = solution._handle, string(name)[2:end]
    if handle === nothing
        require_whole(solution)
        return Operator(factors(solution, suffix)...)
    end
    X = create_operator(lrme_solution_operator, handle, string(name))
    X.kept = handle.kept
    has(letter) = haskey(solution._types, Symbol(letter, suffix))
    rank = has("Z") ? array_size(handle, "Z" * suffix)[2] : nothing
    Operator(X, Origin(Any[share(handle)], suffix, 0, rank, !has("Y"), solution._on_ranks))
end

Base.propertynames(solution::Solution, private::Bool = false) =
    sort!([collect(keys(solution._types)); operator_names(solution)])

function Base.getproperty(solution::Solution, name::Symbol)
    hasfield(Solution, name) && return getfield(solution, name)
    haskey(solution._values, name) && return solution._values[name]
    if haskey(solution._types, name)
        solution._values[name] = read_field(solution._handle, name, solution._types[name])
    elseif name in operator_names(solution)
        solution._values[name] = read_operator(solution, name)
    elseif !(name in (:X, :Z, :D, :Y, :L, :K, :error_bound))
        throw(ArgumentError("the solution has no field $name"))
    end
end

Base.isopen(solution::Solution) = solution._handle === nothing || isopen(solution._handle)

"Frees the library's memory now. The numbers and texts stay, and so does what has been read."
function Base.close(solution::Solution)
    solution._handle !== nothing && isopen(solution) || return
    for (name, type) in solution._types
        type == LRME_FIELD_ARRAY || getproperty(solution, name)
    end
    close(solution._handle)
end

function Base.show(io::IO, s::Solution)
    residual = haskey(s._types, :residual) ? ", residual $(round(s.residual; sigdigits = 2))" : ""
    print(io, "LRME.Solution ($(s.status): $(s.steps) steps of $(s.method)$residual)")
end

function Base.show(io::IO, ::MIME"text/plain", solution::Solution)
    show(io, solution)
    for name in (:order, :unstable_order, :polynomial_order, :error_bound, :stable, :passive, :norm, :frequency)
        haskey(solution._types, name) && print(io, "\n  $name: ", getproperty(solution, name))
    end
    for name in sort!(collect(keys(solution._types)))
        (solution._types[name] == LRME_FIELD_ARRAY && name != :history && !is_alias_of_z(name)) || continue
        if haskey(solution._values, name)
            print(io, "\n  $name: ", size(solution._values[name], 1), "×", size(solution._values[name], 2))
        elseif isopen(solution)
            print(io, "\n  $name: ", join(array_size(solution._handle, name), "×"))
        end
    end
end

"The factors, or the reduced model, under their names."
function Model(solution::Solution)
    solution._handle === nothing && return Model(; (name => solution._values[name] for name in solution._outputs)...)
    Model(create(lrme_solution_model, lrme_model_destroy, solution._handle))
end

function save(path, solution::Solution)
    solution._handle === nothing || return check(lrme_solution_write(solution._handle, path))
    require_whole(solution)
    save(path, Model(solution))
end
