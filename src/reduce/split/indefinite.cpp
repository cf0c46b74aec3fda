// With the subspaces V and W of the unstable modes, W'E V = I and H = W'A V, the product Y = X E'W solves
//   A Y + E Y H' + F Q F'W = 0,   or in discrete time   A Y H' - E Y + F Q F'W = 0.
// The stable part gives Xs by the usual routes, and X = Xs + V Y' + Y V' - V (W'E Y) V'.
#include "reduce/split/indefinite.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "dense/decompositions.hpp"
#include "dense/equations/two_spectra.hpp"
#include "equations/residual.hpp"
#include "equations/weights.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "methods/sparse_dense.hpp"
#include "pencil/moebius.hpp"
#include "pencil/negated.hpp"
#include "reduce/split/clusters.hpp"
#include "reduce/split/split.hpp"
#include "runtime/error.hpp"
#include "solve/lanczos/widening.hpp"
#include "solve/stability.hpp"
#include "solve/symmetric/dense.hpp"
#include "solve/verdict.hpp"

namespace lrme {
namespace {

// Tuned. Each mode costs a factorisation and two columns, and the search for them grows faster.
constexpr Index most_unstable_modes = 300;

Complex mirror_image(Complex value, Time time) { return time == Time::continuous ? -value : 1.0 / value; }

[[noreturn]] void refuse_mirrored(Complex value, Time time) {
  const bool continuous = time == Time::continuous;
  fail(LRME_SINGULAR, "the equation is singular: to working precision, (A, E) has the eigenvalues ", value,
       " and ", mirror_image(value, time), continuous ? ", which add up to zero" : ", whose product is 1");
}

Solution indefinite_densely(const Problem& problem, const SolveSettings& settings) {
  try {
    return solve_densely_with_appeal(problem, settings);
  } catch (const Error& error) {
    if (error.status() != LRME_UNSTABLE) throw;
  }
  const PhaseScope phase(Phase::dense);
  const auto [A, E] = to_dense(*problem.pencil);
  const Matrix F = gather(problem.F);
  Matrix correction;
  try {
    const Matrix X = dense_indefinite(problem.time, A, E, times_t(F * problem.Q, F), &correction);
    return finish_densely(problem, settings, {problem.layout(), X}, correction);
  } catch (const SpectraMeet& meeting) {
    refuse_mirrored(meeting.values[0], problem.time);
  }
}

// Any number in (-1, 1) that is no eigenvalue. With 0, a singular A would give a singular E.
constexpr double mirror_pole = 0.0731;

// (-A, E), or in discrete time (E - p A, A - p E) / sqrt(1 - p^2) for that p. Its equation has the solution
// -X.
Realization mirrored_model(const Problem& problem) {
  Realization model = problem.model;
  const double s = 1 / std::sqrt(1 - mirror_pole * mirror_pole);
  const Moebius inside_out{-s * mirror_pole, s, s, -s * mirror_pole};
  model.pencil = problem.is_discrete() ? std::make_shared<MoebiusPencil>(problem.pencil, inside_out)
                                       : negated(problem.pencil);
  model.proves_stable = nullptr;
  model.vibrating = nullptr;
  return model;
}

// Each row votes by the signs of A x and E x for random x, so that a few stiff ones have no more say than the
// others. Where the vote is close, as in a model of second order, a probe decides.
bool is_mostly_unstable(const Problem& problem, Index max_steps) {
  constexpr double clear_margin = 0.2;  // tuned
  const PencilPtr pencil = problem.open_loop();
  const Block x = random_block(problem.layout(), problem.layout().global < 1000 ? 16 : 2, 5);
  const Block Ax = pencil->apply_a(x);
  const Block Ex = pencil->apply_e(x);
  std::array votes{0.0};
  for (Index k = 0; k < x.layout().local * x.cols(); ++k)
    votes[0] += (Ax.data()[k] > 0) == (Ex.data()[k] > 0) ? 1 : -1;
  x.layout().communicator.sum(votes);
  const double margin = votes[0] / static_cast<double>(x.layout().global * x.cols());
  if (std::abs(margin) > clear_margin) return margin > 0;
  const Problem mirrored = linear_problem(mirrored_model(problem), problem.time, copy(problem.F), problem.Q);
  return check_stability(mirrored.open_loop(), random_block(problem.layout(), 1, 4), max_steps).stable;
}

// The solver of the equation for Y.
class ModeCoupling {
 public:
  // Refuses an equation whose solution rounding changes altogether.
  ModeCoupling(const System& system, const Deflation& modes, const Moebius& users_eigenvalues)
      : system_(system),
        users_eigenvalues_(users_eigenvalues),
        modes_(modes),
        H_(inner(modes.basis(Op::transposed), system.pencil().apply_a(modes.basis(Op::plain)))) {
    constexpr double altogether = 0.02;  // tuned: one sample of the rounding may be far below its mean
    const Block Y = solve(random_block(system.B.layout(), H_.rows(), 13));
    const Complex weakest = closest_;
    uncertainty_ = norm(solve(rounding_of(Y))) / norm(Y);
    if (!(uncertainty_ < altogether)) refuse(weakest);
  }

  // The relative change of a solution by rounding.
  [[nodiscard]] double uncertainty() const { return uncertainty_; }

  // For this constant term.
  Block solve(const View& constant) {
    const Matrix I = Matrix::identity(H_.rows());
    const DensePencil small = system_.time == Time::continuous ? DensePencil{H_, {}} : DensePencil{-I, H_};
    const SparseDenseSolution solution = solve_sparse_dense(system_.pencil(), constant, small, I);
    closest_ = solution.closest;
    if (solution.singular) refuse(closest_);
    return solution.Z * solution.Y.t();
  }

 private:
  // A sample of what rounding H and the entries of A and E adds to the equation.
  [[nodiscard]] Block rounding_of(const Block& Y) const {
    const Pencil& pencil = system_.pencil();
    const Matrix change =
        rounding_in(pencil, modes_.basis(Op::transposed), modes_.basis(Op::plain), H_, 0).t();
    const bool continuous = system_.time == Time::continuous;
    Block noise = continuous ? rounding_terms(pencil, Y, H_.t(), 1)
                             : rounding_terms(pencil, Y * H_.t(), inverse(H_).t(), 1);
    add_product(noise, continuous ? pencil.apply_e(Y) : pencil.apply_a(Y), change);
    return noise;
  }

  // Minus an eigenvalue of the small pencil is one of the system.
  [[noreturn]] void refuse(Complex of_small) const {
    refuse_mirrored(users_eigenvalues_(mirror_image(-of_small, system_.time)), system_.time);
  }

  const System& system_;
  Moebius users_eigenvalues_;  // from those of the system, or from their mirror images
  const Deflation& modes_;
  Matrix H_;
  Complex closest_;  // of the last solve
  double uncertainty_ = 0;
};

// V Y' + Y V' - V (W'E Y) V'. Each column of V is made as long as its partner, or their product would be lost
// in the difference of their squares.
SignedBlock unstable_part(const Deflation& modes, const Block& Y) {
  const Block& V = modes.basis(Op::plain);
  Block partner = copy(Y);
  add_product(partner, V, -0.5 * inner(modes.image(Op::transposed), Y));
  Vector scales = column_norms(partner);
  const Vector lengths = column_norms(V);
  for (Index j = 0; j < V.cols(); ++j) scales[j] /= lengths[j];
  scales = powers_of(std::move(scales), 0.5);
  return signed_block(join({scale_columns(V, scales), scale_columns(partner, reciprocals(scales))}),
                      kron(Matrix{{0, 1}, {1, 0}}, Matrix::identity(V.cols())));
}

// Its residual counts against the constant term of the whole equation.
Solution stable_part(const Problem& whole, const Split& split, SolveSettings settings) {
  const System& system = split.stable();
  if (split.modes() > most_unstable_modes)
    fail(LRME_UNSUPPORTED, "over ", most_unstable_modes,
         " eigenvalues lie on each side of the boundary of stability, which only the method dense can "
         "solve");
  Problem part = linear_problem(system.model, system.time, copy(system.B), whole.Q);
  if (part.constant_norm > 0) part.units = whole.units;
  part.constant_norm = std::min(part.constant_norm, whole.constant_norm);
  // A mode that the constant term does not excite can still make the equation singular.
  if (!part.is_proven_stable()) {
    const PencilPtr pencil = part.open_loop();
    require_stable(pencil, probe_for_modes(pencil, settings.limits.steps()), [] { return false; });
  }
  if (split.modes() > 0) settings.limits.tol /= 2;
  if (std::optional<Index>& most = settings.limits.max_rank) {
    if (*most <= 2 * split.modes())
      fail(LRME_UNSUPPORTED, "the ", split.modes(),
           " unstable modes take two columns each, which max-rank does not allow");
    *most -= 2 * split.modes();
  }
  return solve_problem(part, settings);
}

Solution indefinite_in_low_rank(const Problem& problem, const SolveSettings& settings) {
  const bool is_mirrored =
      !problem.is_proven_stable() && is_mostly_unstable(problem, settings.limits.steps());
  const System system{problem.time, is_mirrored ? mirrored_model(problem) : problem.model, copy(problem.F),
                      random_block(problem.layout(), 1, 14), Matrix(1, problem.F.cols())};
  Split split(system, settings);
  Solution solution;
  split.solve([&] { return (solution = stable_part(problem, split, settings)).run; },
              problem.layout().global);
  Factor& X = solution.X.value();
  double uncertainty = 0;
  if (split.modes() > 0) {
    const PhaseScope phase(Phase::update);
    const Deflation& modes = split.deflation();
    const bool is_mapped = is_mirrored && problem.is_discrete();
    ModeCoupling coupling(system, modes, is_mapped ? Moebius{mirror_pole, 1, 1, mirror_pole} : Moebius{});
    uncertainty = coupling.uncertainty();
    const Matrix QFW = problem.Q * inner(problem.F, modes.basis(Op::transposed));
    const SignedBlock part = unstable_part(modes, coupling.solve(problem.F * QFW));
    X.add(part.W, part.signs);
  }
  if (is_mirrored) std::ranges::transform(X.signs, X.signs.begin(), std::negate());
  if (split.modes() == 0 || !std::isfinite(solution.run.accuracy.residual)) return solution;

  const double tol = settings.limits.tol;
  Accuracy& accuracy = solution.run.accuracy;
  const double stable_error = accuracy.error * accuracy.solution_norm;
  accuracy = measure(problem, X, solution.K, solution.K, tol);
  accuracy.error =
      std::max(accuracy.scaled_residual <= tol ? accuracy.scaled_residual : uncertainty, epsilon);
  if (accuracy.solution_norm > 0) accuracy.error += stable_error / accuracy.solution_norm;
  return solution;
}

}  // namespace

Solution solve_indefinite(const Problem& problem, const SolveSettings& settings) {
  if (takes_lanczos(settings)) {
    if (!settings.is_trial) fail(LRME_UNSUPPORTED, "the method lanczos does not go with allow-unstable");
    return solve_problem(problem, settings);
  }
  const Plan plan = plan_for(facts_of(problem), settings);
  if (plan.first == Route::dense) return indefinite_densely(problem, settings);
  try {
    Solution solution = indefinite_in_low_rank(problem, settings);
    if (!plan.fallback(solution.run)) return solution;
  } catch (const Error& error) {
    const bool is_too_hard = error.status() == LRME_UNSTABLE || error.status() == LRME_UNSUPPORTED;
    if (error.status() == LRME_UNSTABLE && !plan.after_failure)
      fail(LRME_DIVERGED, "the unstable modes could not be split off, and the method dense may help");
    if (!is_too_hard || !plan.after_failure) throw;
  }
  return indefinite_densely(problem, settings);
}

}  // namespace lrme
