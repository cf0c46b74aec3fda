#include "methods/adi/discrete_radi.hpp"

#include <cmath>
#include <numbers>

#include "lowrank/products.hpp"
#include "methods/adi/shifted_iteration.hpp"
#include "methods/tuning.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

constexpr Complex smith_shift = -1;

bool is_singular(const Matrix& H) { return signed_factor(H).F.cols() < H.rows(); }

// The small matrices of a step with the closed loop F = A - K B' and the step basis U:
//   X += Z diag(d) Z',   K += F Z to_K,   W = F Z to_W + W from_W,   Z = U to_Z.
struct Step {
  Matrix to_Z, to_K, to_W, from_W, H;
  Vector d, signs;
};

Step small_step(Complex s, const Matrix& BU, const Matrix& H, const Vector& signs) {
  const StepBasis basis(s);
  const Matrix I = Matrix::identity(std::ssize(signs));
  const Matrix J = Matrix::diagonal(signs);

  // Lambda'Y + Y Lambda + e e' x J + M' inv(H) M / 2 = 0,  M = B'U (I + Lambda),  inv(Y) = to_Z diag(d) to_Z'
  const Matrix M = BU * kron(Matrix::identity(steps_of(s)) + basis.Lambda(), I);
  const auto [to_Z, d] = inverse_factor(basis.solve_lyapunov(kron(times_t(basis.e(), basis.e()), J) +
                                                             0.5 * t_times(M, symmetric_inverse(H) * M)));

  // The residual is now F Z D Z'F' - E Z diag(d) Z'E' + W J W'.
  const Matrix BZ = BU * to_Z;
  const Matrix BZd = scale_columns(BZ, d);
  const Matrix next_H = H + symmetric_part(times_t(BZd, BZ));
  const Matrix to_K = t_times(BZd, symmetric_inverse(next_H));
  const Matrix D = symmetric_part(Matrix::diagonal(d) - to_K * BZd);
  if (s == smith_shift) {
    const std::optional<Matrix> L = cholesky(D);
    const auto [to_W, next_signs] = L ? SignedFactor{*L, Vector(d.size(), 1.0)} : signed_factor(D);
    return {to_Z, to_K, to_W, Matrix(I.rows(), to_W.cols()), next_H, d, next_signs};
  }

  // E U (I - Lambda) = F U (I + Lambda) - sqrt(2) W e'. So with (I + Lambda)'v = sqrt(2) b e and a = to_Z'v
  // it is N inv(a'D a + b^2 J) N' for N = F Z D a + b W J.
  const Matrix v =
      std::numbers::sqrt2 * (s.imag() == 0 ? Matrix{{1}} : Matrix{{1 + s.real()}, {-std::abs(s)}});
  const double b = s.imag() == 0 ? 1 + s.real() : std::norm(1.0 + s);
  const Matrix a = t_times(to_Z, kron(v, I));
  const auto [root, next_signs] = inverse_factor(symmetric_part(t_times(a, D * a)) + b * b * J);
  return {to_Z, to_K, D * a * root, b * J * root, next_H, d, next_signs};
}

class DiscreteRadi : public ShiftedIteration {
 public:
  explicit DiscreteRadi(const Start& start)
      : ShiftedIteration(make_strategy(start.shifts), start.X),
        equation_(start.equation),
        q_(start.probe.cols),
        state_(join({equation_.W, start.probe, equation_.K})) {
    point_at_state();
  }

  [[nodiscard]] ResidualEquation residual_equation() const override { return equation_; }
  [[nodiscard]] View probe() const override { return state_.columns(equation_.W.cols, q_); }

 private:
  void point_at_state() {
    const Index p = std::ssize(equation_.signs);
    equation_.W = state_.columns(0, p);
    equation_.K = state_.columns(p + q_, equation_.B.cols);
  }

  void take_smith_step() { advance(smith_shift, *equation_.pencil->factorize({1, smith_shift})); }

  // Whether the quadratic term would dominate the rest of a step's small equation. Where a tiny R is the
  // cause, a step or two with the shift -1 bring H to its final size.
  [[nodiscard]] bool is_dominated(Complex s, const Matrix& BU) const {
    return std::norm(1.0 + s) * frobenius_norm(t_times(BU, equation_.R_inverse * BU)) >
           tuning::dominant_quadratic_term;
  }

  void advance(Complex s, ShiftedSolver& solver) override {
    if (s != smith_shift && is_singular(equation_.H)) return take_smith_step();
    const StepBasis basis(s);
    const Index p = equation_.W.cols;
    const Index m = equation_.B.cols;

    // S = [L, N] = inv(Ac + s Ec) [W, K], and for the closed loop V = S C
    const Block S = solve_for_step(solver, s, state_);
    const Matrix BS = inner(equation_.B, S);
    const ComplexMatrix C = closed_loop_coefficients(s, BS, std::sqrt(0.5) * (1.0 + s));

    // U = S T. The probe takes the step of a Stein equation.
    const Matrix T = basis.coefficients(C.columns(0, p));
    if (is_dominated(s, BS * T) && spare_smith_steps_-- > 0) return take_smith_step();
    const Step step = small_step(s, BS * T, equation_.H, equation_.signs);
    const Step probe_step = small_step(s, Matrix(0, steps_of(s) * q_), {}, Vector(q_, 1.0));
    const Matrix to_Z = hcat(T * step.to_Z, basis.coefficients(C.columns(p, q_)) * probe_step.to_Z);
    const Block Z = S * to_Z;
    collect(s, Z.columns(0, step.to_Z.cols()), step.d);

    // [W, probe, K] = F Z gain + [W, probe, K] keep,  F Z = A Z - K B'Z
    const Matrix gain =
        hcat(block_diagonal(step.to_W, probe_step.to_W), vcat(step.to_K, Matrix(probe_step.to_Z.cols(), m)));
    Matrix keep(state_.cols(), gain.cols());
    keep.set_block(0, 0, block_diagonal(step.from_W, probe_step.from_W));
    keep.set_block(p + q_, 0, hcat(Matrix(m, gain.cols() - m), Matrix::identity(m)) - BS * to_Z * gain);
    state_ = state_ * keep;
    add_product(state_, equation_.plant->apply_a(Z), gain);

    equation_.signs = step.signs;
    equation_.H = step.H;
    equation_.R_inverse = symmetric_inverse(step.H);
    point_at_state();
  }

  ResidualEquation equation_;
  Index q_;
  Index spare_smith_steps_ = tuning::spare_smith_steps;
  Block state_;  // [W, probe, K], which one solve takes together
};

}  // namespace

MethodPtr discrete_radi(const Start& start) { return std::make_unique<DiscreteRadi>(start); }

}  // namespace lrme
