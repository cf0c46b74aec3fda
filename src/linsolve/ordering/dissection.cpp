#include "linsolve/ordering/dissection.hpp"

#include <algorithm>
#include <numeric>

#include "runtime/random.hpp"

namespace lrme {
namespace {

// Each part of the graph is a range of the order, which is rearranged in place.
class Dissection {
 public:
  explicit Dissection(const Pattern& graph)
      : graph_(graph), order_(graph.size()), queue_(graph.size() + 1), marks_(graph.size()) {
    std::iota(order_.begin(), order_.end(), 0);
  }

  std::vector<int> run() && {
    parts_.push_back({0, graph_.size()});
    while (!parts_.empty()) {
      const Part part = parts_.back();
      parts_.pop_back();
      if (part.end - part.begin > smallest_part) split(part);
    }
    return std::move(order_);
  }

 private:
  struct Part {
    int begin;
    int end;
  };

  struct Cut {
    int begin = 0;
    int end = 0;
    double merit = 0;
  };

  // These two, and the ratios in cut, are tuned on the solver benchmark (see cost_model.hpp).
  static constexpr int smallest_part = 4;
  static constexpr int most_roots = 8;
  static constexpr int removed = std::numeric_limits<int>::max();

  // Lists the root's component in the queue from `begin`, and marks its vertices. Returns where it ends.
  int search(int root, int begin) {
    const int stamp = stamp_;
    int end = begin;
    queue_[end++] = root;
    marks_[root] = stamp;
    levels_.clear();
    for (int next = begin; next < end;) {
      levels_.push_back(next);
      for (const int level_end = end; next < level_end; ++next) {
        for (const int neighbour : graph_.row(queue_[next])) {
          const int mark = marks_[neighbour];  // without branches, which would be mispredicted
          queue_[end] = neighbour;
          end += mark < stamp ? 1 : 0;
          marks_[neighbour] = std::max(mark, stamp);
        }
      }
    }
    levels_.push_back(end);
    return end;
  }

  void adopt_queue(Part part) {
    std::copy(queue_.begin() + part.begin, queue_.begin() + part.end, order_.begin() + part.begin);
  }

  void split(Part part) {
    ++stamp_;
    int end = search(order_[part.begin], part.begin);
    if (end == part.end) return cut(part);
    parts_.push_back({part.begin, end});
    for (int k = part.begin; k < part.end; ++k) {
      if (marks_[order_[k]] == stamp_) continue;
      parts_.push_back({end, search(order_[k], end)});
      end = parts_.back().end;
    }
    adopt_queue(part);
  }

  // The level of the latest search that is smallest for what it separates.
  [[nodiscard]] Cut best_level(Part part) const {
    Cut best;
    for (std::size_t level = 1; level + 2 < levels_.size(); ++level) {
      const double before = levels_[level] - part.begin;
      const double after = part.end - levels_[level + 1];
      const double merit = before * after / (levels_[level + 1] - levels_[level]);
      if (merit > best.merit) best = {levels_[level], levels_[level + 1], merit};
    }
    return best;
  }

  // Searches again from the far end of the part. Where vertices have diagonal neighbours, that end is broad
  // and the levels are curved shells; the largest parts then try more roots, which may give flatter ones.
  void cut(Part part) {
    const bool tries_more =
        graph_.entries() / 7 > graph_.size() && part.end - part.begin > graph_.size() / 12;
    const int breadth = part.end - levels_[levels_.size() - 2];
    std::vector<int> roots{queue_[part.end - 1]};
    for (int k = 1; tries_more && k < std::min(breadth / 8, most_roots); ++k) {
      roots.push_back(queue_[part.end - 1 - random_bits(k, part.begin) % breadth]);
    }
    Cut best;
    for (const int root : roots) {
      ++stamp_;
      search(root, part.begin);
      const Cut other = best_level(part);
      if (other.merit <= best.merit) continue;
      best = other;
      adopt_queue(part);
    }
    if (best.merit == 0) return;
    for (int k = best.begin; k < best.end; ++k) marks_[order_[k]] = removed;
    std::rotate(order_.begin() + best.begin, order_.begin() + best.end, order_.begin() + part.end);
    parts_.push_back({part.begin, best.begin});
    parts_.push_back({best.begin, part.end - (best.end - best.begin)});
  }

  const Pattern& graph_;
  std::vector<int> order_;
  std::vector<int> queue_;
  std::vector<int> marks_;   // the stamp of the latest search that reached a vertex
  std::vector<int> levels_;  // where those of the latest search start in the queue
  std::vector<Part> parts_;
  int stamp_ = 0;
};

}  // namespace

std::vector<int> level_dissection(const Pattern& graph) { return Dissection(graph).run(); }

}  // namespace lrme
