// The cross Gramian, as the Sylvester equation of a pencil with itself.
#include "dense/decompositions.hpp"
#include "dense/equations/solvers.hpp"
#include "pencil/cayley.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "solve/equation.hpp"
#include "solve/pair_routes.hpp"
#include "solve/stability.hpp"

namespace lrme {
namespace {

// The equation of an unstable model may have a solution too, but that is no Gramian.
void require_stable(const PairProblem& problem, const Options& options, Time time) {
  constexpr Index small_size = 128;
  const PhaseScope phase(Phase::verify);
  const Realization& model = problem.models[0];
  const PencilPtr& pencil = problem.pencils[0];
  const Index n = problem.size(0);
  if (n <= small_size) {
    const auto [A, E] = to_dense(*model.pencil);
    (time == Time::discrete ? dense_stein : dense_lyapunov)(A, E, Matrix(n, n));
    return;
  }
  if (is_definite(*pencil) || (time == Time::continuous && model.proves_stable && model.proves_stable()))
    return;
  const StabilityCheck check =
      check_stability(pencil, random_block(pencil->layout(), 1, 4), options.max_steps);
  if (check.modes.empty()) return;
  const Complex value = check.modes.front().value;
  fail(LRME_UNSTABLE, "the pencil (A, E) is not stable: it has the eigenvalue ",
       time == Time::discrete ? to_disc(value) : value);
}

}  // namespace

Result solve_cross(Inputs& inputs, const Options& options, const Monitor& monitor) {
  const Time time = options.discrete ? Time::discrete : Time::continuous;
  if (options.discrete && !options.shifts.list.empty())
    fail(LRME_UNSUPPORTED, "the discrete cross Gramian takes no list of shifts");
  const PairProblem problem = cross_problem(inputs, options, time);
  require_stable(problem, options, time);
  return result_for(problem, options, monitor);
}

}  // namespace lrme
