// Assembles and eliminates the fronts.
#include <algorithm>
#include <mutex>

#include "linsolve/cost_model.hpp"
#include "linsolve/multifrontal/multifrontal.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

// Fronts from this size on are shared among threads.
constexpr int large_front = 160;

// The doubles in a padded row of scalars.
Index padded(Index scalars, int parts) { return round_up(scalars * parts, widest_vector); }

// A front's rows start so that its border is aligned. An odd count of cache lines spreads them over the
// cache.
struct FrontShape {
  FrontShape(const Front& front, int parts)
      : lead(padded(front.pivots, parts) - front.pivots * parts),
        step((padded(front.pivots, parts) + padded(front.border, parts)) | widest_vector),
        panel(std::min(front.pivots, panel_size)),
        inverse_start(front.size() * step),
        upper_start(inverse_start + panel * padded(panel, parts)),
        size(upper_start + panel * step) {}

  Index lead;
  Index step;
  Index panel;
  Index inverse_start;  // G and U of the current panel follow the front
  Index upper_start;
  Index size;
};

struct Breakdown {};

// Works through fronts on one thread's memory.
template <class T>
class Eliminator {
 public:
  Eliminator(const FrontTree& tree, const Schedule& schedule, Shift shift, FrontFactors& factors,
             const Workspace& space)
      : tree_(tree), schedule_(schedule), shift_(shift), factors_(factors), space_(space) {}

  void process(int s) {
    const FrontShape shape(tree_.fronts[s], parts<T>);
    const Rows F{space_.scratch + shape.lead, shape.step};
    assemble(s, F);
    for (const Panel& panel : tree_.panels_of(s)) {
      const Rows corner = F.from(panel.first, panel.first * parts<T>);
      const Rows G{space_.scratch + shape.inverse_start, padded(panel.pivots, parts<T>)};
      const Rows U{space_.scratch + shape.upper_start, shape.step};
      const bool last = panel.rest == tree_.fronts[s].border;
      invert_pivots(panel, corner, G);
      update(panel, corner, G, U,
             last ? contribution(s) : corner.from(panel.pivots, panel.pivots * parts<T>));
    }
  }

  Pivots pivots;

 private:
  static T* scalars(double* row) { return reinterpret_cast<T*>(row); }

  [[nodiscard]] Rows contribution(int s) const {
    return {schedule_.contribution(s, 1, space_), padded(tree_.fronts[s].border, parts<T>)};
  }

  void assemble(int s, Rows F) const {
    const Front& front = tree_.fronts[s];
    const bool large = front.size() >= large_front;
    for_each_strip(front.size(), large ? 16 : large_front, large, [&](Index begin, Index end) {
      if (large && tree_.symmetric) {
        for (Index i = begin; i < end; ++i) std::fill(scalars(F[i]) + i, scalars(F[i]) + front.size(), T{});
      } else {
        std::fill(F[begin], F[end - 1] + front.size() * parts<T>, 0.0);
      }
      for (int c = front.last_child; c >= 0; c = tree_.fronts[c].previous_sibling)
        add_child(c, F, begin, end);
    });
    for (const FrontEntry& entry : tree_.entries_of(s)) {
      scalars(F[entry.row])[entry.col] += shifted_value<T>(entry.value, shift_);
    }
  }

  // Adds what falls into the rows from `begin` to `end`.
  void add_child(int c, Rows F, Index begin, Index end) const {
    const Index m = tree_.fronts[c].border;
    const int* places = tree_.border_places.data() + tree_.fronts[c].border_start;
    const Rows S = contribution(c);
    for (Index i = begin == 0 ? 0 : std::lower_bound(places, places + m, begin) - places;
         i < m && places[i] < end; ++i) {
      T* to = scalars(F[places[i]]);
      const T* from = scalars(S[i]);
#pragma GCC unroll 4
      for (Index j = tree_.symmetric ? i : 0; j < m; ++j) to[places[j]] += from[j];
    }
  }

  void invert_pivots(const Panel& panel, Rows F, Rows G) {
    const int k = panel.pivots;
    for (int i = 0; i < k; ++i) {
      for (int j = 0; j < k; ++j)
        scalars(G[i])[j] = tree_.symmetric && j < i ? scalars(F[j])[i] : scalars(F[i])[j];
    }
    pivots.include(invert<T>(G, k, kernels_));
    if (!pivots.regular) throw Breakdown{};
    T* stored = scalars(factors_.inverses.data()) + panel.inverse_start;
    for (int i = 0; i < k; ++i) std::copy_n(scalars(G[i]), k, stored + i * k);
  }

  // U = G F12, then S = F22 - F21 U or, on and above the diagonal, F22 - U' F12.
  void update(const Panel& panel, Rows F, Rows G, Rows U, Rows S) {
    const Index k = panel.pivots;
    const Index width = padded(panel.rest, parts<T>);
    const bool large = panel.rest >= large_front;
    const Rows F12 = F.from(0, k * parts<T>);
    T* upper = scalars(factors_.upper.data()) + panel.coupling_start;
    std::mutex mutex;
    for_each_strip(panel.rest, 48, large, [&](Index begin, Index end) {
      const Index offset = begin * parts<T>;
      kernels_.multiply({U.from(0, offset),
                         {},
                         {G.data, G.step, parts<T>},
                         F12.from(0, offset),
                         k,
                         k,
                         padded(end - begin, parts<T>)});
      const double largest = store_transposed(U.from(0, offset), k, end - begin, upper + begin * k);
      const auto lock = large ? std::unique_lock(mutex) : std::unique_lock<std::mutex>();
      pivots.growth = std::max(pivots.growth, largest);
    });
    T* left = tree_.symmetric ? upper : scalars(factors_.lower.data()) + panel.coupling_start;
    for_each_strip(panel.rest, tree_.symmetric && !large ? 16 : 48, large, [&](Index begin, Index end) {
      for (Index i = begin; i < end && !tree_.symmetric; ++i) std::copy_n(scalars(F[k + i]), k, left + i * k);
      const Index offset = tree_.symmetric ? begin * parts<T> : 0;
      const Coefficients A{reinterpret_cast<const double*>(left + begin * k), k * parts<T>, parts<T>};
      kernels_.multiply({S.from(begin, offset), F12.from(k + begin, offset), A,
                         (tree_.symmetric ? F12 : U).from(0, offset), end - begin, k, width - offset});
    });
  }

  // Returns the largest magnitude.
  static double store_transposed(Rows U, Index rows, Index cols, T* to) {
    double largest = 0;
    for (Index j = 0; j < cols; ++j) {
      double in_column = 0;
      for (Index i = 0; i < rows; ++i) in_column = std::max(in_column, magnitude(*to++ = scalars(U[i])[j]));
      largest = std::max(largest, in_column);
    }
    return largest;
  }

  const FrontTree& tree_;
  const Schedule& schedule_;
  Shift shift_;
  FrontFactors& factors_;
  Workspace space_;
  const Kernels& kernels_ = kernels_for(parts<T> == 2, widest_vector);
};

template <class T>
FrontFactors factorize_as(const FrontTree& tree, const Schedule& schedule, Shift shift) {
  FrontFactors factors{parts<T> == 2, Buffer(tree.inverse_size * parts<T>),
                       Buffer(tree.coupling_size * parts<T>),
                       Buffer(tree.symmetric ? 0 : tree.coupling_size * parts<T>)};
  std::mutex mutex;
  schedule.sweep_up(1, [&](int begin, int end, const Workspace& space) {
    Eliminator<T> eliminator(tree, schedule, shift, factors, space);
    for (int s = begin; s < end; ++s) eliminator.process(s);
    const std::scoped_lock lock(mutex);
    factors.pivots.include(eliminator.pivots);
  });
  return factors;
}

}  // namespace

double factorization_seconds(const Front& front, bool symmetric, bool complex) {
  return cost_model::front_factorization_seconds(
      front.pivots, front.border, std::min(front.pivots, panel_size), symmetric, complex ? 2 : 1);
}

Schedule schedule_factorization(const FrontTree& tree, bool complex, int threads) {
  const int parts = complex ? 2 : 1;
  std::vector<Demand> demands;
  demands.reserve(tree.count());
  for (const Front& front : std::span(tree.fronts).first(tree.count())) {
    demands.push_back({front.parent, factorization_seconds(front, tree.symmetric, complex),
                       FrontShape(front, parts).size, front.border * padded(front.border, parts),
                       front.size() >= 2 * large_front});
  }
  return {demands, threads};
}

std::optional<FrontFactors> factorize_fronts(const FrontTree& tree, const Schedule& schedule, Shift shift) {
  try {
    return shift.is_complex() ? factorize_as<Complex>(tree, schedule, shift)
                              : factorize_as<double>(tree, schedule, shift);
  } catch (const Breakdown&) {
    return std::nullopt;
  }
}

}  // namespace lrme
