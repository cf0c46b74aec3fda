// Solves with the factors. Each cluster copies its rows of the block into padded ones, so the block is never
// permuted. Y holds the result of the first sweep, in the order of the steps. For a panel with rows t1 and
// the rest t2:
//
//               up                               down
//   plain       y = G t1,  t2 -= F21 y           t1 = y - U t2
//   transposed  y = t1,    t2 -= U' t1           t1 = G' (y - F21' t2)
//   symmetric   y = G t1,  t2 -= U' t1           t1 = y - U t2
#include <algorithm>
#include <array>
#include <numeric>

#include "linsolve/cost_model.hpp"
#include "linsolve/multifrontal/multifrontal.hpp"

namespace lrme {
namespace {

// A coupling is taken in blocks of panel_size rows, and threads share it in strips of a few blocks.
constexpr Index strip_rows = 2 * panel_size;
// The factors are prefetched by the size of one block.
constexpr Index bytes_ahead = sizeof(Complex) * panel_size * panel_size;

Index strips(Index rows) { return (rows + strip_rows - 1) / strip_rows; }

template <class Real>
class Substitution {
  using Rows = RowsOf<Real>;
  using Coefficients = CoefficientsOf<Real>;

 public:
  Substitution(const SolvePlan& plan, const FrontFactors& factors, const Real* B, Real* X, Index width, Op op)
      : tree_(plan.tree),
        clusters_(plan.clusters),
        schedule_(plan.schedule),
        factors_(factors),
        kernels_(kernels_for<Real>(factors.complex, width)),
        B_(B),
        X_(X),
        width_(width),
        step_(round_up(width, kernels_.lanes)),
        unit_(step_ * sizeof(Real) / sizeof(double)),
        storage_(std::ssize(tree_.unknowns) * unit_),
        Y_(rows_at(storage_.data())),
        parts_(factors.complex ? 2 : 1),
        plain_(!tree_.symmetric && op == Op::plain),
        transposed_(!tree_.symmetric && op == Op::transposed) {}

  void run() const {
    schedule_.sweep_up(unit_, [this](int begin, int end, const Workspace& space) {
      for (int c = begin; c < end; ++c) up(c, space);
    });
    schedule_.sweep_down(unit_, [this](int begin, int end, const Workspace& space) {
      for (int c = end - 1; c >= begin; --c) down(c, space);
    });
  }

 private:
  [[nodiscard]] Rows rows_at(double* memory) const { return {reinterpret_cast<Real*>(memory), step_}; }

  [[nodiscard]] Coefficients block(const Buffer& array, Index start, const Panel& panel) const {
    return {reinterpret_cast<const Real*>(array.data()) + start * parts_, panel.pivots * parts_, parts_};
  }
  [[nodiscard]] Coefficients inverse(const Panel& panel) const {
    return block(factors_.inverses, panel.inverse_start, panel);
  }
  [[nodiscard]] Coefficients coupling(const Panel& panel, bool lower) const {
    return block(lower ? factors_.lower : factors_.upper, panel.coupling_start, panel);
  }

  [[nodiscard]] Rows contribution(int c, const Workspace& space) const {
    return rows_at(schedule_.contribution(c, unit_, space));
  }
  [[nodiscard]] const int* border_rows(const Front& front) const {
    return clusters_.border_rows.data() + front.border_start;
  }

  // The rows of a block lie far apart, so those of these steps are fetched while other fronts are worked on.
  // GCC drops the call of a function that does nothing but prefetch.
  [[gnu::always_inline]] void prefetch(const Real* block, int first, int count) const {
    const int end = std::min(first + count, static_cast<int>(tree_.unknowns.size()));
    for (int j = first; j < end; ++j) {
      const Real* row = block + tree_.unknowns[j] * width_;
      for (Index c = 0; c < width_; c += 64 / sizeof(Real)) __builtin_prefetch(row + c, 0, 2);
      __builtin_prefetch(row + width_ - 1, 0, 2);
    }
  }

  void up(int c, const Workspace& space) const {
    const FrontCluster& cluster = clusters_.clusters[c];
    const Front& root = tree_.fronts[cluster.root];
    const Rows t = rows_at(space.scratch);
    kernels_.gather(t, B_, width_, tree_.unknowns.data() + cluster.first, cluster.pivots);
    std::fill(t[cluster.pivots], t[cluster.pivots + root.border], Real{});
    for (int child = cluster.last_child; child >= 0; child = clusters_.clusters[child].previous_sibling) {
      const Front& front = tree_.fronts[clusters_.clusters[child].root];
      kernels_.add(contribution(child, space), t, border_rows(front), front.border);
    }
    for (int s = cluster.first_front; s < cluster.root; ++s) {
      const Front& front = tree_.fronts[s];
      const Panel& panel = tree_.panels[front.panels_start];
      prefetch(B_, front.first + cluster.pivots, front.pivots);
      const Rows x = begin_up(panel, t.from(front.first - cluster.first), Y_.from(front.first));
      kernels_.multiply({t, t, coupling(panel, plain_), x, panel.rest, panel.pivots, step_, bytes_ahead,
                         border_rows(front)});
    }
    for (const Panel& panel : tree_.panels_of(cluster.root)) {
      const Rows t1 = t.from(root.first - cluster.first + panel.first);
      const Rows t2 = t1.from(panel.pivots);
      const Rows x = begin_up(panel, t1, Y_.from(root.first + panel.first));
      const Rows result = panel.rest == root.border ? contribution(c, space) : t2;
      for_each_strip(panel.rest, strip_rows, panel.rest > 2 * strip_rows, [&](Index begin, Index end) {
        kernels_.multiply({result.from(begin), t2.from(begin), coupling(panel, plain_).from(begin), x,
                           end - begin, panel.pivots, step_, bytes_ahead});
      });
    }
  }

  // Sets y, and returns the rows that the coupling multiplies.
  [[nodiscard]] Rows begin_up(const Panel& panel, Rows t1, Rows y) const {
    const Index k = panel.pivots;
    if (transposed_) {
      std::copy(t1[0], t1[k], y[0]);
    } else {
      kernels_.multiply({y, {}, inverse(panel), t1, k, k, step_, bytes_ahead});
    }
    return plain_ ? y : t1;
  }

  void down(int c, const Workspace& space) const {
    const FrontCluster& cluster = clusters_.clusters[c];
    const Front& root = tree_.fronts[cluster.root];
    const Rows t = rows_at(space.scratch);
    const Rows spare = t.from(cluster.pivots + root.border);
    kernels_.gather(t.from(cluster.pivots), X_, width_, tree_.border_unknowns.data() + root.border_start,
                    root.border);
    const std::span<const Panel> panels = tree_.panels_of(cluster.root);
    for (auto panel = panels.rbegin(); panel != panels.rend(); ++panel) {
      const Rows t1 = t.from(root.first - cluster.first + panel->first);
      const Rows y = Y_.from(root.first + panel->first);
      const Rows sum = transposed_ ? spare : t1;
      std::copy(y[0], y[panel->pivots], sum[0]);
      subtract_rest(*panel, t1.from(panel->pivots), sum, spare);
      end_down(*panel, sum, t1);
    }
    for (int s = cluster.root - 1; s >= cluster.first_front; --s) {
      const Front& front = tree_.fronts[s];
      const Panel& panel = tree_.panels[front.panels_start];
      prefetch(X_, front.first, front.pivots);
      const Rows t1 = t.from(front.first - cluster.first);
      const Rows sum = transposed_ ? spare : t1;
      kernels_.multiply({sum, Y_.from(front.first), coupling(panel, transposed_).t(), t, panel.pivots,
                         panel.rest, step_, -bytes_ahead, nullptr, border_rows(front)});
      end_down(panel, sum, t1);
    }
    kernels_.scatter(t, X_, width_, tree_.unknowns.data() + cluster.first, cluster.pivots);
  }

  void end_down(const Panel& panel, Rows sum, Rows t1) const {
    const Index k = panel.pivots;
    if (transposed_) kernels_.multiply({t1, {}, inverse(panel).t(), sum, k, k, step_, -bytes_ahead});
  }

  // sum -= A' t2, from the last rows to the first. Each further strip has a sum of its own, whichever thread
  // takes it.
  void subtract_rest(const Panel& panel, Rows t2, Rows sum, Rows spare) const {
    const Index k = panel.pivots;
    const Coefficients A = coupling(panel, transposed_);
    for_each_strip(panel.rest, strip_rows, panel.rest > 2 * strip_rows, [&](Index begin, Index end) {
      const Rows partial = begin == 0 ? sum : spare.from(begin / strip_rows * k);
      if (begin > 0) std::fill(partial[0], partial[k], Real{});
      for (Index done = begin; done < end; done += panel_size) {
        const Index depth = std::min<Index>(panel_size, end - done);
        const Index row = panel.rest - done - depth;
        kernels_.multiply({partial, partial, A.from(row).t(), t2.from(row), k, depth, step_, -bytes_ahead});
      }
    });
    for (Index strip = 1; strip < strips(panel.rest); ++strip) {
      kernels_.add(spare.from(strip * k), sum, in_order.data(), k);
    }
  }

  static constexpr std::array<int, panel_size> in_order = [] {
    std::array<int, panel_size> places{};
    std::iota(places.begin(), places.end(), 0);
    return places;
  }();

  const FrontTree& tree_;
  const ClusterTree& clusters_;
  const Schedule& schedule_;
  const FrontFactors& factors_;
  const KernelsOf<Real>& kernels_;
  const Real* B_;
  Real* X_;
  Index width_;
  Index step_;
  Index unit_;  // the doubles that a padded row takes
  Buffer storage_;
  Rows Y_;
  Index parts_;
  bool plain_;
  bool transposed_;
};

}  // namespace

double substitution_seconds(const Front& front, bool complex, Index width) {
  return cost_model::front_substitution_seconds(front.pivots, front.border, static_cast<double>(width),
                                                complex ? 2 : 1);
}

Schedule schedule_substitution(const FrontTree& tree, const ClusterTree& clusters, int threads) {
  std::vector<Demand> demands;
  for (const FrontCluster& cluster : clusters.clusters) {
    const Front& root = tree.fronts[cluster.root];
    double seconds = 0;
    for (int s = cluster.first_front; s <= cluster.root; ++s)
      seconds += substitution_seconds(tree.fronts[s], false, 8);
    const Index spare = panel_size * strips(root.size());
    demands.push_back({cluster.parent, seconds, cluster.pivots + root.border + spare, root.border,
                       root.size() > 4 * strip_rows});
  }
  return {demands, threads};
}

template <class Real>
void substitute(const SolvePlan& plan, const FrontFactors& factors, const Real* B, Real* X, Index width,
                Op op) {
  Substitution<Real>(plan, factors, B, X, width, op).run();
}

template void substitute(const SolvePlan&, const FrontFactors&, const double*, double*, Index, Op);
template void substitute(const SolvePlan&, const FrontFactors&, const float*, float*, Index, Op);

}  // namespace lrme
