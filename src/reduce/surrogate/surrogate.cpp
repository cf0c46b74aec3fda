#include "reduce/surrogate/surrogate.hpp"

#include <algorithm>

#include "dense/decompositions.hpp"
#include "lowrank/blocks.hpp"
#include "reduce/surrogate/peak.hpp"
#include "runtime/error.hpp"

namespace lrme {

ReducedModel states_from(const ReducedModel& model, Index first, Index count) {
  const auto basis = [&](const Block& T) {
    return T.cols() == 0 ? Block(T.layout(), 0) : copy(T.columns(first, count));
  };
  return {model.A.block(first, first, count, count),
          model.B.block(first, 0, count, model.B.cols()),
          model.C.columns(first, count),
          model.D,
          basis(model.TL),
          basis(model.TR)};
}

StandIn::StandIn(Reducer& reducer, const ReductionSettings& reduction, double relative_error,
                 bool reaches_order)
    : time(reducer.system().time) {
  require(reduction.order > 0, "this technique needs the option order, and cannot choose one for an error");
  ReductionSettings wanted{
      .relative_error = relative_error, .hankel_tol = reduction.hankel_tol, .bases = reduction.bases};
  truncation = reducer.balanced(wanted);
  if (reaches_order && truncation.model.order() < reduction.order &&
      truncation.evidence.has_accurate_gramians) {
    wanted.relative_error = 0;
    wanted.order = reduction.order;
    truncation = reducer.balanced(wanted);
  }
  truncation.evidence.missed_error.reset();

  const Index kept = truncation.unstable_order;
  require(reduction.order >= kept, "the order is ", reduction.order, ", but the model has ", kept,
          " poles that are not stable, and all of them stay");
  order = reduction.order - kept;
  unstable = states_from(truncation.model, 0, kept);
  unstable.D = Matrix(unstable.D.rows(), unstable.D.cols());
  stable = states_from(truncation.model, kept, truncation.model.order() - kept);
}

// No model of this order errs by less than the next Hankel value. So the states that add a small share of
// that need not enter the norm, whose cost is cubic.
Reduction StandIn::replaced_by(const ReducedModel& part) && {
  constexpr double small_share = 0.02;
  const Vector& hsv = truncation.hsv;
  if (truncation.error_bound && are_stable(eigenvalues(part.A), time)) {
    Index states = std::min(stable.order(), std::ssize(hsv));
    double dropped = 0;
    while (states > part.order() && dropped + 2 * hsv[states - 1] <= small_share * hsv[part.order()])
      dropped += 2 * hsv[--states];
    const ReducedModel negative{part.A, part.B, -part.C, -part.D};
    const ReducedModel near = states_from({stable.A, stable.B, stable.C, stable.D}, 0, states);
    *truncation.error_bound += dropped + GainCurve(in_parallel(near, negative), time).ceiling();
  } else {
    truncation.error_bound.reset();
  }
  truncation.checked_error.reset();
  truncation.model = in_parallel(unstable, part);
  return std::move(truncation);
}

}  // namespace lrme
