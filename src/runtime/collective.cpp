#include "runtime/collective.hpp"

#include <algorithm>
#include <limits>
#include <list>
#include <numeric>
#include <type_traits>
#include <utility>

#include "runtime/error.hpp"
#include "runtime/features.hpp"
#include "runtime/launcher.hpp"
#include "runtime/petsc.hpp"
#include "runtime/platform.hpp"
#include "runtime/threads.hpp"

namespace lrme {
namespace {

// Where each rank's items start, and then their number.
std::vector<int> offsets_of(std::span<const int> counts) {
  const Index total = std::accumulate(counts.begin(), counts.end(), Index{0});
  if (total > std::numeric_limits<int>::max()) {
    fail(LRME_UNSUPPORTED, "one rank would have to handle ", total, " items, more than MPI can count");
  }
  std::vector<int> offsets(counts.size() + 1);
  std::partial_sum(counts.begin(), counts.end(), offsets.begin() + 1);
  return offsets;
}

// By the handles of their communicators, in the order of adoption.
std::list<std::pair<std::optional<int>, std::shared_ptr<void>>>& adopted() {
  static auto& objects = *new std::remove_reference_t<decltype(adopted())>;  // at exit, no rank would answer
  return objects;
}

// PETSc's stand-in for MPI has communicators too, each of one rank. Those of a private PETSc reach no host,
// so any handle is then that of a real MPI.
void require_own_communicator(int handle) {
  int size = 0;
  if (LRME_HAS_PRIVATE_PETSC || MPI_Comm_size(MPI_Comm_f2c(handle), &size) != MPI_SUCCESS)
    fail_without("MPI", "a communicator");
}

#if defined(OPEN_MPI)
constexpr const char* mpi_name = "Open MPI";
#elif defined(MPICH_VERSION)
constexpr const char* mpi_name = "MPICH " MPICH_VERSION;
#else
constexpr const char* mpi_name = "that of its PETSc";
#endif

// Under the launcher of another MPI each process is a world of its own, and would solve the whole problem.
[[noreturn]] void refuse_launcher() {
  const std::string started = text("a launcher has started ", launched_ranks(), " processes");
  if constexpr (!LRME_HAS_MPI) fail_without("MPI", started + "; to share a problem among them");
  fail(LRME_RUNTIME_ERROR, started,
       ", but they do not find each other; take the mpiexec of lrme's MPI, which is ", mpi_name);
}

}  // namespace

void require_running_mpi() {
  int started = 0;
  int finalized = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&finalized);
  if (started != 0 && finalized == 0) return;
  fail(LRME_RUNTIME_ERROR, "a communicator is given, but MPI has ",
       started == 0 ? "not been started" : "been finalised");
}

Communicator communicator_from(int handle) {
  if (handle == alone) return {};
  if constexpr (!LRME_HAS_MPI) {
    require_own_communicator(handle);
    return {};
  }
  const auto lock = lock_runtime();
  require_running_mpi();
  MPI_Comm comm = MPI_Comm_f2c(handle);
  require(comm != MPI_COMM_NULL && comm != MPI_Comm{}, "the handle ", handle,
          " is that of no communicator; pass MPI_Comm_c2f(comm)");
  int joins_groups = 0;
  check_mpi(MPI_Comm_test_inter(comm, &joins_groups));
  require(joins_groups == 0, "the communicator is an intercommunicator, but should be one group of ranks");
  const Communicator ranks(handle);
  return ranks.size() > 1 ? ranks : Communicator();
}

Communicator world() {
  if (!under_launcher()) return {};
  const Session session(1);
  const Communicator all(MPI_Comm_c2f(MPI_COMM_WORLD));
  if (launched_ranks() > 1 && all.size() == 1) refuse_launcher();
  return LRME_HAS_MPI ? all : Communicator();
}

Layout even_layout(Index rows, const Communicator& ranks) {
  return Layout(rows / ranks.size() + (ranks.rank() < rows % ranks.size() ? 1 : 0), ranks);
}

std::vector<Index> row_boundaries(const Layout& layout) {
  const Communicator& ranks = layout.communicator;
  std::vector<Index> firsts(ranks.size() + 1, layout.global);
  ranks.barrier();
  check_mpi(MPI_Allgather(&layout.first, 1, MPI_INT64_T, firsts.data(), 1, MPI_INT64_T, mpi_comm(ranks)));
  return firsts;
}

std::string from_first_rank(const Communicator& ranks, std::string own) {
  if (ranks.size() == 1) return own;
  own.resize(ranks.total(ranks.rank() == 0 ? std::ssize(own) : 0));
  ranks.barrier();
  check_mpi(MPI_Bcast(own.data(), static_cast<int>(own.size()), MPI_CHAR, 0, mpi_comm(ranks)));
  return own;
}

template <class T>
std::vector<T> gather_on_first_rank(const Communicator& ranks, std::span<const T> own) {
  std::vector<int> counts(ranks.size());
  counts.front() = static_cast<int>(own.size());
  std::vector<T> all;
  exchange(ranks, own.data(), sizeof(T), counts, [&](Index count) {
    all.resize(count);
    return all.data();
  });
  return all;
}

template std::vector<int> gather_on_first_rank(const Communicator&, std::span<const int>);
template std::vector<double> gather_on_first_rank(const Communicator&, std::span<const double>);

void gather_on_all_ranks(const Communicator& ranks, const void* items, int item_bytes, Index count,
                         const std::function<void*(Index)>& room) {
  const auto own = static_cast<int>(count);
  std::vector<int> counts(ranks.size());
  ranks.barrier();
  check_mpi(MPI_Allgather(&own, 1, MPI_INT, counts.data(), 1, MPI_INT, mpi_comm(ranks)));
  const std::vector<int> places = offsets_of(counts);
  void* received = room(places.back());
  const MpiType item(item_bytes, MPI_BYTE);
  ranks.barrier();
  check_mpi(MPI_Allgatherv(items, own, item, received, counts.data(), places.data(), item, mpi_comm(ranks)));
}

void exchange(const Communicator& ranks, const void* items, int item_bytes, std::span<const int> counts,
              const std::function<void*(Index)>& room) {
  const std::vector<int> offsets = offsets_of(counts);
  std::vector<int> coming(ranks.size());
  ranks.barrier();
  check_mpi(MPI_Alltoall(counts.data(), 1, MPI_INT, coming.data(), 1, MPI_INT, mpi_comm(ranks)));
  const std::vector<int> places = offsets_of(coming);
  void* received = room(places.back());
  const MpiType item(item_bytes, MPI_BYTE);
  ranks.barrier();
  check_mpi(MPI_Alltoallv(items, counts.data(), offsets.data(), item, received, coming.data(), places.data(),
                          item, mpi_comm(ranks)));
}

// The cores that any of a machine's ranks may run on are divided among them.
Share share_of_machine(const Communicator& ranks) {
  CoreSet cores = allowed_cores();
  MPI_Comm machine = MPI_COMM_NULL;
  int neighbours = 1;
  ranks.barrier();
  check_mpi(MPI_Comm_split_type(mpi_comm(ranks), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine));
  check_mpi(MPI_Comm_size(machine, &neighbours));
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, cores.data(), sizeof cores, MPI_BYTE, MPI_BOR, machine));
  check_mpi(MPI_Comm_free(&machine));
  const int own = std::clamp(count_cores(cores) / neighbours, 1, available_cores());
  return {static_cast<int>(-ranks.max(-own)), 1.0 / std::max(neighbours, ranks_on_machine())};
}

void adopt(const Communicator& ranks, std::shared_ptr<void> object) {
  if (ranks.size() == 1) return;
  ranks.barrier();
  destroy_orphans(ranks);
  const auto lock = lock_runtime();
  adopted().emplace_back(ranks.handle(), std::move(object));
}

void destroy_orphans(const Communicator& ranks) {
  const auto lock = lock_runtime();
  adopted().remove_if(
      [&](const auto& entry) { return entry.first == ranks.handle() && entry.second.use_count() == 1; });
}

}  // namespace lrme
