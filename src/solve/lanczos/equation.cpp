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
#include "solve/lanczos/modal_newton.hpp"
#include "solve/lanczos/projection.hpp"
#include "solve/lanczos/spillover.hpp"
#include "solve/lanczos/widening.hpp"

#include "solve/verdict.hpp"

namespace lrme {
namespace {

// Tuned. Up to this multiple of the responses' residual, that of the equation may be due to the space.
constexpr double slack = 10;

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
    // A few steps cost less than a second solution, which a miss within the slack would ask for.
    const double target = budget::target_residual(tol);
    Stop stop = widen_to(std::min(target, std::max(tol / slack, epsilon)));
    if (stop != Stop::interrupted && residual() <= target) stop = Stop::reached;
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
    const ModalForce force = constant_force();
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

  [[nodiscard]] ProjectedSolution solve_projected() const {
    const ModalProjection projection(problem_.model, space(), space().modes());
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

    const double tol = settings().limits.tol;
    std::optional<Solution> modal = solve_in_modes(small, space().modes(), tol);
    const auto [run, X, K, XB] =
        modal ? std::move(*modal) : solve_problem(small, projected_settings(settings()).refining(tol));
    return {run, gather(X.value().Z), X.value().signs, gather(K)};
  }

  ClosedLoop finalize(Stop stop) override {
    give_up_trial(small_.Z.empty() ? stop : Stop::reached);
    small_ = solve_projected();
    needed_ = infinity;
    if (!problem_.is_riccati) return ClosedLoop::none;
    if (stop != Stop::reached || small_.run.closed_loop != ClosedLoop::verified)
      return ClosedLoop::unverified;
    const PhaseScope phase(Phase::verify);
    constexpr double safe = 0.1;  // below 1, with room for what the samples miss
    spillover_ = spillover(problem_, space(), small_.K);
    if (spillover_ < safe)
      return space().has_semidefinite_mass() ? ClosedLoop::verified : ClosedLoop::unverified;
    needed_ = residual() * safe / (10 * spillover_);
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
        accuracy.residual < slack * residual() || accuracy.backward_error > budget::rounding_level;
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

  // The error of the projected solution, the drift of the modes, and what the space leaves out of X and of
  // the loop.
  void estimate_error(Accuracy& accuracy) const {
    const double left_out = error_of_responses() + spillover_;
    accuracy.error = small_.run.accuracy.error + space().drift().relative + left_out;
    if (left_out > budget::wanted_error(settings().limits.tol) / 2) accuracy.truncation_error = left_out;
  }

  // X is the integral of x x*. In the energy norm a response x errs by at most its residual over the least
  // stiffness.
  [[nodiscard]] double error_of_responses() const {
    const Modes& modes = space().modes();
    const ModalForce force = constant_force();
    const Vector samples = modes.frequencies();
    double whole = 0;
    double error = 0;
    for (std::size_t i = 1; i < samples.size(); ++i) {
      const Complex s(0, samples[i]);
      const ComplexMatrix q = modes.displacement(s, force.at(s));
      double energy = 0;
      for (Index c = 0; c < q.cols(); ++c) {
        for (Index j = modes.rigid; j < q.rows(); ++j) energy += modes.stiffness[j] * std::norm(q(j, c));
      }
      const double width = samples[i] - samples[i - 1];
      whole += width * energy;
      error += width * 2 * std::sqrt(energy) * modes.residual(s, q) / modes.least_stiffness(s);
    }
    return error > 0 ? error / whole : 0;
  }

  [[nodiscard]] ModalForce constant_force() const {
    const ModalProjection projection(problem_.model, space(), space().modes());
    return op_ == Op::plain ? projection.input(problem_.constant.W) : projection.output(problem_.constant.W);
  }

  const Problem& problem_;
  Op op_;
  ProjectedSolution small_;
  Factor X_;
  Block K_;
  double spillover_ = 0;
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
