! LQG control inside a simulation: an unstable rod with two heaters and two noisy sensors.
program lqg
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use lrme
  implicit none
  integer, parameter :: n = 200, steps = 6000
  real(dp), parameter :: process_noise = 1e-6_dp, sensor_noise = 1e-4_dp  ! variances
  real(dp), parameter :: diffusion = 0.4_dp, growth = 5e-4_dp  ! in one step
  integer :: row(3 * n - 2), col(3 * n - 2), i, stat
  real(dp) :: a(3 * n - 2), b(n, 2), c(2, n), x(n), estimate(n), u(2), innovation(2), found, expected
  real(dp), pointer, contiguous :: gain(:, :)
  type(lrme_equation) :: equation
  type(lrme_solution) :: regulator, filter

  ! x(k+1) = A x(k) + B (u(k) + w(k)),  y(k) = C x(k) + v(k)
  row = [(i, i=1, n), (i, i=1, n - 1), (i, i=2, n)]
  col = [(i, i=1, n), (i, i=2, n), (i, i=1, n - 1)]
  a = merge(1 - 2 * diffusion + growth, diffusion, row == col)
  b = 0
  b(41:60, 1) = 1
  b(131:150, 2) = 1
  c = 0
  c(1, 61:70) = 0.1_dp
  c(2, 151:160) = 0.1_dp

  ! The regulator for the cost y'y + 10 u'u. A number is that multiple of the identity.
  equation = lrme_dare(lrme_triplets(n, n, row, col, a), lrme_dense(b), lrme_dense(c))
  call equation%set('R', 10.0_dp)
  call equation%solve(regulator, feedback_only=.true.)
  if (.not. regulator%ok()) error stop regulator%message

  ! The Kalman filter: the transposed equation, with the variances of w and v as its weights.
  call equation%set('Q', process_noise)
  call equation%set('R', sensor_noise)
  call equation%solve(filter, transpose=.true., feedback_only=.false.)
  if (.not. filter%ok()) error stop filter%message
  call filter%get('filter_gain', gain, stat)
  if (stat /= LRME_OK) error stop lrme_last_message()

  call random_init(repeatable=.true., image_distinct=.false.)
  x = 1
  estimate = 0
  found = 0
  do i = 1, 2 * steps
    innovation = matmul(c, x - estimate) + noise(sensor_noise)  ! y less its prediction
    estimate = estimate + matmul(gain, innovation)
    u = -matmul(regulator%K, estimate)
    x = advanced(x, u + noise(process_noise))
    estimate = advanced(estimate, u)
    if (i > steps) found = found + sum(innovation**2) / steps
  end do

  ! The innovations of the optimal filter have the covariance C X C' + R.
  expected = sum(matmul(c, filter%Z)**2) + 2 * sensor_noise
  print '(a, f5.3, a, f4.2)', 'largest temperature ', maxval(abs(x)), ', innovations over theory ', found / expected
  if (.not. maxval(abs(x)) < 0.2_dp) error stop 'the rod has not cooled'
  if (.not. abs(found / expected - 1) < 0.05_dp) error stop 'the filter is not optimal'
  call regulator%destroy()
  call filter%destroy()
  call equation%destroy()

contains

  ! The simulation's own step, whose ends are held at zero.
  function advanced(state, heat)
    real(dp), intent(in) :: state(n), heat(2)
    real(dp) :: advanced(n)
    advanced = (1 + growth) * state + diffusion * (eoshift(state, 1) - 2 * state + eoshift(state, -1)) + matmul(b, heat)
  end function

  function noise(variance)
    real(dp), intent(in) :: variance
    real(dp) :: noise(2)
    call random_number(noise)
    noise = sqrt(12 * variance) * (noise - 0.5_dp)
  end function
end program
