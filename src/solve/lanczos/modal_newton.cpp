#include "solve/lanczos/modal_newton.hpp"

#include <algorithm>
#include <utility>

#include "dense/decompositions.hpp"
#include "equations/residual.hpp"
#include "lowrank/products.hpp"
#include "methods/lanczos/modal_loop.hpp"
#include "runtime/ledger.hpp"
#include "runtime/singular.hpp"
#include "solve/budget.hpp"
#include "solve/symmetric/error.hpp"
#include "solve/verdict.hpp"

namespace lrme {
namespace {

// Derived. A step costs the cube of the number of inputs and dampers. With more than these, six steps cost as
// much as the Schur form of the Hamiltonian and its refinement.
constexpr Index most_loop_columns = 3;
// Tuned. Up to this many modes the steps from a feedback of zero cost next to nothing.
constexpr Index few_modes = 32;

struct ModalIterate {
  Matrix X, K;
  Matrix correction;  // the last one
};

// The equation on the lowest modes, in their unit of time.
class ModalNewton {
 public:
  ModalNewton(const Problem& problem, const Modes& modes, Index count)
      : problem_(problem),
        modes_(modes),
        count_(count),
        rate_(1 / problem.model.frequency),
        F_(lowest(gather(problem.F))),
        B_(lowest(gather(problem.B))),
        S_(problem.S.cols() > 0 ? lowest(gather(problem.S)) : Matrix(2 * count, B_.cols())) {}

  // The feedback for half of the modes is nearly the wanted one, but may destabilise the others. Zero does
  // not, and takes more steps.
  [[nodiscard]] std::optional<ModalIterate> solve() const {
    Matrix K(2 * count_, B_.cols());
    if (count_ <= few_modes || K.empty()) return solve_from(K);
    const Index half = count_ / 2;
    const std::optional<ModalIterate> coarse = ModalNewton(problem_, modes_, half).solve();
    if (!coarse) return std::nullopt;
    for (const Index part : {0, 1})
      K.set_block(part * count_, 0, coarse->K.block(part * half, 0, half, K.cols()));
    std::optional<ModalIterate> found = solve_from(K);
    return found ? std::move(found) : solve_from(Matrix(K.rows(), K.cols()));
  }

 private:
  [[nodiscard]] Matrix lowest(const Matrix& port) const {
    if (port.cols() == 0) return {2 * count_, 0};
    return vcat(port.block(0, 0, count_, port.cols()), port.block(modes_.count(), 0, count_, port.cols()));
  }

  [[nodiscard]] ModalLoop closed_loop(const Matrix& K) const {
    Vector stiffness(modes_.stiffness.begin(), modes_.stiffness.begin() + count_);
    Vector damping;
    for (const double square : stiffness) damping.push_back(modes_.rayleigh(square));
    Matrix L(2 * count_, modes_.dampers.cols());
    L.set_block(count_, 0, real(modes_.dampers).block(0, 0, count_, L.cols()));
    return {std::move(stiffness), std::move(damping), problem_.model.op,
            hcat(K, scale_columns(L, modes_.signs)), hcat(rate_ * B_, L)};
  }

  // F Q F' + K R K' - K S' - S K'.
  [[nodiscard]] Matrix cost_of(const Matrix& K) const {
    if (K.empty()) return times_t(rate_ * (F_ * problem_.Q), F_);
    return times_t(rate_ * hcat(F_ * problem_.Q, hcat(K * problem_.R - S_, -K)), hcat(F_, hcat(K, S_)));
  }

  // Each step solves for a correction, and so also mends the rounding errors of the one before.
  [[nodiscard]] std::optional<ModalIterate> iterate(Matrix K) const {
    constexpr int most_steps = 60;  // far from the solution, each halves the feedback
    constexpr double settled = 1e-12;
    constexpr double near = 1e-8;
    Matrix X(K.rows(), K.rows());
    double before = infinity;
    for (int step = 0; step < most_steps; ++step) {
      const ModalLoop loop = closed_loop(K);
      Matrix correction = loop.solve(loop.apply(X) + cost_of(K));
      X += correction;
      if (!is_finite(X)) break;
      if (!K.empty()) K = (X * B_ + S_) * problem_.R_inverse;
      const double change = loop.energy_norm(correction) / loop.energy_norm(X);
      if (change > settled && (change > near || change < before / 2)) {
        before = change;
        continue;
      }
      if (!closed_loop(K).is_stable()) break;
      return ModalIterate{std::move(X), std::move(K), std::move(correction)};
    }
    return std::nullopt;
  }

  [[nodiscard]] std::optional<ModalIterate> solve_from(const Matrix& K) const {
    return unless_singular([&] { return iterate(K); }).value_or(std::nullopt);
  }

  const Problem& problem_;
  const Modes& modes_;
  Index count_;
  double rate_;
  Matrix F_, B_, S_;
};

}  // namespace

std::optional<Solution> solve_in_modes(const Problem& small, const Modes& modes, double tol) {
  if (modes.rigid > 0 || 2 * modes.count() <= budget::small_size ||
      small.B.cols() + modes.dampers.cols() > most_loop_columns)
    return std::nullopt;
  const PhaseScope phase(Phase::dense);
  const std::optional<ModalIterate> found = ModalNewton(small, modes, modes.count()).solve();
  if (!found) return std::nullopt;

  // Definite weights give a semidefinite X, whose negative columns are rounding errors.
  const auto [Z, signs] = signed_factor(found->X);
  const bool is_semidefinite = small.has_definite_weights();
  Factor X(small.layout());
  for (Index j = 0; j < Z.cols(); ++j) {
    if (signs[j] > 0 || !is_semidefinite) X.add(scatter(small.layout(), Z.columns(j, 1)), {signs[j]});
  }
  const Block XB = X.times(small.B);
  Block K = small.feedback(XB);
  Run run{.method = "lanczos",
          .accuracy = measure(small, X, K, K.columns(0, 0), tol),
          .closed_loop = small.is_riccati ? ClosedLoop::verified : ClosedLoop::none,
          .is_direct = true};
  const Operator change = [&](const View& x) {
    return scatter(small.layout(), found->correction * gather(x));
  };
  Accuracy& accuracy = run.accuracy;
  accuracy.error = (accuracy.scaled_residual <= tol ? accuracy.scaled_residual : 0) + epsilon +
                   relative_change(small, change, frobenius_norm(found->correction), accuracy.solution_norm,
                                   K, small.weight(XB));
  if (has_failed(run, tol) || !(accuracy.error <= budget::wanted_error(tol))) return std::nullopt;
  return Solution{std::move(run), std::move(X), std::move(K)};
}

}  // namespace lrme
