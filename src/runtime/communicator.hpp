// The ranks that share a problem, without an MPI header. One rank alone never calls MPI.
//
// Every collective operation starts with the same small reduction. A rank that fails alone takes part in one
// more of those, whichever the others have come to, and so ends their work too.
#pragma once

#include <functional>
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

  // All of the following are collective. The first replaces the values by their sums over the ranks.
  void sum(std::span<double> values) const;
  [[nodiscard]] Index total(Index value) const;
  [[nodiscard]] bool any(bool condition) const;
  [[nodiscard]] double max(double value) const;
  // The sum over the ranks before this one.
  [[nodiscard]] Index sum_before(Index value) const;

  // Comes before a collective call into another library, in which a rank that has failed would be missed.
  void barrier() const;
  // Runs the body. If it throws on any rank, all throw the Error of the first such rank. While an exception
  // unwinds, no destructor may wait for other ranks.
  void together(const std::function<void()>& body) const;

 private:
  std::optional<int> handle_;
  int rank_ = 0;
  int size_ = 1;
};

// How n rows are distributed to the ranks: this one owns `local` consecutive rows from `first`.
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
