! The declarations of lrme.h, as written by `./run abi`. Do not edit.
! The function lrme_NAME is c_NAME here.
module lrme_c
  use, intrinsic :: iso_c_binding
  implicit none

  integer(c_int), parameter :: LRME_OK = 0
  integer(c_int), parameter :: LRME_CONVERGED = 0
  integer(c_int), parameter :: LRME_ROUNDING_LIMITED = 1
  integer(c_int), parameter :: LRME_NOT_CONVERGED = 2
  integer(c_int), parameter :: LRME_INTERRUPTED = 3
  integer(c_int), parameter :: LRME_UNSTABLE = 4
  integer(c_int), parameter :: LRME_NOT_STABILIZABLE = 5
  integer(c_int), parameter :: LRME_SINGULAR = 6
  integer(c_int), parameter :: LRME_NO_SOLUTION = 7
  integer(c_int), parameter :: LRME_DIVERGED = 8
  integer(c_int), parameter :: LRME_INVALID_INPUT = 32
  integer(c_int), parameter :: LRME_UNSUPPORTED = 33
  integer(c_int), parameter :: LRME_WRITE_FAILED = 34
  integer(c_int), parameter :: LRME_OUT_OF_MEMORY = 35
  integer(c_int), parameter :: LRME_RUNTIME_ERROR = 36
  integer(c_int), parameter :: LRME_CALLBACK_FAILED = 37
  integer(c_int), parameter :: LRME_INT32_FROM_0 = 0
  integer(c_int), parameter :: LRME_INT32_FROM_1 = 1
  integer(c_int), parameter :: LRME_INT64_FROM_0 = 2
  integer(c_int), parameter :: LRME_INT64_FROM_1 = 3
  integer(c_int), parameter :: LRME_COLUMN_MAJOR = 0
  integer(c_int), parameter :: LRME_ROW_MAJOR = 1
  integer(c_int), parameter :: LRME_FIELD_TEXT = 0
  integer(c_int), parameter :: LRME_FIELD_INTEGER = 1
  integer(c_int), parameter :: LRME_FIELD_NUMBER = 2
  integer(c_int), parameter :: LRME_FIELD_ARRAY = 3
  integer(c_int), parameter :: LRME_FIELD_FLAG = 4

  interface
    integer(c_int) function c_succeeded(status) bind(c, name='lrme_succeeded')
      import
      integer(c_int), value :: status
    end function
    type(c_ptr) function c_version() bind(c, name='lrme_version')
      import
    end function
    type(c_ptr) function c_status_name(status) bind(c, name='lrme_status_name')
      import
      integer(c_int), value :: status
    end function
    type(c_ptr) function c_last_message() bind(c, name='lrme_last_message')
      import
    end function
    integer(c_int) function c_initialize() bind(c, name='lrme_initialize')
      import
    end function
    integer(c_int) function c_matrix_from_csr(rows, cols, entries, row_starts, col_indices, values, &
        indexing, matrix) bind(c, name='lrme_matrix_from_csr')
      import
      integer(c_int64_t), value :: rows, cols, entries
      type(*), intent(in) :: row_starts(*), col_indices(*)
      real(c_double), intent(in) :: values(*)
      integer(c_int), value :: indexing
      type(c_ptr), intent(out) :: matrix
    end function
    integer(c_int) function c_matrix_from_csc(rows, cols, entries, col_starts, row_indices, values, &
        indexing, matrix) bind(c, name='lrme_matrix_from_csc')
      import
      integer(c_int64_t), value :: rows, cols, entries
      type(*), intent(in) :: col_starts(*), row_indices(*)
      real(c_double), intent(in) :: values(*)
      integer(c_int), value :: indexing
      type(c_ptr), intent(out) :: matrix
    end function
    integer(c_int) function c_matrix_from_triplets(rows, cols, entries, row_indices, col_indices, &
        values, indexing, matrix) bind(c, name='lrme_matrix_from_triplets')
      import
      integer(c_int64_t), value :: rows, cols, entries
      type(*), intent(in) :: row_indices(*), col_indices(*)
      real(c_double), intent(in) :: values(*)
      integer(c_int), value :: indexing
      type(c_ptr), intent(out) :: matrix
    end function
    integer(c_int) function c_matrix_from_dense(rows, cols, values, leading, order, matrix) bind(c, &
        name='lrme_matrix_from_dense')
      import
      integer(c_int64_t), value :: rows, cols, leading
      real(c_double), intent(in) :: values(*)
      integer(c_int), value :: order
      type(c_ptr), intent(out) :: matrix
    end function
    integer(c_int) function c_matrix_size(matrix, rows, cols, entries) bind(c, name='lrme_matrix_size')
      import
      type(c_ptr), value :: matrix
      integer(c_int64_t), intent(inout) :: rows, cols, entries
    end function
    integer(c_int) function c_matrix_to_triplets(matrix, row_indices, col_indices, values) bind(c, &
        name='lrme_matrix_to_triplets')
      import
      type(c_ptr), value :: matrix
      integer(c_int64_t), intent(inout) :: row_indices(*), col_indices(*)
      real(c_double), intent(inout) :: values(*)
    end function
    subroutine c_matrix_destroy(matrix) bind(c, name='lrme_matrix_destroy')
      import
      type(c_ptr), value :: matrix
    end subroutine
    integer(c_int) function c_matrix_read(path, variable, matrix) bind(c, name='lrme_matrix_read')
      import
      character(kind=c_char), intent(in), optional :: path(*), variable(*)
      type(c_ptr), intent(out) :: matrix
    end function
    integer(c_int) function c_model_create(model) bind(c, name='lrme_model_create')
      import
      type(c_ptr), intent(out) :: model
    end function
    integer(c_int) function c_model_set_matrix(model, name, matrix) bind(c, &
        name='lrme_model_set_matrix')
      import
      type(c_ptr), value :: model, matrix
      character(kind=c_char), intent(in), optional :: name(*)
    end function
    integer(c_int) function c_model_info(model, index, property, text) bind(c, name='lrme_model_info')
      import
      type(c_ptr), value :: model
      integer(c_int64_t), value :: index
      character(kind=c_char), intent(in), optional :: property(*)
      type(c_ptr), intent(out) :: text
    end function
    integer(c_int) function c_model_read(path, model) bind(c, name='lrme_model_read')
      import
      character(kind=c_char), intent(in), optional :: path(*)
      type(c_ptr), intent(out) :: model
    end function
    integer(c_int) function c_model_example(name, size, model) bind(c, name='lrme_model_example')
      import
      character(kind=c_char), intent(in), optional :: name(*)
      integer(c_int64_t), value :: size
      type(c_ptr), intent(out) :: model
    end function
    integer(c_int) function c_example_info(index, name, description) bind(c, name='lrme_example_info')
      import
      integer(c_int64_t), value :: index
      type(c_ptr), intent(out) :: name, description
    end function
    integer(c_int) function c_model_matrix(model, name, matrix) bind(c, name='lrme_model_matrix')
      import
      type(c_ptr), value :: model
      character(kind=c_char), intent(in), optional :: name(*)
      type(c_ptr), intent(out) :: matrix
    end function
    integer(c_int) function c_model_write(model, path) bind(c, name='lrme_model_write')
      import
      type(c_ptr), value :: model
      character(kind=c_char), intent(in), optional :: path(*)
    end function
    subroutine c_model_destroy(model) bind(c, name='lrme_model_destroy')
      import
      type(c_ptr), value :: model
    end subroutine
    integer(c_int) function c_kind_info(index, property, text) bind(c, name='lrme_kind_info')
      import
      integer(c_int64_t), value :: index
      character(kind=c_char), intent(in), optional :: property(*)
      type(c_ptr), intent(out) :: text
    end function
    integer(c_int) function c_equation_create(kind, equation) bind(c, name='lrme_equation_create')
      import
      character(kind=c_char), intent(in), optional :: kind(*)
      type(c_ptr), intent(out) :: equation
    end function
    integer(c_int) function c_solve(equation, solution) bind(c, name='lrme_solve')
      import
      type(c_ptr), value :: equation
      type(c_ptr), intent(out) :: solution
    end function
    subroutine c_equation_destroy(equation) bind(c, name='lrme_equation_destroy')
      import
      type(c_ptr), value :: equation
    end subroutine
    integer(c_int) function c_set_matrix(equation, name, matrix) bind(c, name='lrme_set_matrix')
      import
      type(c_ptr), value :: equation, matrix
      character(kind=c_char), intent(in), optional :: name(*)
    end function
    integer(c_int) function c_set_model(equation, model, except) bind(c, name='lrme_set_model')
      import
      type(c_ptr), value :: equation, model
      character(kind=c_char), intent(in), optional :: except(*)
    end function
    integer(c_int) function c_matrix_info(equation, index, name, description, is_weight) bind(c, &
        name='lrme_matrix_info')
      import
      type(c_ptr), value :: equation
      integer(c_int64_t), value :: index
      type(c_ptr), intent(out) :: name, description
      integer(c_int), intent(inout) :: is_weight
    end function
    integer(c_int) function c_set_option(equation, name, value) bind(c, name='lrme_set_option')
      import
      type(c_ptr), value :: equation
      character(kind=c_char), intent(in), optional :: name(*), value(*)
    end function
    integer(c_int) function c_set_number(equation, name, value) bind(c, name='lrme_set_number')
      import
      type(c_ptr), value :: equation
      character(kind=c_char), intent(in), optional :: name(*)
      real(c_double), value :: value
    end function
    integer(c_int) function c_get_option(equation, name, value) bind(c, name='lrme_get_option')
      import
      type(c_ptr), value :: equation
      character(kind=c_char), intent(in), optional :: name(*)
      type(c_ptr), intent(out) :: value
    end function
    integer(c_int) function c_option_info(index, property, text) bind(c, name='lrme_option_info')
      import
      integer(c_int64_t), value :: index
      character(kind=c_char), intent(in), optional :: property(*)
      type(c_ptr), intent(out) :: text
    end function
    integer(c_int) function c_set_monitor(equation, monitor, context) bind(c, name='lrme_set_monitor')
      import
      type(c_ptr), value :: equation, context
      type(c_funptr), value :: monitor
    end function
    integer(c_int) function c_lyap_create(equation) bind(c, name='lrme_lyap_create')
      import
      type(c_ptr), intent(out) :: equation
    end function
    integer(c_int) function c_lyap_solve(equation, solution) bind(c, name='lrme_lyap_solve')
      import
      type(c_ptr), value :: equation
      type(c_ptr), intent(out) :: solution
    end function
    subroutine c_lyap_destroy(equation) bind(c, name='lrme_lyap_destroy')
      import
      type(c_ptr), value :: equation
    end subroutine
    integer(c_int) function c_care_create(equation) bind(c, name='lrme_care_create')
      import
      type(c_ptr), intent(out) :: equation
    end function
    integer(c_int) function c_care_solve(equation, solution) bind(c, name='lrme_care_solve')
      import
      type(c_ptr), value :: equation
      type(c_ptr), intent(out) :: solution
    end function
    subroutine c_care_destroy(equation) bind(c, name='lrme_care_destroy')
      import
      type(c_ptr), value :: equation
    end subroutine
    integer(c_int) function c_stein_create(equation) bind(c, name='lrme_stein_create')
      import
      type(c_ptr), intent(out) :: equation
    end function
    integer(c_int) function c_stein_solve(equation, solution) bind(c, name='lrme_stein_solve')
      import
      type(c_ptr), value :: equation
      type(c_ptr), intent(out) :: solution
    end function
    subroutine c_stein_destroy(equation) bind(c, name='lrme_stein_destroy')
      import
      type(c_ptr), value :: equation
    end subroutine
    integer(c_int) function c_dare_create(equation) bind(c, name='lrme_dare_create')
      import
      type(c_ptr), intent(out) :: equation
    end function
    integer(c_int) function c_dare_solve(equation, solution) bind(c, name='lrme_dare_solve')
      import
      type(c_ptr), value :: equation
      type(c_ptr), intent(out) :: solution
    end function
    subroutine c_dare_destroy(equation) bind(c, name='lrme_dare_destroy')
      import
      type(c_ptr), value :: equation
    end subroutine
    integer(c_int) function c_sylv_create(equation) bind(c, name='lrme_sylv_create')
      import
      type(c_ptr), intent(out) :: equation
    end function
    integer(c_int) function c_sylv_solve(equation, solution) bind(c, name='lrme_sylv_solve')
      import
      type(c_ptr), value :: equation
      type(c_ptr), intent(out) :: solution
    end function
    subroutine c_sylv_destroy(equation) bind(c, name='lrme_sylv_destroy')
      import
      type(c_ptr), value :: equation
    end subroutine
    integer(c_int) function c_nare_create(equation) bind(c, name='lrme_nare_create')
      import
      type(c_ptr), intent(out) :: equation
    end function
    integer(c_int) function c_nare_solve(equation, solution) bind(c, name='lrme_nare_solve')
      import
      type(c_ptr), value :: equation
      type(c_ptr), intent(out) :: solution
    end function
    subroutine c_nare_destroy(equation) bind(c, name='lrme_nare_destroy')
      import
      type(c_ptr), value :: equation
    end subroutine
    integer(c_int) function c_cross_create(equation) bind(c, name='lrme_cross_create')
      import
      type(c_ptr), intent(out) :: equation
    end function
    integer(c_int) function c_cross_solve(equation, solution) bind(c, name='lrme_cross_solve')
      import
      type(c_ptr), value :: equation
      type(c_ptr), intent(out) :: solution
    end function
    subroutine c_cross_destroy(equation) bind(c, name='lrme_cross_destroy')
      import
      type(c_ptr), value :: equation
    end subroutine
    integer(c_int) function c_reduce_create(equation) bind(c, name='lrme_reduce_create')
      import
      type(c_ptr), intent(out) :: equation
    end function
    integer(c_int) function c_reduce_solve(equation, solution) bind(c, name='lrme_reduce_solve')
      import
      type(c_ptr), value :: equation
      type(c_ptr), intent(out) :: solution
    end function
    subroutine c_reduce_destroy(equation) bind(c, name='lrme_reduce_destroy')
      import
      type(c_ptr), value :: equation
    end subroutine
    integer(c_int) function c_response_create(equation) bind(c, name='lrme_response_create')
      import
      type(c_ptr), intent(out) :: equation
    end function
    integer(c_int) function c_response_solve(equation, solution) bind(c, name='lrme_response_solve')
      import
      type(c_ptr), value :: equation
      type(c_ptr), intent(out) :: solution
    end function
    subroutine c_response_destroy(equation) bind(c, name='lrme_response_destroy')
      import
      type(c_ptr), value :: equation
    end subroutine
    integer(c_int) function c_h2_create(equation) bind(c, name='lrme_h2_create')
      import
      type(c_ptr), intent(out) :: equation
    end function
    integer(c_int) function c_h2_solve(equation, solution) bind(c, name='lrme_h2_solve')
      import
      type(c_ptr), value :: equation
      type(c_ptr), intent(out) :: solution
    end function
    subroutine c_h2_destroy(equation) bind(c, name='lrme_h2_destroy')
      import
      type(c_ptr), value :: equation
    end subroutine
    integer(c_int) function c_set_pencil(equation, name, n, apply_a, apply_e, solve, release, context) &
        bind(c, name='lrme_set_pencil')
      import
      type(c_ptr), value :: equation, context
      character(kind=c_char), intent(in), optional :: name(*)
      integer(c_int64_t), value :: n
      type(c_funptr), value :: apply_a, apply_e, solve, release
    end function
    integer(c_int) function c_set_time_callback(equation, callback, context) bind(c, &
        name='lrme_set_time_callback')
      import
      type(c_ptr), value :: equation, context
      type(c_funptr), value :: callback
    end function
    integer(c_int) function c_set_assembled_pencil(equation, name, n, apply_a, apply_e, rows, context) &
        bind(c, name='lrme_set_assembled_pencil')
      import
      type(c_ptr), value :: equation, context
      character(kind=c_char), intent(in), optional :: name(*)
      integer(c_int64_t), value :: n
      type(c_funptr), value :: apply_a, apply_e, rows
    end function
    integer(c_int) function c_set_ksp_callback(equation, callback, context) bind(c, &
        name='lrme_set_ksp_callback')
      import
      type(c_ptr), value :: equation, context
      type(c_funptr), value :: callback
    end function
    integer(c_int) function c_set_communicator(equation, communicator) bind(c, &
        name='lrme_set_communicator')
      import
      type(c_ptr), value :: equation
      integer(c_int), value :: communicator
    end function
    integer(c_int) function c_set_whole_matrix(equation, name, matrix) bind(c, &
        name='lrme_set_whole_matrix')
      import
      type(c_ptr), value :: equation, matrix
      character(kind=c_char), intent(in), optional :: name(*)
    end function
    integer(c_int) function c_agree(communicator, status, message) bind(c, name='lrme_agree')
      import
      integer(c_int), value :: communicator, status
      character(kind=c_char), intent(in), optional :: message(*)
    end function
    integer(c_int) function c_world(communicator, rank, ranks) bind(c, name='lrme_world')
      import
      integer(c_int), intent(inout) :: communicator, rank, ranks
    end function
    integer(c_int) function c_solution_field(solution, index, name, type) bind(c, &
        name='lrme_solution_field')
      import
      type(c_ptr), value :: solution
      integer(c_int64_t), value :: index
      type(c_ptr), intent(out) :: name
      integer(c_int), intent(inout) :: type
    end function
    integer(c_int) function c_solution_text(solution, name, text) bind(c, name='lrme_solution_text')
      import
      type(c_ptr), value :: solution
      character(kind=c_char), intent(in), optional :: name(*)
      type(c_ptr), intent(out) :: text
    end function
    integer(c_int) function c_solution_integer(solution, name, value) bind(c, &
        name='lrme_solution_integer')
      import
      type(c_ptr), value :: solution
      character(kind=c_char), intent(in), optional :: name(*)
      integer(c_int64_t), intent(inout) :: value
    end function
    integer(c_int) function c_solution_number(solution, name, value) bind(c, &
        name='lrme_solution_number')
      import
      type(c_ptr), value :: solution
      character(kind=c_char), intent(in), optional :: name(*)
      real(c_double), intent(inout) :: value
    end function
    integer(c_int) function c_solution_array(solution, name, rows, cols, values) bind(c, &
        name='lrme_solution_array')
      import
      type(c_ptr), value :: solution
      character(kind=c_char), intent(in), optional :: name(*)
      integer(c_int64_t), intent(inout) :: rows, cols
      type(c_ptr), intent(out) :: values(*)
    end function
    integer(c_int) function c_solution_model(solution, model) bind(c, name='lrme_solution_model')
      import
      type(c_ptr), value :: solution
      type(c_ptr), intent(out) :: model
    end function
    integer(c_int) function c_solution_write(solution, path) bind(c, name='lrme_solution_write')
      import
      type(c_ptr), value :: solution
      character(kind=c_char), intent(in), optional :: path(*)
    end function
    subroutine c_solution_destroy(solution) bind(c, name='lrme_solution_destroy')
      import
      type(c_ptr), value :: solution
    end subroutine
    integer(c_int) function c_solution_operator(solution, name, X) bind(c, &
        name='lrme_solution_operator')
      import
      type(c_ptr), value :: solution
      character(kind=c_char), intent(in), optional :: name(*)
      type(c_ptr), intent(out) :: X
    end function
    integer(c_int) function c_operator_from_factors(Z, D, Y, X) bind(c, &
        name='lrme_operator_from_factors')
      import
      type(c_ptr), value :: Z, D, Y
      type(c_ptr), intent(out) :: X
    end function
    integer(c_int) function c_operator_size(X, rows, cols) bind(c, name='lrme_operator_size')
      import
      type(c_ptr), value :: X
      integer(c_int64_t), intent(inout) :: rows, cols
    end function
    integer(c_int) function c_operator_apply(X, transposed, cols, V, values) bind(c, &
        name='lrme_operator_apply')
      import
      type(c_ptr), value :: X
      integer(c_int), value :: transposed
      integer(c_int64_t), value :: cols
      real(c_double), intent(in) :: V(*)
      real(c_double), intent(inout) :: values(*)
    end function
    integer(c_int) function c_operator_diagonal(X, values) bind(c, name='lrme_operator_diagonal')
      import
      type(c_ptr), value :: X
      real(c_double), intent(inout) :: values(*)
    end function
    integer(c_int) function c_operator_trace(X, trace) bind(c, name='lrme_operator_trace')
      import
      type(c_ptr), value :: X
      real(c_double), intent(inout) :: trace
    end function
    integer(c_int) function c_operator_eigenpairs(X, count, values, vectors) bind(c, &
        name='lrme_operator_eigenpairs')
      import
      type(c_ptr), value :: X
      integer(c_int64_t), value :: count
      real(c_double), intent(inout) :: values(*), vectors(*)
    end function
    integer(c_int) function c_operator_root(X, root) bind(c, name='lrme_operator_root')
      import
      type(c_ptr), value :: X
      type(c_ptr), intent(out) :: root
    end function
    subroutine c_operator_destroy(X) bind(c, name='lrme_operator_destroy')
      import
      type(c_ptr), value :: X
    end subroutine
  end interface
end module
