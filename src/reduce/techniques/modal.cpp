// Modal truncation: Davison, "A method for simplifying linear dynamic systems" (1966), with the modes ranked
// by their residue over their damping, and with a static correction.
//
// A small model shows all its modes. A large one is searched around 0, and around each pole of a balanced
// truncation that is dominant enough to hide a wanted mode. That truncation also gives the bound.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "dense/decompositions.hpp"
#include "dense/equations/sylvester.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "reduce/surrogate/modal_parts.hpp"
#include "reduce/surrogate/surrogate.hpp"
#include "reduce/techniques/table.hpp"
#include "runtime/ledger.hpp"
#include "runtime/singular.hpp"
#include "solve/budget.hpp"
#include "solve/poles/poles.hpp"

namespace lrme {
namespace {

class DominantModes {
 public:
  // `unstable` has the bases of the modes that stay in any case.
  DominantModes(const Reducer& reducer, const ReducedModel& unstable, Index order)
      : system_(reducer.system()), settings_{reducer.settings().limits}, unstable_(unstable), order_(order) {
    settings_.limits.max_steps.reset();
    settings_.limits.max_rank.reset();
    settings_.monitor = reducer.settings().monitor;
  }

  void search(const ReducedModel& stand_in) {
    // Tuned. The poles of the first search beside twice the order, and those of each other one.
    constexpr Index spare = 10;
    constexpr Index near_resonance = 3;
    constexpr Index near_real_pole = 8;
    const Layout& layout = system_.pencil().layout();
    const Index slowest = 2 * order_ + unstable_.order() + spare;
    if (plan_for_poles(system_.model, slowest, settings_).first == Route::dense) {
      const Block I = scatter(layout, Matrix::identity(layout.global));
      return add_modes(I, I);
    }
    search_around(steady_point(system_.time), slowest);
    for (const ModalPart& lead : modal_parts(stand_in, system_.time)) {
      if (2 * lead.dominance < least_dominance()) break;
      if (!is_covered(lead.pole))
        search_around(lead.pole, lead.pole.imag() > 0 ? near_resonance : near_real_pole);
    }
  }

  // Without a feedthrough.
  [[nodiscard]] ReducedModel model() const {
    const Index m = system_.B.cols();
    const Index p = system_.C.cols();
    ReducedModel sum{{}, {0, m}, {p, 0}, {p, m}};
    for (const Candidate& mode : modes_) {
      if (sum.order() + mode.model.order() <= order_) sum = in_parallel(sum, mode.model);
    }
    return sum;
  }

 private:
  struct Candidate {
    double dominance;
    ReducedModel model;
  };
  // All poles in it are known.
  struct Disc {
    Complex center;
    double radius;
  };

  [[nodiscard]] bool is_covered(Complex pole) const {
    return std::ranges::any_of(discs_,
                               [&](const Disc& disc) { return std::abs(pole - disc.center) < disc.radius; });
  }

  // What a mode needs to get into the model.
  [[nodiscard]] double least_dominance() const {
    Index states = 0;
    for (const Candidate& mode : modes_) {
      if ((states += mode.model.order()) >= order_) return mode.dominance;
    }
    return 0;
  }

  // The widest disc whose edge lies in a gap between the poles, so that both sides find the same ones in it.
  static double radius_within(const Poles& poles, Complex center) {
    constexpr double gap = 1e-4;
    for (Index i = std::ssize(poles.list) - 1; i > 0; --i) {
      const double outer = std::abs(poles.list[i].value - center);
      const double inner = std::abs(poles.list[i - 1].value - center);
      if (outer - inner > gap * outer + std::sqrt(epsilon) * std::abs(center)) return (outer + inner) / 2;
    }
    return 0;
  }

  // A search that fails leaves its modes out, and the bound shows what that costs.
  void search_around(Complex center, Index count) {
    constexpr Index most_copies = 64;  // of a multiple pole
    const auto find = [&](const Realization& model) {
      return find_poles(model, {count, center, false, system_.time}, settings_).poles;
    };
    Poles right = find(system_.model);
    while (radius_within(right, center) == 0 && right.is_complete && count < most_copies) {
      count *= 2;
      right = find(system_.model);
    }
    const Disc disc{center, radius_within(right, center)};
    const auto span = [&](Poles poles) {
      std::erase_if(poles.list, [&](const Pole& pole) {
        return pole.value.imag() < 0 || std::abs(pole.value - center) >= disc.radius;
      });
      if (poles.residual() > std::sqrt(epsilon)) poles.list.clear();
      return span_of(system_.pencil().layout(), poles.list);
    };
    const Block V = span(std::move(right));
    if (V.cols() == 0) return;
    const Block W = span(find(transposed(system_.model)));
    if (W.cols() != V.cols()) return;
    add_modes(V, W);
    discs_.push_back(disc);
  }

  [[nodiscard]] bool is_kept_anyway(const ModalPart& part, const Block& TR) const {
    if (stability_margin(part.pole, system_.time) <= 0) return true;
    if (unstable_.order() == 0) return false;
    return norm(unstable_.TR * inner(unstable_.TL, system_.pencil().apply_e(TR))) > norm(TR) / 2;
  }

  // V and W span a right and a left invariant subspace.
  void add_modes(const Block& V, const Block& W) {
    const Pencil& pencil = system_.pencil();
    const Matrix G = inverse(inner(W, pencil.apply_e(V)));
    const ReducedModel all{G * inner(W, pencil.apply_a(V)), G * inner(W, system_.B), inner(system_.C, V), {}};
    for (const ModalPart& part : modal_parts(all, system_.time)) {
      if (is_covered(part.pole)) continue;
      Block TR = V * part.V;
      if (is_kept_anyway(part, TR)) continue;
      modes_.push_back({part.dominance,
                        {part.A, part.B, part.C, Matrix(part.C.rows(), part.B.cols()), W * t_times(G, part.W),
                         std::move(TR)}});
    }
    std::ranges::stable_sort(modes_, std::greater{}, &Candidate::dominance);
    // Twice the order is enough to fill its last place.
    if (std::ssize(modes_) > 2 * order_) modes_.erase(modes_.begin() + 2 * order_, modes_.end());
  }

  const System& system_;
  SolveSettings settings_;
  const ReducedModel& unstable_;
  Index order_;
  std::vector<Candidate> modes_;  // the most dominant first
  std::vector<Disc> discs_;
};

// That of the stable part. The model's own solve is the more accurate, unless it has a pole there, even one
// that the inputs or the outputs do not see.
Matrix steady_state(const System& system, const StandIn& stand_in) {
  const PhaseScope phase(Phase::verify);
  const Complex s = steady_point(system.time);
  Matrix near = real(transfer_function(stand_in.stable)(s));
  std::optional<ComplexMatrix> H = frequency_response(system, 0);
  const auto kept = unless_singular([&] { return transfer_function(stand_in.unstable)(s); });
  if (!H || !kept) return near;
  Matrix exact = real(*H - *kept);
  if (system.time == Time::discrete) {
    for (const Matrix& M : system.polynomial) exact -= M;
  }
  const std::optional<double>& bound = stand_in.truncation.error_bound;
  const bool is_trusted = bound ? norm(exact - near) <= 2 * *bound : stand_in.unstable.order() == 0;
  return is_trusted ? exact : near;
}

}  // namespace

Reduction reduce_modal(Reducer& reducer, const ReductionSettings& reduction) {
  const System& system = reducer.system();
  const Index states = system.pencil().layout().global;
  require(reduction.order <= states, "the order is ", reduction.order, ", but the model has only ", states,
          " states");
  ReductionSettings with_bases = reduction;
  with_bases.bases = true;
  StandIn stand_in(reducer, with_bases, budget::wanted_error(reducer.settings().limits.tol), false);
  DominantModes modes(reducer, stand_in.unstable, stand_in.order);
  if (stand_in.order > 0 && stand_in.truncation.run.stop != Stop::interrupted) modes.search(stand_in.stable);

  ReducedModel model = modes.model();
  model.D = steady_state(system, stand_in) - real(transfer_function(model)(steady_point(system.time)));
  const Index missing = stand_in.order - model.order();
  Reduction result = std::move(stand_in).replaced_by(model);
  if (missing > 0)
    result.remarks.push_back(text("no further mode that was found fits into the order ", reduction.order));
  // Even the steady state alone errs by at most twice the norm, and so by four times the sum of the Hankel
  // values.
  result.has_failed = result.error_bound > 4 * std::accumulate(result.hsv.begin(), result.hsv.end(), 0.0) &&
                      model.order() > 0;
  if (result.has_failed)
    result.remarks.emplace_back(
        "it is worse than no model, since its modes nearly cancel others; take another technique");
  return result;
}

}  // namespace lrme
