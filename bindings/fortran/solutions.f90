! The outcome of a solve, and its X as an operator.
module lrme_solutions
  use lrme_c
  use lrme_matrices
  use lrme_models
  use lrme_strings
  implicit none
  private
  public :: lrme_solution, lrme_operator, adopt

  ! X without its entries, from `solution%get('X', X, stat)` or `from_factors`. It lives until `destroy`, also
  ! after its solution. `rows` and `cols` are this rank's. Results are not allocated after a failure.
  type :: lrme_operator
    type(c_ptr) :: handle = c_null_ptr
    integer(c_int64_t) :: rows = 0, cols = 0
  contains
    procedure, private :: apply_to_vector, apply_to_block
    generic :: apply => apply_to_vector, apply_to_block
    procedure :: from_factors, diagonal, trace, eigenpairs, root
    procedure :: destroy => destroy_operator
  end type

  ! X = Z D Z'. The arrays point into the library's memory until `destroy`, and are not associated where the
  ! solution lacks them. `get` reads any field by name. `handle` is the C interface's lrme_solution*.
  type :: lrme_solution
    type(c_ptr) :: handle = c_null_ptr
    integer :: status = LRME_INVALID_INPUT
    character(:), allocatable :: message
    integer :: rank = 0, steps = 0
    real(c_double) :: residual = huge(1.0_c_double)
    real(c_double), pointer, contiguous :: Z(:, :) => null(), D(:, :) => null(), K(:, :) => null()
    real(c_double), pointer, contiguous :: Y(:, :) => null()
  contains
    procedure, private :: get_text, get_integer, get_number, get_flag, get_array, get_operator
    generic :: get => get_text, get_integer, get_number, get_flag, get_array, get_operator
    procedure :: write => write_solution
    procedure :: ok, field, to_model, destroy
  end type

contains

  ! Takes over what a solve returned. The handle is null where there is no iterate.
  subroutine adopt(self, handle, status, message)
    type(lrme_solution), intent(inout) :: self
    type(c_ptr), intent(in) :: handle
    integer, intent(in) :: status
    character(*), intent(in) :: message
    integer :: index, stat
    call self%destroy()
    self%handle = handle
    self%status = status
    self%message = message
    if (.not. c_associated(handle)) return
    index = 1
    do while (self%field(index) /= '')
      select case (self%field(index))
      case ('message'); call self%get('message', self%message, stat)
      case ('rank'); call self%get('rank', self%rank, stat)
      case ('steps'); call self%get('steps', self%steps, stat)
      case ('residual'); call self%get('residual', self%residual, stat)
      case ('Z'); call self%get('Z', self%Z, stat)
      case ('D'); call self%get('D', self%D, stat)
      case ('Y'); call self%get('Y', self%Y, stat)
      case ('K'); call self%get('K', self%K, stat)
      end select
      index = index + 1
    end do
  end subroutine

  ! Whether the status is converged or rounding_limited.
  elemental logical function ok(self)
    class(lrme_solution), intent(in) :: self
    ok = self%status == LRME_CONVERGED .or. self%status == LRME_ROUNDING_LIMITED
  end function

  ! The name of field `index`, from 1. It is empty past the last one.
  function field(self, index) result(name)
    class(lrme_solution), intent(in) :: self
    integer, intent(in) :: index
    character(:), allocatable :: name
    type(c_ptr) :: text
    integer(c_int) :: type
    name = ''
    if (c_solution_field(self%handle, index - 1_c_int64_t, text, type) == LRME_OK) name = from_c(text)
  end function

  subroutine get_text(self, name, value, stat)
    class(lrme_solution), intent(in) :: self
    character(*), intent(in) :: name
    character(:), allocatable, intent(out) :: value
    integer, intent(out) :: stat
    type(c_ptr) :: text
    value = ''
    stat = c_solution_text(self%handle, to_c(name), text)
    if (stat == LRME_OK) value = from_c(text)
  end subroutine

  subroutine get_integer(self, name, value, stat)
    class(lrme_solution), intent(in) :: self
    character(*), intent(in) :: name
    integer, intent(out) :: value, stat
    integer(c_int64_t) :: wide
    wide = 0
    stat = c_solution_integer(self%handle, to_c(name), wide)
    value = int(wide)
  end subroutine

  subroutine get_number(self, name, value, stat)
    class(lrme_solution), intent(in) :: self
    character(*), intent(in) :: name
    real(c_double), intent(out) :: value
    integer, intent(out) :: stat
    value = 0
    stat = c_solution_number(self%handle, to_c(name), value)
  end subroutine

  subroutine get_flag(self, name, value, stat)
    class(lrme_solution), intent(in) :: self
    character(*), intent(in) :: name
    logical, intent(out) :: value
    integer, intent(out) :: stat
    integer :: number
    call self%get(name, number, stat)
    value = number /= 0
  end subroutine

  subroutine get_array(self, name, value, stat)
    class(lrme_solution), intent(in) :: self
    character(*), intent(in) :: name
    real(c_double), pointer, contiguous, intent(out) :: value(:, :)
    integer, intent(out) :: stat
    real(c_double), target, save :: empty(1)  ! an array without entries may have no address
    integer(c_int64_t) :: rows, cols
    type(c_ptr) :: values
    value => null()
    stat = c_solution_array(self%handle, to_c(name), rows, cols, values)
    if (stat /= LRME_OK) return
    if (.not. c_associated(values)) values = c_loc(empty)
    call c_f_pointer(values, value, [rows, cols])
  end subroutine

  subroutine get_operator(self, name, value, stat)
    class(lrme_solution), intent(in) :: self
    character(*), intent(in) :: name
    type(lrme_operator), intent(inout) :: value
    integer, intent(out) :: stat
    type(c_ptr) :: handle
    stat = c_solution_operator(self%handle, to_c(name), handle)
    call adopt_operator(value, handle, stat)
  end subroutine

  ! The factors, or the reduced model, under their names.
  subroutine to_model(self, model, stat)
    class(lrme_solution), intent(in) :: self
    type(lrme_model), intent(inout) :: model
    integer, intent(out) :: stat
    call model%destroy()
    stat = c_solution_model(self%handle, model%handle)
  end subroutine

  ! Writes the factors to a MAT file if the path ends in .mat, and otherwise to a Matrix Market folder.
  subroutine write_solution(self, path, stat)
    class(lrme_solution), intent(in) :: self
    character(*), intent(in) :: path
    integer, intent(out) :: stat
    stat = c_solution_write(self%handle, to_c(path))
  end subroutine

  subroutine destroy(self)
    class(lrme_solution), intent(inout) :: self
    call c_solution_destroy(self%handle)
    call reset(self)
  end subroutine

  ! An argument with intent(out) gets its default values.
  subroutine reset(solution)
    type(lrme_solution), intent(out) :: solution
    solution%message = ''
  end subroutine

  ! Takes over a new handle in place of the old one, unless `stat` says that there is none.
  subroutine adopt_operator(self, handle, stat)
    type(lrme_operator), intent(inout) :: self
    type(c_ptr), intent(in) :: handle
    integer, intent(inout) :: stat
    if (stat /= LRME_OK) return
    call self%destroy()
    self%handle = handle
    stat = c_operator_size(handle, self%rows, self%cols)
  end subroutine

  ! Z D Y' on this process alone. D defaults to the identity and Y to Z.
  subroutine from_factors(self, Z, stat, D, Y)
    class(lrme_operator), intent(inout) :: self
    real(c_double), intent(in) :: Z(:, :)
    integer, intent(out) :: stat
    real(c_double), intent(in), optional :: D(:, :), Y(:, :)
    type(c_ptr) :: factors(3), handle
    character(:), allocatable :: message
    integer :: k
    factors = c_null_ptr
    handle = c_null_ptr
    call to_handle(lrme_dense(Z), factors(1), stat, message)
    if (stat == LRME_OK .and. present(D)) call to_handle(lrme_dense(D), factors(2), stat, message)
    if (stat == LRME_OK .and. present(Y)) call to_handle(lrme_dense(Y), factors(3), stat, message)
    if (stat == LRME_OK) stat = c_operator_from_factors(factors(1), factors(2), factors(3), handle)
    do k = 1, size(factors)
      call c_matrix_destroy(factors(k))
    end do
    call adopt_operator(self, handle, stat)
  end subroutine

  ! values = X V, or X' V.
  subroutine apply_to_block(self, V, values, stat, transposed)
    class(lrme_operator), intent(in) :: self
    real(c_double), intent(in) :: V(:, :)
    real(c_double), allocatable, intent(out) :: values(:, :)
    integer, intent(out) :: stat
    logical, intent(in), optional :: transposed
    logical :: flipped, fits
    flipped = .false.
    if (present(transposed)) flipped = transposed
    fits = size(V, 1, c_int64_t) == merge(self%rows, self%cols, flipped) .or. .not. c_associated(self%handle)
    allocate (values(merge(self%cols, self%rows, flipped), size(V, 2)))
    ! A width that is refused ends the call on the other ranks too.
    stat = c_operator_apply(self%handle, merge(1, 0, flipped), merge(size(V, 2, c_int64_t), -1_c_int64_t, fits), &
                            V, values)
    if (.not. fits) stat = c_agree(-1, LRME_INVALID_INPUT, to_c('the rows of V do not fit the operator'))
    if (stat /= LRME_OK) deallocate (values)
  end subroutine

  subroutine apply_to_vector(self, V, values, stat, transposed)
    class(lrme_operator), intent(in) :: self
    real(c_double), intent(in) :: V(:)
    real(c_double), allocatable, intent(out) :: values(:)
    integer, intent(out) :: stat
    logical, intent(in), optional :: transposed
    real(c_double), allocatable :: column(:, :)
    call apply_to_block(self, reshape(V, [size(V), 1]), column, stat, transposed)
    if (stat == LRME_OK) allocate (values(size(column, 1)), source=column(:, 1))
  end subroutine

  subroutine diagonal(self, values, stat)
    class(lrme_operator), intent(in) :: self
    real(c_double), allocatable, intent(out) :: values(:)
    integer, intent(out) :: stat
    allocate (values(self%rows))
    stat = c_operator_diagonal(self%handle, values)
    if (stat /= LRME_OK) deallocate (values)
  end subroutine

  subroutine trace(self, value, stat)
    class(lrme_operator), intent(in) :: self
    real(c_double), intent(out) :: value
    integer, intent(out) :: stat
    value = 0
    stat = c_operator_trace(self%handle, value)
  end subroutine

  ! The `count` eigenvalues of a symmetric X that have the largest moduli, and orthonormal eigenvectors.
  subroutine eigenpairs(self, count, values, vectors, stat)
    class(lrme_operator), intent(in) :: self
    integer, intent(in) :: count
    real(c_double), allocatable, intent(out) :: values(:), vectors(:, :)
    integer, intent(out) :: stat
    allocate (values(count), vectors(self%rows, count))
    stat = c_operator_eigenpairs(self%handle, int(count, c_int64_t), values, vectors)
    if (stat /= LRME_OK) deallocate (values, vectors)
  end subroutine

  ! The symmetric square root of a semidefinite X.
  subroutine root(self, value, stat)
    class(lrme_operator), intent(in) :: self
    type(lrme_operator), intent(inout) :: value
    integer, intent(out) :: stat
    type(c_ptr) :: handle
    stat = c_operator_root(self%handle, handle)
    call adopt_operator(value, handle, stat)
  end subroutine

  subroutine destroy_operator(self)
    class(lrme_operator), intent(inout) :: self
    call c_operator_destroy(self%handle)
    self%handle = c_null_ptr
    self%rows = 0
    self%cols = 0
  end subroutine

end module
