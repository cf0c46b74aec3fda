#include "dense/equations/infinite.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "dense/decompositions.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

// Rows in which E vanishes are constraints. The pencil on their null space has as many infinite eigenvalues
// fewer: Van Dooren, "The computation of Kronecker's canonical form of a singular pencil" (1979).
Index count_infinite(MatrixPair pencil) {
  // Each round magnifies the rounding errors. An eigenvalue is lost only if it is 1e11 times the others.
  const double negligible = 1e-11 * frobenius_norm(pencil.E);
  const Index order = pencil.A.rows();
  while (true) {
    const Index n = pencil.A.rows();
    const Svd E = svd(pencil.E);
    const Index rank = std::ranges::count_if(E.values, [&](double value) { return value > negligible; });
    if (rank == n) return order - n;
    const Matrix constraints = t_times(pencil.A, E.U.columns(rank, n - rank));
    const Matrix Z = qr(hcat(constraints, Matrix(n, rank))).Q.columns(n - rank, rank);
    const Matrix U = E.U.columns(0, rank);
    pencil = {t_times(U, pencil.A * Z), t_times(U, pencil.E * Z)};
  }
}

}  // namespace

bool is_singular(const Matrix& E) { return reciprocal_condition(E) < epsilon / 2; }

// Values of s of different sizes and with an irrational ratio are not all eigenvalues by chance.
void require_regular(const MatrixPair& pencil, const char* name) {
  if (!is_singular(pencil.E)) return;
  const double a = frobenius_norm(pencil.A);
  const double e = frobenius_norm(pencil.E);
  const auto is_eigenvalue = [&](double s) {
    return reciprocal_condition(pencil.A - (e > 0 ? s * a / e : 0) * pencil.E) < 10 * epsilon;
  };
  if (is_eigenvalue(0) && is_eigenvalue(std::sqrt(0.3)) && is_eigenvalue(-std::sqrt(7e-7)))
    fail(LRME_SINGULAR, "the pencil ", name, " is singular: every number is an eigenvalue of it");
}

SchurForm singular_schur_form(const MatrixPair& pencil) {
  SchurForm form = schur_form(pencil, SchurAlgorithm::generalized);
  std::vector<Index> order(form.values.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](Index i) { return -std::abs(form.values[i]); });
  order.resize(count_infinite(form.triangular));
  for (const Index i : order) form.values[i] = infinity;
  return form;
}

std::vector<Complex> finite_eigenvalues(const MatrixPair& pencil) {
  if (!is_singular(pencil.E)) return eigenvalues(divide(pencil.E, pencil.A));
  std::vector<Complex> values = singular_schur_form(pencil).values;
  std::erase(values, Complex(infinity));
  return values;
}

}  // namespace lrme
