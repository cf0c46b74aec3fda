// How threads share a sweep through a tree of fronts or clusters, and where each of these nodes leaves what
// it hands to its parent.
#pragma once

#include <functional>
#include <vector>

#include "runtime/types.hpp"

namespace lrme {

// A thread's memory during a sweep.
struct Workspace {
  double* scratch;
  double* stack;
  double* kept;  // shared: for the roots of the subtrees, whose parents come later
};

// What a sweep asks for at one node. Memory is counted in units of the sweep's choice.
struct Demand {
  int parent = -1;
  double seconds = 0;
  Index scratch = 0;
  Index contribution = 0;
  bool divisible = false;  // among threads
};

// Threads first take whole subtrees. The nodes above them follow one by one, and are shared by strips of
// rows.
class Schedule {
 public:
  using Visitor = std::function<void(int begin, int end, const Workspace&)>;

  Schedule() = default;
  // The nodes are in postorder.
  Schedule(const std::vector<Demand>& demands, int threads);

  [[nodiscard]] int threads() const { return threads_; }

  // Visits ranges of nodes, children before parents or the reverse. A unit of memory is `unit` doubles.
  void sweep_up(Index unit, const Visitor& visit) const;
  void sweep_down(Index unit, const Visitor& visit) const;

  [[nodiscard]] double* contribution(int node, Index unit, const Workspace& space) const {
    return (places_[node].kept ? space.kept : space.stack) + places_[node].offset * unit;
  }

 private:
  struct Place {
    Index offset = 0;
    bool kept = false;
  };
  struct Extent {
    Index scratch = 0;
    Index stack = 0;
  };
  struct Range {
    int begin = 0;
    int end = 0;
    double seconds = 0;
  };

  void cut(const std::vector<Demand>& demands, const std::vector<double>& subtree_seconds, double limit);
  [[nodiscard]] double predict_seconds(const std::vector<Demand>& demands) const;
  void place(const std::vector<Demand>& demands);
  void sweep(bool up, Index unit, const Visitor& visit) const;

  int threads_ = 0;
  std::vector<Range> tasks_;  // the longest first
  std::vector<int> top_;
  std::vector<Place> places_;
  Extent task_extent_;
  Extent top_extent_;
  Index kept_size_ = 0;
};

}  // namespace lrme
