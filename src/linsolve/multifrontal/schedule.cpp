#include "linsolve/multifrontal/schedule.hpp"

#include <algorithm>
#include <atomic>

#include "runtime/buffer.hpp"
#include "runtime/denormals.hpp"
#include "runtime/threads.hpp"

namespace lrme {

Schedule::Schedule(const std::vector<Demand>& demands, int threads) : threads_(threads) {
  std::vector<double> subtree_seconds(demands.size());
  double total = 0;
  for (int s = 0; s < std::ssize(demands); ++s) {
    total += demands[s].seconds;
    subtree_seconds[s] += demands[s].seconds;
    if (demands[s].parent >= 0) subtree_seconds[demands[s].parent] += subtree_seconds[s];
  }
  // Smaller subtrees balance better, but leave more nodes at the top, where threads gain less. The factors
  // of this search and of predict_seconds are tuned on the solver benchmark (see cost_model.hpp).
  constexpr double worth_threads = 3e-4;
  double best_limit = infinity;
  double best_seconds = total;
  double limit = 1.2 * total / threads;
  for (int trial = 0; trial < 12 && threads > 1 && total > worth_threads; ++trial, limit *= 0.75) {
    cut(demands, subtree_seconds, limit);
    const double seconds = predict_seconds(demands);
    if (seconds >= best_seconds) continue;
    best_seconds = seconds;
    best_limit = limit;
  }
  cut(demands, subtree_seconds, best_limit);
  place(demands);
}

// Makes tasks of neighbouring subtrees that take at most `limit` together.
void Schedule::cut(const std::vector<Demand>& demands, const std::vector<double>& subtree_seconds,
                   double limit) {
  tasks_.clear();
  top_.clear();
  for (int s = 0, begin = 0; s < std::ssize(demands); ++s) {
    const double seconds = subtree_seconds[s];
    const int parent = demands[s].parent;
    if (parent >= 0 && subtree_seconds[parent] <= limit) continue;
    if (seconds > limit) {
      top_.push_back(s);
    } else {
      if (tasks_.empty() || tasks_.back().end != begin || tasks_.back().seconds + seconds > limit) {
        tasks_.push_back({begin, begin, 0});
      }
      tasks_.back().end = s + 1;
      tasks_.back().seconds += seconds;
    }
    begin = s + 1;
  }
  std::ranges::stable_sort(tasks_, std::greater{}, &Range::seconds);
}

double Schedule::predict_seconds(const std::vector<Demand>& demands) const {
  std::vector<double> loads(threads_);
  for (const Range& task : tasks_) *std::ranges::min_element(loads) += task.seconds;
  // Counts predict a task's time only roughly, which matters the more the longer the task is.
  double seconds = std::ranges::max(loads) + (tasks_.empty() ? 0 : 0.12 * tasks_.front().seconds);
  for (const int s : top_) seconds += demands[s].seconds * (demands[s].divisible ? 0.3 + 0.7 / threads_ : 1);
  return seconds;
}

// A node takes its children's contributions off the stack before it leaves its own there.
void Schedule::place(const std::vector<Demand>& demands) {
  places_.resize(demands.size());
  std::vector<Index> of_children(demands.size());
  Index height = 0;
  const auto place_node = [&](int s, bool kept, Extent& extent) {
    height -= of_children[s];
    if (!kept && demands[s].parent >= 0) of_children[demands[s].parent] += demands[s].contribution;
    Index& end = kept ? kept_size_ : height;
    places_[s] = {end, kept};
    end += demands[s].contribution;
    extent = {std::max(extent.scratch, demands[s].scratch), std::max(extent.stack, height)};
  };
  for (const Range& task : tasks_) {
    for (int s = task.begin; s < task.end; ++s) place_node(s, demands[s].parent >= task.end, task_extent_);
  }
  for (const int s : top_) place_node(s, false, top_extent_);
}

void Schedule::sweep(bool up, Index unit, const Visitor& visit) const {
  const Index workers = std::min<Index>(team_size(), std::ssize(tasks_));
  const Index each = task_extent_.scratch + task_extent_.stack;
  Buffer memory(unit * (kept_size_ + std::max(workers * each, top_extent_.scratch + top_extent_.stack)));
  const auto workspace = [&](Index worker, const Extent& extent) {
    double* scratch = memory.data() + unit * (kept_size_ + worker * each);
    return Workspace{scratch, scratch + unit * extent.scratch, memory.data()};
  };
  const auto visit_top = [&](int s) { visit(s, s + 1, workspace(0, top_extent_)); };
  const FlushDenormals flush;
  if (!up) std::for_each(top_.rbegin(), top_.rend(), visit_top);
  std::atomic<std::size_t> next = 0;
  parallel_for(workers, [&](Index worker) {
    const FlushDenormals flush_worker;
    for (std::size_t task = next++; task < tasks_.size(); task = next++) {
      visit(tasks_[task].begin, tasks_[task].end, workspace(worker, task_extent_));
    }
  });
  if (up) std::ranges::for_each(top_, visit_top);
}

void Schedule::sweep_up(Index unit, const Visitor& visit) const { sweep(true, unit, visit); }

void Schedule::sweep_down(Index unit, const Visitor& visit) const { sweep(false, unit, visit); }

}  // namespace lrme
