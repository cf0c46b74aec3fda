# Julia's matrices to and from the library's, and models.

matrix_size(handle) = outputs(lrme_matrix_size, (Int64, Int64, Int64), handle)

function create_matrix(f, arguments...)
    handle = create(f, lrme_matrix_destroy, arguments...)
    isopen(handle) || return handle
    rows, cols, entries = matrix_size(handle)
    holding(handle, (entries == rows * cols ? 8 : 16) * entries)
end

"Copies the matrix `name` into the library. A vector is a column, but a row for C and K."
to_handle(name, A) = throw(ArgumentError("$name must be a real matrix, not a $(typeof(A))"))
to_handle(name, handle::Handle) = share(handle)
to_handle(name, a::Real) = to_handle(name, fill(a, 1, 1))
to_handle(name, v::AbstractVector{<:Real}) =
    to_handle(name, startswith(name, r"[CK]") ? reshape(v, 1, :) : reshape(v, :, 1))
to_handle(name, A::SparseMatrixCSC{<:Real}) = from_compressed(lrme_matrix_from_csc, size(A), A)
to_handle(name, A::Union{Adjoint{T,S},Transpose{T,S}}) where {T<:Real,S<:SparseMatrixCSC} =
    from_compressed(lrme_matrix_from_csr, size(A), parent(A))

function to_handle(name, A::AbstractMatrix{<:Real})
    if is_sparse(A)
        i, j, v = convert.((Vector{Int64}, Vector{Int64}, Vector{Float64}), findnz(sparse(A)))
        return create_matrix(lrme_matrix_from_triplets, size(A)..., length(v), i, j, v, LRME_INT64_FROM_1)
    end
    values = convert(Matrix{Float64}, A)
    create_matrix(lrme_matrix_from_dense, size(A)..., values, max(size(A, 1), 1), LRME_COLUMN_MAJOR)
end

is_sparse(A) = issparse(A) || (parent(A) !== A && is_sparse(parent(A)))
is_sparse(::Union{Diagonal,Bidiagonal,Tridiagonal,SymTridiagonal}) = true

function from_compressed(f, shape, A)
    nnz(A) <= min(length(A.rowval), length(A.nzval)) || throw(ArgumentError("a sparse matrix lacks entries"))
    index, indexing = eltype(A.rowval) == Int32 ? (Int32, LRME_INT32_FROM_1) : (Int64, LRME_INT64_FROM_1)
    starts, indices = convert(Vector{index}, A.colptr), convert(Vector{index}, A.rowval)
    create_matrix(f, shape..., nnz(A), starts, indices, convert(Vector{Float64}, A.nzval), indexing)
end

"A `Matrix` where every entry is stored, and otherwise a `SparseMatrixCSC`."
function from_handle(handle)
    rows, cols, entries = matrix_size(handle)
    i, j, values = zeros(Int64, entries), zeros(Int64, entries), zeros(entries)
    check(lrme_matrix_to_triplets(handle, i, j, values))
    A = sparse(i .+ 1, j .+ 1, values, rows, cols)
    entries == rows * cols ? Matrix(A) : A
end

"Whether `c * I` goes to the library as the number c. Q is a factor in the nonsymmetric Riccati equation."
is_weight(name, has_p) = name in ("R", "D0") || (name == "Q" && !has_p)

is_bilinear_term(name) = occursin(r"^N\d*$", name)

"The order of `I` as the matrix `name`, from the `shapes` of the others, which may be one rank's part."
function identity_order(name, shapes)
    if name == "D" && haskey(shapes, "A")
        sources = ("C" => 1, "B" => 2)  # a feedthrough
    elseif endswith(name, "2") && !is_bilinear_term(name) || name in ("G", "P")
        sources = ("A2" => 2, "E2" => 2, "M2" => 2, "K2" => 2, "D2" => 2, "G" => 1)
    else
        sources = ("A" => 2, "E" => 2, "M" => 2, "K" => 2, "B" => 1, "F" => 1, "C" => 2)
    end
    for (source, dimension) in sources
        source != name && haskey(shapes, source) && return shapes[source][dimension]
    end
    throw(ArgumentError("$name is a multiple of I, and no other matrix gives its size"))
end

sized(scaling::UniformScaling, n) = Diagonal(fill(scaling.λ, n))

"Reads a Matrix Market file, or one variable of a MAT file."
read_matrix(path, variable = C_NULL) = consume(from_handle, create_matrix(lrme_matrix_read, path, variable))

"Matrices under names, as in `model[:A]`. It comes from `Model(; A, B)`, `read_model` or `example`."
struct Model
    handle::Handle
end

function Model(; matrices...)
    model = Model(create(lrme_model_create, lrme_model_destroy))
    for (name, A) in sort!(Any[matrices...]; by = pair -> last(pair) isa UniformScaling)
        model[name] = A
    end
    model
end

"Opens a MAT file, a folder of A.mtx, E.mtx, ..., or the stem of the files NAME.A, NAME.E, ...."
read_model(path) = Model(create(lrme_model_read, lrme_model_destroy, path))

"Generates one of the `examples()`, by default at its usual size."
example(name, size = 0) = Model(create(lrme_model_example, lrme_model_destroy, string(name), size))

"The names and descriptions of the test problems."
examples() = Dict(table(i -> outputs(lrme_example_info, (Cstring, Cstring), i)))

model_matrix(model, name) = create_matrix(lrme_model_matrix, model.handle, string(name))

Base.haskey(model::Model, name) = consume(isopen, model_matrix(model, name))
Base.getindex(model::Model, name) =
    haskey(model, name) ? consume(from_handle, model_matrix(model, name)) : throw(KeyError(name))
Base.setindex!(model::Model, ::Nothing, name) = check(lrme_model_set_matrix(model.handle, string(name), C_NULL))
Base.setindex!(model::Model, A, name) =
    consume(m -> check(lrme_model_set_matrix(model.handle, string(name), m)), to_handle(string(name), A))
function Base.setindex!(model::Model, scaling::UniformScaling, key)
    name = string(key)
    model[name] = is_weight(name, haskey(model, :P)) ? scaling.λ : sized(scaling, identity_order(name, shapes(model)))
end
Base.keys(model::Model) =
    GC.@preserve model [Symbol(row.name) for row in properties(lrme_model_info, (:name,), model.handle)]
Base.close(model::Model) = close(model.handle)
Base.isopen(model::Model) = isopen(model.handle)
Base.show(io::IO, ::Model) = print(io, "LRME.Model")

"The sizes of the matrices that a solve takes, under the names that it gives them."
function shapes(model::Model)
    text(index, property) = only(outputs(lrme_model_info, (Cstring,), model.handle, index, property))
    GC.@preserve model begin
        roles = table(index -> (text(index, "role"), index))
        Dict{String,Dims{2}}(role => Tuple(parse.(Int, split(text(index, "size"), " x ")))
                             for (role, index) in roles if role != "")
    end
end

"Writes a model or a solution to a MAT file if the path ends in .mat, else to a Matrix Market folder."
save(path, model::Model) = check(lrme_model_write(model.handle, path))
