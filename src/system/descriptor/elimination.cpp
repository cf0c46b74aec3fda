// A left-looking LU factorisation that keeps only L. Every number carries its derivative along a random
// relative change of the entries and of the intermediate results, and counts as zero if a tiny such change
// would make it so. That depends on no units. The idea is that of Vignes, "A stochastic arithmetic for
// reliable scientific computation" (1993).
#include "system/descriptor/elimination.hpp"

#include <suitesparse/amd.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <new>
#include <queue>
#include <utility>

#include "runtime/error.hpp"
#include "runtime/memory.hpp"
#include "runtime/random.hpp"

namespace lrme {
namespace {

// The relative change that entries may have suffered. Derived: files often keep 13 digits.
constexpr double entry_error = 1e-11;
// About ten seconds.
constexpr double most_updates = 2e9;
// Tuned. The diagonal, which the order was made for, is the pivot if it has this share of the largest
// candidate.
constexpr double diagonal_share = 0.1;

struct Tracked {
  [[nodiscard]] bool is_rounding() const { return std::abs(value) <= entry_error * std::abs(drift); }

  double value = 0;
  Complex drift = 0;  // two directions, since one alone may happen to change nothing
};

class ColumnElimination {
 public:
  explicit ColumnElimination(const Csr& X)
      : columns_(transpose(X)), step_of_(X.rows, -1), visit_(X.rows, -1), work_(X.rows) {}

  [[nodiscard]] std::vector<Index> order() const {
    std::vector<Index> order(columns_.rows);
    const Index none = 0;
    const Index* rows = columns_.columns.empty() ? &none : columns_.columns.data();
    if (amd_l_order(columns_.rows, columns_.starts.data(), rows, order.data(), nullptr, nullptr) < AMD_OK)
      throw std::bad_alloc();
    return order;
  }

  // The row of the largest entry that is left of the column, or of a fit diagonal one; -1 if only rounding
  // is.
  Index reduce(Index column) {
    ++visits_;
    reached_.clear();
    for (Index k = columns_.starts[column]; k < columns_.starts[column + 1]; ++k)
      at(columns_.columns[k]) = rounded({columns_.values[k]});
    for (; !pending_.empty();) {
      const Step& step = steps_[pending_.top()];
      pending_.pop();
      if (work_[step.row].is_rounding()) continue;
      const Tracked u = rounded(work_[step.row]);
      for (const auto& [row, l] : step.multipliers) {
        Tracked& x = at(row);
        x.value -= l.value * u.value;
        x.drift -= l.value * u.drift + u.value * l.drift;
      }
      updates_ += static_cast<double>(step.multipliers.size());
    }
    if (updates_ > most_updates) refuse_structure("the rank of a singular block would take too long to find");

    std::erase_if(reached_, [&](Index row) { return work_[row].is_rounding(); });
    if (reached_.empty()) return -1;
    const Index largest = std::ranges::max(reached_, {}, [&](Index row) { return size_at(row); });
    const bool has_diagonal = std::ranges::find(reached_, column) != reached_.end();
    return has_diagonal && size_at(column) >= diagonal_share * size_at(largest) ? column : largest;
  }

  [[nodiscard]] double size_at(Index row) const { return std::abs(work_[row].value); }

  // Takes a pivot in the column that was reduced last.
  void accept(Index pivot_row) {
    const Tracked pivot = work_[pivot_row];
    step_of_[pivot_row] = std::ssize(steps_);
    Step& step = steps_.emplace_back(Step{pivot_row, {}});
    step.multipliers.reserve(reached_.size() - 1);
    for (const Index row : reached_) {
      if (row == pivot_row) continue;
      const double ratio = work_[row].value / pivot.value;
      step.multipliers.emplace_back(row,
                                    rounded({ratio, (work_[row].drift - ratio * pivot.drift) / pivot.value}));
    }
    bytes_ += static_cast<double>(step.multipliers.size() * sizeof(Multiplier));
    if (steps_.size() % 256 == 0) require_room(bytes_, "finding the rank of a singular block");
  }

 private:
  using Multiplier = std::pair<Index, Tracked>;
  struct Step {
    Index row;
    std::vector<Multiplier> multipliers;
  };

  Tracked& at(Index row) {
    if (std::exchange(visit_[row], visits_) != visits_) {
      work_[row] = {};
      if (step_of_[row] < 0) {
        reached_.push_back(row);
      } else {
        pending_.push(step_of_[row]);
      }
    }
    return work_[row];
  }

  Tracked rounded(Tracked x) {
    ++roundings_;
    x.drift +=
        x.value * Complex(2 * random_uniform(1, roundings_) - 1, 2 * random_uniform(2, roundings_) - 1);
    return x;
  }

  Csr columns_;
  std::vector<Step> steps_;
  std::vector<Index> step_of_;  // each row that has a pivot
  std::vector<Index> visit_;    // in which each row was last reached
  std::vector<Tracked> work_;
  std::vector<Index> reached_;                                              // the rows without a pivot
  std::priority_queue<Index, std::vector<Index>, std::greater<>> pending_;  // steps
  Index visits_ = 0;
  std::uint64_t roundings_ = 0;
  double updates_ = 0;
  double bytes_ = 0;
};

}  // namespace

// A column with a small pivot waits, so that the pivots' block is as far from singular as the matrix allows.
std::vector<Index> pivot_rows(const Csr& X) {
  ColumnElimination elimination(X);
  std::vector<Index> pivots(X.cols, -1);
  std::vector<Index> waiting = elimination.order();
  for (const double least : {1e-1, 1e-2, 1e-3, 1e-5, 1e-8, 0.0}) {
    for (const Index column : std::exchange(waiting, {})) {
      const Index row = elimination.reduce(column);
      if (row < 0) continue;
      if (elimination.size_at(row) < least) {
        waiting.push_back(column);
      } else {
        elimination.accept(row);
        pivots[column] = row;
      }
    }
  }
  return pivots;
}

void refuse_structure(const char* cause) {
  fail(
      LRME_UNSUPPORTED, "the finite eigenvalues of the pencil cannot be told from its infinite ones: ", cause,
      ". Give its spectral projectors as Pl and Pr, or store the algebraic equations as zero rows of E or M");
}

}  // namespace lrme
