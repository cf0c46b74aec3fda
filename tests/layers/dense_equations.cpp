// The dense solvers of the six equations.
#include <cmath>

#include "dense/decompositions.hpp"
#include "dense/equations/solvers.hpp"
#include "support/reference.hpp"
#include "support/testing.hpp"

using namespace lrme;
using namespace testing;

namespace {

const Matrix none;

Matrix scalar(double value) { return Matrix{{value}}; }

Matrix ones(Index rows, Index cols) {
  Matrix A(rows, cols);
  std::fill_n(A.data(), A.size(), 1.0);
  return A;
}

Matrix gram(const Matrix& B) { return B * B.t(); }

Matrix orthogonal(Index n, std::uint64_t seed) { return qr(random_matrix(n, n, seed)).Q; }

// The same operator in a basis where no entry is exact.
Matrix rotated(const Matrix& A, std::uint64_t seed) {
  const Matrix Q = orthogonal(A.rows(), seed);
  return Q * A * Q.t();
}

// From 1 down to `last`, in equal ratios.
Matrix graded(Index n, double last) {
  Matrix D(n, n);
  for (Index i = 0; i < n; ++i) D(i, i) = std::pow(last, static_cast<double>(i) / static_cast<double>(n - 1));
  return D;
}

void expect_failure(const std::function<void()>& call, lrme_status status, const std::string& part) {
  const Thrown failure = failure_of(call);
  assert_int_equal(failure.status, status);
  assert_contains(failure.message, part);
}

// The discrete Riccati equation by its difference equation, for E = I.
Matrix value_iteration(const Matrix& A, const Matrix& B, const Matrix& W, const Matrix& R, const Matrix& S) {
  Matrix X = W;
  for (int step = 0; step < 500; ++step) {
    const Matrix N = A.t() * X * B + S;
    X = symmetric_part(A.t() * X * A - N * solve(R + B.t() * X * B, N.t()) + W);
  }
  return X;
}

}  // namespace

TEST(linear_equations_agree_with_kronecker_solves) {
  for (const Index n : {1, 2, 3, 7, 18}) {
    const auto [A, E] = random_stable_pencil(n, n);
    const auto [A2, E2] = random_stable_pencil(11, 50);
    const auto [F, M] = random_convergent_pencil(n, n);
    const Matrix W = symmetric_part(random_matrix(n, n, 1));
    const Matrix C = random_matrix(n, 11, 2);
    assert_below(relative_difference(dense_lyapunov(A, E, W), kronecker_lyapunov(A, E, W)), 1e-13);
    assert_below(relative_difference(dense_stein(F, M, W), kronecker_stein(F, M, W)), 1e-13);
    assert_below(relative_difference(dense_sylvester(A, E, A2, E2, C), kronecker_sylvester(A, E, A2, E2, C)),
                 1e-13);
    assert_below(
        relative_difference(dense_sylvester(-A, E, -A2, none, C), kronecker_sylvester(-A, E, -A2, none, C)),
        1e-12);
  }
}

TEST(symmetric_pencils_agree_with_kronecker_solves) {
  const Matrix A = tridiagonal(12, 1, -2, 1);
  const Matrix W = gram(random_matrix(12, 2, 3));
  for (const Matrix& E : {tridiagonal(12, 1, 7, 1), 5 * Matrix::identity(12)}) {
    assert_below(relative_difference(dense_lyapunov(A, E, W), kronecker_lyapunov(A, E, W)), 1e-13);
    assert_below(relative_difference(dense_lyapunov(-A, -E, W), kronecker_lyapunov(A, E, W)), 1e-13);
    assert_below(relative_difference(dense_stein(A, E, W), kronecker_stein(A, E, W)), 1e-13);
  }
}

TEST(linear_equations_have_their_closed_forms) {
  const Matrix W{{0, 0}, {0, 1}};
  assert_below(relative_difference(6 * dense_lyapunov({{-1, 4}, {0, -3}}, none, W), {{4, 1}, {1, 1}}), 1e-15);
  assert_below(relative_difference(105 * dense_stein({{0.5, 1}, {0, 0.25}}, none, W), {{192, 32}, {32, 112}}),
               1e-15);
  assert_below(relative_difference(dense_stein({{0, 3}, {0, 0}}, none, W), Matrix::diagonal({9, 1})), 1e-15);
  const Matrix A = tridiagonal(150, 1, -3, 1);
  assert_below(relative_difference(dense_lyapunov(A, none, Matrix::identity(150)), -0.5 * inverse(A)), 1e-14);
  assert_below(relative_difference(dense_lyapunov(Matrix::diagonal({-1e-20, -1}), none, Matrix::identity(2)),
                                   Matrix::diagonal({5e19, 0.5})),
               1e-15);
}

TEST(the_units_of_states_and_equations_do_not_matter) {
  const auto [A, E] = random_stable_pencil(10, 4);
  const Matrix B = random_matrix(10, 2, 5);
  const Matrix W = gram(random_matrix(10, 3, 6));
  const Matrix I = Matrix::identity(2);
  const Matrix L = graded(10, 1e-12);
  const Matrix D = 1e-10 * graded(10, 1e9);
  assert_below(relative_difference(D * dense_lyapunov(L * A * D, L * E * D, L * W * L) * D,
                                   kronecker_lyapunov(A, E, W)),
               1e-12);
  const Matrix X = kronecker_riccati(A.t(), E.t(), A, E, gram(B), W);
  assert_below(relative_difference(L * dense_care(L * A * D, L * E * D, L * B, D * W * D, I, none) * L, X),
               1e-12);
  const Matrix Y = dense_dare(0.3 * A, E, B, W, I, none);
  assert_below(
      relative_difference(L * dense_dare(0.3 * L * A * D, L * E * D, L * B, D * W * D, I, none) * L, Y),
      1e-11);
}

TEST(an_ill_conditioned_mass_matrix_leaves_a_small_backward_error) {
  const Matrix E = orthogonal(30, 7) * rotated(graded(30, 1e-13), 8);
  const Matrix A = orthogonal(30, 7) * random_stable_pencil(30, 9).A;
  const Matrix W = E * gram(random_matrix(30, 2, 10)) * E.t();
  const Matrix X = dense_lyapunov(A, E, W);
  assert_below(norm(A * X * E.t() + E * X * A.t() + W), 1e-14 * norm(A) * norm(X));
}

TEST(unstable_pencils_are_refused_with_their_eigenvalue) {
  expect_failure(
      [] {
        dense_lyapunov(Matrix::diagonal({-3, 1.5, -2}), none, ones(3, 3));
      },
      LRME_UNSTABLE, "eigenvalue 1.5");
  expect_failure(
      [] {
        dense_stein(Matrix::diagonal({0.5, -1.5}), none, ones(2, 2));
      },
      LRME_UNSTABLE, "eigenvalue -1.5");
  expect_failure([] { dense_lyapunov(-ones(2, 2), ones(2, 2), ones(2, 2)); }, LRME_SINGULAR, "E is singular");
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const Matrix A = rotated(block_diagonal(Matrix{{0, 3}, {-3, 0}}, tridiagonal(4, 1, -3, 0)), seed);
    const Matrix F =
        rotated(block_diagonal(Matrix{{0.6, 0.8}, {-0.8, 0.6}}, tridiagonal(4, 0.1, 0.3, 0)), seed);
    expect_failure([&] { dense_lyapunov(A, none, ones(6, 6)); }, LRME_UNSTABLE, "3i");
    expect_failure([&] { dense_stein(F, none, ones(6, 6)); }, LRME_UNSTABLE, "0.8i");
  }
}

TEST(spectra_that_overlap_are_singular) {
  const Matrix A = Matrix::diagonal({1, 3});
  const Matrix A2 = Matrix::diagonal({-3, 5});
  expect_failure([&] { dense_sylvester(A, none, A2, none, ones(2, 2)); }, LRME_SINGULAR, "eigenvalue 3 ");
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    for (const Matrix& M : {A, Matrix{{3, 1}, {0, 3}}})
      expect_failure([&] { dense_sylvester(rotated(M, seed), none, rotated(A2, 99), none, ones(2, 2)); },
                     LRME_SINGULAR, "overlap");
  }
}

TEST(care_agrees_with_a_kronecker_newton_iteration) {
  const auto [A, E] = random_stable_pencil(12, 11);
  const Matrix B = random_matrix(12, 2, 12);
  const Matrix S = 0.02 * random_matrix(12, 2, 13);
  const Matrix R{{2, 1}, {1, 3}};
  const Matrix W = gram(random_matrix(12, 3, 14)) - 0.01 * gram(random_matrix(12, 1, 15));
  const Matrix F = A - B * solve(R, S.t());
  const Matrix X = kronecker_riccati(F.t(), E.t(), F, E, B * solve(R, B.t()), W - S * solve(R, S.t()));
  assert_below(relative_difference(dense_care(A, E, B, W, R, S), X), 1e-12);
}

TEST(care_has_its_closed_forms) {
  const Matrix one = scalar(1);
  const Matrix X{{2.3271413233, -0.1697626717}, {-0.1697626717, 0.2484519975}};
  assert_below(
      relative_difference(
          dense_care(Matrix::diagonal({1, -2}), none, ones(2, 1), Matrix::diagonal({0, 1}), one, none), X),
      1e-10);
  assert_below(
      relative_difference(dense_care(scalar(-3), none, one, one, one, scalar(2)), scalar(std::sqrt(22) - 5)),
      1e-14);
  assert_below(
      relative_difference(dense_care(-one, none, one, scalar(4), one, one), scalar(std::sqrt(7) - 2)), 1e-14);
  assert_below(relative_difference(dense_care(scalar(-2), none, one, scalar(3), -one, none), one), 1e-14);
  assert_below(norm(dense_care(tridiagonal(5, 1, -3, 0.5), none, ones(5, 1), Matrix(5, 5), one, none)),
               1e-30);
}

TEST(large_riccati_equations_have_their_closed_forms) {
  // With A = A' and B = W = R = I, X = A + sqrt(A^2 + I) and, in discrete time, 2 X = A^2 + sqrt(A^4 + 4 I).
  const Index n = 60;
  const Matrix I = Matrix::identity(n);
  const Matrix A = rotated(3 * graded(n, 1e-3) - I, 1);
  const Matrix E = random_stable_pencil(n, 2).E;
  const Matrix X = E.t() * dense_care(E * A, E, E, I, I, none) * E;
  const Matrix Y = E.t() * dense_dare(E * A, E, E, I, I, none) * E;
  assert_true(cholesky(X) && cholesky(Y));
  assert_below(relative_difference(gram(X - A), A * A + I), 1e-13);
  assert_below(relative_difference(gram(2 * Y - A * A), gram(A * A) + 4 * I), 1e-13);
}

TEST(care_solves_cheap_and_dear_control) {
  const auto [stable, E] = random_stable_pencil(12, 16);
  const Matrix A = stable + 2 * E;
  const Matrix W = gram(random_matrix(12, 2, 17));
  for (const double scale : {1e-8, 1.0, 1e8}) {
    const Matrix B = scale * random_matrix(12, 2, 18);
    const Matrix X = dense_care(A, E, B, W, Matrix::identity(2), none);
    const Matrix K = B.t() * X * E;
    assert_below(norm(A.t() * X * E + E.t() * X * A - K.t() * K + W), 1e-14 * norm(X) * norm(A - B * K));
    for (const Complex value : eigenvalues(A - B * K, E)) assert_below(value.real(), -1e-3);
  }
}

TEST(riccati_equations_without_a_stabilising_solution_say_why) {
  const Matrix one = scalar(1);
  const Matrix I = Matrix::identity(2);
  const Matrix rotation{{0, 3}, {-3, 0}};
  expect_failure([&] { dense_care(rotation, none, Matrix(2, 1), I, one, none); }, LRME_NOT_STABILIZABLE,
                 "3i");
  expect_failure([&] { dense_care(I, none, ones(2, 1), I, one, none); }, LRME_NOT_STABILIZABLE,
                 "eigenvalue 1 ");
  expect_failure([&] { dense_care(-one, none, one, one, one, scalar(-2)); }, LRME_NO_SOLUTION,
                 "imaginary axis");
  expect_failure([&] { dense_care(-I, none, I, I, ones(2, 2), none); }, LRME_INVALID_INPUT, "R is singular");
  expect_failure([&] { dense_dare(I, none, ones(2, 2), I, ones(2, 2), none); }, LRME_INVALID_INPUT,
                 "R is singular");
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    const Matrix A = rotated(Matrix::diagonal({1.5, -2}), seed);
    const Matrix B = orthogonal(2, seed).columns(1, 1);
    expect_failure([&] { dense_care(A, none, B, I, one, none); }, LRME_NOT_STABILIZABLE, "eigenvalue 1.5 ");
    expect_failure([&] { dense_dare(A, none, B, I, one, none); }, LRME_NOT_STABILIZABLE, "eigenvalue 1.5 ");
    const Matrix F = rotated(block_diagonal(Matrix{{0.6, 0.8}, {-0.8, 0.6}}, 0.5 * I), seed);
    const Matrix G = rotated(block_diagonal(rotation, -I), seed);
    const Matrix unseen = rotated(Matrix::diagonal({0, 0, 1, 1}), seed);
    expect_failure([&] { dense_care(G, none, ones(4, 1), unseen, one, none); }, LRME_NO_SOLUTION,
                   "imaginary axis");
    expect_failure([&] { dense_dare(F, none, ones(4, 1), unseen, one, none); }, LRME_NO_SOLUTION,
                   "unit circle");
  }
}

TEST(dare_agrees_with_its_difference_equation) {
  const auto [F, E] = random_convergent_pencil(10, 19);
  const Matrix A = 2.5 * F;
  const Matrix B = random_matrix(10, 2, 20);
  const Matrix S = 0.1 * random_matrix(10, 2, 21);
  const Matrix R{{2, 1}, {1, 3}};
  const Matrix W = gram(random_matrix(10, 3, 22)) + Matrix::identity(10);
  assert_below(relative_difference(E.t() * dense_dare(A, E, B, W, R, S) * E,
                                   value_iteration(solve(E, A), solve(E, B), W, R, S)),
               1e-11);
}

TEST(dare_has_its_closed_forms) {
  const Matrix one = scalar(1);
  assert_below(relative_difference(dense_dare(scalar(2), none, one, scalar(0), one, none), scalar(3)), 1e-15);
  assert_below(relative_difference(dense_dare(scalar(3), none, one, scalar(2), scalar(0), none), scalar(2)),
               1e-14);
  assert_below(
      relative_difference(dense_dare({{0, 3}, {0, 0}}, none, {{0}, {1}}, Matrix::identity(2), one, none),
                          Matrix::diagonal({1, 10})),
      1e-15);
}

TEST(nare_agrees_with_a_kronecker_newton_iteration_in_both_half_planes) {
  const auto [A, E] = random_stable_pencil(9, 23);
  const auto [A2, E2] = random_stable_pencil(7, 24);
  const Matrix P = 0.3 * random_matrix(7, 2, 25);
  const Matrix Q = random_matrix(9, 2, 26);
  const Matrix W = 0.5 * random_matrix(9, 7, 27);
  const Matrix X = kronecker_riccati(A, E, A2, E2, P * Q.t(), W);
  assert_below(relative_difference(dense_nare(A, E, A2, E2, P, Q, W), X), 1e-12);
  assert_below(relative_difference(dense_nare(-A, E, -A2, E2, -P, Q, -W), X), 1e-12);
}

// x^2 - 2 a x + 1 = 0 is an M-matrix problem for a >= 1, critical at a = 1, and has no real root below.
TEST(nare_finds_the_minimal_solution_or_reports_divergence) {
  const auto root = [](double a) {
    return dense_nare(scalar(a), none, scalar(a), none, scalar(1), scalar(1), scalar(-1));
  };
  assert_below(relative_difference(root(1.25), scalar(0.5)), 1e-15);
  assert_below(relative_difference(root(1), scalar(1)), 1e-6);
  expect_failure([&] { root(0.7); }, LRME_DIVERGED, "diverges");
}
