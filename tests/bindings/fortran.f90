! The Fortran module, as its users call it.
module checks
  use, intrinsic :: iso_fortran_env, only: int64, dp => real64
  use lrme
  implicit none
  integer :: passed = 0, failed = 0
  integer, parameter :: n = 60

  ! A = [-1 4; 0 -3] by procedures.
  type, extends(lrme_pencil) :: triangle
    integer :: code = 0, shifts = 0
  contains
    procedure :: apply_a => triangle_product, solve => triangle_solve
  end type

contains

  integer function triangle_product(self, transposed, X, Y)
    class(triangle), intent(inout) :: self
    logical, intent(in) :: transposed
    real(dp), intent(in) :: X(:, :)
    real(dp), intent(out) :: Y(:, :)
    real(dp), parameter :: A(2, 2) = reshape([-1, 0, 4, -3], [2, 2])
    Y = matmul(merge(transpose(A), A, transposed), X)
    triangle_product = self%code
  end function

  integer function triangle_solve(self, a, e, transposed, X, Y, kept)
    class(triangle), intent(inout) :: self
    real(dp), intent(in) :: a
    complex(dp), intent(in) :: e, X(:, :)
    logical, intent(in) :: transposed
    complex(dp), intent(out) :: Y(:, :)
    class(*), allocatable, intent(inout) :: kept
    complex(dp) :: inverse(2, 2)
    if (.not. allocated(kept)) then
      self%shifts = self%shifts + 1
      allocate (kept, source=(e - a) * (e - 3 * a))
    end if
    select type (determinant => kept)
    type is (complex(dp))
      inverse = reshape([complex(dp) :: e - 3 * a, 0, -4 * a, e - a], [2, 2]) / determinant
    end select
    Y = matmul(merge(transpose(inverse), inverse, transposed), X)
    triangle_solve = 0
  end function

  subroutine procedures_stand_for_the_matrices
    real(dp), parameter :: X(2, 2) = reshape([4, 1, 1, 1] / 6.0_dp, [2, 2])
    type(triangle), target :: pencil
    type(lrme_equation) :: equation
    type(lrme_solution) :: solution
    pencil%n = 2
    equation = lrme_lyap(B=lrme_dense(reshape([0.0_dp, 1.0_dp], [2, 1])))
    call equation%set_pencil('A', pencil)
    call equation%solve(solution, shifts='-2+1i,-2-1i,-2')
    call check(all(abs(full(solution) - X) < 1e-9), 'procedures give X')
    call check(pencil%shifts == 2 .and. solution%steps > 3, 'what a solve keeps comes back')
    pencil%code = 77
    call equation%solve(solution)
    call check(solution%status == LRME_CALLBACK_FAILED .and. index(solution%message, '77') > 0, 'a code is told')
    call equation%destroy()
    call solution%destroy()
  end subroutine

  subroutine a_built_model_and_a_reset_option
    real(dp), parameter :: X(2, 2) = reshape([4, 1, 1, 1] / 6.0_dp, [2, 2])
    type(lrme_model) :: model
    type(lrme_equation) :: equation
    type(lrme_solution) :: solution
    integer :: stat
    call model%set('A', lrme_dense(reshape([-1.0_dp, 0.0_dp, 4.0_dp, -3.0_dp], [2, 2])), stat)
    call model%set('B', lrme_dense(reshape([0.0_dp, 1.0_dp], [2, 1])), stat)
    call check(model%name(2) == 'B', 'a model lists its matrices')
    equation = lrme_create(lrme_kind_info(1, 'name'))
    call check(equation%matrix_name(1) == 'A', 'an equation lists its matrices')
    call equation%load(model)
    call equation%set('transpose', .true.)
    call check(equation%option('transpose') == 'true', 'an option is read back')
    call equation%reset('transpose')
    call equation%solve(solution)
    call check(lrme_succeeded(solution%status), 'a reset option leaves no trace')
    call check(all(abs(full(solution) - X) < 1e-9), 'a built model gives X')
    call model%destroy()
    call equation%destroy()
    call solution%destroy()
  end subroutine

  subroutine check(condition, behaviour)
    logical, intent(in) :: condition
    character(*), intent(in) :: behaviour
    passed = passed + merge(1, 0, condition)
    failed = failed + merge(0, 1, condition)
    if (.not. condition) print '(2a)', 'FAILED: ', behaviour
  end subroutine

  function full(solution) result(X)
    type(lrme_solution), intent(in) :: solution
    real(dp), allocatable :: X(:, :)
    if (.not. solution%ok()) error stop solution%message
    X = matmul(matmul(solution%Z, solution%D), transpose(solution%Z))
  end function

  function band(below, diagonal, above) result(M)
    real(dp), intent(in) :: below, diagonal, above
    real(dp) :: M(n, n)
    integer :: i, j
    do concurrent (i=1:n, j=1:n)
      M(i, j) = sum([below, diagonal, above], mask=j - i == [-1, 0, 1])
    end do
  end function

  function wave(rows, cols) result(M)
    integer, intent(in) :: rows, cols
    real(dp) :: M(rows, cols)
    integer :: k
    M = reshape([(sin(real(k, dp)**2), k=1, rows * cols)], shape(M))
  end function

  logical function after_two_steps(steps, residual, columns)
    integer, intent(in) :: steps, columns
    real(dp), intent(in) :: residual
    after_two_steps = steps >= 2 .and. residual > 0 .and. columns > 0
  end function

  ! Each form holds A = [-1 4; 0 -3].
  subroutine every_storage_gives_the_same_solution_twice
    real(dp), parameter :: X(2, 2) = reshape([4, 1, 1, 1] / 6.0_dp, [2, 2]), entries(3) = [-1, 4, -3]
    real(dp) :: padded(4, 2), first(2, 2)
    type(lrme_matrix) :: forms(8)
    type(lrme_equation) :: equation
    type(lrme_solution) :: solution
    integer :: k
    padded = reshape([-1, 9, 0, 9, 4, 9, -3, 9], [4, 2])
    forms(1) = lrme_csr(2, 2, [1, 3, 4], [1, 2, 2], entries)
    forms(2) = lrme_csc(2, 2, [1, 2, 4], [1, 1, 2], entries)
    forms(3) = lrme_triplets(2, 2, [2, 1, 1, 1], [2, 2, 1, 2], real([-3, 1, -1, 3], dp))
    forms(4) = lrme_csr(2_int64, 2_int64, int([1, 3, 4], int64), int([1, 2, 2], int64), entries)
    forms(5) = lrme_csc(2_int64, 2_int64, int([1, 2, 4], int64), int([1, 1, 2], int64), entries)
    forms(6) = lrme_dense(reshape(real([-1, 0, 4, -3], dp), [2, 2]))
    forms(7) = lrme_dense(transpose(reshape(real([-1, 4, 0, -3], dp), [2, 2])))
    forms(8) = lrme_dense(padded(::2, :))
    do k = 1, size(forms)
      equation = lrme_lyap(forms(k), lrme_dense(reshape([0.0_dp, 1.0_dp], [2, 1])))
      call equation%solve(solution)
      first = full(solution)
      call check(all(abs(first - X) < 1e-12), 'storage ' // achar(iachar('0') + k) // ' gives X')
      call equation%solve(solution)
      call check(all(abs(full(solution) - first) <= 0), 'a second solve gives the same')
      call equation%destroy()
    end do
    call check(all(abs(forms(1)%values - entries) <= 0 .and. forms(1)%first == [1, 3, 4]), 'input stays')
    call solution%destroy()
  end subroutine

  subroutine a_riccati_equation_is_solved_again_after_its_weight_changes
    real(dp) :: A(n, n), E(n, n), B(n, 1), C(2, n), X(n, n), K(1, n), AXE(n, n)
    type(lrme_equation) :: equation
    type(lrme_solution) :: solution
    integer :: r
    A = band(2.0_dp, -4.0_dp, 0.5_dp)
    E = band(0.1_dp, 1.0_dp, 0.3_dp)
    B = wave(n, 1)
    C = wave(2, n)
    equation = lrme_care(lrme_dense(A), lrme_dense(B), lrme_dense(C), E=lrme_dense(E))
    do r = 1, 5, 4
      call equation%set('R', reshape([real(r, dp)], [1, 1]))
      call equation%solve(solution, method='radi', tol=1e-11_dp)
      X = full(solution)
      K = matmul(transpose(B), matmul(X, E)) / r
      AXE = matmul(transpose(A), matmul(X, E))
      X = AXE + transpose(AXE) - r * matmul(transpose(K), K) + matmul(transpose(C), C)
      call check(all(abs(X) < 1e-8) .and. all(abs(solution%K - K) < 1e-8), 'X and K solve the equation')
    end do
    call equation%solve(solution, feedback_only=.true.)
    call check(all(abs(solution%K - K) < 1e-8) .and. .not. associated(solution%Z), 'only K is kept')
    call equation%destroy()
    call solution%destroy()
  end subroutine

  subroutine the_other_equations_have_their_closed_forms
    real(dp), parameter :: one(1, 1) = 1
    type(lrme_equation) :: equation
    type(lrme_solution) :: solution
    type(lrme_matrix) :: A, F, G
    A = lrme_dense(1.25_dp * one)
    F = lrme_dense(-one)
    G = lrme_dense(one)
    equation = lrme_sylv(A, A, F, G, E2=lrme_dense(3 * one))
    call equation%solve(solution)
    call check(all(abs(solution%Z * solution%D * solution%Y - 0.2_dp) < 1e-14), '5 x = 1')
    call equation%destroy()
    equation = lrme_nare(A, A, F, G, G, G)
    call equation%solve(solution)
    call check(all(abs(solution%Z * solution%D * solution%Y - 0.5_dp) < 1e-14), 'the smaller root is taken')
    call equation%destroy()
    equation = lrme_cross(F, A, G)
    call equation%solve(solution)
    call check(all(abs(solution%Z * solution%D * solution%Y - 0.625_dp) < 1e-14), 'the cross Gramian is b c / 2')
    call equation%destroy()
    equation = lrme_lyap(F, G)
    call equation%set('band', [0.0_dp, 1.0_dp])
    call equation%solve(solution)
    call check(all(abs(solution%Z**2 - 0.25_dp) < 1e-14), 'half of the Gramian lies below the corner')
    call equation%destroy()
    equation = lrme_stein(G, G, E=A)
    call equation%solve(solution)
    call check(all(abs(solution%Z**2 - 16 / 9.0_dp) < 1e-14), '(1.25^2 - 1) x = 1')
    call equation%destroy()
    equation = lrme_dare(A, G, lrme_dense(0 * one))
    call equation%solve(solution)
    call check(all(abs(solution%Z**2 - 0.5625_dp) < 1e-14), 'an unseen mode costs a^2 - 1')
    call equation%destroy()
    call solution%destroy()
  end subroutine

  subroutine limits_and_the_monitor_stop_with_an_iterate
    type(lrme_equation) :: equation
    type(lrme_solution) :: solution
    equation = lrme_lyap(lrme_dense(band(2.0_dp, -4.0_dp, 0.5_dp)), C=lrme_dense(wave(1, n)))
    call equation%solve(solution, transpose=.true., method='adi', monitor=after_two_steps)
    call check(solution%status == LRME_INTERRUPTED .and. any(solution%steps == [2, 3]), 'the monitor stops')
    call equation%solve(solution, max_steps=2)
    call check(solution%status == LRME_NOT_CONVERGED .and. solution%steps <= 2, 'two steps do not converge')
    call equation%set('shifts', [(-2.0_dp, 1.0_dp), (-2.0_dp, -1.0_dp)])
    call equation%solve(solution, max_steps=3)
    call check(lrme_status_name(solution%status) == 'not_converged', 'nor do three')
    call check(solution%steps == 2, 'a pair of shifts fits in them once')
    call check(associated(solution%Z) .and. .not. solution%ok(), 'the best iterate is there')
    call equation%destroy()
    call solution%destroy()
  end subroutine

  subroutine a_failure_is_reported_by_the_next_solve
    type(lrme_equation) :: equation
    type(lrme_solution) :: solution
    call equation%solve(solution)
    call check(index(solution%message, 'never created') > 0, 'an empty variable is refused')
    equation = lrme_lyap(lrme_csr(2, 2, [1, 2], [1], [1.0_dp]))
    call equation%solve(solution)
    call check(index(solution%message, 'A: the lengths') == 1, 'a short array is refused')
    call equation%set('A', lrme_triplets(1, 1, [0], [1], [1.0_dp]))
    call equation%solve(solution)
    call check(solution%status == LRME_INVALID_INPUT .and. index(solution%message, 'A: ') == 1, 'index 0')
    call equation%set('A', -abs(wave(1, 1)))
    call equation%set('B', 0 * wave(1, 1))
    call equation%set('toll', 1e-3_dp)
    call equation%solve(solution)
    call check(index(solution%message, "'tol'") > 0 .and. .not. associated(solution%Z), 'an unknown option')
    call equation%solve(solution)
    call check(solution%ok() .and. all(shape(solution%Z) == [1, 0]), 'the equation stays usable')
    call equation%destroy()
    call equation%solve(solution)
    call check(solution%status == LRME_INVALID_INPUT, 'a destroyed equation is refused')
  end subroutine

  subroutine every_option_of_the_table_is_set_by_name
    type(lrme_equation) :: equation
    type(lrme_solution) :: solution
    integer :: k
    equation = lrme_care()
    k = 1
    do while (lrme_option_info(k, 'name') /= '')
      call equation%set(lrme_option_info(k, 'name'), 'nonsense')
      call equation%solve(solution)
      call check(index(solution%message, 'the option ' // lrme_option_info(k, 'name')) == 1, solution%message)
      k = k + 1
    end do
    call check(k > 10, 'the table is listed')
    call equation%destroy()
  end subroutine

  subroutine models_and_solutions_pass_through_files
    type(lrme_model) :: model
    type(lrme_equation) :: equation
    type(lrme_solution) :: solution
    type(lrme_matrix) :: matrix
    character(:), allocatable :: text
    integer :: stat(8)
    call model%example(lrme_example_name(1), stat(1), size=5)
    call model%write('fortran-model.mat', stat(2))
    call model%read('fortran-model.mat', stat(3))
    equation = lrme_care()
    call equation%load(model)
    call equation%solve(solution)
    call solution%get('status', text, stat(4))
    call solution%write('fortran-solution.mat', stat(5))
    call lrme_read_matrix('fortran-solution.mat', matrix, stat(6), 'K')
    call check(abs(norm2(matrix%values) / norm2(solution%K) - 1) < 1e-14, 'K is read back')
    call model%get('A', matrix, stat(7))
    call check(minval(matrix%first) == 1 .and. matrix%rows == size(solution%Z, 1), 'triplets count from 1')
    call model%get('absent', matrix, stat(8))
    call check(all(stat == LRME_OK) .and. text == 'converged' .and. .not. allocated(matrix%values), 'files')
    call model%read('absent.mat', stat(1))
    text = lrme_last_message()
    call check(stat(1) == LRME_INVALID_INPUT .and. index(text, 'absent.mat') > 0, 'a missing file is named')
    call equation%destroy()
    call solution%destroy()
  end subroutine

  ! x' = -x + u from x = 2 with u = t; and with two such inputs, whose weight is a number.
  subroutine a_model_is_simulated_and_a_weight_is_a_number
    real(dp), parameter :: one(1, 1) = 1, two(1, 2) = 1, t(3) = [0.0_dp, 0.5_dp, 2.0_dp]
    type(lrme_equation) :: equation
    type(lrme_solution) :: solution
    real(dp), pointer, contiguous :: y(:, :)
    integer :: stat
    equation = lrme_simulate(lrme_dense(-one), lrme_dense(one), lrme_dense(one), &
                             u=lrme_dense(reshape(t, [3, 1])), X0=lrme_dense(2 * one))
    call equation%set('times', t)
    call equation%solve(solution)
    call solution%get('y', y, stat)
    call check(stat == LRME_OK .and. norm2(y(:, 1) - (t - 1 + 3 * exp(-t))) < 1e-12, 'the response to a ramp')
    call equation%destroy()
    equation = lrme_care(lrme_dense(-one), lrme_dense(two), lrme_dense(one))
    call equation%set('R', 0.25_dp)
    call equation%solve(solution)
    call check(solution%ok() .and. norm2(solution%K - 1) < 1e-12, 'a number is a multiple of the identity')
    call equation%destroy()
    call solution%destroy()
  end subroutine

  ! H(s) = 1 / (s + 1) + 1 / (s + 2), with a state that no input reaches.
  subroutine a_model_is_reduced_and_its_response_taken
    real(dp), parameter :: A(3, 3) = reshape([-1, 0, 0, 0, -2, 0, 1, 1, -3], [3, 3])
    real(dp), parameter :: B(3, 1) = reshape([1, 1, 0], [3, 1]), C(1, 3) = 1
    type(lrme_equation) :: equation
    type(lrme_solution) :: solution
    type(lrme_model) :: reduced
    real(dp), pointer, contiguous :: values(:, :)
    real(dp) :: norm
    integer :: order, stat(5)
    logical :: stable
    equation = lrme_reduce(lrme_dense(A), lrme_dense(B), lrme_dense(C))
    call equation%set('error', 1e-8_dp)
    call equation%solve(solution)
    call solution%get('order', order, stat(1))
    call solution%get('stable', stable, stat(2))
    call solution%to_model(reduced, stat(3))
    call check(order == 2 .and. stable, 'the state that is not reached is dropped')
    call equation%destroy()
    equation = lrme_response()
    call equation%load(reduced)
    call equation%set('frequencies', [0.0_dp, 1.0_dp])
    call equation%solve(solution)
    call solution%get('real', values, stat(4))
    call check(norm2(values(1, :) - [1.5_dp, 0.9_dp]) < 1e-12, 'the response of the reduced model')
    call equation%destroy()
    equation = lrme_h2()
    call equation%load(reduced)
    call equation%solve(solution)
    call solution%get('norm', norm, stat(5))
    call check(all(stat == LRME_OK) .and. abs(norm**2 - 17 / 12.0_dp) < 1e-12, 'its H2 norm')
    call equation%destroy()
    equation = lrme_hinf()
    call equation%load(reduced)
    call equation%solve(solution)
    call solution%get('norm', norm, stat(1))
    call equation%destroy()
    equation = lrme_hsv()
    call equation%load(reduced)
    call equation%solve(solution)
    call solution%get('hsv', values, stat(2))
    call check(abs(norm - 1.5_dp) + abs(values(2, 1) - (9 - sqrt(73.0_dp)) / 24) < 1e-12, 'its peak and Hankel values')
    call equation%destroy()
    equation = lrme_poles()
    call equation%load(reduced)
    call equation%set('target', (-3.0_dp, 1.0_dp))
    call equation%solve(solution)
    call solution%get('poles', values, stat(3))
    call check(all(stat == LRME_OK) .and. norm2(values(:, 1) - [-2, -1]) < 1e-12, 'its poles')
    call equation%destroy()
    call solution%destroy()
    call reduced%destroy()
  end subroutine

  ! X = [4 1; 1 1] / 6 has the eigenvalues (5 +- sqrt(13)) / 12.
  subroutine a_solution_is_an_operator
    real(dp), parameter :: whole(2, 2) = reshape([4, 1, 1, 1] / 6.0_dp, [2, 2])
    type(lrme_equation) :: equation
    type(lrme_solution) :: solution
    type(lrme_operator) :: X, root
    real(dp), allocatable :: values(:), vectors(:, :), half(:, :)
    real(dp) :: trace
    integer :: stat(4)
    equation = lrme_lyap(lrme_dense(reshape([-1, 0, 4, -3] * 1.0_dp, [2, 2])), &
                         lrme_dense(reshape([0, 1] * 1.0_dp, [2, 1])))
    call equation%solve(solution)
    call solution%get('X', X, stat(1))
    call equation%destroy()
    call solution%destroy()
    call X%apply([6.0_dp, 12.0_dp], values, stat(2))
    call check(norm2(values - [6, 3]) < 1e-12, 'X times a vector, after its solution')
    call X%diagonal(values, stat(3))
    call X%trace(trace, stat(4))
    call check(all(stat == LRME_OK) .and. norm2(6 * [values, trace] - [4, 1, 5]) < 1e-12, 'its diagonal and trace')
    call X%eigenpairs(1, values, vectors, stat(1))
    call check(abs(12 * values(1) - 5 - sqrt(13.0_dp)) < 1e-12, 'its leading eigenvalue')
    call check(norm2(matmul(whole, vectors) - values(1) * vectors) + abs(norm2(vectors) - 1) < 1e-12, 'and vector')
    call X%root(root, stat(2))
    call root%apply(reshape([1, 0, 0, 1] * 1.0_dp, [2, 2]), half, stat(3))
    call check(all(stat == LRME_OK) .and. norm2(matmul(half, half) - whole) < 1e-12, 'its square root')
    call X%apply([1.0_dp], values, stat(1))
    call check(stat(1) == LRME_INVALID_INPUT .and. .not. allocated(values), 'a vector of another length')
    call check(index(lrme_last_message(), 'rows of V') > 0, 'is named')
    call X%from_factors(reshape([1, 2, 3] * 1.0_dp, [3, 1]), stat(1), Y=reshape([1, -1] * 1.0_dp, [2, 1]))
    call X%apply([1.0_dp, 1.0_dp, 1.0_dp], values, stat(2), transposed=.true.)
    call check(X%rows == 3 .and. X%cols == 2 .and. norm2(values - [6, -6]) < 1e-12, 'a rectangular X from factors')
    call X%destroy()
    call root%destroy()
  end subroutine

  ! With it, X' = Q - X^2 is solved by X = t.
  integer function growing_weight(time, model) result(stat)
    real(dp), intent(in) :: time
    type(lrme_model), intent(inout) :: model
    call model%set('Q', lrme_dense(reshape([1 + time**2], [1, 1])), stat)
  end function

  subroutine a_differential_equation_takes_varying_and_constant_data
    real(dp), parameter :: one(1, 1) = 1, times(2) = [2.0_dp, 0.5_dp]
    type(lrme_equation) :: equation
    type(lrme_solution) :: solution
    real(dp), pointer, contiguous :: K(:, :)
    integer :: stat
    equation = lrme_dre(lrme_dense(0 * one), lrme_dense(one), lrme_dense(one))
    call equation%set('times', times)
    call equation%solve(solution, varying=growing_weight)
    call solution%get('K', K, stat)
    call check(solution%ok() .and. norm2(K(:, 1) - times) < 1e-4, 'a weight that varies in time')
    call equation%solve(solution)
    call solution%get('K', K, stat)
    call check(solution%ok() .and. norm2(K(:, 1) - tanh(times)) < 1e-12, 'and a constant one after it')
    call equation%destroy()
    call solution%destroy()
  end subroutine

  ! -2 X + (1 + 1/4) X + 1 = 0, and N = 2 alone has the spectral radius 2.
  subroutine bilinear_terms_are_set_by_name
    real(dp), parameter :: one(1, 1) = 1
    type(lrme_equation) :: equation
    type(lrme_solution) :: solution
    equation = lrme_lyap(lrme_dense(-one), lrme_dense(one))
    call equation%set('N1', lrme_dense(one))
    call equation%set('N12', one / 2)
    call equation%set('bilinear', .true.)
    call equation%solve(solution)
    call check(solution%ok() .and. abs(sum(solution%Z**2) - 1 / 0.75_dp) < 1e-12, 'a bilinear Gramian')
    call equation%set('N', 2 * one)
    call equation%solve(solution)
    call check(solution%status == LRME_DIVERGED .and. index(solution%message, 'about 2 ') > 0, 'and its divergence')
    call equation%destroy()
    call solution%destroy()
  end subroutine

end module

program fortran
  use checks
  implicit none
  call check(lrme_initialize() == LRME_OK, 'the library starts')
  call every_storage_gives_the_same_solution_twice
  call a_riccati_equation_is_solved_again_after_its_weight_changes
  call the_other_equations_have_their_closed_forms
  call limits_and_the_monitor_stop_with_an_iterate
  call a_failure_is_reported_by_the_next_solve
  call every_option_of_the_table_is_set_by_name
  call models_and_solutions_pass_through_files
  call procedures_stand_for_the_matrices
  call a_built_model_and_a_reset_option
  call a_model_is_simulated_and_a_weight_is_a_number
  call a_model_is_reduced_and_its_response_taken
  call a_solution_is_an_operator
  call bilinear_terms_are_set_by_name
  call a_differential_equation_takes_varying_and_constant_data
  print '(i0, a, i0, a)', passed, ' of ', passed + failed, ' checks hold'
  if (failed > 0) error stop
end program
