#include "runtime/communicator.hpp"

#include "runtime/petsc.hpp"

namespace lrme {

Communicator::Communicator(int handle) : handle_(handle) {
  MPI_Comm_rank(mpi_comm(*this), &rank_);
  MPI_Comm_size(mpi_comm(*this), &size_);
}

void Communicator::sum(std::span<double> values) const {
  if (size_ == 1) return;
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM,
                          mpi_comm(*this)));
}

double Communicator::max(double value) const {
  if (size_ > 1) check_mpi(MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, mpi_comm(*this)));
  return value;
}

Index Communicator::sum_before(Index value) const {
  Index through = value;
  if (size_ > 1) check_mpi(MPI_Scan(&value, &through, 1, MPI_INT64_T, MPI_SUM, mpi_comm(*this)));
  return through - value;
}

Layout::Layout(Index local_rows, const Communicator& ranks)
    : communicator(ranks),
      local(local_rows),
      first(ranks.sum_before(local_rows)),
      global(static_cast<Index>(ranks.max(static_cast<double>(first + local)))) {}

}  // namespace lrme
