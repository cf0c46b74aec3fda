# The declarations of lrme.h, as written by `./run abi`. Do not edit.

const LRME_OK = 0
const LRME_CONVERGED = 0
const LRME_ROUNDING_LIMITED = 1
const LRME_NOT_CONVERGED = 2
const LRME_INTERRUPTED = 3
const LRME_UNSTABLE = 4
const LRME_NOT_STABILIZABLE = 5
const LRME_SINGULAR = 6
const LRME_NO_SOLUTION = 7
const LRME_DIVERGED = 8
const LRME_INVALID_INPUT = 32
const LRME_UNSUPPORTED = 33
const LRME_WRITE_FAILED = 34
const LRME_OUT_OF_MEMORY = 35
const LRME_RUNTIME_ERROR = 36
const LRME_CALLBACK_FAILED = 37
const LRME_INT32_FROM_0 = 0
const LRME_INT32_FROM_1 = 1
const LRME_INT64_FROM_0 = 2
const LRME_INT64_FROM_1 = 3
const LRME_COLUMN_MAJOR = 0
const LRME_ROW_MAJOR = 1
const LRME_FIELD_TEXT = 0
const LRME_FIELD_INTEGER = 1
const LRME_FIELD_NUMBER = 2
const LRME_FIELD_ARRAY = 3
const LRME_FIELD_FLAG = 4

lrme_succeeded(status) =
    ccall(address(:lrme_succeeded), Cint, (Cint,), status)

lrme_version() =
    ccall(address(:lrme_version), Cstring, ())

lrme_status_name(status) =
    ccall(address(:lrme_status_name), Cstring, (Cint,), status)

lrme_last_message() =
    ccall(address(:lrme_last_message), Cstring, ())

lrme_initialize() =
    ccall(address(:lrme_initialize), Cint, ())

lrme_matrix_from_csr(rows, cols, entries, row_starts, col_indices, values, indexing, matrix) =
    ccall(address(:lrme_matrix_from_csr), Cint, (Int64, Int64, Int64, Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Float64},
          Cint, Ptr{Ptr{Cvoid}}), rows, cols, entries, row_starts, col_indices, values, indexing, matrix)

lrme_matrix_from_csc(rows, cols, entries, col_starts, row_indices, values, indexing, matrix) =
    ccall(address(:lrme_matrix_from_csc), Cint, (Int64, Int64, Int64, Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Float64},
          Cint, Ptr{Ptr{Cvoid}}), rows, cols, entries, col_starts, row_indices, values, indexing, matrix)

lrme_matrix_from_triplets(rows, cols, entries, row_indices, col_indices, values, indexing, matrix) =
    ccall(address(:lrme_matrix_from_triplets), Cint, (Int64, Int64, Int64, Ptr{Cvoid}, Ptr{Cvoid},
          Ptr{Float64}, Cint, Ptr{Ptr{Cvoid}}), rows, cols, entries, row_indices, col_indices, values,
          indexing, matrix)

lrme_matrix_from_dense(rows, cols, values, leading, order, matrix) =
    ccall(address(:lrme_matrix_from_dense), Cint, (Int64, Int64, Ptr{Float64}, Int64, Cint, Ptr{Ptr{Cvoid}}),
          rows, cols, values, leading, order, matrix)

lrme_matrix_size(matrix, rows, cols, entries) =
    ccall(address(:lrme_matrix_size), Cint, (Ptr{Cvoid}, Ptr{Int64}, Ptr{Int64}, Ptr{Int64}), matrix, rows,
          cols, entries)

lrme_matrix_to_triplets(matrix, row_indices, col_indices, values) =
    ccall(address(:lrme_matrix_to_triplets), Cint, (Ptr{Cvoid}, Ptr{Int64}, Ptr{Int64}, Ptr{Float64}), matrix,
          row_indices, col_indices, values)

lrme_matrix_destroy(matrix) =
    ccall(address(:lrme_matrix_destroy), Cvoid, (Ptr{Cvoid},), matrix)

lrme_matrix_read(path, variable, matrix) =
    ccall(address(:lrme_matrix_read), Cint, (Cstring, Cstring, Ptr{Ptr{Cvoid}}), path, variable, matrix)

lrme_model_create(model) =
    ccall(address(:lrme_model_create), Cint, (Ptr{Ptr{Cvoid}},), model)

lrme_model_set_matrix(model, name, matrix) =
    ccall(address(:lrme_model_set_matrix), Cint, (Ptr{Cvoid}, Cstring, Ptr{Cvoid}), model, name, matrix)

lrme_model_info(model, index, property, text) =
    ccall(address(:lrme_model_info), Cint, (Ptr{Cvoid}, Int64, Cstring, Ptr{Cstring}), model, index, property,
          text)

lrme_model_read(path, model) =
    ccall(address(:lrme_model_read), Cint, (Cstring, Ptr{Ptr{Cvoid}}), path, model)

lrme_model_example(name, size, model) =
    ccall(address(:lrme_model_example), Cint, (Cstring, Int64, Ptr{Ptr{Cvoid}}), name, size, model)

lrme_example_info(index, name, description) =
    ccall(address(:lrme_example_info), Cint, (Int64, Ptr{Cstring}, Ptr{Cstring}), index, name, description)

lrme_model_matrix(model, name, matrix) =
    ccall(address(:lrme_model_matrix), Cint, (Ptr{Cvoid}, Cstring, Ptr{Ptr{Cvoid}}), model, name, matrix)

lrme_model_write(model, path) =
    ccall(address(:lrme_model_write), Cint, (Ptr{Cvoid}, Cstring), model, path)

lrme_model_destroy(model) =
    ccall(address(:lrme_model_destroy), Cvoid, (Ptr{Cvoid},), model)

lrme_kind_info(index, property, text) =
    ccall(address(:lrme_kind_info), Cint, (Int64, Cstring, Ptr{Cstring}), index, property, text)

lrme_equation_create(kind, equation) =
    ccall(address(:lrme_equation_create), Cint, (Cstring, Ptr{Ptr{Cvoid}}), kind, equation)

lrme_solve(equation, solution) =
    ccall(address(:lrme_solve), Cint, (Ptr{Cvoid}, Ptr{Ptr{Cvoid}}), equation, solution)

lrme_equation_destroy(equation) =
    ccall(address(:lrme_equation_destroy), Cvoid, (Ptr{Cvoid},), equation)

lrme_set_matrix(equation, name, matrix) =
    ccall(address(:lrme_set_matrix), Cint, (Ptr{Cvoid}, Cstring, Ptr{Cvoid}), equation, name, matrix)

lrme_set_model(equation, model, except) =
    ccall(address(:lrme_set_model), Cint, (Ptr{Cvoid}, Ptr{Cvoid}, Cstring), equation, model, except)

lrme_matrix_info(equation, index, name, description, is_weight) =
    ccall(address(:lrme_matrix_info), Cint, (Ptr{Cvoid}, Int64, Ptr{Cstring}, Ptr{Cstring}, Ptr{Cint}),
          equation, index, name, description, is_weight)

lrme_set_option(equation, name, value) =
    ccall(address(:lrme_set_option), Cint, (Ptr{Cvoid}, Cstring, Cstring), equation, name, value)

lrme_set_number(equation, name, value) =
    ccall(address(:lrme_set_number), Cint, (Ptr{Cvoid}, Cstring, Float64), equation, name, value)

lrme_get_option(equation, name, value) =
    ccall(address(:lrme_get_option), Cint, (Ptr{Cvoid}, Cstring, Ptr{Cstring}), equation, name, value)

lrme_option_info(index, property, text) =
    ccall(address(:lrme_option_info), Cint, (Int64, Cstring, Ptr{Cstring}), index, property, text)

lrme_set_monitor(equation, monitor, context) =
    ccall(address(:lrme_set_monitor), Cint, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}), equation, monitor, context)

lrme_lyap_create(equation) =
    ccall(address(:lrme_lyap_create), Cint, (Ptr{Ptr{Cvoid}},), equation)

lrme_lyap_solve(equation, solution) =
    ccall(address(:lrme_lyap_solve), Cint, (Ptr{Cvoid}, Ptr{Ptr{Cvoid}}), equation, solution)

lrme_lyap_destroy(equation) =
    ccall(address(:lrme_lyap_destroy), Cvoid, (Ptr{Cvoid},), equation)

lrme_care_create(equation) =
    ccall(address(:lrme_care_create), Cint, (Ptr{Ptr{Cvoid}},), equation)

lrme_care_solve(equation, solution) =
    ccall(address(:lrme_care_solve), Cint, (Ptr{Cvoid}, Ptr{Ptr{Cvoid}}), equation, solution)

lrme_care_destroy(equation) =
    ccall(address(:lrme_care_destroy), Cvoid, (Ptr{Cvoid},), equation)

lrme_stein_create(equation) =
    ccall(address(:lrme_stein_create), Cint, (Ptr{Ptr{Cvoid}},), equation)

lrme_stein_solve(equation, solution) =
    ccall(address(:lrme_stein_solve), Cint, (Ptr{Cvoid}, Ptr{Ptr{Cvoid}}), equation, solution)

lrme_stein_destroy(equation) =
    ccall(address(:lrme_stein_destroy), Cvoid, (Ptr{Cvoid},), equation)

lrme_dare_create(equation) =
    ccall(address(:lrme_dare_create), Cint, (Ptr{Ptr{Cvoid}},), equation)

lrme_dare_solve(equation, solution) =
    ccall(address(:lrme_dare_solve), Cint, (Ptr{Cvoid}, Ptr{Ptr{Cvoid}}), equation, solution)

lrme_dare_destroy(equation) =
    ccall(address(:lrme_dare_destroy), Cvoid, (Ptr{Cvoid},), equation)

lrme_sylv_create(equation) =
    ccall(address(:lrme_sylv_create), Cint, (Ptr{Ptr{Cvoid}},), equation)

lrme_sylv_solve(equation, solution) =
    ccall(address(:lrme_sylv_solve), Cint, (Ptr{Cvoid}, Ptr{Ptr{Cvoid}}), equation, solution)

lrme_sylv_destroy(equation) =
    ccall(address(:lrme_sylv_destroy), Cvoid, (Ptr{Cvoid},), equation)

lrme_nare_create(equation) =
    ccall(address(:lrme_nare_create), Cint, (Ptr{Ptr{Cvoid}},), equation)

lrme_nare_solve(equation, solution) =
    ccall(address(:lrme_nare_solve), Cint, (Ptr{Cvoid}, Ptr{Ptr{Cvoid}}), equation, solution)

lrme_nare_destroy(equation) =
    ccall(address(:lrme_nare_destroy), Cvoid, (Ptr{Cvoid},), equation)

lrme_cross_create(equation) =
    ccall(address(:lrme_cross_create), Cint, (Ptr{Ptr{Cvoid}},), equation)

lrme_cross_solve(equation, solution) =
    ccall(address(:lrme_cross_solve), Cint, (Ptr{Cvoid}, Ptr{Ptr{Cvoid}}), equation, solution)

lrme_cross_destroy(equation) =
    ccall(address(:lrme_cross_destroy), Cvoid, (Ptr{Cvoid},), equation)

lrme_reduce_create(equation) =
    ccall(address(:lrme_reduce_create), Cint, (Ptr{Ptr{Cvoid}},), equation)

lrme_reduce_solve(equation, solution) =
    ccall(address(:lrme_reduce_solve), Cint, (Ptr{Cvoid}, Ptr{Ptr{Cvoid}}), equation, solution)

lrme_reduce_destroy(equation) =
    ccall(address(:lrme_reduce_destroy), Cvoid, (Ptr{Cvoid},), equation)

lrme_response_create(equation) =
    ccall(address(:lrme_response_create), Cint, (Ptr{Ptr{Cvoid}},), equation)

lrme_response_solve(equation, solution) =
    ccall(address(:lrme_response_solve), Cint, (Ptr{Cvoid}, Ptr{Ptr{Cvoid}}), equation, solution)

lrme_response_destroy(equation) =
    ccall(address(:lrme_response_destroy), Cvoid, (Ptr{Cvoid},), equation)

lrme_h2_create(equation) =
    ccall(address(:lrme_h2_create), Cint, (Ptr{Ptr{Cvoid}},), equation)

lrme_h2_solve(equation, solution) =
    ccall(address(:lrme_h2_solve), Cint, (Ptr{Cvoid}, Ptr{Ptr{Cvoid}}), equation, solution)

lrme_h2_destroy(equation) =
    ccall(address(:lrme_h2_destroy), Cvoid, (Ptr{Cvoid},), equation)

lrme_set_pencil(equation, name, n, apply_a, apply_e, solve, release, context) =
    ccall(address(:lrme_set_pencil), Cint, (Ptr{Cvoid}, Cstring, Int64, Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid},
          Ptr{Cvoid}, Ptr{Cvoid}), equation, name, n, apply_a, apply_e, solve, release, context)

lrme_set_time_callback(equation, callback, context) =
    ccall(address(:lrme_set_time_callback), Cint, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}), equation, callback,
          context)

lrme_set_assembled_pencil(equation, name, n, apply_a, apply_e, rows, context) =
    ccall(address(:lrme_set_assembled_pencil), Cint, (Ptr{Cvoid}, Cstring, Int64, Ptr{Cvoid}, Ptr{Cvoid},
          Ptr{Cvoid}, Ptr{Cvoid}), equation, name, n, apply_a, apply_e, rows, context)

lrme_set_ksp_callback(equation, callback, context) =
    ccall(address(:lrme_set_ksp_callback), Cint, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}), equation, callback,
          context)

lrme_set_communicator(equation, communicator) =
    ccall(address(:lrme_set_communicator), Cint, (Ptr{Cvoid}, Cint), equation, communicator)

lrme_set_whole_matrix(equation, name, matrix) =
    ccall(address(:lrme_set_whole_matrix), Cint, (Ptr{Cvoid}, Cstring, Ptr{Cvoid}), equation, name, matrix)

lrme_agree(communicator, status, message) =
    ccall(address(:lrme_agree), Cint, (Cint, Cint, Cstring), communicator, status, message)

lrme_world(communicator, rank, ranks) =
    ccall(address(:lrme_world), Cint, (Ptr{Cint}, Ptr{Cint}, Ptr{Cint}), communicator, rank, ranks)

lrme_solution_field(solution, index, name, type) =
    ccall(address(:lrme_solution_field), Cint, (Ptr{Cvoid}, Int64, Ptr{Cstring}, Ptr{Cint}), solution, index,
          name, type)

lrme_solution_text(solution, name, text) =
    ccall(address(:lrme_solution_text), Cint, (Ptr{Cvoid}, Cstring, Ptr{Cstring}), solution, name, text)

lrme_solution_integer(solution, name, value) =
    ccall(address(:lrme_solution_integer), Cint, (Ptr{Cvoid}, Cstring, Ptr{Int64}), solution, name, value)

lrme_solution_number(solution, name, value) =
    ccall(address(:lrme_solution_number), Cint, (Ptr{Cvoid}, Cstring, Ptr{Float64}), solution, name, value)

lrme_solution_array(solution, name, rows, cols, values) =
    ccall(address(:lrme_solution_array), Cint, (Ptr{Cvoid}, Cstring, Ptr{Int64}, Ptr{Int64},
          Ptr{Ptr{Float64}}), solution, name, rows, cols, values)

lrme_solution_model(solution, model) =
    ccall(address(:lrme_solution_model), Cint, (Ptr{Cvoid}, Ptr{Ptr{Cvoid}}), solution, model)

lrme_solution_write(solution, path) =
    ccall(address(:lrme_solution_write), Cint, (Ptr{Cvoid}, Cstring), solution, path)

lrme_solution_destroy(solution) =
    ccall(address(:lrme_solution_destroy), Cvoid, (Ptr{Cvoid},), solution)

lrme_solution_operator(solution, name, X) =
    ccall(address(:lrme_solution_operator), Cint, (Ptr{Cvoid}, Cstring, Ptr{Ptr{Cvoid}}), solution, name, X)

lrme_operator_from_factors(Z, D, Y, X) =
    ccall(address(:lrme_operator_from_factors), Cint, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Ptr{Cvoid}}),
          Z, D, Y, X)

lrme_operator_size(X, rows, cols) =
    ccall(address(:lrme_operator_size), Cint, (Ptr{Cvoid}, Ptr{Int64}, Ptr{Int64}), X, rows, cols)

lrme_operator_apply(X, transposed, cols, V, values) =
    ccall(address(:lrme_operator_apply), Cint, (Ptr{Cvoid}, Cint, Int64, Ptr{Float64}, Ptr{Float64}), X,
          transposed, cols, V, values)

lrme_operator_diagonal(X, values) =
    ccall(address(:lrme_operator_diagonal), Cint, (Ptr{Cvoid}, Ptr{Float64}), X, values)

lrme_operator_trace(X, trace) =
    ccall(address(:lrme_operator_trace), Cint, (Ptr{Cvoid}, Ptr{Float64}), X, trace)

lrme_operator_eigenpairs(X, count, values, vectors) =
    ccall(address(:lrme_operator_eigenpairs), Cint, (Ptr{Cvoid}, Int64, Ptr{Float64}, Ptr{Float64}), X, count,
          values, vectors)

lrme_operator_root(X, root) =
    ccall(address(:lrme_operator_root), Cint, (Ptr{Cvoid}, Ptr{Ptr{Cvoid}}), X, root)

lrme_operator_destroy(X) =
    ccall(address(:lrme_operator_destroy), Cvoid, (Ptr{Cvoid},), X)
