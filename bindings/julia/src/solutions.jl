# The outcome of a solve.

"`X = Z * D * Z'`, or a reduced model, with the facts of its solve. Every field is a property."
struct Solution
    _handle::Handle
    _types::Dict{Symbol,Cint}
    _values::Dict{Symbol,Any}
end

function Solution(handle::Handle)
    fields = table(i -> outputs(lrme_solution_field, (Cstring, Cint), handle, i))
    Solution(handle, Dict(Symbol(name) => type for (name, type) in fields), Dict())
end

array_field(handle, name) = outputs(lrme_solution_array, (Int64, Int64, Ptr{Float64}), handle, string(name))

# An array is copied, because a wrapped one could outlive the solution.
function read_field(handle, name, type)
    GC.@preserve handle begin
        scalar(f, T) = only(outputs(f, (T,), handle, string(name)))
        name in (:status, :closed_loop) && return Symbol(scalar(lrme_solution_text, Cstring))
        type == LRME_FIELD_TEXT && return scalar(lrme_solution_text, Cstring)
        type == LRME_FIELD_INTEGER && return scalar(lrme_solution_integer, Int64)
        type == LRME_FIELD_FLAG && return scalar(lrme_solution_integer, Int64) != 0
        type == LRME_FIELD_NUMBER && return scalar(lrme_solution_number, Float64)
        rows, cols, values = array_field(handle, name)
        array = Matrix{Float64}(undef, rows, cols)
        GC.@preserve array unsafe_copyto!(pointer(array), values, length(array))
        array
    end
end

Base.propertynames(solution::Solution, private::Bool = false) = sort!(collect(keys(solution._types)))

function Base.getproperty(solution::Solution, name::Symbol)
    hasfield(Solution, name) && return getfield(solution, name)
    if !haskey(solution._types, name)
        name in (:Z, :D, :Y, :L, :K, :error_bound) && return nothing
        throw(ArgumentError("the solution has no field $name"))
    end
    get!(() -> read_field(solution._handle, name, solution._types[name]), solution._values, name)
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
    for name in propertynames(solution)
        (solution._types[name] == LRME_FIELD_ARRAY && !(name in (:history, :L))) || continue
        rows, cols, _ = array_field(solution._handle, name)
        print(io, "\n  $name: $rows×$cols")
    end
end

"The factors, or the reduced model, under their names."
Model(solution::Solution) = Model(create(lrme_solution_model, lrme_model_destroy, solution._handle))

save(path, solution::Solution) = check(lrme_solution_write(solution._handle, path))
