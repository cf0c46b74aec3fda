#include <array>
#include <cmath>

#include "dense/decompositions.hpp"
#include "support/solving.hpp"
#include "support/testing.hpp"

using namespace testing;

namespace {

const std::vector<Settings> both_routes{{{"method", "dense"}}, {{"method", "radi"}}};

Matrix scalar(double value) { return Matrix{{value}}; }

// With S, the equation is one without it for A - B inv(R) S' and C'Q C - S inv(R) S'.
Matrix reference(const Matrix& A, const Matrix& E, const Matrix& B, const Matrix& W, const Matrix& R,
                 const Matrix& S) {
  const Matrix F = A - B * lrme::solve(R, S.t());
  return kronecker_riccati(F.t(), E.t(), F, E, B * lrme::solve(R, B.t()), W - S * lrme::solve(R, S.t()));
}

}  // namespace

TEST(both_routes_agree_with_newtons_method_for_all_weights_in_both_transposes) {
  const auto [A, E] = random_stable_pencil(14, 1);
  const Matrix B = random_matrix(14, 2, 2);
  const Matrix C = random_matrix(3, 14, 3);
  const Matrix S = 0.02 * random_matrix(14, 2, 4);
  const Matrix R{{3, 1}, {1, 2}};
  const Matrix Q{{2, 0.5, 0}, {0.5, 1, 0}, {0, 0, -0.002}};
  const Matrix X = reference(A, E, B, C.t() * Q * C, R, S);
  const Matrix K = lrme::solve(R, (E.t() * X * B + S).t());
  for (Settings settings : both_routes) {
    const Solved plain =
        converged(care, {{"A", A}, {"E", E}, {"B", B}, {"C", C}, {"Q", Q}, {"R", R}, {"S", S}}, settings);
    settings["transpose"] = "true";
    const Solved dual = converged(
        care, {{"A", A.t()}, {"E", E.t()}, {"B", C.t()}, {"C", B.t()}, {"Q", Q}, {"R", R}, {"S", S}},
        settings);
    for (const Solved& solved : {plain, dual}) {
      assert_true(solved.text("method") == settings["method"]);
      assert_true(solved.text("closed_loop") == "verified");
      assert_below(relative_difference(solved.X(), X), 1e-9);
      assert_below(relative_difference(solved.array("K"), K), 1e-9);
    }
  }
}

TEST(an_indefinite_input_weight_is_solved) {
  const auto [A, E] = random_stable_pencil(12, 5);
  const Matrix B = random_matrix(12, 2, 6);
  const Matrix C = random_matrix(1, 12, 7);
  const Matrix R{{1, 0}, {0, -4000}};
  const Matrix X = reference(A, E, B, C.t() * C, R, Matrix(12, 2));
  for (const Settings& settings : both_routes) {
    const Solved solved = converged(care, {{"A", A}, {"E", E}, {"B", B}, {"C", C}, {"R", R}}, settings);
    assert_below(relative_difference(solved.X(), X), 1e-9);
  }
}

TEST(every_shift_strategy_gives_a_stable_closed_loop_and_the_true_residual) {
  const Matrix E = tridiagonal(196, 0.2, 1, -0.1);
  const Matrix A = E * example_matrices("fdm", 14, "A").at("A").array.to_matrix();
  const Matrix B = 30 * random_matrix(196, 2, 8);
  const Matrix C = 30 * random_matrix(3, 196, 9);
  for (const char* shifts : {"auto", "projection", "hamiltonian", "penzl"}) {
    const Solved solved =
        converged(care, {{"A", A}, {"E", E}, {"B", B}, {"C", C}}, {{"method", "radi"}, {"shifts", shifts}});
    const double residual = dense_residual(solved.X(), A.t(), E.t(), C.t() * C, B);
    assert_below(residual, 1e-10);
    assert_below(std::abs(std::log(solved.number("residual") / residual)), std::log(2));
    assert_below(spectral_abscissa(A - B * solved.array("K"), E), 0);
  }
}

TEST(feedback_only_gives_the_same_feedback_and_no_factor) {
  Matrices model = example_matrices("toeplitz", 900, "ABC");
  model.emplace("E", tridiagonal(900, 0.1, 1, -0.05));
  const Solved whole = converged(care, model, {{"method", "radi"}});
  Equation equation(care, model, {{"feedback-only", "true"}, {"method", "radi"}});
  Index most_columns = 0;
  const lrme_monitor watch = [](int64_t, double, int64_t columns, void* most) {
    *static_cast<Index*>(most) = std::max(*static_cast<Index*>(most), columns);
    return 0;
  };
  lrme_set_monitor(equation.handle(), watch, &most_columns);
  const Solved lean = equation.solve();
  assert_int_equal(lean.status, LRME_CONVERGED);
  assert_int_equal(most_columns, 0);
  assert_false(lean.has("Z"));
  assert_below(relative_difference(lean.array("K"), whole.array("K")), 1e-8);
}

TEST(feedback_only_does_not_trust_its_recurrence) {
  const Solved solved = solve(care, example_matrices("heat", 7, "AEBC"),
                              {{"feedback-only", "true"}, {"tol", "1e-16"}, {"method", "radi"}});
  const Matrix history = solved.array("history");
  assert_below(history(history.rows() - 1, 1), 1e-16);
  assert_int_equal(solved.status, LRME_ROUNDING_LIMITED);
}

TEST(outputs_may_be_many_zero_or_equal) {
  const Matrix A = tridiagonal(40, 1, -3, 1);
  const Matrix B = random_matrix(40, 2, 10);
  for (const Index p : {1, 7, 40, 45}) {
    Matrix C = random_matrix(p, 40, 11);
    if (p > 1) {
      C.set_block(1, 0, Matrix(1, 40));
      C.set_block(3, 0, C.block(2, 0, 1, 40));
    }
    for (const Settings& settings : both_routes) {
      const Solved solved = converged(care, {{"A", A}, {"B", B}, {"C", C}}, settings);
      assert_below(dense_residual(solved.X(), A.t(), {}, C.t() * C, B), 1e-10);
      assert_below(spectral_abscissa(A - B * solved.array("K")), 0);
      assert_below(solved.integer("rank"), 40);
    }
  }
}

TEST(cross_weights_give_the_closed_forms) {
  for (const auto& [a, q, s, x] : {std::array{-3.0, 1.0, 2.0, -0.3095842402}, {-1, 4, 1, 0.6457513111}}) {
    for (const Index n : {1, 2500}) {
      const Matrix e = vcat(scalar(1), Matrix(n - 1, 1));
      const Solved solved = converged(
          care, {{"A", inside_large(scalar(a), n)}, {"B", e}, {"C", e.t()}, {"Q", scalar(q)}, {"S", s * e}});
      assert_true(solved.text("method") == (n == 1 ? "dense" : "radi"));
      assert_below(std::abs(solved.X(1)(0, 0) - x), 1e-9);
      assert_below(std::abs(solved.array("K")(0, 0) - (x + s)), 1e-9);
    }
  }
}

TEST(weights_need_symmetry_only_to_rounding) {
  const Matrix c{{0.1, 0.7, 30}};
  Matrices model{{"A", tridiagonal(5, 1, -3, 1)},
                 {"B", random_matrix(5, 2, 12)},
                 {"C", random_matrix(3, 5, 13)},
                 {"Q", c.t() * c},
                 {"R", 1e6 * Matrix{{2, 1}, {1 + 4e-16, 2}}}};
  for (const Settings& settings : both_routes) assert_true(converged(care, model, settings).has("L"));
  model.at("R") = Matrix{{2, 1}, {0, 2}};
  const Solved refused = solve(care, model);
  assert_int_equal(refused.status, LRME_INVALID_INPUT);
  assert_contains(refused.message, "R should be symmetric");
  model.at("R") = ones(2, 2);
  assert_contains(solve(care, model).message, "R is singular");
}

TEST(a_high_gain_is_solved) {
  const Matrix A = tridiagonal(200, 1, -3, 0.5);
  const Matrix B = random_matrix(200, 2, 14);
  const Matrix C = random_matrix(2, 200, 15);
  for (const double r : {1e-4, 1e-8}) {
    const Matrix R = r * Matrix::identity(2);
    const Solved solved = converged(care, {{"A", A}, {"B", B}, {"C", C}, {"R", R}}, {{"method", "radi"}});
    assert_below(dense_residual(solved.X(), A.t(), {}, C.t() * C, B, R), 2e-10);
    assert_below(solved.integer("steps"), 80);
  }
}

TEST(a_step_limit_is_kept_and_reported) {
  const Solved solved = solve(care, example_matrices("cube", 6, "ABC"), {{"max-steps", "2"}});
  assert_int_equal(solved.status, LRME_NOT_CONVERGED);
  assert_in_range(solved.integer("steps"), 1, 2);
  assert_true(solved.text("closed_loop") == "unverified");
}
