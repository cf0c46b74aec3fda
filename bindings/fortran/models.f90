! Models from files, and the generated test problems.
module lrme_models
  use lrme_c
  use lrme_matrices
  use lrme_strings
  implicit none
  private
  public :: lrme_model, lrme_example_name

  ! Matrices under names, such as A, E, B and C. `handle` is the C interface's lrme_model*.
  type :: lrme_model
    type(c_ptr) :: handle = c_null_ptr
  contains
    procedure :: read => read_model
    procedure :: write => write_model
    procedure :: example, get, set, name => matrix_name, destroy
  end type

contains

  ! Opens a MAT file, a folder of A.mtx, E.mtx, ..., or the stem of the files NAME.A, NAME.E, ....
  subroutine read_model(self, path, stat)
    class(lrme_model), intent(inout) :: self
    character(*), intent(in) :: path
    integer, intent(out) :: stat
    call self%destroy()
    stat = c_model_read(to_c(path), self%handle)
  end subroutine

  ! Generates a test problem, by default at its usual size.
  subroutine example(self, name, stat, size)
    class(lrme_model), intent(inout) :: self
    character(*), intent(in) :: name
    integer, intent(out) :: stat
    integer, intent(in), optional :: size
    integer(c_int64_t) :: chosen
    chosen = 0
    if (present(size)) chosen = size
    call self%destroy()
    stat = c_model_example(to_c(name), chosen, self%handle)
  end subroutine

  ! The name of test problem `index`, from 1. It is empty past the last one.
  function lrme_example_name(index) result(name)
    integer, intent(in) :: index
    character(:), allocatable :: name
    type(c_ptr) :: text, description
    name = ''
    if (c_example_info(index - 1_c_int64_t, text, description) == LRME_OK) name = from_c(text)
  end function

  ! The matrix `name` as triplets. Where the model has none, its arrays are not allocated.
  subroutine get(self, name, matrix, stat)
    class(lrme_model), intent(in) :: self
    character(*), intent(in) :: name
    type(lrme_matrix), intent(out) :: matrix
    integer, intent(out) :: stat
    type(c_ptr) :: handle
    stat = c_model_matrix(self%handle, to_c(name), handle)
    if (stat == LRME_OK) call from_handle(handle, matrix, stat)
  end subroutine

  ! Adds or replaces the matrix `name`; one without a value takes it away. A new variable is an empty model.
  subroutine set(self, name, matrix, stat)
    class(lrme_model), intent(inout) :: self
    character(*), intent(in) :: name
    type(lrme_matrix), intent(in) :: matrix
    integer, intent(out) :: stat
    character(:), allocatable :: message
    type(c_ptr) :: handle
    call to_handle(matrix, handle, stat, message)
    if (stat /= LRME_OK) stat = c_agree(-1, stat, to_c(trim(name) // ': ' // message))  ! for lrme_last_message
    if (stat == LRME_OK .and. .not. c_associated(self%handle)) stat = c_model_create(self%handle)
    if (stat == LRME_OK) stat = c_model_set_matrix(self%handle, to_c(name), handle)
    call c_matrix_destroy(handle)
  end subroutine

  ! The name of matrix `index`, from 1. It is empty past the last one.
  function matrix_name(self, index) result(name)
    class(lrme_model), intent(in) :: self
    integer, intent(in) :: index
    character(:), allocatable :: name
    type(c_ptr) :: text
    name = ''
    if (c_model_info(self%handle, index - 1_c_int64_t, to_c('name'), text) == LRME_OK) name = from_c(text)
  end function

  ! Writes a MAT file if the path ends in .mat, and otherwise a folder of Matrix Market files.
  subroutine write_model(self, path, stat)
    class(lrme_model), intent(in) :: self
    character(*), intent(in) :: path
    integer, intent(out) :: stat
    stat = c_model_write(self%handle, to_c(path))
  end subroutine

  subroutine destroy(self)
    class(lrme_model), intent(inout) :: self
    call c_model_destroy(self%handle)
    self%handle = c_null_ptr
  end subroutine

end module
