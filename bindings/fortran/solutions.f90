! The outcome of a solve.
module lrme_solutions
  use lrme_c
  use lrme_models
  use lrme_strings
  implicit none
  private
  public :: lrme_solution, adopt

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
    procedure, private :: get_text, get_integer, get_number, get_flag, get_array
    generic :: get => get_text, get_integer, get_number, get_flag, get_array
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

end module
