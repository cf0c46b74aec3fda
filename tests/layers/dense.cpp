// The dense matrix type and its decompositions.
#include <cmath>
#include <stdexcept>

#include "dense/decompositions.hpp"
#include "support/reference.hpp"
#include "support/testing.hpp"

using namespace lrme;
using namespace testing;

namespace {

Matrix rebuilt(const SignedFactor& factor) { return scale_columns(factor.F, factor.signs) * factor.F.t(); }

}  // namespace

TEST(operators_follow_the_textbook) {
  const Matrix A{{1, 2, 3}, {4, 5, 6}};
  const Matrix gram{{14, 32}, {32, 77}};
  assert_below(relative_difference(A * A.t(), gram), 0);
  assert_below(relative_difference(times_t(A, A), gram), 0);
  assert_below(relative_difference(t_times(A.t(), A.t()), gram), 0);
  assert_below(relative_difference(hcat(A.columns(0, 1), A.columns(1, 2)), A), 0);
  assert_below(relative_difference(vcat(A.block(0, 0, 1, 3), A.block(1, 0, 1, 3)), A), 0);
  assert_below(relative_difference(kron(Matrix::identity(2), A), block_diagonal(A, A)), 0);
  assert_below(relative_difference(kron(Matrix{{1, 2}}, A), hcat(A, 2 * A)), 0);
}

TEST(shapes_that_do_not_fit_are_refused) {
  bool refused = false;
  try {
    (void)(Matrix(2, 3) * Matrix(2, 3));
  } catch (const std::logic_error&) {
    refused = true;
  }
  assert_true(refused);
}

TEST(empty_shapes_pass_through) {
  assert_below(relative_difference(Matrix(3, 0) * Matrix(0, 2), Matrix(3, 2)), 0);
  assert_int_equal(hcat(Matrix(), Matrix(3, 2)).cols(), 2);
  assert_int_equal(qr(Matrix(3, 0)).Q.rows(), 3);
  assert_int_equal(svd(Matrix(0, 4)).V.rows(), 4);
  assert_true(eigen(Matrix()).values.empty());
  assert_int_equal(signed_factor(Matrix(3, 3)).F.cols(), 0);
  assert_below(norm(Matrix(0, 3)), 0);
}

TEST(norms_neither_overflow_nor_underflow) {
  for (const double scale : {1e-200, 1e200}) {
    assert_below(std::abs(frobenius_norm(scale * Matrix{{3, 4}}) / scale - 5), 1e-14);
    assert_below(std::abs(norm(scale * Matrix{{3, 0}, {0, -4}}) / scale - 4), 1e-14);
  }
}

TEST(solve_inverts_or_reports_a_singular_matrix) {
  const ComplexMatrix A =
      to_complex(random_matrix(5, 5, 1)) + Complex(0, 1) * to_complex(random_matrix(5, 5, 2));
  assert_below(frobenius_norm(solve(A, A * adjoint(A)) - adjoint(A)), 1e-12);
  assert_below(relative_difference(inverse(Matrix{{1, 2}, {3, 4}}), Matrix{{-2, 1}, {1.5, -0.5}}), 1e-15);
  assert_int_equal(failure_of([] { inverse(Matrix{{1, 2}, {2, 4}}); }).status, LRME_SINGULAR);
}

TEST(the_condition_ignores_scaling) {
  assert_true(reciprocal_condition(Matrix{{2e-30, 1e-30}, {1, 2}}) > 0.1);
  assert_below(reciprocal_condition(Matrix{{1, 2}, {2, 4}}), 0);
}

TEST(factors_multiply_back) {
  for (const Matrix& A : {random_matrix(7, 4, 3), random_matrix(4, 7, 4)}) {
    const auto [Q, R] = qr(A);
    assert_below(relative_difference(Q * R, A), 1e-14);
    assert_below(relative_difference(Q.t() * Q, Matrix::identity(4)), 1e-14);
    assert_below(relative_difference(triangular_factor(A), R), 1e-14);
    const auto [U, values, V] = svd(A);
    assert_below(relative_difference(scale_columns(U, values) * V.t(), A), 1e-14);
  }
  assert_below(
      relative_difference(cholesky(Matrix{{4, 2}, {2, 10}}).value_or(Matrix()), Matrix{{2, 0}, {1, 3}}),
      1e-15);
  assert_false(cholesky(Matrix{{1, 2}, {2, 1}}).has_value());
}

TEST(symmetric_eigenvalues_descend_in_modulus) {
  assert_true(symmetric_eigen(Matrix::diagonal({1, -5, 3, -2})).values == Vector({-5, 3, -2, 1}));
}

TEST(eigenvectors_satisfy_their_pencil) {
  const auto [A, E] = random_stable_pencil(9, 5);
  for (const Matrix& M : {E, Matrix()}) {
    const auto [values, V] = eigen(A, M);
    const ComplexMatrix EV = M.empty() ? V : to_complex(M) * V;
    assert_below(frobenius_norm(to_complex(A) * V - EV * ComplexMatrix::diagonal(values)), 1e-12);
    assert_below(std::abs(frobenius_norm(V) - 3), 1e-14);
  }
  assert_true(std::isinf(std::abs(eigenvalues(Matrix{{1}}, Matrix{{0}})[0])));
}

TEST(a_signed_factor_finds_rank_and_signs) {
  const Matrix c{{0.1, 0.7, 30}};
  assert_true(signed_factor(c.t() * c).signs == Vector({1}));
  const Matrix X{{0, 2}, {2, 0}};
  assert_below(relative_difference(rebuilt(signed_factor(X)), X), 1e-15);
}

TEST(a_signed_factor_keeps_the_small_part_of_a_graded_matrix) {
  const Matrix F = scale_rows(random_matrix(4, 3, 6), {1e-40, 1, 1e30, 1e-12});
  const Matrix X = F * F.t();
  const SignedFactor factor = signed_factor(X);
  assert_true(factor.signs == Vector({1, 1, 1}));
  const Matrix error = rebuilt(factor) - X;
  for (Index i = 0; i < 4; ++i) assert_below(std::abs(error(i, i)) / X(i, i), 1e-13);
}
