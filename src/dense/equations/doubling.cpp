#include "dense/equations/doubling.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/denormals.hpp"
#include "runtime/memory.hpp"
#include "runtime/singular.hpp"

namespace lrme {
namespace {

// Tuned. With more powers a Schur form is as fast. They reach real eigenvalues that spread over a factor of
// 1e6.
constexpr Index most_powers = 14;
// Tuned. Larger powers lose more digits than refinement gains in a step.
constexpr double largest_power = 1e3;

// About the geometric mean of the large and the small moduli of the eigenvalues.
double cayley_shift(const MatrixPair& pencil) {
  const auto& [A, E] = pencil;
  Matrix x(A.rows(), 2);
  std::fill_n(x.data(), x.size(), 1.0);
  x = randomized(std::move(x));
  const Matrix Ex = E.empty() ? x : E * x;
  const double large = frobenius_norm(A * x) / frobenius_norm(Ex);
  const double small = frobenius_norm(x) / frobenius_norm(solve(A, Ex));
  return std::sqrt(large) * std::sqrt(small);
}

// M and G. In continuous time G = sqrt(2 s) inv(A - s E), and M = inv(A - s E) (A + s E).
std::pair<Matrix, Matrix> stein_form(const SylvesterOperator& op) {
  const auto& [A, E] = op.first;
  if (op.time == Time::discrete) {
    Matrix G = E.empty() ? E : inverse(E);
    return {E.empty() ? A : G * A, std::move(G)};
  }
  const double s = cayley_shift(op.first);
  const Matrix I = Matrix::identity(A.rows());
  Matrix G = inverse(A - s * (E.empty() ? I : E));
  Matrix M = 2 * s * (E.empty() ? G : G * E) + I;
  return {std::move(M), std::sqrt(2 * s) * std::move(G)};
}

}  // namespace

std::optional<DoublingInverse> DoublingInverse::of(const SylvesterOperator& op) {
  const auto bytes = static_cast<double>(most_powers * op.first.A.size()) * sizeof(double);
  if (bytes > MemoryLimit::bytes() / 4 || !is_finite(op.first.A) || !inverts_safely(op.first.E))
    return std::nullopt;
  auto form = unless_singular([&] { return stein_form(op); });
  if (!form) return std::nullopt;
  const FlushDenormals flush;
  DoublingInverse found;
  found.G_ = std::move(form->second);
  for (Matrix M = std::move(form->first);; M = found.powers_.back() * found.powers_.back()) {
    const double size = frobenius_norm(M);
    found.powers_.push_back(std::move(M));
    found.norms_.push_back(size);
    // What is left of the series is the next power times X times its transpose.
    if (std::pow(size, 4) <= epsilon) return found;
    if (!(size <= largest_power) || std::ssize(found.powers_) == most_powers) return std::nullopt;
  }
}

Matrix DoublingInverse::solve(const Matrix& W, double accuracy) const {
  return add_terms(G_.empty() ? W : times_t(G_ * W, G_), 0, accuracy);
}

Matrix DoublingInverse::solve(SignedFactor W) const {
  auto [F, signs] = std::move(W);
  if (!G_.empty()) F = G_ * F;
  std::size_t step = 0;
  for (; step < powers_.size() && F.cols() <= F.rows(); ++step) {
    F = hcat(F, powers_[step] * F);
    signs.resize(F.cols());
    std::copy_n(signs.begin(), F.cols() / 2, signs.begin() + F.cols() / 2);
  }
  return add_terms(times_t(scale_columns(F, signs), F), step, epsilon);
}

Matrix DoublingInverse::add_terms(Matrix X, std::size_t first_step, double accuracy) const {
  for (std::size_t k = first_step; k < powers_.size() && norms_[k] * norms_[k] > accuracy; ++k)
    X += times_t(powers_[k] * X, powers_[k]);
  return symmetric_part(X);
}

}  // namespace lrme
