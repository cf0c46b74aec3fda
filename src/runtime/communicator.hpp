// The ranks that share a problem, without an MPI header. One rank alone never calls MPI.
#pragma once

#include <optional>
#include <span>

#include "runtime/types.hpp"

namespace lrme {

class Communicator {
 public:
  // This process alone.
  Communicator() = default;
  // An MPI communicator, by its Fortran handle.
  explicit Communicator(int handle);

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] std::optional<int> handle() const { return handle_; }

  // Collective: replaces the values by their sums over the ranks.
  void sum(std::span<double> values) const;
  [[nodiscard]] double max(double value) const;
  // Collective: the sum over the ranks before this one.
  [[nodiscard]] Index sum_before(Index value) const;

 private:
  std::optional<int> handle_;
  int rank_ = 0;
  int size_ = 1;
};

// How n rows are dealt to the ranks: this one owns `local` consecutive rows from `first`.
struct Layout {
  Layout() = default;
  // Collective.
  explicit Layout(Index local_rows, const Communicator& ranks = {});

  Communicator communicator;
  Index local = 0;
  Index first = 0;
  Index global = 0;
};

}  // namespace lrme
