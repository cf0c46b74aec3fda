! The Fortran module on several ranks, without MPI calls of its own.
program bindings
  use, intrinsic :: iso_fortran_env, only: real64
  use lrme
  implicit none
  integer, parameter :: n = 30
  integer :: world, rank, ranks, i
  type(lrme_equation) :: equation
  type(lrme_solution) :: solution
  type(lrme_operator) :: X
  real(real64) :: trace
  integer :: stat

  if (lrme_world(world, rank, ranks) /= LRME_OK) error stop 'there is no world'
  equation = lrme_lyap()
  call equation%set_communicator(world)
  call equation%set('A', lrme_triplets(n, n, [(i, i=1, n)], [(i, i=1, n)], [(-1.0_real64 * i, i=1, n)]), whole=.true.)
  call equation%set('B', reshape([(1.0_real64, i=1, n)], [n, 1]), whole=.true.)

  if (rank == 1) call equation%set('tol', -1)
  call equation%solve(solution)
  if (solution%status /= LRME_INVALID_INPUT) error stop 'a bad option on one rank has not failed on all'
  if (index(solution%message, 'on rank 1: the option tol') /= 1) error stop solution%message

  ! X(i, j) = 1 / (i + j), and each rank has n / ranks rows.
  call equation%solve(solution, method='adi')
  if (.not. solution%ok()) error stop solution%message
  if (abs(sum(solution%Z(1, :)**2) * 2 * (rank * n / ranks + 1) - 1) > 1e-8) error stop 'the rows are wrong'
  call solution%get('X', X, stat)
  call X%trace(trace, stat)
  if (stat /= LRME_OK .or. abs(trace - sum([(0.5_real64 / i, i=1, n)])) > 1e-8) error stop 'the trace is wrong'
  call X%destroy()
  call solution%destroy()
  call equation%destroy()
end program
