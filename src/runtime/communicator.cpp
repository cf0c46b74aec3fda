#include "runtime/communicator.hpp"

#include <algorithm>
#include <array>
#include <cstdio>

#include "runtime/error.hpp"
#include "runtime/petsc.hpp"

namespace lrme {
namespace {

// Unwinds the ranks that have not failed. It is no Error, so that nothing recovers from it on the way.
struct Abandoned {};

// The operation that a rank is in: a sum, by the number of its values, or one of these.
enum Purpose : Index { waiting = -1, maximum = -2, scan = -3, ending = -4 };

// The reduction with which every collective operation starts. A short sum needs no other.
struct StatusReduction {
  double failures = 0;
  double purpose = 0;
  double purpose_squared = 0;
  std::array<double, 61> values{};
};

void add_up(const Communicator& ranks, void* values, std::size_t count) {
  constexpr std::size_t most = std::size_t{1} << 27;
  for (std::size_t first = 0; first < count; first += most) {
    check_mpi(MPI_Allreduce(MPI_IN_PLACE, static_cast<double*>(values) + first,
                            static_cast<int>(std::min(most, count - first)), MPI_DOUBLE, MPI_SUM,
                            mpi_comm(ranks)));
  }
}

void add_up(const Communicator& ranks, StatusReduction& status) {
  add_up(ranks, &status, sizeof status / sizeof(double));
}

void reduce_status(const Communicator& ranks, Index purpose, std::span<double> values = {}) {
  const auto tag = static_cast<double>(purpose % 65521);  // its sums of squares are exact
  StatusReduction status{0, tag, tag * tag};
  std::ranges::copy(values, status.values.begin());
  add_up(ranks, status);
  if (status.failures > 0) throw Abandoned();
  if (status.purpose != ranks.size() * tag || status.purpose_squared != ranks.size() * tag * tag) {
    fail(LRME_RUNTIME_ERROR, "the ranks have come to different decisions; they need processors and ",
         "libraries that round alike");
  }
  std::copy_n(status.values.begin(), values.size(), values.begin());
}

// Of fixed size, so that a failed allocation can be reported.
struct Outcome {
  bool operator==(const Outcome&) const = default;

  lrme_status status = LRME_OK;
  std::array<char, 4096> message{};
};

int least(const Communicator& ranks, int value) {
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT, MPI_MIN, mpi_comm(ranks)));
  return value;
}

[[noreturn]] void throw_first(const Communicator& ranks, const Outcome& own) {
  const int first = least(ranks, own.status != LRME_OK ? ranks.rank() : ranks.size());
  Outcome outcome = own;
  check_mpi(MPI_Bcast(&outcome, sizeof outcome, MPI_BYTE, first, mpi_comm(ranks)));
  const bool unanimous = least(ranks, outcome == own ? 1 : 0) == 1;
  fail(outcome.status, unanimous ? "" : text("on rank ", first, ": "), outcome.message.data());
}

}  // namespace

Communicator::Communicator(int handle) : handle_(handle) {
  MPI_Comm_rank(mpi_comm(*this), &rank_);
  MPI_Comm_size(mpi_comm(*this), &size_);
}

void Communicator::sum(std::span<double> values) const {
  if (size_ == 1) return;
  const bool is_short = values.size() <= std::tuple_size_v<decltype(StatusReduction::values)>;
  reduce_status(*this, std::ssize(values), is_short ? values : std::span<double>());
  if (!is_short) add_up(*this, values.data(), values.size());
}

Index Communicator::total(Index value) const {
  auto exact = static_cast<double>(value);
  sum({&exact, 1});
  return static_cast<Index>(exact);
}

bool Communicator::any(bool condition) const { return total(condition ? 1 : 0) > 0; }

double Communicator::max(double value) const {
  if (size_ == 1) return value;
  reduce_status(*this, maximum);
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, mpi_comm(*this)));
  return value;
}

Index Communicator::sum_before(Index value) const {
  if (size_ == 1) return 0;
  reduce_status(*this, scan);
  Index through = 0;
  check_mpi(MPI_Scan(&value, &through, 1, MPI_INT64_T, MPI_SUM, mpi_comm(*this)));
  return through - value;
}

void Communicator::barrier() const {
  if (size_ > 1) reduce_status(*this, waiting);
}

// The status reductions before and after the body keep all ranks inside the same call of this function.
void Communicator::together(const std::function<void()>& body) const {
  if (size_ == 1) return body();
  barrier();
  Outcome own;
  try {
    body();
    return reduce_status(*this, ending);
  } catch (const Abandoned&) {
    own.status = LRME_OK;
  } catch (...) {
    const Failure failure = current_failure();
    own.status = failure.status;
    std::snprintf(own.message.data(), own.message.size(), "%s", failure.message);
    StatusReduction status{.failures = 1};
    add_up(*this, status);
  }
  throw_first(*this, own);
}

Layout::Layout(Index local_rows, const Communicator& ranks)
    : communicator(ranks),
      local(local_rows),
      first(ranks.sum_before(local_rows)),
      global(ranks.total(local)) {}

}  // namespace lrme
