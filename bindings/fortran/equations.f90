! An equation of any kind, with its matrices and options by name.
module lrme_equations
  use lrme_c
  use lrme_matrices
  use lrme_models
  use lrme_pencils
  use lrme_solutions
  use lrme_strings
  implicit none
  private
  public :: lrme_equation, lrme_monitor, lrme_model_at, lrme_create

  ! Is called after each step, and stops the solve by returning true.
  abstract interface
    logical function lrme_monitor(steps, residual, columns)
      import
      integer, intent(in) :: steps, columns
      real(c_double), intent(in) :: residual
    end function

    ! Sets the matrices of a differential equation that vary, with model%set. A result other than 0 ends the solve.
    integer function lrme_model_at(time, model)
      import
      real(c_double), intent(in) :: time
      type(lrme_model), intent(inout) :: model
    end function
  end interface

  ! It can be solved again after a change, and keeps its sparse analysis while A and E stay. Nothing here
  ! stops the program: the first failure of a `set` becomes the status of the next solve. `handle` is the C
  ! interface's lrme_equation*.
  type :: lrme_equation
    type(c_ptr) :: handle = c_null_ptr
    integer, private :: status = LRME_OK
    character(:), allocatable, private :: message
    integer, private :: communicator = -1
    type(pencil_link), pointer, private :: links(:) => null()  ! for A and A2
  contains
    procedure, private :: set_matrix, set_array, set_text, set_number, set_integer, set_flag, set_list
    procedure, private :: set_numbers, set_complex, note
    generic :: set => set_matrix, set_array, set_text, set_number, set_integer, set_flag, set_list, &
                      set_numbers, set_complex
    procedure :: set_communicator, set_pencil, load, reset, option, matrix_name, solve, destroy
  end type

  type :: watch
    procedure(lrme_monitor), pointer, nopass :: monitor => null()
    procedure(lrme_model_at), pointer, nopass :: varying => null()
  end type

contains

  ! An equation of the kind that lrme_kind_info names, without matrices.
  function lrme_create(kind) result(self)
    character(*), intent(in) :: kind
    type(lrme_equation) :: self
    type(c_ptr) :: handle
    call self%note(c_equation_create(to_c(kind), handle))
    self%handle = handle
  end function

  subroutine note(self, status, message)
    class(lrme_equation), intent(inout) :: self
    integer, intent(in) :: status
    character(*), intent(in), optional :: message
    if (self%status /= LRME_OK .or. status == LRME_OK) return
    self%status = status
    self%message = lrme_last_message()
    if (present(message)) self%message = message
  end subroutine

  ! The ranks that solve together: an integer handle, or MPI_VAL of one from mpi_f08. Each then gives and gets
  ! its own rows, and a failed `set` on one becomes the status of the solve on all.
  subroutine set_communicator(self, communicator)
    class(lrme_equation), intent(inout) :: self
    integer, intent(in) :: communicator
    call self%note(c_set_communicator(self%handle, communicator))
    self%communicator = communicator
  end subroutine

  ! A matrix without a value takes the matrix away. A whole one is the same on all ranks.
  subroutine set_matrix(self, name, matrix, whole)
    class(lrme_equation), intent(inout) :: self
    character(*), intent(in) :: name
    type(lrme_matrix), intent(in) :: matrix
    logical, intent(in), optional :: whole
    procedure(c_set_matrix), pointer :: c_set
    character(:), allocatable :: message
    type(c_ptr) :: handle
    integer :: stat
    c_set => c_set_matrix
    if (present(whole)) then
      if (whole) c_set => c_set_whole_matrix
    end if
    call to_handle(matrix, handle, stat, message)
    call self%note(stat, trim(name) // ': ' // message)
    if (stat == LRME_OK) call self%note(c_set(self%handle, to_c(name), handle))
    call c_matrix_destroy(handle)
  end subroutine

  subroutine set_array(self, name, values, whole)
    class(lrme_equation), intent(inout) :: self
    character(*), intent(in) :: name
    real(c_double), intent(in) :: values(:, :)
    logical, intent(in), optional :: whole
    call self%set(name, lrme_dense(values), whole)
  end subroutine

  subroutine set_text(self, name, value)
    class(lrme_equation), intent(inout) :: self
    character(*), intent(in) :: name, value
    call self%note(c_set_option(self%handle, to_c(name), to_c(value)))
  end subroutine

  ! Under the name of a weight, such as R, it is that multiple of the identity.
  subroutine set_number(self, name, value)
    class(lrme_equation), intent(inout) :: self
    character(*), intent(in) :: name
    real(c_double), intent(in) :: value
    call self%note(c_set_number(self%handle, to_c(name), value))
  end subroutine

  subroutine set_integer(self, name, value)
    class(lrme_equation), intent(inout) :: self
    character(*), intent(in) :: name
    integer, intent(in) :: value
    call self%set(name, real(value, c_double))
  end subroutine

  subroutine set_flag(self, name, value)
    class(lrme_equation), intent(inout) :: self
    character(*), intent(in) :: name
    logical, intent(in) :: value
    call self%set(name, merge(1, 0, value))
  end subroutine

  ! A list of numbers, such as the shifts.
  subroutine set_list(self, name, values)
    class(lrme_equation), intent(inout) :: self
    character(*), intent(in) :: name
    complex(c_double), intent(in) :: values(:)
    character(50 * size(values) + 1) :: text
    write (text, '(sp, *(2es24.16e3, "i", :, ","))') values
    if (size(values) == 0) text = ''
    call self%set(name, text)
  end subroutine

  ! A complex number, such as the target.
  subroutine set_complex(self, name, value)
    class(lrme_equation), intent(inout) :: self
    character(*), intent(in) :: name
    complex(c_double), intent(in) :: value
    call self%set(name, [value])
  end subroutine

  ! A list of real numbers, such as the frequencies.
  subroutine set_numbers(self, name, values)
    class(lrme_equation), intent(inout) :: self
    character(*), intent(in) :: name
    real(c_double), intent(in) :: values(:)
    character(:), allocatable :: text  ! a long list of times would not fit on the stack
    allocate (character(25 * size(values) + 1) :: text)
    write (text, '(*(es24.16e3, :, ","))') values
    call self%set(name, text)
  end subroutine

  ! Resets an option, as if it had never been set.
  subroutine reset(self, name)
    class(lrme_equation), intent(inout) :: self
    character(*), intent(in) :: name
    call self%note(c_set_option(self%handle, to_c(name)))
  end subroutine

  ! The value of an option, as a text that `set` accepts. It is empty where the equation has no such option.
  function option(self, name) result(value)
    class(lrme_equation), intent(in) :: self
    character(*), intent(in) :: name
    character(:), allocatable :: value
    type(c_ptr) :: text
    value = ''
    if (c_get_option(self%handle, to_c(name), text) == LRME_OK) value = from_c(text)
  end function

  ! The name of the equation's matrix `index`, from 1. It is empty past the last one.
  function matrix_name(self, index) result(name)
    class(lrme_equation), intent(in) :: self
    integer, intent(in) :: index
    character(:), allocatable :: name
    type(c_ptr) :: text, description
    integer(c_int) :: is_weight
    name = ''
    if (c_matrix_info(self%handle, index - 1_c_int64_t, text, description, is_weight) == LRME_OK) name = from_c(text)
  end function

  ! Gives the pencil 'A' or 'A2' by procedures. It is not copied, so it is a target that outlives the solves.
  ! Without a pencil this takes the procedures away.
  subroutine set_pencil(self, name, pencil)
    class(lrme_equation), intent(inout) :: self
    character(*), intent(in) :: name
    class(lrme_pencil), intent(inout), target, optional :: pencil
    integer :: k
    if (name /= 'A' .and. name /= 'A2') then
      call self%note(LRME_INVALID_INPUT, 'a pencil is named A or A2, not ' // trim(name))
      return
    end if
    if (.not. associated(self%links)) allocate (self%links(2))
    k = len_trim(name)
    self%links(k)%pencil => null()
    if (present(pencil)) self%links(k)%pencil => pencil
    call self%note(connect(self%handle, name, self%links(k)))
  end subroutine

  ! Takes every matrix but the weights from a model.
  subroutine load(self, model)
    class(lrme_equation), intent(inout) :: self
    type(lrme_model), intent(in) :: model
    call self%note(c_set_model(self%handle, model%handle))
  end subroutine

  integer(c_int) function on_step(steps, residual, columns, context) bind(c, name='')
    integer(c_int64_t), value :: steps, columns
    real(c_double), value :: residual
    type(c_ptr), value :: context
    type(watch), pointer :: watching
    call c_f_pointer(context, watching)
    on_step = 0
    if (.not. associated(watching%monitor)) return
    if (watching%monitor(int(steps), residual, int(columns))) on_step = 1
  end function

  integer(c_int) function at_time(time, handle, context) bind(c, name='')
    real(c_double), value :: time
    type(c_ptr), value :: handle, context
    type(watch), pointer :: watching
    type(lrme_model) :: model
    call c_f_pointer(context, watching)
    model%handle = handle
    at_time = watching%varying(time, model)
  end function

  ! Solves the equation, and frees what `solution` held. The options stay set, as if by `set`.
  subroutine solve(self, solution, tol, method, shifts, max_steps, max_rank, threads, transpose, &
                   feedback_only, monitor, varying)
    class(lrme_equation), intent(inout) :: self
    type(lrme_solution), intent(inout) :: solution
    real(c_double), intent(in), optional :: tol
    character(*), intent(in), optional :: method, shifts
    integer, intent(in), optional :: max_steps, max_rank, threads
    logical, intent(in), optional :: transpose, feedback_only
    procedure(lrme_monitor), optional :: monitor
    procedure(lrme_model_at), optional :: varying
    type(watch), target :: watching
    type(c_ptr) :: handle
    if (.not. c_associated(self%handle)) &
      call self%note(LRME_INVALID_INPUT, 'the equation was never created, or has been destroyed')
    if (present(tol)) call self%set('tol', tol)
    if (present(method)) call self%set('method', method)
    if (present(shifts)) call self%set('shifts', shifts)
    if (present(max_steps)) call self%set('max_steps', max_steps)
    if (present(max_rank)) call self%set('max_rank', max_rank)
    if (present(threads)) call self%set('threads', threads)
    if (present(transpose)) call self%set('transpose', transpose)
    if (present(feedback_only)) call self%set('feedback_only', feedback_only)
    if (present(monitor)) watching%monitor => monitor
    call self%note(c_set_monitor(self%handle, c_funloc(on_step), c_loc(watching)))
    if (present(varying)) watching%varying => varying
    call self%note(c_set_time_callback(self%handle, merge(c_funloc(at_time), c_null_funptr, present(varying)), &
                                       c_loc(watching)))
    if (self%status == LRME_OK) self%message = ''
    self%status = c_agree(self%communicator, self%status, to_c(self%message))
    if (self%status /= LRME_OK) self%message = lrme_last_message()
    handle = c_null_ptr
    if (self%status == LRME_OK) call self%note(c_solve(self%handle, handle))
    call adopt(solution, handle, self%status, self%message)
    self%status = LRME_OK
  end subroutine

  subroutine destroy(self)
    class(lrme_equation), intent(inout) :: self
    call c_equation_destroy(self%handle)
    self%handle = c_null_ptr
    if (associated(self%links)) deallocate (self%links)
  end subroutine

end module
