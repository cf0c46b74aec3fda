// Unstable plants, alone and inside problems that are too large for the dense route.
#include <cmath>

#include "support/solving.hpp"
#include "support/testing.hpp"

using namespace testing;

namespace {

constexpr Index large = 50000;

// A refusal names no method. The dense one needs over 1 GB for 3000 unknowns, so this rules it out.
const Settings::value_type no_room_for_dense{"memory-limit", "0.25"};

// The small plant, beside a stable one of its own with one input and one output.
Matrices plant(const Matrix& A, const Matrix& B, const Matrix& C, Index n) {
  const Index rest = n - A.rows();
  if (rest == 0) return {{"A", A}, {"B", B}, {"C", C}};
  const double scale = 1 / std::sqrt(static_cast<double>(rest));
  return {{"A", inside_large(A, n)},
          {"B", block_diagonal(B, scale * random_matrix(rest, 1, 1))},
          {"C", block_diagonal(C, scale * random_matrix(1, rest, 2))}};
}

}  // namespace

TEST(an_unstable_lyapunov_equation_is_reported_with_its_eigenvalue) {
  lrme::Vector diagonal{1};
  for (int i = 2; i <= 50; ++i) diagonal.push_back(-i);
  for (const Index n : {Index{50}, large}) {
    const Solved solved =
        solve(lyap, {{"A", inside_large(Matrix::diagonal(diagonal), n)}, {"B", ones(n, 1)}});
    assert_int_equal(solved.status, LRME_UNSTABLE);
    assert_contains(solved.message, "eigenvalue 1");
  }
}

TEST(any_shifts_find_an_unstable_pair) {
  const Matrices model{{"A", inside_large(Matrix{{0.25, 4}, {-4, 0.25}}, 3000)}, {"B", ones(3000, 1)}};
  for (const char* shifts : {"auto", "projection", "penzl", "-3", "-0.25+4i,-0.25-4i"}) {
    const Solved solved = solve(lyap, model, {{"shifts", shifts}, no_room_for_dense});
    assert_int_equal(solved.status, LRME_UNSTABLE);
    assert_contains(solved.message, "0.25+4i");
  }
}

TEST(an_eigenvalue_on_the_axis_is_unstable) {
  for (const Matrix& A : {Matrix{{0}}, Matrix{{0, 2}, {-2, 0}}}) {
    const Matrices model{{"A", inside_large(A, 3000)}, {"B", ones(3000, 1)}};
    assert_int_equal(solve(lyap, model, {no_room_for_dense}).status, LRME_UNSTABLE);
  }
}

TEST(an_unstable_mode_that_no_output_sees_is_stabilized) {
  const Matrix X{{2.3271413233, -0.1697626717}, {-0.1697626717, 0.2484519975}};
  for (const Index n : {Index{2}, large}) {
    const Solved solved = converged(care, plant(Matrix::diagonal({1, -2}), ones(2, 1), Matrix{{0, 1}}, n));
    assert_true(solved.text("method") == (n == large ? "radi" : "dense"));
    assert_true(solved.text("closed_loop") == "verified");
    assert_below(relative_difference(solved.X(2), X), 1e-9);
  }
}

TEST(a_symmetric_pencil_is_not_taken_for_a_definite_one) {
  Matrix A = tridiagonal(300, 1, -3, 1);
  A.set_block(0, 0, Matrix{{0.01, 0}, {0, -3}});
  Matrix C = random_matrix(1, 300, 3);
  C(0, 0) = 0;
  const Matrix B = random_matrix(300, 1, 4);
  const Solved solved = converged(care, {{"A", A}, {"B", B}, {"C", C}}, {{"method", "radi"}});
  assert_below(spectral_abscissa(A - B * solved.array("K")), -0.009);
}

TEST(many_unstable_modes_are_stabilized_seen_or_not) {
  constexpr Index n = 200;
  const Matrix unstable{
      {0.5, 3, 0, 0, 0}, {-3, 0.5, 0, 0, 0}, {0, 0, 2, 1, 0}, {0, 0, 0, 0.1, 0}, {0, 0, 0, 0, 2}};
  const Matrix E = tridiagonal(n, 0.2, 1, -0.1);
  const Matrix A = E * inside_large(unstable, n).to_matrix();
  const Matrix B = random_matrix(n, 3, 5);
  for (const Index hidden : {0, 2, 5}) {
    Matrix C = random_matrix(2, n, 6);
    C.set_block(0, 0, Matrix(2, hidden));
    const Matrices model{{"A", A}, {"E", E}, {"B", B}, {"C", C}};
    const Solved solved = converged(care, model, {{"method", "radi"}});
    assert_below(spectral_abscissa(A - B * solved.array("K"), E), 0);
    assert_below(dense_residual(solved.X(), A.t(), E.t(), C.t() * C, B), 1e-10);
    const Solved lean = converged(care, model, {{"method", "radi"}, {"feedback-only", "true"}});
    assert_below(relative_difference(lean.array("K"), solved.array("K")), 1e-8);
  }
}

TEST(without_outputs_the_unstable_modes_are_mirrored) {
  const Matrix e = vcat(Matrix{{1}}, Matrix(2999, 1));
  const Solved solved =
      converged(care, {{"A", inside_large(Matrix{{2}}, 3000)}, {"B", e}, {"C", Matrix(1, 3000)}});
  assert_true(solved.text("method") == "radi");
  assert_below(std::abs(solved.X(1)(0, 0) - 4), 1e-10);
}

TEST(a_plant_that_cannot_be_stabilized_is_reported_with_its_eigenvalue) {
  for (const Index n : {Index{2}, large}) {
    for (const Matrix& C : {Matrix::identity(2), Matrix{{0, 1}}}) {
      const Solved growing = solve(care, plant(Matrix::diagonal({1, -2}), Matrix{{0}, {1}}, C, n));
      assert_int_equal(growing.status, LRME_NOT_STABILIZABLE);
      assert_contains(growing.message, "eigenvalue 1");
    }
    const Solved ringing = solve(care, plant(Matrix{{0, 3}, {-3, 0}}, Matrix(2, 1), Matrix::identity(2), n));
    assert_int_equal(ringing.status, LRME_NOT_STABILIZABLE);
    assert_contains(ringing.message, "3i");
  }
}

TEST(an_equation_without_a_real_solution_is_an_error) {
  for (const Index n : {Index{1}, large}) {
    Matrices model = plant(Matrix{{-1}}, Matrix{{1}}, Matrix{{1}}, n);
    Matrix S(n, model.at("B").array.cols());
    S(0, 0) = -2;
    model.emplace("S", S);
    assert_int_equal(solve(care, model).status, LRME_NO_SOLUTION);
  }
}
