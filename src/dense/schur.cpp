#include "dense/schur.hpp"

#include <cmath>
#include <optional>

#include "dense/decompositions.hpp"
#include "dense/lapack.hpp"

namespace lrme {
namespace {

using namespace lapack;

constexpr double backward_error = 8 * epsilon;  // of the QR and QZ algorithms, in the Frobenius norm

// To rounding in each entry, as products such as V'A V are.
bool is_symmetric(const Matrix& A) {
  for (Index j = 0; j < A.cols(); ++j) {
    for (Index i = 0; i < j; ++i) {
      const double scale = std::sqrt(std::abs(A(i, i))) * std::sqrt(std::abs(A(j, j)));
      if (std::abs(A(i, j) - A(j, i)) > backward_error * scale) return false;
    }
  }
  return true;
}

// Inverting E magnifies the rounding errors by its condition.
Vector errors_after_inversion(const Matrix& S, const Matrix& E) {
  const double error = backward_error * frobenius_norm(S) / reciprocal_condition(E);
  return Vector(S.rows(), error);  // NOLINT(modernize-return-braced-init-list): braces would list two values
}

// V'A V = diag(values) and V'E V = I, for a symmetric A and a positive definite E = L L'.
std::optional<SchurForm> diagonal_form(const MatrixPair& pencil) {
  if (!is_symmetric(pencil.A) || !is_symmetric(pencil.E)) return std::nullopt;
  const std::optional<Matrix> L = cholesky(pencil.E);
  if (!L) return std::nullopt;
  Matrix M = pencil.A;
  const lapack_int n = dim(M.rows());
  if (!L->empty()) check(LAPACKE_dsygst_work(by_columns, 1, 'L', n, M.data(), n, L->data(), n), "dsygst");
  auto [values, V] = symmetric_eigen(std::move(M));
  if (!L->empty())
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasTrans, CblasNonUnit, n, n, 1, L->data(), n,
                V.data(), n);
  SchurForm form;
  form.triangular.A = Matrix::diagonal(values);
  form.left = V.t();
  form.right = std::move(V);
  form.values.assign(values.begin(), values.end());
  form.diagonal = true;
  form.errors = errors_after_inversion(form.triangular.A, pencil.E);
  return form;
}

// inv(D) inv(E) A D = Q S Q', with a diagonal D that balances on the standard algorithm.
SchurForm standard_form(const MatrixPair& pencil, SchurAlgorithm algorithm) {
  Matrix S = divide(pencil.E, pencil.A);
  const lapack_int n = dim(S.rows());
  lapack_int unused = 0;
  Vector d(n, 1);
  if (algorithm == SchurAlgorithm::standard)
    check(LAPACKE_dgebal_work(by_columns, 'S', n, S.data(), n, &unused, &unused, d.data()), "dgebal");
  Matrix Q(n, n);
  Vector re(n);
  Vector im(n);
  with_workspace("dgees", [&](double* work, lapack_int length) {
    return LAPACKE_dgees_work(by_columns, 'V', 'N', nullptr, n, S.data(), n, &unused, re.data(), im.data(),
                              Q.data(), n, work, length, nullptr);
  });
  SchurForm form;
  form.left = divide(pencil.E.t(), scale_rows(Q, reciprocals(d))).t();
  form.right = scale_rows(std::move(Q), d);
  for (Index i = 0; i < n; ++i) form.values.emplace_back(re[i], im[i]);
  form.errors = errors_after_inversion(S, pencil.E);
  form.triangular.A = std::move(S);
  return form;
}

// Scalings that even out the rows and columns of A and E together: Lemonnier and Van Dooren, "Balancing
// regular matrix pencils" (2006).
std::pair<Vector, Vector> pencil_scales(const MatrixPair& pencil) {
  constexpr int sweeps = 5;
  const double a = frobenius_norm(pencil.A);
  const double e = frobenius_norm(pencil.E);
  const double weight = a > 0 && e > 0 ? e / a : 1;
  Matrix sizes = pencil.E;
  for (Index i = 0; i < sizes.size(); ++i)
    sizes.data()[i] = std::hypot(sizes.data()[i], weight * pencil.A.data()[i]);
  Vector rows;
  Vector cols(sizes.cols(), 1);
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    rows = reciprocals(column_norms(scale_columns(sizes, cols).t()));
    cols = reciprocals(column_norms(scale_rows(sizes, rows)));
  }
  return {rows, cols};
}

SchurForm generalized_form(const MatrixPair& pencil) {
  const auto [rows, cols] = pencil_scales(pencil);
  Matrix S = scale_columns(scale_rows(pencil.A, rows), cols);
  Matrix T = scale_columns(scale_rows(pencil.E, rows), cols);
  const lapack_int n = dim(S.rows());
  Matrix Q(n, n);
  Matrix Z(n, n);
  Vector re(n);
  Vector im(n);
  Vector beta(n);
  with_workspace("dgges", [&](double* work, lapack_int length) {
    lapack_int unused = 0;
    return LAPACKE_dgges_work(by_columns, 'V', 'V', 'N', nullptr, n, S.data(), n, T.data(), n, &unused,
                              re.data(), im.data(), beta.data(), Q.data(), n, Z.data(), n, work, length,
                              nullptr);
  });
  const double s = frobenius_norm(S);
  const double t = frobenius_norm(T);
  SchurForm form{{std::move(S), std::move(T)}, scale_rows(Q, rows).t(), scale_rows(Z, cols), {}, {}, false};
  for (Index i = 0; i < n; ++i) {
    const Complex value = beta[i] == 0 ? infinity : Complex(re[i], im[i]) / beta[i];
    form.values.push_back(value);
    form.errors.push_back(backward_error * (s + std::abs(value) * t) / std::abs(form.triangular.E(i, i)));
  }
  return form;
}

}  // namespace

// With equilibrated rows, the pivots do not depend on the units of the equations.
Matrix divide(const Matrix& E, Matrix B) {
  if (E.empty()) return B;
  const Vector rows = reciprocals(column_norms(E.t()));
  return solve(scale_rows(E, rows), scale_rows(std::move(B), rows));
}

SchurForm schur_form(const MatrixPair& pencil, SchurAlgorithm algorithm) {
  if (pencil.A.empty()) return {};
  check_finite(pencil.A, "dgees");
  check_finite(pencil.E, "dgges");
  const auto threads = threads_for(pencil.A.rows(), pencil.A.rows(), pencil.A.rows());
  if (algorithm == SchurAlgorithm::generalized)
    return pencil.E.empty() ? standard_form(pencil, algorithm) : generalized_form(pencil);
  std::optional<SchurForm> form = diagonal_form(pencil);
  return form ? std::move(*form) : standard_form(pencil, algorithm);
}

bool inverts_safely(const Matrix& E) {
  if (E.empty()) return true;
  constexpr double harmless_condition = 1e4;
  const auto [smallest, largest] = std::ranges::minmax(column_norms(E));
  return reciprocal_condition(E) * smallest * harmless_condition > largest;
}

void require_invertible(const Matrix& E, const char* name) {
  if (reciprocal_condition(E) < epsilon / 2) fail(LRME_SINGULAR, name, " is singular to working precision");
}

bool move_to_front(SchurForm& form, const std::vector<bool>& chosen) {
  auto& [S, T] = form.triangular;
  const lapack_int n = dim(S.rows());
  const Integers select(chosen.begin(), chosen.end());
  Vector re(n);
  Vector im(n);
  Vector beta(n);
  Vector work(4 * S.rows() + 16);
  lapack_int count = 0;
  lapack_int integer = 0;
  double unused = 0;
  const lapack_int info =
      T.empty()
          ? LAPACKE_dtrsen_work(by_columns, 'N', 'V', select.data(), n, S.data(), n, form.right.data(), n,
                                re.data(), im.data(), &count, &unused, &unused, work.data(), n, &integer, 1)
          : LAPACKE_dtgsen_work(by_columns, 0, 0, 1, select.data(), n, S.data(), n, T.data(), n, re.data(),
                                im.data(), beta.data(), nullptr, 1, form.right.data(), n, &count, &unused,
                                &unused, &unused, work.data(), dim(std::ssize(work)), &integer, 1);
  form = {std::move(form.triangular), {}, std::move(form.right), {}, {}, form.diagonal};
  return info == 0 && count == std::ranges::count(chosen, true);
}

}  // namespace lrme
