// The assignment problem, by shortest augmenting paths: Duff and Koster, "On
// algorithms for permuting large entries to the diagonal of a sparse matrix" (2001).
#include "sparse/matching.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <queue>
#include <tuple>
#include <utility>

namespace lrme {
namespace {

constexpr Index none = -1;

class Assignment {
 public:
  Assignment(const Csr& A, std::vector<double> costs)
      : A_(A),
        cost_(std::move(costs)),
        row_of_(A.cols, none),
        entry_of_(A.rows, none),
        price_(A.cols, infinity),
        labels_(A.cols) {
    for (Index k = 0; k < A.entries(); ++k) price_[A.columns[k]] = std::min(price_[A.columns[k]], cost_[k]);
    std::ranges::replace(price_, infinity, 0.0);
  }

  // Pairs this row too, by the cheapest chain of exchanges: Dijkstra's search for a free column.
  bool add(Index row) {
    queue_ = {};
    offer(row, 0);
    std::vector<Index> settled;
    while (!queue_.empty()) {
      const auto [distance, taken, turn, j] = queue_.top();
      queue_.pop();
      if (distance > labels_[j].distance) continue;
      if (!taken) {
        for (const Index k : settled) price_[k] += labels_[k].distance - distance;
        exchange(j);
        return true;
      }
      labels_[j].settled = true;
      settled.push_back(j);
      offer(row_of_[j], distance - (cost_[entry_of_[row_of_[j]]] - price_[j]));
    }
    // No later search can pass through these columns either, so they stay settled.
    reached_.clear();
    return false;
  }

  Matching result(Index size) && { return {std::move(row_of_), std::move(price_), size}; }

 private:
  // How the search has reached a column.
  struct Label {
    double distance = infinity;
    Index row = none;
    Index entry = none;
    bool settled = false;
  };
  // The distance, whether the column is taken, so that a free one wins a tie, a count that makes the search
  // go by breadth among other ties, and the column.
  using Candidate = std::tuple<double, bool, Index, Index>;

  void offer(Index row, double base) {
    for (Index k = A_.starts[row]; k < A_.starts[row + 1]; ++k) {
      const Index j = A_.columns[k];
      const double distance = base + cost_[k] - price_[j];
      if (labels_[j].settled || distance >= labels_[j].distance) continue;
      if (labels_[j].row == none) reached_.push_back(j);
      labels_[j] = {distance, row, k};
      queue_.emplace(distance, row_of_[j] != none, offers_++, j);
    }
  }

  void exchange(Index column) {
    while (column != none) {
      const Label& label = labels_[column];
      row_of_[column] = label.row;
      const Index before = std::exchange(entry_of_[label.row], label.entry);
      column = before == none ? none : A_.columns[before];
    }
    for (const Index j : reached_) labels_[j] = {};
    reached_.clear();
  }

  const Csr& A_;
  std::vector<double> cost_;
  std::vector<Index> row_of_;    // each column
  std::vector<Index> entry_of_;  // each row
  std::vector<double> price_;    // of each column; a paired entry has its row's least cost - price
  std::vector<Label> labels_;
  std::vector<Index> reached_;
  Index offers_ = 0;
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue_;
};

}  // namespace

Matching cheapest_matching(const Csr& pattern, std::vector<double> costs) {
  Assignment assignment(pattern, std::move(costs));
  Index size = 0;
  for (Index i = 0; i < pattern.rows; ++i) size += assignment.add(i) ? 1 : 0;
  return std::move(assignment).result(size);
}

Matching largest_matching(const Csr& A) {
  std::vector<double> costs(A.values.size());
  std::ranges::transform(A.values, costs.begin(), [](double value) { return -std::log(std::abs(value)); });
  return cheapest_matching(A, std::move(costs));
}

std::optional<std::vector<Index>> heaviest_matching(const Csr& A) {
  Matching matching = largest_matching(A);
  if (matching.size < A.rows) return std::nullopt;
  return std::move(matching.rows);
}

}  // namespace lrme
