! Matrices as plain values, with indices from 1. The library checks one when an equation takes it.
module lrme_matrices
  use lrme_c
  use lrme_strings
  implicit none
  private
  public :: lrme_matrix, lrme_csr, lrme_csc, lrme_triplets, lrme_dense, lrme_read_matrix
  public :: to_handle, from_handle

  integer, parameter :: none = 0, csr = 1, csc = 2, triplets = 3, dense = 4

  ! `first` holds the starts of a compressed form or the rows of triplets, and `second` the other indices.
  type :: lrme_matrix
    integer, private :: form = none
    integer(c_int64_t) :: rows = 0, cols = 0
    integer(c_int64_t), allocatable :: first(:), second(:)
    real(c_double), allocatable :: values(:)
  end type

  ! Each takes (rows, cols, first, second, values), with 32- or 64-bit integers.
  interface lrme_csr
    module procedure csr_32, csr_64
  end interface
  interface lrme_csc
    module procedure csc_32, csc_64
  end interface
  interface lrme_triplets
    module procedure triplets_32, triplets_64
  end interface

contains

  type(lrme_matrix) function triplets_64(rows, cols, row_indices, col_indices, values) result(matrix)
    integer(c_int64_t), intent(in) :: rows, cols, row_indices(:), col_indices(:)
    real(c_double), intent(in) :: values(:)
    matrix%form = triplets
    matrix%rows = rows
    matrix%cols = cols
    allocate (matrix%first(size(row_indices, kind=c_int64_t)), source=row_indices)
    allocate (matrix%second(size(col_indices, kind=c_int64_t)), source=col_indices)
    allocate (matrix%values(size(values, kind=c_int64_t)), source=values)
  end function

  type(lrme_matrix) function triplets_32(rows, cols, row_indices, col_indices, values) result(matrix)
    integer(c_int32_t), intent(in) :: rows, cols, row_indices(:), col_indices(:)
    real(c_double), intent(in) :: values(:)
    matrix = triplets_64(int(rows, c_int64_t), int(cols, c_int64_t), int(row_indices, c_int64_t), &
                         int(col_indices, c_int64_t), values)
  end function

  type(lrme_matrix) function csr_64(rows, cols, row_starts, col_indices, values) result(matrix)
    integer(c_int64_t), intent(in) :: rows, cols, row_starts(:), col_indices(:)
    real(c_double), intent(in) :: values(:)
    matrix = triplets_64(rows, cols, row_starts, col_indices, values)
    matrix%form = csr
  end function

  type(lrme_matrix) function csr_32(rows, cols, row_starts, col_indices, values) result(matrix)
    integer(c_int32_t), intent(in) :: rows, cols, row_starts(:), col_indices(:)
    real(c_double), intent(in) :: values(:)
    matrix = triplets_32(rows, cols, row_starts, col_indices, values)
    matrix%form = csr
  end function

  type(lrme_matrix) function csc_64(rows, cols, col_starts, row_indices, values) result(matrix)
    integer(c_int64_t), intent(in) :: rows, cols, col_starts(:), row_indices(:)
    real(c_double), intent(in) :: values(:)
    matrix = triplets_64(rows, cols, col_starts, row_indices, values)
    matrix%form = csc
  end function

  type(lrme_matrix) function csc_32(rows, cols, col_starts, row_indices, values) result(matrix)
    integer(c_int32_t), intent(in) :: rows, cols, col_starts(:), row_indices(:)
    real(c_double), intent(in) :: values(:)
    matrix = triplets_32(rows, cols, col_starts, row_indices, values)
    matrix%form = csc
  end function

  type(lrme_matrix) function lrme_dense(values) result(matrix)
    real(c_double), intent(in) :: values(:, :)
    matrix%form = dense
    matrix%rows = size(values, 1, c_int64_t)
    matrix%cols = size(values, 2, c_int64_t)
    allocate (matrix%values(matrix%rows * matrix%cols), source=reshape(values, [matrix%rows * matrix%cols]))
  end function

  ! Reads a Matrix Market file, or one variable of a MAT file, as triplets.
  subroutine lrme_read_matrix(path, matrix, stat, variable)
    character(*), intent(in) :: path
    type(lrme_matrix), intent(out) :: matrix
    integer, intent(out) :: stat
    character(*), intent(in), optional :: variable
    type(c_ptr) :: handle
    if (present(variable)) then
      stat = c_matrix_read(to_c(path), to_c(variable), handle)
    else
      stat = c_matrix_read(to_c(path), matrix=handle)
    end if
    if (stat == LRME_OK) call from_handle(handle, matrix, stat)
  end subroutine

  ! The library cannot see how long an array is, so that is checked here.
  logical function lengths_fit(matrix)
    type(lrme_matrix), intent(in) :: matrix
    integer(c_int64_t) :: entries, expected(csr:triplets)
    entries = size(matrix%values, kind=c_int64_t)
    expected = [matrix%rows + 1, matrix%cols + 1, entries]
    if (matrix%form == dense) then
      lengths_fit = entries == matrix%rows * matrix%cols
    else
      lengths_fit = size(matrix%first, kind=c_int64_t) == expected(matrix%form) &
                    .and. size(matrix%second, kind=c_int64_t) == entries
    end if
  end function

  ! Copies a matrix into the library. One that was never given a value gives a null handle.
  subroutine to_handle(matrix, handle, stat, message)
    type(lrme_matrix), intent(in) :: matrix
    type(c_ptr), intent(out) :: handle
    integer, intent(out) :: stat
    character(:), allocatable, intent(out) :: message
    handle = c_null_ptr
    stat = LRME_OK
    message = 'the lengths of the index and value arrays do not fit the shape and each other'
    if (matrix%form == none) return
    stat = LRME_INVALID_INPUT
    if (.not. lengths_fit(matrix)) return
    associate (m => matrix%rows, n => matrix%cols, count => size(matrix%values, kind=c_int64_t), &
               indexing => LRME_INT64_FROM_1)
      select case (matrix%form)
      case (csr)
        stat = c_matrix_from_csr(m, n, count, matrix%first, matrix%second, matrix%values, indexing, handle)
      case (csc)
        stat = c_matrix_from_csc(m, n, count, matrix%first, matrix%second, matrix%values, indexing, handle)
      case (triplets)
        stat = c_matrix_from_triplets(m, n, count, matrix%first, matrix%second, matrix%values, indexing, handle)
      case (dense)
        stat = c_matrix_from_dense(m, n, matrix%values, max(m, 1_c_int64_t), LRME_COLUMN_MAJOR, handle)
      end select
    end associate
    message = lrme_last_message()
  end subroutine

  ! Copies a handle out as triplets, and destroys it. A null handle leaves the matrix without a value.
  subroutine from_handle(handle, matrix, stat)
    type(c_ptr), intent(in) :: handle
    type(lrme_matrix), intent(out) :: matrix
    integer, intent(out) :: stat
    integer(c_int64_t) :: entries
    stat = LRME_OK
    if (.not. c_associated(handle)) return
    entries = 0
    stat = c_matrix_size(handle, matrix%rows, matrix%cols, entries)
    allocate (matrix%first(entries), matrix%second(entries), matrix%values(entries))
    if (stat == LRME_OK) stat = c_matrix_to_triplets(handle, matrix%first, matrix%second, matrix%values)
    matrix%form = triplets
    matrix%first = matrix%first + 1
    matrix%second = matrix%second + 1
    call c_matrix_destroy(handle)
  end subroutine

end module
