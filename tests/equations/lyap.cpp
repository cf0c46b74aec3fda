#include <array>
#include <cmath>

#include "dense/decompositions.hpp"
#include "support/solving.hpp"
#include "support/testing.hpp"

using namespace testing;

namespace {

const std::vector<Settings> both_routes{{{"method", "dense"}}, {{"method", "adi"}}};

// Convection and diffusion on 15 x 15 points, with a mass matrix that is not symmetric either.
Matrices convection() {
  Matrices model = example_matrices("fdm", 15, "ABC");
  const Matrix E = tridiagonal(225, 0.2, 1, -0.1);
  model.emplace("E", E);
  model.at("A") = E * model.at("A").array.to_matrix();
  return model;
}

double residual_of(const Solved& solved, const Matrices& model) {
  const Matrix B = model.at("B").array.to_matrix();
  const Matrix E = model.contains("E") ? model.at("E").array.to_matrix() : Matrix();
  return dense_residual(solved.X(), model.at("A").array.to_matrix(), E, B * B.t());
}

}  // namespace

TEST(both_routes_agree_with_a_kronecker_solve_in_both_transposes) {
  const auto [A, E] = random_stable_pencil(20, 1);
  const Matrix B = random_matrix(20, 2, 2);
  const Matrix Q{{2, 1}, {1, -3}};
  const Matrix controllability = kronecker_lyapunov(A, E, B * Q * B.t());
  const Matrix observability = kronecker_lyapunov(A.t(), E.t(), B * Q * B.t());
  for (Settings settings : both_routes) {
    const Solved plain = converged(lyap, {{"A", A}, {"E", E}, {"B", B}, {"Q", Q}}, settings);
    assert_true(plain.text("method") == settings["method"]);
    assert_below(relative_difference(plain.X(), controllability), 1e-9);
    assert_below(plain.integer("rank"), 20);
    assert_false(plain.has("L"));
    settings["transpose"] = "true";
    const Solved dual = converged(lyap, {{"A", A}, {"E", E}, {"C", B.t()}, {"Q", Q}}, settings);
    assert_below(relative_difference(dual.X(), observability), 1e-9);
  }
}

TEST(every_shift_strategy_reports_the_residual_that_it_leaves) {
  const Matrices model = convection();
  for (const char* shifts :
       {"auto", "projection", "residual-projection", "hamiltonian", "penzl", "wachspress"}) {
    for (const char* reuse : {"true", "false"}) {
      const Solved solved =
          converged(lyap, model, {{"method", "adi"}, {"shifts", shifts}, {"reuse-shifts", reuse}});
      const double residual = residual_of(solved, model);
      assert_below(residual, 1e-10);
      assert_below(std::abs(std::log(solved.number("residual") / residual)), std::log(2));
    }
  }
}

TEST(reusing_shifts_saves_factorizations) {
  const Matrices model = example_matrices("cube", 14, "AB");
  for (const char* shifts : {"auto", "hamiltonian"}) {
    const auto count = [&](const char* reuse) {
      return converged(lyap, model, {{"shifts", shifts}, {"reuse-shifts", reuse}, {"tol", "1e-6"}})
          .integer("factorizations");
    };
    assert_below(count("true"), 0.7 * count("false"));
  }
}

TEST(a_listed_pair_of_shifts_is_put_together) {
  const Matrix A{{-1, 2, 1}, {-2, -1, 1}, {0, 0, -3}};
  const Solved solved = converged(lyap, {{"A", A}, {"B", ones(3, 1)}}, {{"shifts", "-1+2i,-3,-1-2i"}});
  assert_int_equal(solved.integer("steps"), 3);
  assert_int_equal(solved.integer("factorizations"), 2);
  assert_below(relative_difference(solved.X(), kronecker_lyapunov(A, {}, ones(3, 3))), 1e-13);
}

TEST(a_nearly_real_pair_of_shifts_loses_no_accuracy) {
  const auto [A, E] = random_stable_pencil(12, 3);
  const Matrices model{{"A", A}, {"E", E}, {"B", random_matrix(12, 2, 4)}};
  const Solved pair = solve(lyap, model, {{"shifts", "-1+1e-9i,-1-1e-9i"}, {"max-steps", "2"}});
  const Solved twice = solve(lyap, model, {{"shifts", "-1"}, {"max-steps", "2"}});
  assert_int_equal(pair.integer("rank"), 4);
  assert_below(relative_difference(pair.X(), twice.X()), 1e-13);
}

TEST(a_step_limit_is_kept_and_reported) {
  const Matrices model = convection();
  for (const Settings& settings :
       {Settings{{"max-steps", "2"}}, {{"max-steps", "3"}, {"shifts", "-900+5e3i,-900-5e3i"}}}) {
    const Solved solved = solve(lyap, model, settings);
    assert_int_equal(solved.status, LRME_NOT_CONVERGED);
    assert_contains(solved.message, "max-steps");
    assert_in_range(solved.integer("steps"), 1, 2);
    assert_below(std::abs(std::log(solved.number("residual") / residual_of(solved, model))), std::log(2));
  }
}

TEST(a_rank_limit_is_kept_and_reported) {
  const Solved solved = solve(lyap, convection(), {{"max-rank", "22"}});
  assert_int_equal(solved.status, LRME_NOT_CONVERGED);
  assert_contains(solved.message, "max-rank");
  assert_in_range(solved.integer("rank"), 1, 22);
}

TEST(a_tolerance_below_rounding_is_rounding_limited) {
  const Matrices model = example_matrices("heat", 6, "AEB");
  for (Settings settings : both_routes) {
    settings["tol"] = "1e-20";
    const Solved solved = solve(lyap, model, settings);
    assert_int_equal(solved.status, LRME_ROUNDING_LIMITED);
    assert_true(solved.number("residual") > 1e-17);
    assert_below(residual_of(solved, model), 1e-12);
  }
}

TEST(sharp_resonances_need_few_columns) {
  constexpr Index n = 1006;
  std::vector<lrme::Triplet> entries;
  Matrix B = ones(n, 1);
  for (Index i = 0; i < 6; ++i) {
    entries.push_back({i, i, -1});
    entries.push_back({i, i ^ 1, (i % 2 == 0 ? 100.0 : -100.0) * (1 << (i / 2))});
    B(i, 0) = 10;
  }
  for (Index i = 6; i < n; ++i) entries.push_back({i, i, 5.0 - i});
  const Solved solved = converged(lyap, {{"A", Array(lrme::csr_from_triplets(n, n, entries))}, {"B", B}});
  assert_true(solved.text("method") == "adi");
  assert_below(std::abs(lrme::norm(B.t() * solved.array("L")) - 182.661174866), 1e-6);
  assert_below(solved.integer("rank"), 100);
}

TEST(a_lightly_damped_model_gets_at_most_n_columns) {
  const Matrices model = read_matrices(data_file("iss.mat"), "AB");
  const Solved solved = converged(lyap, model);
  assert_true(solved.text("method") == "dense");
  assert_below(solved.integer("rank"), 270);
  assert_below(residual_of(solved, model), 1e-10);
}

TEST(degenerate_sizes_give_the_exact_values) {
  const Matrix A = Matrix::diagonal({-1, -2, -3});
  const Matrix B = random_matrix(3, 5, 5);
  for (const Settings& settings : both_routes) {
    assert_int_equal(converged(lyap, {{"A", A}, {"B", Matrix(3, 2)}}, settings).integer("rank"), 0);
    const Solved scalar = converged(lyap, {{"A", Matrix{{-2}}}, {"B", Matrix{{3}}}}, settings);
    assert_below(std::abs(scalar.X()(0, 0) - 2.25), 1e-9);
    const Solved wide = converged(lyap, {{"A", A}, {"B", B}}, settings);
    assert_below(wide.integer("rank"), 3);
    assert_below(relative_difference(wide.X(), kronecker_lyapunov(A, {}, B * B.t())), 1e-9);
  }
  const Solved large = converged(lyap, {{"A", inside_large(A, 3000)}, {"B", Matrix(3000, 1)}});
  assert_true(large.text("method") == "adi");
  assert_int_equal(large.array("Z").rows(), 3000);
  assert_int_equal(large.integer("rank"), 0);
}

TEST(the_solution_scales_with_the_data) {
  const auto [A, E] = random_stable_pencil(16, 6);
  const Matrix B = random_matrix(16, 1, 7);
  const Matrix X = kronecker_lyapunov(A, E, B * B.t());
  for (const Settings& settings : both_routes) {
    for (const auto& [a, e, b] : {std::array{1e-10, 1.0, 1.0},
                                  {1, 1, 1e-8},
                                  {1, 1, 1e8},
                                  {1e-12, 1e-12, 1},
                                  {1, 1, 1e-85},
                                  {1, 1, 1e100}}) {
      const Solved solved = converged(lyap, {{"A", a * A}, {"E", e * E}, {"B", b * B}}, settings);
      assert_below(relative_difference(solved.X(), (b * b / (a * e)) * X), 1e-9);
    }
  }
}

TEST(a_constant_term_of_full_rank_takes_the_dense_route) {
  const Matrix A = tridiagonal(1000, 1, -3, 1);
  const Solved solved = converged(lyap, {{"A", A}, {"B", Matrix::identity(1000)}});
  assert_true(solved.text("method") == "dense");
  assert_below(relative_difference(solved.X(), -0.5 * lrme::inverse(A)), 1e-12);
}

TEST(compression_drops_columns_and_keeps_the_tolerance) {
  const Matrices model = example_matrices("toeplitz", 400, "AB");
  const Solved whole = converged(lyap, model, {{"compress", "never"}, {"shifts", "-9"}, {"tol", "1e-8"}});
  const Solved small = converged(lyap, model, {{"compress", "always"}, {"shifts", "-9"}, {"tol", "1e-8"}});
  assert_below(small.integer("rank"), 0.7 * whole.integer("rank"));
  assert_below(residual_of(small, model), 1e-8);
}

TEST(a_term_of_low_rank_joins_the_system_matrix) {
  const auto [A, E] = random_stable_pencil(15, 8);
  const Matrix U = random_matrix(15, 2, 9);
  const Matrix V = 0.1 * random_matrix(15, 2, 10);
  const Matrix B = random_matrix(15, 1, 11);
  for (const Settings& settings : both_routes) {
    const Solved solved =
        converged(lyap, {{"A", A - U * V.t()}, {"E", E}, {"U", U}, {"V", V}, {"B", B}}, settings);
    assert_below(relative_difference(solved.X(), kronecker_lyapunov(A, E, B * B.t())), 1e-9);
  }
}

TEST(the_result_does_not_depend_on_the_threads) {
  const Matrices model = example_matrices("fdm", 90, "AB");
  const Solved one = converged(lyap, model, {{"threads", "1"}, {"tol", "1e-4"}, {"compress", "never"}});
  const Solved three = converged(lyap, model, {{"threads", "3"}, {"tol", "1e-4"}, {"compress", "never"}});
  assert_below(relative_difference(one.array("Z"), three.array("Z")), 0);
}
