! The rod of care.f90 on several ranks. Each gives its own rows of A and B and its own columns of C, and gets
! its own columns of K.
program care_on_ranks
  use, intrinsic :: iso_fortran_env, only: real64
  use mpi_f08
  use lrme
  implicit none
  integer, parameter :: n = 2000
  integer :: rank, ranks, first, last, i
  integer, allocatable :: own(:), row(:), col(:)
  real(real64), allocatable :: a(:), b(:, :), c(:, :)
  real(real64) :: gains
  type(lrme_equation) :: equation
  type(lrme_solution) :: solution

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  first = n * rank / ranks + 1
  last = n * (rank + 1) / ranks
  allocate (own, source=[(i, i=first, last)])

  ! A = tridiag(1, -2, 1), with -1 in the last corner
  allocate (row, source=[own, pack(own, own < n), pack(own, own > 1)])
  allocate (col, source=[own, pack(own + 1, own < n), pack(own - 1, own > 1)])
  allocate (a, source=real(merge(merge(-1, -2, row == n), 1, row == col), real64))
  allocate (b, source=reshape(real(merge(1, 0, own == 1), real64), [size(own), 1]))
  allocate (c, source=reshape(real(merge(1, 0, own == n), real64), [1, size(own)]))

  equation = lrme_care(lrme_triplets(size(own), n, row - first + 1, col, a), lrme_dense(b), lrme_dense(c))
  call equation%set_communicator(MPI_COMM_WORLD%MPI_VAL)
  call equation%solve(solution)
  if (.not. solution%ok()) error stop solution%message

  ! By Kalman's identity the gains add up to sqrt(2) - 1.
  call MPI_Allreduce(sum(solution%K), gains, 1, MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD)
  if (rank == 0) print '(a, f8.6)', 'sum of the gains: ', gains
  if (.not. abs(gains - (sqrt(2.0_real64) - 1)) < 1e-6) error stop 'the feedback is wrong'
  call solution%destroy()
  call equation%destroy()
  deallocate (own, row, col, a, b, c)
  call MPI_Finalize()
end program
