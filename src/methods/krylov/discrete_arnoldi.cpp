// For E X E' = V Y V', T = F inv(E) and b = V'inv(E') B, the projected equation is
//   Y = w J w' + H P H',   P = Y - Y b inv(R + b'Y b) b'Y,
// where T V = V H + U G, and R is the weight of the equation that is given. It leaves the residual
//   [V H P G', U] [0, I; I, G P G'] [V H P G', U]'.
#include "methods/krylov/discrete_arnoldi.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <numbers>

#include "dense/equations/riccati_doubling.hpp"
#include "dense/equations/solvers.hpp"
#include "equations/owned_equation.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "methods/krylov/arnoldi_basis.hpp"
#include "methods/tuning.hpp"
#include "runtime/ledger.hpp"
#include "runtime/singular.hpp"

namespace lrme {
namespace {

// Tuned. The first small equation is solved once a monic polynomial takes W to this share of itself, which
// none does while a pulse is in a delay.
constexpr double spent_start = 1e-20;
// Tuned. The poles are this factor apart, and each serves at least this many steps.
constexpr double pole_spacing = 8;
constexpr Index least_pole_uses = 3;
// Tuned. The method is stuck after this many small equations in a row that have not halved the residual.
constexpr int most_idle_solves = 3;

class DiscreteArnoldi : public Method {
 public:
  explicit DiscreteArnoldi(const Start& start)
      : equation_(start.equation),
        left_(start.equation),
        X_(start.X),
        F_(equation_.closed_loop()),
        basis_(F_->layout(), [this](const View& x) { return times_T(x); }),
        residual_(equation_.residual()) {}

  Index step(Index /*steps_left*/, double over_target) override {
    const PhaseScope phase(Phase::update);
    target_ = residual_ / over_target;
    if (!E_) begin();
    const bool is_due = power_.Q.cols() > 0 ? follow_start() : follow_residual();
    if (is_due || is_invariant()) solve();
    return 1;
  }

  [[nodiscard]] double residual() const override { return residual_; }
  [[nodiscard]] Index columns() const override { return X_.columns() + basis_.dimension(); }
  [[nodiscard]] Index columns_per_step() const override { return equation_.W.cols(); }
  [[nodiscard]] ConvergenceMeasure convergence_measure() const override {
    return {residual_, 0, is_invariant() || idle_solves_ >= most_idle_solves};
  }
  [[nodiscard]] ResidualEquation residual_equation() const override { return left_; }

  bool finalize() override {
    if (!E_) return false;
    if (Y_.empty() || X_.factor() == nullptr) return true;
    const PhaseScope phase(Phase::compress);
    const bool is_definite = are_positive(equation_.signs) && cholesky(equation_.H);
    const auto [F, signs] = factor_of(Y_, 0, is_definite ? Signs::positive : Signs::both);
    constexpr Index batch = 64;  // bounds the temporary columns
    for (Index j = 0; j < F.cols(); j += batch) {
      const Index count = std::min(batch, F.cols() - j);
      X_.add(divided(basis_.V().columns(0, F.rows()) * F.columns(j, count), Op::plain),
             Vector(signs.begin() + j, signs.begin() + j + count));
    }
    return true;
  }

  // Where the small equation has no solution, the Ritz vector that grows most.
  [[nodiscard]] Block undamped() const override {
    if (!has_diverged_) return Method::undamped();
    const auto [values, vectors] = eigen(basis_.H());
    const auto largest = std::ranges::max_element(values, {}, [](Complex value) { return std::abs(value); });
    const ComplexMatrix y = vectors.columns(largest - values.begin(), 1);
    return basis_.V() * hcat(real(y), imag(y));
  }

 private:
  // inv(E) x, since Ac - Ec = -sqrt(2) E.
  [[nodiscard]] Block divided(const View& x, Op op) const {
    return E_->solve(x * (-std::numbers::sqrt2 * Matrix::identity(x.cols)), op);
  }
  // T = sqrt(2) Ec inv(E) - I.
  [[nodiscard]] Block times_T(const View& x) const {
    Block y = x * -Matrix::identity(x.cols);
    add(y, std::numbers::sqrt2, F_->apply_e(divided(x, Op::plain)));
    return y;
  }

  [[nodiscard]] bool is_invariant() const { return basis_.dimension() > 0 && basis_.U().cols() == 0; }

  void begin() {
    E_ = F_->factorize({1, -1});
    power_ = basis_.split(equation_.W);
    start_ = power_.outside;
    power_.outside *= 1 / norm(start_);
  }

  // Arnoldi's process, less the directions that the start no longer needs. Says whether it is over.
  bool follow_start() {
    const Matrix weights = std::move(power_.outside);
    power_ = basis_.extend(power_.Q);
    if (power_.Q.cols() == 0) return true;
    auto [U, lengths, V] = svd(power_.outside * weights);
    std::erase_if(lengths, [](double length) { return length <= spent_start; });
    power_.Q = power_.Q * U.columns(0, std::ssize(lengths));
    power_.outside = Matrix::diagonal(lengths);
    return lengths.empty();
  }

  // A step with the next pole, from the leading directions outside the space. Says whether it was the last.
  bool follow_residual() {
    if (poles_.empty()) plan_poles();
    const double s = poles_.front();
    poles_.pop_front();
    Block x = copy(basis_.U().columns(0, std::min(basis_.U().cols(), equation_.W.cols())));
    if (s != -1) {
      // E inv(Ac + s Ec) x. A pole at an unstable eigenvalue gives way to a product.
      if (const std::optional<Block> y = unless_singular([&] {
            return F_->factorize({1, s})->solve(x, Op::plain);
          })) {
        x = F_->apply_e(*y);
        add(x, -1, F_->apply_a(*y));
      }
    }
    const Block v = x.cols() > 0 ? basis_.split(x).Q : std::move(x);
    if (v.cols() > 0) basis_.extend(v);
    return poles_.empty();
  }

  // They reach as near to the circle as the last sum was long. Together they widen the space by an eighth or
  // more, since a small equation costs far more than a step.
  void plan_poles() {
    const int pairs = std::clamp(doublings_ / 3 - 1, 1, 8);
    const Index uses =
        std::max(least_pole_uses, basis_.dimension() / 8 / equation_.W.cols() / (2 * pairs + 1));
    for (int j = 1; j <= pairs; ++j) {
      poles_.insert(poles_.end(), uses, -std::pow(pole_spacing, -j));
      poles_.insert(poles_.end(), uses, -std::pow(pole_spacing, j));
    }
    poles_.insert(poles_.end(), uses, -1);
  }

  [[nodiscard]] std::optional<Matrix> small_solution(const Matrix& H, const Matrix& b) {
    Matrix constant(H.rows(), H.rows());
    constant.set_block(0, 0, times_t(scale_columns(start_, equation_.signs), start_));
    if (b.cols() > 0 && reciprocal_condition(equation_.H) <= epsilon) {
      try {
        return dense_dare(H.t(), {}, b, constant, equation_.H, {});
      } catch (const Error& error) {
        if (error.status() != LRME_NO_SOLUTION && error.status() != LRME_NOT_STABILIZABLE) throw;
        return std::nullopt;
      }
    }
    std::optional<DoubledSum> sum =
        sum_by_doubling(H, b.cols() > 0 ? times_t(b * equation_.R_inverse, b) : Matrix(), constant);
    if (!sum) return std::nullopt;
    doublings_ = sum->doublings;
    return refined(std::move(sum->X), H, b, constant);
  }

  // Each doubling doubles the rounding errors too. One step of Newton's method removes them.
  [[nodiscard]] Matrix refined(Matrix Y, const Matrix& H, const Matrix& b, const Matrix& constant) const {
    const Matrix Yb = Y * b;
    const Matrix closed =
        b.cols() > 0
            ? H - times_t(H * Yb * symmetric_inverse(equation_.H + symmetric_part(t_times(b, Yb))), b)
            : H;
    const Matrix residual = symmetric_part(times_t(closed * Y, H)) - Y + constant;
    if (frobenius_norm(residual) <=
        std::max(tuning::truncation_share * target_, 4 * epsilon * frobenius_norm(Y)))
      return Y;
    if (const std::optional<DoubledSum> correction = sum_by_doubling(closed, {}, residual))
      Y += correction->X;
    return Y;
  }

  // A projection may be unstable where the model is not, and a wider space then does better.
  void solve() {
    const PhaseScope phase(Phase::dense);
    const Basis& V = basis_.V();
    const Matrix H = basis_.H();
    const Matrix b =
        equation_.B.cols > 0 ? inner(V, divided(equation_.B, Op::transposed)) : Matrix(V.cols(), 0);
    std::optional<Matrix> Y = small_solution(H, b);
    has_diverged_ = !Y;
    ++idle_solves_;
    if (!Y) return;
    OwnedEquation left = left_by(*Y, H, b);
    if (left.residual() < residual_ / 2) idle_solves_ = 0;
    if (!(left.residual() < residual_)) return;
    Y_ = std::move(*Y);
    left_ = std::move(left);
    residual_ = left_.residual();
  }

  [[nodiscard]] OwnedEquation left_by(const Matrix& Y, const Matrix& H, const Matrix& b) const {
    const Matrix& G = basis_.G();
    const Index r = G.rows();
    Feedback feedback{copy(equation_.K), equation_.H};
    Matrix PG = times_t(Y, G);
    if (b.cols() > 0) {
      const Matrix Yb = Y * b;
      feedback = feedback_after(equation_, divided(basis_.V() * Yb, Op::plain));
      PG -= Yb * symmetric_inverse(feedback.H) * (G * Yb).t();
    }
    // An invariant space leaves nothing, but the method that follows needs a column.
    SignedBlock residual{zeros(F_->layout(), 1), {1}};
    if (r > 0) {
      // The two halves get equal lengths, or the rounding of the longer would hide the residual.
      const Matrix inside = H * PG;
      const double size = std::max(frobenius_norm(inside), 1e-300);
      const Matrix I = size * Matrix::identity(r);
      SignedBlock parts = signed_block(join({basis_.V() * ((1 / size) * inside), basis_.U()}),
                                       vcat(hcat(Matrix(r, r), I), hcat(I, symmetric_part(G * PG))));
      if (parts.W.cols() > 0) residual = std::move(parts);
    }
    return {equation_, std::move(residual), std::move(feedback)};
  }

  OwnedEquation equation_;
  OwnedEquation left_;  // by the best solution so far
  Iterate& X_;
  PencilPtr F_;
  std::shared_ptr<ShiftedSolver> E_;  // none before the first step
  ArnoldiBasis basis_;
  Matrix start_;               // W in the first columns of the basis
  ArnoldiBasis::Split power_;  // the least that a monic polynomial leaves of W, relative to it
  std::deque<double> poles_;   // as shifts of the Cayley pencil, until the next small equation
  Matrix Y_;
  double residual_;
  double target_ = 0;
  int doublings_ = 12;  // of the last sum, or a guess
  int idle_solves_ = 0;
  bool has_diverged_ = false;
};

}  // namespace

MethodPtr discrete_arnoldi(const Start& start) { return std::make_unique<DiscreteArnoldi>(start); }

}  // namespace lrme
