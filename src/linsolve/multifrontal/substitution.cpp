// Solves with the factors. Each front copies its rows of the block into padded ones, so the block is never
// permuted; X holds the intermediate result between the sweeps. For a panel with rows t1 and the rest t2:
//
//               up                                down
//   plain       t1 = G t1,  t2 -= F21 t1          t1 -= U t2
//   transposed  t2 -= U' t1                       t1 = G' (t1 - F21' t2)
//   symmetric   t2 -= U' t1,  t1 = G t1           t1 -= U t2
#include <algorithm>
#include <array>
#include <numeric>

#include "linsolve/cost_model.hpp"
#include "linsolve/multifrontal/multifrontal.hpp"

namespace lrme {
namespace {

// A coupling is taken in blocks of panel_size rows, and threads share it in strips of a few blocks.
constexpr Index strip_rows = 2 * panel_size;
// The factors are prefetched by the size of one block, and the right-hand side by some rows.
constexpr Index bytes_ahead = sizeof(Complex) * panel_size * panel_size;
constexpr int rows_ahead = 24;

Index strips(Index rows) { return (rows + strip_rows - 1) / strip_rows; }

class Substitution {
 public:
  Substitution(const FrontTree& tree, const Schedule& schedule, const FrontFactors& factors, const double* B,
               double* X, Index width, Op op)
      : tree_(tree),
        schedule_(schedule),
        factors_(factors),
        kernels_(kernels_for(factors.complex, width)),
        B_(B),
        X_(X),
        width_(width),
        step_(round_up(width, kernels_.lanes)),
        parts_(factors.complex ? 2 : 1),
        plain_(!tree.symmetric && op == Op::plain),
        transposed_(!tree.symmetric && op == Op::transposed) {}

  void run() const {
    schedule_.sweep_up(step_, [this](int begin, int end, const Workspace& space) {
      for (int s = begin; s < end; ++s) up(s, space);
    });
    schedule_.sweep_down(step_, [this](int begin, int end, const Workspace& space) {
      for (int s = end - 1; s >= begin; --s) down(s, space);
    });
  }

 private:
  [[nodiscard]] Coefficients block(const Buffer& array, Index start, const Panel& panel) const {
    return {array.data() + start * parts_, panel.pivots * parts_, parts_};
  }

  [[nodiscard]] Rows contribution(int s, const Workspace& space) const {
    return {schedule_.contribution(s, step_, space), step_};
  }

  // GCC drops the call of a function that does nothing but prefetch.
  [[gnu::always_inline]] void prefetch(const double* block, int first, int count) const {
    const int end = std::min(first + count, static_cast<int>(tree_.unknowns.size()));
    for (int j = std::max(first, 0); j < end; ++j) {
      const double* row = block + tree_.unknowns[j] * width_;
      for (Index c = 0; c < width_; c += 8) __builtin_prefetch(row + c, 0, 2);
      __builtin_prefetch(row + width_ - 1, 0, 2);
    }
  }

  void up(int s, const Workspace& space) const {
    const Front& front = tree_.fronts[s];
    const int* unknowns = tree_.unknowns.data() + front.first;
    const Rows t{space.scratch, step_};
    prefetch(B_, front.first + rows_ahead, front.pivots);
    prefetch(X_, front.first + rows_ahead, front.pivots);
    kernels_.gather(t, B_, width_, unknowns, front.pivots);
    std::fill(t[front.pivots], t[front.size()], 0.0);
    for (int c = front.last_child; c >= 0; c = tree_.fronts[c].previous_sibling) {
      const Front& child = tree_.fronts[c];
      kernels_.add(contribution(c, space), t, tree_.border_places.data() + child.border_start, child.border);
    }
    for (const Panel& panel : tree_.panels_of(s)) {
      const Index k = panel.pivots;
      const Rows t1 = t.from(panel.first);
      const Rows t2 = t1.from(k);
      const Rows y = transposed_ ? t1 : t.from(front.size());
      if (!transposed_) {
        kernels_.multiply(
            {y, {}, block(factors_.inverses, panel.inverse_start, panel), t1, k, k, step_, bytes_ahead});
      }
      const Coefficients A = block(plain_ ? factors_.lower : factors_.upper, panel.coupling_start, panel);
      const Rows result = panel.rest == front.border ? contribution(s, space) : t2;
      for_each_strip(panel.rest, strip_rows, panel.rest > 2 * strip_rows, [&](Index begin, Index end) {
        kernels_.multiply({result.from(begin), t2.from(begin), A.from(begin), plain_ ? y : t1, end - begin, k,
                           step_, bytes_ahead});
      });
      kernels_.scatter(y, X_, width_, unknowns + panel.first, k);
    }
  }

  void down(int s, const Workspace& space) const {
    const Front& front = tree_.fronts[s];
    const int* unknowns = tree_.unknowns.data() + front.first;
    const Rows t{space.scratch, step_};
    const Rows spare = t.from(front.size());
    prefetch(X_, front.first - rows_ahead, front.pivots);
    kernels_.gather(t.from(front.pivots), X_, width_, tree_.border_unknowns.data() + front.border_start,
                    front.border);
    const std::span<const Panel> panels = tree_.panels_of(s);
    for (auto panel = panels.rbegin(); panel != panels.rend(); ++panel) {
      const Index k = panel->pivots;
      const Rows t1 = t.from(panel->first);
      const Rows sum = transposed_ ? spare : t1;
      kernels_.gather(sum, X_, width_, unknowns + panel->first, k);
      subtract_rest(*panel, t1.from(k), sum, spare);
      if (transposed_) {
        const Coefficients G = block(factors_.inverses, panel->inverse_start, *panel);
        kernels_.multiply({t1, {}, G.t(), sum, k, k, step_, -bytes_ahead});
      }
    }
    kernels_.scatter(t, X_, width_, unknowns, front.pivots);
  }

  // sum -= A' t2, from the last rows to the first. Each further strip has a sum of its own, whichever thread
  // takes it.
  void subtract_rest(const Panel& panel, Rows t2, Rows sum, Rows spare) const {
    const Index k = panel.pivots;
    const Coefficients A = block(transposed_ ? factors_.lower : factors_.upper, panel.coupling_start, panel);
    for_each_strip(panel.rest, strip_rows, panel.rest > 2 * strip_rows, [&](Index begin, Index end) {
      const Rows partial = begin == 0 ? sum : spare.from(begin / strip_rows * k);
      if (begin > 0) std::fill(partial[0], partial[k], 0.0);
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
  const Schedule& schedule_;
  const FrontFactors& factors_;
  const Kernels& kernels_;
  const double* B_;
  double* X_;
  Index width_;
  Index step_;
  Index parts_;
  bool plain_;
  bool transposed_;
};

}  // namespace

double substitution_seconds(const Front& front, bool complex, Index width) {
  return cost_model::front_substitution_seconds(front.pivots, front.border, static_cast<double>(width),
                                                complex ? 2 : 1);
}

Schedule schedule_substitution(const FrontTree& tree, int threads) {
  const auto demand = [&](const Front& front) {
    const Index spare = std::min(front.pivots, panel_size) * strips(front.size());
    return Demand{substitution_seconds(front, false, 8), front.size() + spare, front.border,
                  front.size() > 4 * strip_rows};
  };
  return {tree, demand, threads};
}

void substitute(const FrontTree& tree, const Schedule& schedule, const FrontFactors& factors, const double* B,
                double* X, Index width, Op op) {
  Substitution(tree, schedule, factors, B, X, width, op).run();
}

}  // namespace lrme
