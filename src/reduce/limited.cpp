// Truncation with limited Gramians: Gawronski and Juang, "Model reduction in limited time and frequency
// intervals" (1990). Only its modification keeps stability and has an error bound.
#include "equations/limited.hpp"

#include <memory>

#include "equations/limited_routes.hpp"
#include "reduce/truncation.hpp"
#include "runtime/error.hpp"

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
  Sides(Both<Problem> both, const Extent& extent)
      : problems(std::move(both)), gramians{{{problems[0], extent}, {problems[1], extent}}} {}

  Both<Problem> problems;
  Both<LimitedGramian> gramians;
};

GramiansPtr over_extent(Both<Problem> problems, const Options& options, const Monitor& monitor) {
  const Extent extent = extent_of(options, problems[0]);
  const auto sides = std::make_shared<Sides>(std::move(problems), extent);
  return solved_gramians([sides, &options, &monitor](int side, double tol) {
    return sides->gramians[side].solve(refining(options, tol), monitor);
  });
}

GramiansPtr at_frequency(Both<Problem> problems, const Options& options, const Monitor& monitor) {
  const auto sides = std::make_shared<const Both<Problem>>(std::move(problems));
  return solved_gramians([sides, &options, &monitor](int side, double tol) {
    return solve_limited((*sides)[side], refining(options, tol), monitor);
  });
}

// This is the plain truncation of a model with other inputs and outputs, from which the true ones follow by
// two small matrices. Their norms multiply the bound, however accurate the limited constant terms are.
Balancing modified_balancing(const Both<Problem>& problems, const Options& options, const Monitor& monitor) {
  Both<Problem> modified;
  double gain = 2;
  for (const int side : both_sides) {
    Modified found = modified_problem(problems[side], options, monitor);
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
  return {(options.frequency.empty() ? over_extent : at_frequency)(std::move(problems), options, monitor)};
}

}  // namespace lrme
