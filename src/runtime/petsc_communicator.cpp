#include "runtime/petsc_communicator.hpp"

#include <algorithm>
#include <vector>

#include "runtime/petsc.hpp"

namespace lrme {

// The host may free its communicators, and MPICH has only 2048. So the copies that were used longest ago go.
void hold_petsc_communicator(const Communicator& ranks) {
  if (ranks.size() == 1) return;
  constexpr std::size_t most_held = 64;
  static auto& held = *new std::vector<MPI_Comm>;
  held.reserve(most_held + 1);
  MPI_Comm copy = MPI_COMM_NULL;
  ranks.barrier();
  check(PetscCommDuplicate(mpi_comm(ranks), &copy, nullptr));
  held.push_back(copy);
  auto spare = std::ranges::find(held, copy);
  if (spare + 1 == held.end()) {
    if (held.size() <= most_held) return;
    spare = held.begin();
  }
  copy = *spare;
  held.erase(spare);
  check(PetscCommDestroy(&copy));
}

}  // namespace lrme
