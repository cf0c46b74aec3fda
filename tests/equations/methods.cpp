// Every named method, against dense residuals and against the others.
#include <cmath>
#include <vector>

#include "dense/decompositions.hpp"
#include "support/solving.hpp"
#include "support/testing.hpp"

using namespace testing;

namespace {

const std::vector<std::string> lyap_methods{"adi", "eksm", "geksm", "rksm", "trksm"};
const std::vector<std::string> care_methods{
    "radi",           "ilrsi", "qadi",  "invariant", "newton", "newton-galerkin",
    "newton-inexact", "eksm",  "geksm", "rksm",      "trksm"};

// Both A and E are nonsymmetric, and the eigenvalues are complex and spread over two decades.
struct Plant {
  explicit Plant(Index n = 100)
      : A(tridiagonal(n, 1.5, -1, -1)),
        E(tridiagonal(n, 0.25, 1, -0.1)),
        B(random_matrix(n, 2, 1)),
        C(0.5 * random_matrix(3, n, 2)) {
    for (Index i = 0; i < n; ++i) A(i, i) = -std::pow(100.0, static_cast<double>(i) / static_cast<double>(n));
  }

  [[nodiscard]] Matrices matrices(const Matrices& more = {}) const {
    Matrices all{{"A", A}, {"E", E}, {"B", B}, {"C", C}};
    all.insert(more.begin(), more.end());
    return all;
  }
  [[nodiscard]] double care_residual(const Matrix& X) const {
    return dense_residual(X, A.t(), E.t(), C.t() * C, B);
  }

  Matrix A, E, B, C;
};

// Names the method in the test's output if it fails.
void expect_below(double value, double bound, const std::string& method) {
  testing::expect_below(value, bound, method.c_str(), __FILE__, __LINE__);
}

Solved by(const std::string& method, const Kind& kind, const Matrices& matrices, Settings settings = {}) {
  settings["method"] = method;
  Solved solved = solve(kind, matrices, settings);
  if (solved.status != LRME_CONVERGED) print_error("%s: %s\n", method.c_str(), solved.message.c_str());
  assert_int_equal(solved.status, LRME_CONVERGED);
  assert_contains(solved.text("method"), method);
  return solved;
}

const Settings few_steps{{"shifts", "-2,-5+3i,-5-3i,-30,-1+1e-5i,-1-1e-5i"}, {"max-steps", "7"}};

Matrix after_few_steps(const std::string& method, const Kind& kind, const Matrices& matrices) {
  Settings settings = few_steps;
  settings["method"] = method;
  const Solved solved = solve(kind, matrices, settings);
  assert_int_equal(solved.integer("steps"), 7);
  assert_int_equal(solved.integer("rank"), 21);
  return solved.X();
}

}  // namespace

TEST(every_method_solves_both_lyapunov_equations) {
  const Plant plant;
  const auto& [A, E, B, C] = plant;
  for (const std::string& method : lyap_methods) {
    expect_below(dense_residual(by(method, lyap, plant.matrices()).X(), A, E, B * B.t()), 2e-10, method);
    const Matrix dual = by(method, lyap, plant.matrices(), {{"transpose", "true"}}).X();
    expect_below(dense_residual(dual, A.t(), E.t(), C.t() * C), 2e-10, method);
  }
}

TEST(every_method_solves_both_riccati_equations) {
  const Plant plant;
  const auto& [A, E, B, C] = plant;
  for (const std::string& method : care_methods) {
    const Solved solved = by(method, care, plant.matrices());
    expect_below(plant.care_residual(solved.X()), 2e-10, method);
    expect_below(spectral_abscissa(A - B * solved.array("K"), E), 0, method);
    const Matrix dual = by(method, care, plant.matrices(), {{"transpose", "true"}}).X();
    expect_below(dense_residual(dual, A, E, B * B.t(), C.t()), 2e-10, method);
  }
}

TEST(every_method_takes_indefinite_weights_and_a_term_of_low_rank) {
  const Plant plant(50);
  const Matrix Q{{1, 0.2, 0}, {0.2, -0.01, 0}, {0, 0, 2}};
  const Matrix R{{2, 0.5}, {0.5, 1}};
  const Matrix S = 0.02 * random_matrix(50, 2, 3);
  const Matrix U = 0.1 * random_matrix(50, 2, 4);
  const Matrix V = 0.1 * random_matrix(50, 2, 5);
  const Matrices linear = plant.matrices({{"Q", Q}, {"U", U}, {"V", V}});
  const Matrices quadratic = plant.matrices({{"Q", Q}, {"R", R}, {"S", S}, {"U", U}, {"V", V}});
  const Matrix gramian = converged(lyap, linear, {{"method", "dense"}, {"transpose", "true"}}).X();
  const Matrix X = converged(care, quadratic, {{"method", "dense"}}).X();
  for (const std::string& method : lyap_methods)
    expect_below(relative_difference(by(method, lyap, linear, {{"transpose", "true"}}).X(), gramian), 1e-7,
                 method);
  for (const std::string& method : care_methods)
    expect_below(relative_difference(by(method, care, quadratic).X(), X), 1e-7, method);
}

TEST(every_method_solves_a_symmetric_pencil) {
  Plant plant(60);
  plant.A = symmetric_part(plant.A);
  plant.E = symmetric_part(plant.E);
  for (const std::string& method : care_methods)
    expect_below(plant.care_residual(by(method, care, plant.matrices()).X()), 2e-10, method);
}

TEST(every_method_stabilizes_an_unstable_plant) {
  Plant plant(60);
  plant.A(0, 0) = 4;
  const Matrix X = converged(care, plant.matrices(), {{"method", "dense"}}).X();
  for (const std::string& method : care_methods) {
    const Solved solved = by(method, care, plant.matrices());
    expect_below(relative_difference(solved.X(), X), 1e-7, method);
    assert_true(solved.text("closed_loop") == "verified");
  }
  for (const std::string& method : lyap_methods)
    assert_contains(solve(lyap, plant.matrices(), {{"method", method}}).message, "not stable");
}

TEST(every_method_stabilizes_a_mode_that_no_output_sees) {
  const Plant plant(40);
  const Matrices model{{"A", block_diagonal(Matrix{{1}}, plant.A)},
                       {"B", vcat(ones(1, 2), plant.B)},
                       {"C", hcat(Matrix(3, 1), plant.C)}};
  const Matrix X = converged(care, model, {{"method", "dense"}}).X();
  for (const std::string& method : care_methods)
    expect_below(relative_difference(by(method, care, model).X(), X), 1e-7, method);
}

TEST(every_method_keeps_to_its_limits) {
  const Plant plant;
  for (const auto& [kind, methods] : {std::pair(lyap, lyap_methods), std::pair(care, care_methods)}) {
    for (const std::string& method : methods) {
      const Solved hurried = solve(kind, plant.matrices(), {{"method", method}, {"max-steps", "2"}});
      assert_int_equal(hurried.status, LRME_NOT_CONVERGED);
      assert_in_range(hurried.integer("steps"), 0, 2);
      const Solved cramped = solve(kind, plant.matrices(), {{"method", method}, {"max-rank", "12"}});
      assert_int_equal(cramped.status, LRME_NOT_CONVERGED);
      assert_in_range(cramped.integer("rank"), 0, 12);
    }
  }
}

TEST(every_method_solves_tiny_and_zero_equations) {
  for (const std::string& method : care_methods) {
    const Solved scalar = by(method, care, {{"A", Matrix{{-3}}}, {"B", Matrix{{1}}}, {"C", Matrix{{4}}}});
    expect_below(std::abs(scalar.X()(0, 0) - 2), 1e-9, method);
    const Solved zero =
        by(method, care, {{"A", tridiagonal(9, 1, -3, 0)}, {"B", ones(9, 1)}, {"C", Matrix(1, 9)}});
    assert_int_equal(zero.integer("rank"), 0);
  }
}

TEST(a_tolerance_below_rounding_ends_a_projection_early) {
  const Plant plant(400);
  const Solved solved = solve(lyap, plant.matrices(), {{"method", "rksm"}, {"tol", "1e-18"}});
  assert_int_equal(solved.status, LRME_ROUNDING_LIMITED);
  assert_in_range(solved.integer("dimension"), 1, 300);
}

TEST(radi_ilrsi_and_qadi_have_the_same_iterates) {
  const Matrices model =
      Plant().matrices({{"Q", Matrix::diagonal({1, -1e-3, 2})}, {"R", Matrix{{2, 1}, {1, 3}}}});
  const Matrix X = after_few_steps("radi", care, model);
  assert_below(relative_difference(after_few_steps("ilrsi", care, model), X), 1e-12);
  assert_below(relative_difference(after_few_steps("qadi", care, model), X), 1e-12);
}

TEST(radi_without_inputs_has_the_iterates_of_adi) {
  const auto [A, E, B, C] = Plant();
  const Matrix X = after_few_steps("radi", care, {{"A", A}, {"E", E}, {"B", 0.0 * B}, {"C", C}});
  assert_below(
      relative_difference(X, after_few_steps("adi", lyap, {{"A", A.t()}, {"E", E.t()}, {"B", C.t()}})),
      1e-13);
}

TEST(the_feedback_alone_is_that_of_the_solution) {
  const Plant plant(60);
  const Matrix K = converged(care, plant.matrices(), {{"method", "dense"}}).array("K");
  for (const char* method : {"invariant", "newton", "newton-inexact"}) {
    const Solved solved = by(method, care, plant.matrices(), {{"feedback-only", "true"}});
    assert_false(solved.has("Z"));
    expect_below(relative_difference(solved.array("K"), K), 1e-8, method);
  }
}

TEST(galerkin_steps_and_line_searches_shorten_newton) {
  const Matrices model = Plant().matrices();
  const Solved plain = by("newton", care, model);
  assert_true(by("newton-galerkin", care, model).integer("newton_steps") <= 2);
  assert_true(plain.integer("newton_steps") > 5);
  assert_in_range(by("newton-inexact", care, model).integer("steps"), 1, plain.integer("steps") / 2);
}

TEST(every_strategy_serves_adi_radi_and_newton) {
  const Plant plant(60);
  for (const char* shifts : {"projection", "residual-projection", "residual-min", "hamiltonian", "penzl",
                             "wachspress", "single"}) {
    const Settings settings{{"shifts", shifts}, {"reuse-shifts", "false"}};
    const Matrix gramian = by("adi", lyap, plant.matrices(), settings).X();
    expect_below(dense_residual(gramian, plant.A, plant.E, plant.B * plant.B.t()), 2e-10, shifts);
    for (const char* method : {"radi", "newton-inexact"})
      expect_below(plant.care_residual(by(method, care, plant.matrices(), settings).X()), 2e-10, shifts);
  }
}

TEST(the_cyclic_strategies_need_no_inverse_of_a) {
  Plant plant;
  for (Index j = 0; j < plant.A.cols(); ++j) plant.A(0, j) = 0;
  for (const char* shifts : {"penzl", "wachspress"})
    expect_below(plant.care_residual(by("radi", care, plant.matrices(), {{"shifts", shifts}}).X()), 2e-10,
                 shifts);
}

TEST(every_method_goes_on_from_an_initial_solution_or_feedback) {
  Plant plant(60);
  plant.A(0, 0) = 4;
  const Solved rough = converged(care, plant.matrices(), {{"method", "radi"}, {"tol", "1e-3"}});
  const Matrices from_solution = plant.matrices({{"Z0", rough.array("Z")}, {"D0", rough.array("D")}});
  const Matrices from_feedback = plant.matrices({{"K0", rough.array("K")}});
  const Matrix X = converged(care, plant.matrices(), {{"method", "dense"}}).X();
  for (const std::string& method : care_methods) {
    expect_below(relative_difference(by(method, care, from_solution).X(), X), 1e-7, method);
    expect_below(relative_difference(by(method, care, from_feedback).X(), X), 1e-7, method);
  }
  assert_in_range(by("newton", care, from_feedback).integer("newton_steps"), 1, 3);
  assert_int_equal(by("radi", care, from_solution, {{"tol", "2e-3"}}).integer("steps"), 0);
}

TEST(a_bad_initial_guess_is_refused_with_its_cause) {
  Plant plant(200);
  plant.A(0, 0) = 4;
  const auto message = [&](const Matrices& guess) {
    const Solved solved = solve(care, plant.matrices(guess));
    assert_int_equal(solved.status, LRME_INVALID_INPUT);
    return solved.message;
  };
  assert_contains(message({{"K0", Matrix(2, 200)}}), "K0 should stabilise");
  assert_contains(message({{"K0", Matrix(200, 2)}}), "transpose it");
  assert_contains(message({{"K0", Matrix(2, 200)}, {"Z0", ones(200, 1)}}), "both given");
  assert_contains(message({{"D0", ones(1, 1)}}), "without Z0");
  assert_contains(message({{"Z0", ones(200, 1)}, {"D0", ones(2, 2)}}), "each column of Z0");
}

TEST(what_a_method_does_not_support_is_refused_by_name) {
  const auto refusal = [](const Kind& kind, const Matrices& matrices, const Settings& settings) {
    const Solved solved = solve(kind, matrices, settings);
    assert_int_equal(solved.status, LRME_UNSUPPORTED);
    assert_contains(solved.message, settings.at("method"));
    return solved.message;
  };
  const Matrices model = Plant(20).matrices();
  assert_contains(refusal(lyap, model, {{"method", "newton"}}), "does not solve lyap");
  assert_contains(refusal(care, model, {{"method", "rksm"}, {"feedback-only", "true"}}), "feedback-only");
  assert_contains(refusal(care, model, {{"method", "rksm"}, {"shifts", "penzl"}}), "penzl");
  assert_contains(refusal(lyap, model, {{"method", "eksm"}, {"shifts", "-1"}}), "list of shifts");
  const Matrices integrator{{"A", Matrix::diagonal({0, -1})}, {"B", ones(2, 1)}, {"C", ones(1, 2)}};
  assert_contains(refusal(care, integrator, {{"method", "eksm"}}), "solves with A");
}
