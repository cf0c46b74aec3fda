// The Stein and the discrete Riccati equation. They take the routes of their continuous counterparts, whose
// shifts belong to the Cayley pencil.
#include <algorithm>

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "pencil/cayley.hpp"
#include "runtime/error.hpp"
#include "solve/equation.hpp"
#include "solve/routes.hpp"

namespace lrme {
namespace {

// An iteration starts from X = 0. With a singular R that has a feedback only if the cost is semidefinite.
bool can_start_from_zero(const Problem& problem) {
  if (reciprocal_condition(problem.R) > epsilon) return true;
  const Matrix unseen = Matrix::identity(problem.R.rows()) - problem.R_inverse * problem.R;
  const auto is_positive = [](const Vector& signs) { return std::ranges::count(signs, -1.0) == 0; };
  return is_positive(problem.constant.signs) && is_positive(signed_factor(problem.R).signs) &&
         (problem.S.cols() == 0 || norm(problem.S * unseen) <= 1e-12 * norm(problem.S));
}

Result named(Result result, const Options& options) {
  for (auto& [name, value] : result.fields) {
    if (name == "method" && options.method == "smith") value = options.method;
  }
  return result;
}

}  // namespace

Options for_cayley_pencil(Options options, const char* smith_runs_in) {
  if (options.method == "smith") {
    require(options.shifts.strategy == "auto", "the method smith takes no shifts");
    options.method = smith_runs_in;
    options.shifts = {"list", {0}};
  }
  for (Complex& shift : options.shifts.list) {
    require(std::abs(shift) < 1, "the shift ", shift, " should lie inside the unit circle");
    shift = to_half_plane(shift);
  }
  return options;
}

Result solve_stein(Inputs& inputs, const Options& options, const Monitor& monitor) {
  return named(result_for(stein_problem(inputs, options), for_cayley_pencil(options, "adi"), monitor),
               options);
}

Result solve_dare(Inputs& inputs, const Options& options, const Monitor& monitor) {
  const Problem problem = dare_problem(inputs, options);
  Options chosen = for_cayley_pencil(options, "newton");
  if (options.method != "dense" && !can_start_from_zero(problem)) {
    require(options.method == "auto" && problem.layout().global <= moderate_size,
            "R is singular and the weights together are indefinite, which only the method dense can solve");
    chosen.method = "dense";
  }
  return named(result_for(problem, chosen, monitor, initial_guess(inputs, problem)), options);
}

}  // namespace lrme
