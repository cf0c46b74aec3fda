// Truncation with limited Gramians: Gawronski and Juang, "Model reduction in limited time and frequency
// intervals" (1990). Only its modification keeps stability and has an error bound.
#include <memory>

#include "dense/decompositions.hpp"
#include "reduce/balancing/balancing.hpp"
#include "runtime/error.hpp"
#include "solve/limited/routes.hpp"

namespace lrme {
namespace {

// Each side keeps its Krylov space for the next tolerance.
struct Sides {
  Sides(Both<Problem> both, const Interval& interval)
      : problems(std::move(both)), gramians{{{problems[0], interval}, {problems[1], interval}}} {}

  Both<Problem> problems;
  Both<LimitedGramian> gramians;
};

GramiansPtr over_interval(Both<Problem> problems, const GramianLimits& limits,
                          const SolveSettings& settings) {
  const Interval interval = interval_of(limits, problems[0]);
  const auto sides = std::make_shared<Sides>(std::move(problems), interval);
  return solved_gramians([sides, settings](int side, double tol) {
    return sides->gramians[side].solve(settings.refining(tol));
  });
}

// A radius that was not given grows until the Hankel values that stay are well above rounding.
GramiansPtr at_frequency(Both<Problem> problems, GramianLimits limits, Index order,
                         const SolveSettings& settings) {
  const auto sides = std::make_shared<const Both<Problem>>(std::move(problems));
  const auto gramians = [&] {
    return solved_gramians([sides, limits, settings](int side, double tol) {
      return solve_limited((*sides)[side], limits, settings.refining(tol));
    });
  };
  if (limits.frequency.size() != 1 || order == 0) return gramians();
  const double radius = radius_for((*sides)[0], limits.frequency[0], order);
  if (radius == 0) return gramians();
  limits.frequency.push_back(radius);
  constexpr int most_trials = 8;
  for (int trial = 0; trial < most_trials; ++trial, limits.frequency[1] *= 4) {
    GramiansPtr tried = gramians();
    if (tried->solve(settings.limits.tol).stop != Stop::reached) return tried;
    const Vector values = svd(tried->hankel_matrix(*(*sides)[0].pencil)).values;
    if (std::ssize(values) >= order && values[order - 1] > 1e-12 * values[0]) break;
  }
  return gramians();
}

// This is the plain truncation of a model with other inputs and outputs, from which the true ones follow by
// two small matrices. Their norms multiply the bound, however accurate the limited constant terms are.
Balancing modified_balancing(const Both<Problem>& problems, const GramianLimits& limits,
                             const SolveSettings& settings) {
  Both<Problem> modified;
  double gain = 2;
  for (const int side : both_sides) {
    Modified found = modified_problem(problems[side], limits, settings);
    if (found.failure) {
      return {solved_gramians([run = *found.failure, layout = found.problem.layout()](int, double) {
        return Solution{run, Factor(layout), {}};
      })};
    }
    modified[side] = std::move(found.problem);
    gain *= found.gain;
  }
  return {lyapunov_gramians(std::move(modified), settings), [gain](double value) { return gain * value; },
          true, true};
}

}  // namespace

Balancing limited_balancing(const System& system, const ReductionSettings& reduction,
                            const SolveSettings& settings) {
  const GramianLimits& limits = reduction.limits;
  Both<Problem> problems = gramian_problems(system);
  if (limits.preserve_stability) return modified_balancing(problems, limits, settings);
  if (limits.frequency.empty()) return {over_interval(std::move(problems), limits, settings)};
  return {at_frequency(std::move(problems), limits, reduction.order, settings)};
}

}  // namespace lrme
