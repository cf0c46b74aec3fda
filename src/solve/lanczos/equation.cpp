// X is an integral over the responses inv(i w E - A) F. The space grows until their relative residual meets
// the tolerance at all frequencies. Only then is the projected equation solved, and its solution measured on
// the full model like any other.
#include "solve/lanczos/equation.hpp"

#include <algorithm>
#include <cmath>

#include <utility>
#include "dense/decompositions.hpp"
#include "equations/residual.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "solve/lanczos/projection.hpp"
#include "solve/lanczos/spillover.hpp"
#include "solve/lanczos/widening.hpp"
#include "solve/symmetric/error.hpp"
#include "solve/verdict.hpp"

namespace lrme {
namespace {

struct ProjectedSolution {
  Run run;
  Matrix Z;
  Vector signs;
  Matrix K;
};

class EquationDriver : public LanczosDriver {
 public:
  EquationDriver(const Problem& problem, LanczosSpace& space, const SolveSettings& settings)
      : LanczosDriver(space, settings), problem_(problem), op_(problem.model.op) {}

  Solution solution() && {
    const double tol = settings().limits.tol;
    if (space().modes().rigid > 0) require_hold_on_rigid_modes();
    const Stop stop = widen_to(budget::target_residual(tol));
    give_up_trial(stop);
    Run run = stop == Stop::reached ? solve(tol) : conclude(stop);
    if (settings().feedback_only) return {std::move(run), std::nullopt, std::move(K_)};
    return {std::move(run), std::move(X_), std::move(K_)};
  }

 private:
  // How many rigid-body modes a force moves or an output reads by more than rounding.
  [[nodiscard]] Index rigid_modes_under(const View& port, bool is_input) const {
    const Modes& modes = space().modes();
    const View half = is_input ? space().model().lower(port) : space().model().upper(port);
    const Block shapes = space().expand(modes, Matrix::identity(modes.count()).columns(0, modes.rigid));
    return std::ranges::count_if(svd(inner(orthonormalize(shapes), orthonormalize(half))).values,
                                 [](double cosine) { return cosine > std::sqrt(epsilon); });
  }

  // The dense solvers would come to the same refusals only after all their attempts.
  void require_hold_on_rigid_modes() const {
    const Index rigid = space().modes().rigid;
    const Index seen = rigid_modes_under(problem_.constant.W, op_ == Op::plain);
    if (!problem_.is_riccati && seen > 0) refuse_unstable(0);
    if (!problem_.is_riccati) return;
    if (rigid_modes_under(problem_.B, op_ != Op::plain) < rigid) refuse_unreachable(0, problem_.is_filter);
    if (seen < rigid && problem_.S.cols() == 0) refuse_marginal_closed_loop(0, problem_.time);
  }

  // In the user's units. The residual of the equations of motion is -m(s) times the coupling of the response.
  // The transposed pencil has it divided by s, but for the part that the pole moves to its upper half.
  Shortfall shortfall() override {
    const Modes& modes = space().modes();
    const VibratingModel& model = space().model();
    const View pending = space().pending_forces();
    if (pending.cols == 0) return {0};
    const ModalProjection projection(problem_.model, space(), modes);
    const Block& F = problem_.constant.W;
    const ModalForce force = op_ == Op::plain ? projection.input(F) : projection.output(F);
    Block weighted = stack(problem_.layout(), {pending, pending});
    if (problem_.units) weighted = scale_rows(weighted, problem_.units->factors[0]);
    const ComplexMatrix upper = to_complex(triangular_factor(model.upper(weighted)));
    const ComplexMatrix lower = to_complex(triangular_factor(model.lower(weighted)));
    const double size = std::sqrt(problem_.units ? problem_.units->constant_norm : problem_.constant_norm);

    Shortfall worst{0};
    for (const double w : modes.frequencies()) {
      const Complex s(0, w);
      const ComplexMatrix r = modes.coupling * modes.displacement(s, force.at(s));
      const double value = op_ == Op::plain ? std::abs(modes.mass_factor(s)) * frobenius_norm(lower * r)
                                            : std::abs(s + modes.mass_damping()) * frobenius_norm(lower * r) +
                                                  modes.pole * frobenius_norm(upper * r);
      if (value > size * worst.value) worst = {value / size, w};
    }
    return worst;
  }

  [[nodiscard]] ProjectedSolution solve_on(const Modes& modes) const {
    const ModalProjection projection(problem_.model, space(), modes);
    Problem small;
    small.is_riccati = problem_.is_riccati;
    small.is_filter = problem_.is_filter;
    small.model = projection.small_model();
    small.pencil = small.model.pencil;
    small.F = projection.port(problem_.F);
    small.Q = problem_.Q;
    small.B = projection.port(problem_.B);
    small.R = problem_.R;
    small.R_inverse = problem_.R_inverse;
    small.S = projection.port(problem_.S);
    add_constant(small);
    // The lift can magnify a residual.
    const auto [run, X, K] =
        solve_problem(small, projected_settings(settings()).refining(settings().limits.tol / 100));
    return {run, gather(X.value().Z), X.value().signs, gather(K)};
  }

  ClosedLoop finalize(Stop stop) override {
    give_up_trial(small_.Z.empty() ? stop : Stop::reached);
    small_ = solve_on(space().modes());
    needed_ = infinity;
    if (!problem_.is_riccati) return ClosedLoop::none;
    if (stop != Stop::reached || small_.run.closed_loop != ClosedLoop::verified)
      return ClosedLoop::unverified;
    const PhaseScope phase(Phase::verify);
    constexpr double safe = 0.1;  // below 1, with room for what the samples miss
    const double gain = spillover(problem_, space(), small_.K);
    if (gain < safe) return space().has_semidefinite_mass() ? ClosedLoop::verified : ClosedLoop::unverified;
    needed_ = residual() * safe / (10 * gain);
    return ClosedLoop::unverified;
  }

  Accuracy measure(Stop stop) override {
    const PhaseScope phase(Phase::verify);
    const double tol = settings().limits.tol;
    lift();
    K_ = problem_.feedback(X_.times(problem_.B));
    Accuracy accuracy = lrme::measure(problem_, X_, K_, K_.columns(0, 0), tol);
    if (stop != Stop::reached) return accuracy;
    const bool is_truncation =
        accuracy.residual < 10 * residual() || accuracy.backward_error > budget::rounding_level;
    if (accuracy.residual > tol && is_truncation &&
        accuracy.residual < std::exchange(measured_, accuracy.residual) / 2)
      needed_ = std::min(needed_, residual() * tol / (4 * accuracy.residual));
    estimate_error(accuracy);
    return accuracy;
  }

  [[nodiscard]] double needed_residual() const override { return needed_; }

  void lift() {
    constexpr Index batch = 64;
    const ModalProjection projection(problem_.model, space(), space().modes());
    X_ = Factor(problem_.layout());
    for (Index first = 0; first < small_.Z.cols(); first += batch)
      X_.Z.append(projection.lifted(small_.Z.columns(first, std::min(batch, small_.Z.cols() - first)), op_));
    X_.signs = small_.signs;
  }

  [[nodiscard]] Block times(const Modes& modes, const ProjectedSolution& X, const View& x) const {
    const ModalProjection projection(problem_.model, space(), modes);
    return projection.lifted(X.Z * scale_rows(t_times(X.Z, projection.restricted(x, op_)), X.signs), op_);
  }

  // The error of the projected solution, the drift of the modes, and the change since the earlier modes.
  void estimate_error(Accuracy& accuracy) const {
    const Modes& modes = space().modes();
    accuracy.error = small_.run.accuracy.error + space().drift().relative;
    if (space().pending_forces().cols == 0 || space().earlier_modes().count() <= modes.rigid) return;
    const ProjectedSolution earlier = solve_on(space().earlier_modes());
    const Operator change = [&](const View& x) {
      Block y = times(modes, small_, x);
      add(y, -1, times(space().earlier_modes(), earlier, x));
      return y;
    };
    const double size = estimate_norm(change, change, random_block(problem_.layout(), 2, 16), 0);
    const double changed = relative_change(problem_, change, size, accuracy.solution_norm, K_, problem_.R);
    const double rounding = 4 * (small_.run.accuracy.error + earlier.run.accuracy.error);
    accuracy.truncation_error = last_fall() * std::max(changed - rounding, 0.0);
    accuracy.error += changed;
  }

  const Problem& problem_;
  Op op_;
  ProjectedSolution small_;
  Factor X_;
  Block K_;
  double needed_ = infinity;
  double measured_ = infinity;  // the residual that has last asked for further steps
};

}  // namespace

// The solution lies in the space of its constant term, so the quadratic term adds no forces.
Solution solve_by_lanczos(const Problem& problem, const SolveSettings& settings) {
  if (problem.is_discrete()) refuse_lanczos();
  const bool is_plain = problem.model.op == Op::plain;
  const View F = problem.constant.W;
  if (problem.model.vibrating && !is_plain) require_forces(*problem.model.vibrating, problem.B);
  LanczosSpace space = lanczos_space(problem.model, is_plain ? F : View{}, is_plain ? View{} : F);
  return EquationDriver(problem, space, settings).solution();
}

}  // namespace lrme
