# Copies and serialisation. A copy shares what never changes in the library: matrices, solutions and operators.

"Each matrix of a model, in the library's memory. A damaged one becomes 1 x 0, which a solve still refuses."
function handles(model::Model; allow_damaged = false)
    found = Dict{Symbol,Any}()
    if allow_damaged  # a bilinear term that is complex, say, is not listed among the matrices
        others = GC.@preserve model only(outputs(lrme_model_info, (Cstring,), model.handle, 0, "others"))
        for term in eachmatch(r"\b[Nn]\d+$"m, others)
            found[Symbol(term.match)] = to_handle("N", zeros(1, 0))
        end
    end
    for name in keys(model)
        try
            found[name] = model_matrix(model, name)
        catch failure
            allow_damaged && failure isa Error || rethrow()
            found[name] = to_handle(string(name), zeros(1, 0))
        end
    end
    found
end

# `state` gives what `restored` makes the object from.
state(model::Model) = handles(model)
restored(::Type{Model}, matrices) = Model(; matrices...)

function state(equation::Equation)
    Base.unsafe_convert(Ptr{Cvoid}, equation.handle)  # refuses a closed one
    equation.record.is_kept || throw(ArgumentError("an equation on several ranks cannot be copied or serialised"))
    equation.kind, equation.record.model, equation.record.left_out, equation.record.given
end

function restored(::Type{Equation}, (kind, matrices, left_out, given))
    equation = Equation(kind)
    matrices === nothing || set_model!(equation, restored(Model, matrices), left_out)
    foreach(pair -> set_one!(equation, pair...), given)
    equation
end

function state(solution::Solution)
    stored(name) = is_alias_of_z(name) ? Symbol("Z", string(name)[2:end]) : name
    fields = Dict{Symbol,Any}(name => getproperty(solution, stored(name)) for name in keys(solution._types))
    outputs = solution._handle === nothing ? solution._outputs : consume(keys ∘ Model, Model(solution).handle)
    solution._types, fields, solution._on_ranks, outputs
end

restored(::Type{Solution}, parts) = Solution(nothing, parts...)

function state(X::Operator)
    origin = X.origin
    origin.on_ranks && throw(ArgumentError("an operator on several ranks cannot be serialised"))
    if origin.suffix === nothing
        return Tuple(origin.handles), origin.roots, X.is_transposed
    end
    factors(Solution(only(origin.handles), false), origin.suffix), origin.roots, X.is_transposed
end

function restored(::Type{Operator}, (factors, roots, is_transposed))
    X = foldl((X, _) -> sqrt(X), 1:roots; init = Operator(factors...))
    is_transposed ? X' : X
end

for T in (Model, Equation)
    @eval Base.copy(original::$T) = restored($T, state(original))
    @eval Base.deepcopy_internal(original::$T, seen::IdDict) = get!(() -> copy(original), seen, original)
end

"A state with the entries of each matrix in place of its handle."
portable(value) = value
portable(handle::Handle) = from_handle(handle)
portable(parts::Union{Tuple,Vector{Pair{String,Any}}}) = map(portable, parts)
portable(pair::Pair) = first(pair) => portable(last(pair))
portable(parts::Dict{Symbol,Any}) = Dict{Symbol,Any}(map(portable, collect(parts)))

for T in (Model, Equation, Solution, Operator)
    @eval function Serialization.serialize(stream::AbstractSerializer, original::$T)
        parts = portable(state(original))
        Serialization.serialize_type(stream, $T)
        serialize(stream, parts)
    end
    @eval Serialization.deserialize(stream::AbstractSerializer, ::Type{$T}) = restored($T, deserialize(stream))
end
