// Truncation with limited Gramians: Gawronski and Juang, "Model reduction in limited time and frequency
// intervals" (1990). Only its modification keeps stability and has an error bound.
#include "solve/limited.hpp"

#include <memory>

#include "dense/decompositions.hpp"
#include "reduce/truncation.hpp"
#include "runtime/error.hpp"
#include "solve/limited_routes.hpp"

namespace lrme {
namespace {

// Small Hankel values need the columns that the residual does not.
Options refining(Options options, double tol) {
  options.tol = tol;
  options.compress = "never";
  return options;
}

// Each side keeps its Krylov space for the next tolerance.
struct Sides {
  Sides(Both<Problem> both, const Interval& interval)
      : problems(std::move(both)), gramians{{{problems[0], interval}, {problems[1], interval}}} {}

  Both<Problem> problems;
  Both<LimitedGramian> gramians;
};

GramiansPtr over_interval(Both<Problem> problems, const Options& options, const Monitor& monitor) {
  const Interval interval = interval_of(options, problems[0]);
  const auto sides = std::make_shared<Sides>(std::move(problems), interval);
  return solved_gramians([sides, &options, &monitor](int side, double tol) {
    return sides->gramians[side].solve(refining(options, tol), monitor);
  });
}

// A radius that was not given grows until the Hankel values that stay are well above rounding.
GramiansPtr at_frequency(Both<Problem> problems, const Options& options, const Monitor& monitor) {
  const auto sides = std::make_shared<const Both<Problem>>(std::move(problems));
  const auto gramians_for = [&](const Options& chosen) {
    return solved_gramians([sides, chosen, &monitor](int side, double tol) {
      return solve_limited((*sides)[side], refining(chosen, tol), monitor);
    });
  };
  if (options.frequency.size() != 1 || options.order == 0) return gramians_for(options);
  Options chosen = options;
  chosen.frequency.push_back(radius_for((*sides)[0], options.frequency[0], options.order));
  if (chosen.frequency[1] == 0) return gramians_for(options);
  constexpr int most_trials = 8;
  for (int trial = 0; trial < most_trials; ++trial, chosen.frequency[1] *= 4) {
    GramiansPtr gramians = gramians_for(chosen);
    if (gramians->solve(options.tol).stop != Stop::reached) return gramians;
    const Vector values = svd(gramians->hankel_matrix(*(*sides)[0].pencil)).values;
    if (std::ssize(values) >= options.order && values[options.order - 1] > 1e-12 * values[0]) break;
  }
  return gramians_for(chosen);
}

// This is the plain truncation of a model with other inputs and outputs, from which the true ones follow by
// two small matrices. Their norms multiply the bound, however accurate the limited constant terms are.
Balancing modified_balancing(const Both<Problem>& problems, const Options& options, const Monitor& monitor) {
  Both<Problem> modified;
  double gain = 2;
  for (const int side : both_sides) {
    Modified found = modified_problem(problems[side], options, monitor);
    if (found.failure) {
      return {solved_gramians([run = *found.failure, layout = found.problem.layout()](int, double) {
        return Solution{run, Factor(layout), {}};
      })};
    }
    modified[side] = std::move(found.problem);
    gain *= found.gain;
  }
  return {lyapunov_gramians(std::move(modified), options, monitor),
          [gain](double value) { return gain * value; }, true, true};
}

}  // namespace

Balancing limited_balancing(const System& system, const Options& options, const Monitor& monitor) {
  require(!options.lqg, "the option lqg does not go with band, horizon or frequency");
  Both<Problem> problems = gramian_problems(system);
  if (options.preserve_stability) return modified_balancing(problems, options, monitor);
  return {(options.frequency.empty() ? over_interval : at_frequency)(std::move(problems), options, monitor)};
}

}  // namespace lrme
