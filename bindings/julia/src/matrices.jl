# Julia's matrices to and from the library's, and models.

create_matrix(f, arguments...) = create(f, lrme_matrix_destroy, arguments...)

"Copies the matrix `name` into the library. A vector is a column, but a row for C and K."
to_handle(name, A) = throw(ArgumentError("$name must be a real matrix, not a $(typeof(A))"))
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
    rows, cols, entries = outputs(lrme_matrix_size, (Int64, Int64, Int64), handle)
    i, j, values = zeros(Int64, entries), zeros(Int64, entries), zeros(entries)
    check(lrme_matrix_to_triplets(handle, i, j, values))
    A = sparse(i .+ 1, j .+ 1, values, rows, cols)
    entries == rows * cols ? Matrix(A) : A
end

"Reads a Matrix Market file, or one variable of a MAT file."
read_matrix(path, variable = C_NULL) = consume(from_handle, create_matrix(lrme_matrix_read, path, variable))

"Matrices under names, as in `model[:A]`. It comes from `Model(; A, B)`, `read_model` or `example`."
struct Model
    handle::Handle
end

function Model(; matrices...)
    model = Model(create(lrme_model_create, lrme_model_destroy))
    for (name, A) in matrices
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

Base.haskey(model::Model, name) = consume(matrix -> matrix.pointer != C_NULL, model_matrix(model, name))
Base.getindex(model::Model, name) =
    haskey(model, name) ? consume(from_handle, model_matrix(model, name)) : throw(KeyError(name))
Base.setindex!(model::Model, ::Nothing, name) = check(lrme_model_set_matrix(model.handle, string(name), C_NULL))
Base.setindex!(model::Model, A, name) =
    consume(m -> check(lrme_model_set_matrix(model.handle, string(name), m)), to_handle(string(name), A))
Base.keys(model::Model) =
    GC.@preserve model [Symbol(row.name) for row in properties(lrme_model_info, (:name,), model.handle)]
Base.show(io::IO, ::Model) = print(io, "LRME.Model")

"Writes a model or a solution to a MAT file if the path ends in .mat, else to a Matrix Market folder."
save(path, model::Model) = check(lrme_model_write(model.handle, path))
