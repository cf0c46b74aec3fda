// Positive-real balanced truncation, which keeps a model passive: Desai and Pal, "A transformation approach
// to stochastic model reduction" (1984). Its Riccati equations need D + D' > 0 and losses at every frequency.
// Without those the plain truncation stands in. A passive model is within its bound, so it lacks at most that
// much of a feedthrough, and gets what it lacks.
#include <algorithm>
#include <cmath>
#include <utility>

#include "dense/decompositions.hpp"
#include "reduce/balancing/balancing.hpp"
#include "reduce/passivity.hpp"
#include "reduce/surrogate/surrogate.hpp"
#include "reduce/techniques/table.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

ReducedModel stable_block(const Reduction& reduction) {
  return states_from(reduction.model, reduction.unstable_order,
                     reduction.model.order() - reduction.unstable_order);
}

// A truncation of about twice the order, which tells more of the model than the result can.
StandIn finer_than(Reducer& reducer, const Reduction& reduction) {
  return {reducer, {.order = 2 * reduction.model.order() + 10}, infinity, true};
}

// An inductance or a capacitance at the ports, M1 s, is all that may grow.
void require_passive_growth(const System& system) {
  if (system.polynomial.empty()) return;
  const Matrix& M = system.polynomial.front();
  const double rounding = std::sqrt(epsilon) * norm(M);
  if (system.time == Time::discrete || system.polynomial.size() > 1 || norm(M - M.t()) > rounding ||
      std::ranges::min(symmetric_eigen(symmetric_part(M)).values) < -rounding)
    fail(LRME_NO_SOLUTION,
         "the model is not passive: its polynomial part is no semidefinite multiple of s in continuous time");
}

void require_passive(const StandIn& fine) {
  if (fine.unstable.order() > 0) {
    if (fine.time == Time::discrete)
      fail(LRME_UNSTABLE, "in discrete time positive-real needs a stable model, but this one has the pole ",
           eigenvalues(fine.unstable.A).front());
    double rate = fine.stable.order() > 0 ? infinity : 1;
    for (const Complex pole : eigenvalues(fine.stable.A)) rate = std::min(rate, std::abs(pole));
    if (const std::optional<Complex> pole = active_pole(fine.unstable, rate))
      fail(LRME_NO_SOLUTION, "the model is not passive: its pole ", *pole, " gives off energy");
  }
  if (!fine.truncation.error_bound) return;
  const Shortage shortage = shortage_of_passivity(fine.stable, fine.time);
  // The rounding of a marginal pole's residue is not in the bound.
  const double rounding = fine.truncation.hsv.empty() ? 0 : std::sqrt(epsilon) * fine.truncation.hsv.front();
  if (shortage.size > 1.1 * *fine.truncation.error_bound + rounding) {
    fail(LRME_NO_SOLUTION, "the model is not passive: at the frequency ", shortage.frequency,
         " the Hermitian part of its response has an eigenvalue near ", -shortage.size,
         "; check the signs of B and C, or take the technique balanced");
  }
}

// Tests the reduced model itself.
Reduction made_passive(Reduction result, Time time) {
  if (!result.error_bound) return result;
  const double added = shortage_of_passivity(stable_block(result), time).size;
  result.model.D += added * Matrix::identity(result.model.D.rows());
  *result.error_bound += added;
  result.passive = true;
  result.checked_error.reset();
  result.figures.emplace_back("added_feedthrough", added);
  if (added > 0)
    result.remarks.push_back(
        text("to be passive it has ", added, " added to the diagonal of D, which the bound includes"));
  return result;
}

// The theory bounds only the error of an inverse. That of the response is measured against a finer
// truncation, and the order rises until it meets the error that is asked for.
Reduction by_riccati(Reducer& reducer, ReductionSettings reduction, const Reduction& plain) {
  const auto balancing = [&](const System& stable) {
    return positive_real_balancing(stable, reducer.settings());
  };
  const double error = std::exchange(reduction.error, 0);
  if (error > 0) reduction.order = plain.model.order();
  for (Index steps = 0;; reduction.order += 1 + reduction.order / 8) {
    Reduction result = reducer.truncated("positive-real", balancing, reduction);
    result.run.steps = steps = std::max(steps, result.run.steps);
    if (!result.error_bound) return result;
    result.figures.emplace_back(std::exchange(result.bound_name, "error_bound"), *result.error_bound);
    result.error_bound = finer_than(reducer, result).replaced_by(stable_block(result)).error_bound;
    result = made_passive(std::move(result), reducer.system().time);
    if (error == 0 || result.error_bound <= error) return result;
    if (result.model.order() < reduction.order) {
      result.evidence.missed_error = error;
      return result;
    }
  }
}

}  // namespace

Reduction reduce_positive_real(Reducer& reducer, const ReductionSettings& reduction) {
  const System& system = reducer.system();
  require(system.D.rows() == system.D.cols(),
          "positive-real needs as many outputs as inputs, but the model has ", system.D.rows(), " and ",
          system.D.cols());
  require_passive_growth(system);
  ReductionSettings halved = reduction;
  halved.variant = "first-order";
  halved.error /= 2.02;  // the rest is for the feedthrough
  Reduction plain = reducer.balanced(halved);
  if (!plain.error_bound) return plain;
  require_passive(finer_than(reducer, plain));

  // Tuned. A smaller feedthrough makes the equations too ill conditioned.
  const double least = plain.hsv.empty() ? infinity : 1e-6 * plain.hsv.front();
  const bool is_regular =
      !system.D.empty() && std::ranges::min(symmetric_eigen(symmetric_part(system.D)).values) > least;
  if (is_regular && plain.model.order() > 0) {
    try {
      Reduction result = by_riccati(reducer, reduction, plain);
      const bool has_answer =
          judge(result.run, result.evidence, reducer.settings().limits.tol, system.pencil().linear_solver())
              .status != LRME_NOT_CONVERGED;
      if ((has_answer && result.error_bound) || result.run.stop == Stop::interrupted) return result;
    } catch (const Error& error) {
      if (error.status() >= LRME_INVALID_INPUT) throw;
    }
  }
  plain.remarks.push_back(text(is_regular
                                   ? "the Riccati equations of positive-real gave no stabilising solutions"
                                   : "D + D' is singular or nearly so",
                               ", so the Lyapunov Gramians are balanced instead"));
  return made_passive(std::move(plain), system.time);
}

}  // namespace lrme
