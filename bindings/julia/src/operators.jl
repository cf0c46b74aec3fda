# A solution X as an AbstractMatrix whose entries are not stored.

"""
    Operator(Z, D = I, Y = nothing)

`X = Z * D * Y'`, which is never formed: a solution's `X`, or one from factors of your own. Y is Z by default,
and D is then symmetric. `X * V`, `V * X`, `mul!`, `X'`, `diag`, `tr`, `eigen` and `sqrt` are the library's, and
`Matrix(X)` forms it. On several ranks `size` and all arrays have the rank's own rows, and the ranks make each
call together.
"""
struct Operator <: AbstractMatrix{Float64}
    handle::Handle
    dims::Dims{2}
    is_transposed::Bool
    origin::Any  # an `Origin`
    column::Base.RefValue{Tuple{Int,Vector{Float64}}}  # the last one that was indexed
end

"What an operator is made of, from which it is made again after serialisation."
struct Origin
    handles::Vector{Any}  # of the solution; or of Z, D and Y, where the last two may be `nothing`
    suffix::Union{String,Nothing}  # of the names of the factors in that solution
    roots::Int  # the number of square roots that were taken
    rank::Union{Int,Nothing}  # the columns of Z, if there is one
    is_symmetric::Bool
    on_ranks::Bool
end

create_operator(f, arguments...) = create(f, lrme_operator_destroy, arguments...)

function Operator(handle::Handle, origin::Origin, is_transposed::Bool = false)
    dims = outputs(lrme_operator_size, (Int64, Int64), handle)
    Operator(handle, is_transposed ? reverse(dims) : dims, is_transposed, origin, Ref((0, Float64[])))
end

function Operator(Z::AbstractVecOrMat, D = I, Y = nothing)
    middle = D isa UniformScaling ? sized(D, size(Z, 2)) : D
    handles = Any[M === nothing ? nothing : to_handle(name, M) for (name, M) in ("Z" => Z, "D" => middle, "Y" => Y)]
    handle = create_operator(lrme_operator_from_factors, something.(handles, C_NULL)...)
    Operator(handle, Origin(handles, nothing, 0, size(Z, 2), Y === nothing, false))
end

"That of an operator which is derived from X, and may outlive it."
derived(X::Operator, roots) = Origin(deepcopy(X.origin.handles), X.origin.suffix, X.origin.roots + roots,
                                     X.origin.rank, X.origin.is_symmetric, X.origin.on_ranks)

Base.size(X::Operator) = X.dims
Base.adjoint(X::Operator) = issymmetric(X) ? X : Operator(share(X.handle), derived(X, 0), !X.is_transposed)
Base.transpose(X::Operator) = adjoint(X)
LinearAlgebra.issymmetric(X::Operator) = X.origin.is_symmetric
LinearAlgebra.ishermitian(X::Operator) = issymmetric(X)
Base.isopen(X::Operator) = isopen(X.handle)
Base.close(X::Operator) = foreach(close, filter(!isnothing, Any[X.handle, X.origin.handles...]))
Base.show(io::IO, X::Operator) = print(io, join(X.dims, "×"), " LRME.Operator")
Base.show(io::IO, ::MIME"text/plain", X::Operator) = show(io, X)

"`X * V`, or `X' * V`."
function product(X::Operator, V::AbstractVecOrMat, is_transposed = false)
    eltype(V) <: Complex && return complex.(product(X, real(V), is_transposed), product(X, imag(V), is_transposed))
    rows, cols = is_transposed ? reverse(X.dims) : X.dims
    if size(V, 1) != cols
        lrme_operator_apply(X.handle, 0, -1, C_NULL, C_NULL)  # fails, and so releases the other ranks
        throw(DimensionMismatch("the operator takes $cols rows, but the other factor has $(size(V, 1))"))
    end
    values = Array{Float64}(undef, rows, size(V)[2:end]...)
    check(lrme_operator_apply(X.handle, xor(X.is_transposed, is_transposed), size(V, 2), dense(V), values))
    values
end

dense(V) = convert(Array{Float64}, V)
dense(X::Operator) = Matrix(X)

# A method for any AbstractMatrix would be ambiguous with those for diagonal and triangular ones. They go by
# the entries.
Base.:*(X::Operator, v::AbstractVector) = product(X, v)
Base.:*(X::Operator, V::Operator) = product(X, V)
for Stored in (StridedMatrix, SparseMatrixCSC), T in (Stored, Adjoint{<:Any,<:Stored}, Transpose{<:Any,<:Stored})
    @eval Base.:*(X::Operator, V::$T) = product(X, V)
    @eval Base.:*(V::$T, X::Operator) = permutedims(product(X, copy(transpose(V)), true))
end

for T in (StridedVector, StridedMatrix)
    @eval function LinearAlgebra.mul!(Y::$T, X::Operator, V::$T, α::Number, β::Number)
        values = product(X, V)
        size(Y) == size(values) || throw(DimensionMismatch("the product has the size $(size(values))"))
        iszero(β) ? (Y .= α .* values) : (Y .= α .* values .+ β .* Y)
    end
end

function columns(X::Operator, range)
    X.origin.on_ranks && throw(ArgumentError("on several ranks X gives no entries; multiply it by a block"))
    product(X, Float64[i == j for i in axes(X, 2), j in range])
end

# Generic code walks down the columns, each of which then costs one product.
function Base.getindex(X::Operator, i::Int, j::Int)
    @boundscheck checkbounds(X, i, j)
    index, values = X.column[]
    if index != j
        values = vec(columns(X, j:j))
        X.column[] = (j, values)
    end
    values[i]
end

Base.getindex(X::Operator, i::Int, ::Colon) = X'[:, i]

function Base.Matrix(X::Operator)
    whole = Matrix{Float64}(undef, X.dims)
    for range in Iterators.partition(axes(X, 2), 256)
        whole[:, range] = columns(X, range)
    end
    whole
end

function LinearAlgebra.diag(X::Operator, k::Integer = 0)
    k == 0 || return [X[j - k, j] for j in max(1, 1 + k):min(size(X, 2), size(X, 1) + k)]
    values = Vector{Float64}(undef, maximum(X.dims))
    check(lrme_operator_diagonal(X.handle, values))
    values
end

LinearAlgebra.tr(X::Operator) = only(outputs(lrme_operator_trace, (Float64,), X.handle))

"""
    eigen(X::Operator, [count])
    eigvals(X::Operator, [count])

The `count` eigenvalues of a symmetric X that have the largest moduli, in that order, with orthonormal
eigenvectors. Without a count there is one for each column of Z, in ascending order; the others are zero.
"""
function LinearAlgebra.eigen(X::Operator, count::Integer)
    values, vectors = zeros(max(count, 0)), zeros(size(X, 1), max(count, 0))
    check(lrme_operator_eigenpairs(X.handle, count, values, vectors))
    Eigen(values, vectors)
end

function LinearAlgebra.eigvals(X::Operator, count::Integer)
    values = zeros(max(count, 0))
    check(lrme_operator_eigenpairs(X.handle, count, values, C_NULL))
    values
end

function pair_count(X::Operator)
    X.origin.rank === nothing && throw(ArgumentError("X has full rank; pass a count, as in eigen(X, 10)"))
    X.origin.on_ranks ? X.origin.rank : min(X.origin.rank, size(X, 1))
end

LinearAlgebra.eigvals(X::Operator) = sort!(eigvals(X, pair_count(X)))

function LinearAlgebra.eigen(X::Operator)
    values, vectors = eigen(X, pair_count(X))
    order = sortperm(values)
    Eigen(values[order], vectors[:, order])
end

"The symmetric square root of a semidefinite X. Times white noise, it has the covariance X."
function Base.sqrt(X::Operator)
    collect_if_due()
    root = create_operator(lrme_operator_root, X.handle)
    Operator(holding(root, 8 * size(X, 1) * something(X.origin.rank, 0)), derived(X, 1))
end
