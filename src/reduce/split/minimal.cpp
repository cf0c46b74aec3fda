// Kalman's decomposition by a staircase. A coupling counts as none only if rounding explains it, so the units
// of the inputs and outputs have no say.
#include "reduce/split/minimal.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "pencil/operations.hpp"
#include "spectrum/mode.hpp"

namespace lrme {
namespace {

// Tuned. A coupling must be this many times its estimated error.
constexpr double least_significance = 10;
// Tuned. One above this share of the port's norm always counts.
constexpr double plain_coupling = 1e-6;

// V'C, with each column over its error. The residual R of V changes it by y'R, where y is the response of the
// other modes to that output. With Op::transposed it is W'B.
Matrix significant_coupling(const System& system, const Deflation& own, const Matrix& H, Op op,
                            Complex point) {
  Pencil& pencil = system.pencil();
  const Block& V = own.basis(op);
  const Block& port = op == Op::plain ? system.C : system.B;
  Block R = pencil.apply_a(V, op);
  add_product(R, own.image(op), -H);
  const Shift shift{1, -point};
  const Block Y = solve_real(*pencil.factorize(shift), shift, own.of_equations(port, flip(op)), flip(op));
  const Index parts = shift.is_complex() ? 2 : 1;
  const double length = norm(V);
  Vector weights(port.cols());
  for (Index j = 0; j < port.cols(); ++j) {
    const View y = Y.columns(parts * j, parts);
    const double entries = touched_entries([&](const View& x) { return pencil.apply_a(x, op); }, y, V);
    const double size = norm(port.columns(j, 1)) * length;
    const double error = moduli_product(y, R) + epsilon * (entries + moduli_product(port.columns(j, 1), V));
    if (error > 0)
      weights[j] = 1 / std::max(std::min(least_significance * error, plain_coupling * size), 1e-100 * size);
  }
  return scale_columns(inner(V, port), weights);
}

// An orthonormal basis of the Krylov space of B, whose error is 1, and of A, whose error is `rounding`.
Matrix reached_space(Matrix A, Matrix B, double rounding) {
  const Index k = A.rows();
  Matrix Q(k, 0);
  if (k > 0) A -= (trace(A) / static_cast<double>(k)) * Matrix::identity(k);
  while (Q.cols() < k) {
    for (int pass = 0; pass < 2; ++pass) B -= Q * t_times(Q, B);
    auto [U, values, V] = svd(B);
    std::erase_if(values, [](double value) { return value <= 1; });
    values.resize(std::min(std::ssize(values), k - Q.cols()));
    if (values.empty()) break;
    U = U.columns(0, std::ssize(values));
    Q = hcat(Q, U);
    const double error = norm(A) + rounding * values.front();
    if (error == 0) break;
    B = (1 / error) * (A * scale_columns(U, values));
  }
  return Q;
}

}  // namespace

VisiblePart visible_part(const System& system, const RefinedCluster& cluster) {
  const auto& [own, point] = cluster;
  const Block& V = own.basis(Op::plain);
  const Block& W = own.basis(Op::transposed);
  const Matrix A = inner(W, system.pencil().apply_a(V));
  double rounding = 0;
  for (const int sample : {0, 1, 2})
    rounding =
        std::max(rounding, 4 * (norm(rounding_in(system.pencil(), W, V, A, sample)) + epsilon * norm(A)));
  Matrix Q = reached_space(A, significant_coupling(system, own, A.t(), Op::transposed, point), rounding);
  const Matrix seen = significant_coupling(system, own, A, Op::plain, point);
  Q = Q * reached_space(t_times(Q, A * Q).t(), t_times(Q, seen), rounding);
  if (Q.cols() == Q.rows()) Q = Matrix::identity(Q.rows());
  return {{t_times(Q, A * Q), t_times(Q, inner(W, system.B)), inner(system.C, V) * Q,
           Matrix(system.D.rows(), system.D.cols()), W * Q, V * Q},
          rounding};
}

}  // namespace lrme
