! The optimal feedback for a rod that is heated at one end and measured at the other, insulated one.
program care
  use, intrinsic :: iso_fortran_env, only: real64
  use lrme
  implicit none
  integer, parameter :: n = 2000
  integer :: row(3 * n - 2), col(3 * n - 2), i
  real(real64) :: a(3 * n - 2), b(n, 1), c(1, n)
  type(lrme_equation) :: equation
  type(lrme_solution) :: solution

  ! A = tridiag(1, -2, 1), with -1 in the last corner
  row = [(i, i=1, n), (i, i=1, n - 1), (i, i=2, n)]
  col = [(i, i=1, n), (i, i=2, n), (i, i=1, n - 1)]
  a = merge(-2, 1, row == col)
  a(n) = -1
  b = 0
  b(1, 1) = 1
  c = 0
  c(1, n) = 1

  equation = lrme_care(lrme_triplets(n, n, row, col, a), lrme_dense(b), lrme_dense(c))
  call equation%solve(solution, tol=1e-10_real64)
  if (.not. solution%ok()) error stop solution%message

  ! By Kalman's identity the gains add up to sqrt(2) - 1.
  print '(a, i0, a, f8.6)', 'rank ', solution%rank, ', sum of the gains: ', sum(solution%K)
  if (.not. abs(sum(solution%K) - (sqrt(2.0_real64) - 1)) < 1e-6) error stop 'the feedback is wrong'
  call solution%destroy()
  call equation%destroy()
end program
