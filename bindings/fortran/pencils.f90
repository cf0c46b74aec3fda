! A pencil that is given by procedures, in place of its matrices.
module lrme_pencils
  use lrme_c
  use lrme_strings
  implicit none
  private
  public :: lrme_pencil, pencil_link, connect

  ! The pair (A, E) of order n. An extension gives apply_a and solve, and apply_e unless E is the identity. Each
  ! returns 0, or another code for a failure; a solve returns LRME_SINGULAR for a singular matrix.
  type, abstract :: lrme_pencil
    integer :: n = 0
  contains
    procedure(pencil_product), deferred :: apply_a
    procedure(pencil_solve), deferred :: solve
    procedure :: apply_e, solve_real
  end type

  abstract interface
    ! Y = A X, or Y = A' X.
    integer function pencil_product(self, transposed, X, Y)
      import
      class(lrme_pencil), intent(inout) :: self
      logical, intent(in) :: transposed
      real(c_double), intent(in) :: X(:, :)
      real(c_double), intent(out) :: Y(:, :)
    end function

    ! Y = inv(a A + e E) X, or the same with the transpose, which is not conjugated. a is 1, or it is 0 and e
    ! is 1. What is allocated in `kept`, such as a factorisation, comes back with each call for this shift.
    integer function pencil_solve(self, a, e, transposed, X, Y, kept)
      import
      class(lrme_pencil), intent(inout) :: self
      real(c_double), intent(in) :: a
      complex(c_double), intent(in) :: e, X(:, :)
      logical, intent(in) :: transposed
      complex(c_double), intent(out) :: Y(:, :)
      class(*), allocatable, intent(inout) :: kept
    end function
  end interface

  ! C can point to these, but not to a polymorphic object.
  type :: pencil_link
    class(lrme_pencil), pointer :: pencil => null()
  end type
  type :: box
    class(*), allocatable :: kept
  end type

contains

  integer function apply_e(self, transposed, X, Y)
    class(lrme_pencil), intent(inout) :: self
    logical, intent(in) :: transposed
    real(c_double), intent(in) :: X(:, :)
    real(c_double), intent(out) :: Y(:, :)
    associate (identity_is_symmetric => transposed)
      Y = X(:self%n, :)
    end associate
    apply_e = 0
  end function

  ! The solve for a real e. Overriding it saves the complex arithmetic.
  integer function solve_real(self, a, e, transposed, X, Y, kept)
    class(lrme_pencil), intent(inout) :: self
    real(c_double), intent(in) :: a, e, X(:, :)
    logical, intent(in) :: transposed
    real(c_double), intent(out) :: Y(:, :)
    class(*), allocatable, intent(inout) :: kept
    complex(c_double), allocatable :: solution(:, :)
    allocate (solution(size(Y, 1), size(Y, 2)))
    solve_real = self%solve(a, cmplx(e, kind=c_double), transposed, cmplx(X, kind=c_double), solution, kept)
    if (solve_real == 0) Y = real(solution)
  end function

  ! Gives the link's pencil to an equation, or takes the callbacks away if there is none.
  integer function connect(equation, name, link)
    type(c_ptr), intent(in) :: equation
    character(*), intent(in) :: name
    type(pencil_link), intent(in), target :: link
    if (associated(link%pencil)) then
      connect = c_set_pencil(equation, to_c(name), int(link%pencil%n, c_int64_t), c_funloc(on_a), &
                             c_funloc(on_e), c_funloc(on_solve), c_funloc(on_release), c_loc(link))
    else
      connect = c_set_pencil(equation, to_c(name), 0_c_int64_t, c_null_funptr, c_null_funptr, c_null_funptr, &
                             c_null_funptr, c_null_ptr)
    end if
  end function

  function real_block(address, link, cols) result(X)
    type(c_ptr), intent(in) :: address
    type(pencil_link), intent(in) :: link
    integer(c_int64_t), intent(in) :: cols
    real(c_double), pointer :: X(:, :)
    call c_f_pointer(address, X, [link%pencil%n, int(cols)])
  end function

  integer(c_int) function on_a(transposed, cols, X, Y, context) bind(c, name='')
    integer(c_int), value :: transposed
    integer(c_int64_t), value :: cols
    type(c_ptr), value :: X, Y, context
    type(pencil_link), pointer :: link
    call c_f_pointer(context, link)
    on_a = link%pencil%apply_a(transposed /= 0, real_block(X, link, cols), real_block(Y, link, cols))
  end function

  integer(c_int) function on_e(transposed, cols, X, Y, context) bind(c, name='')
    integer(c_int), value :: transposed
    integer(c_int64_t), value :: cols
    type(c_ptr), value :: X, Y, context
    type(pencil_link), pointer :: link
    call c_f_pointer(context, link)
    on_e = link%pencil%apply_e(transposed /= 0, real_block(X, link, cols), real_block(Y, link, cols))
  end function

  integer(c_int) function on_solve(a, e_real, e_imag, transposed, cols, X, Y, kept, context) bind(c, name='')
    real(c_double), value :: a, e_real, e_imag
    integer(c_int), value :: transposed
    integer(c_int64_t), value :: cols
    type(c_ptr), value :: X, Y, context
    type(c_ptr), intent(inout) :: kept
    type(pencil_link), pointer :: link
    type(box), pointer :: store
    complex(c_double), pointer :: given(:, :), solution(:, :)
    call c_f_pointer(context, link)
    if (.not. c_associated(kept)) then
      allocate (store)
      kept = c_loc(store)
    end if
    call c_f_pointer(kept, store)
    if (abs(e_imag) > 0) then
      call c_f_pointer(X, given, [link%pencil%n, int(cols)])
      call c_f_pointer(Y, solution, shape(given))
      on_solve = link%pencil%solve(a, cmplx(e_real, e_imag, c_double), transposed /= 0, given, solution, &
                                   store%kept)
    else
      on_solve = link%pencil%solve_real(a, e_real, transposed /= 0, real_block(X, link, cols), &
                                        real_block(Y, link, cols), store%kept)
    end if
  end function

  subroutine on_release(kept, context) bind(c, name='')
    type(c_ptr), value :: kept, context
    type(box), pointer :: store
    call c_f_pointer(kept, store)
    if (c_associated(context)) deallocate (store)
  end subroutine

end module
