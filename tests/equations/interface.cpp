// The life of equations and solutions, and what the C interface refuses.
#include <array>
#include <cmath>

#include "support/solving.hpp"
#include "support/testing.hpp"

using namespace testing;

namespace {

const Matrix A{{-1, 4}, {0, -3}};
const Matrix B{{0}, {1}};
const Matrix X{{2.0 / 3, 1.0 / 6}, {1.0 / 6, 1.0 / 6}};

void expect_refusal(lrme_status status, const char* words) {
  assert_int_equal(status, LRME_INVALID_INPUT);
  assert_contains(lrme_last_message(), words);
}

}  // namespace

TEST(every_storage_order_gives_the_same_solution_twice) {
  const std::array<int32_t, 3> starts{0, 2, 3};
  const std::array<int32_t, 3> columns{1, 0, 1};
  const std::array<int64_t, 3> starts_from_1{1, 2, 4};
  const std::array<int64_t, 3> rows_from_1{1, 1, 2};
  const std::array<double, 3> by_rows{4, -1, -3};
  const std::array<double, 3> by_columns{-1, 4, -3};
  const std::array<double, 6> strided{-1, 4, 99, 0, -3, 99};
  std::array<lrme_matrix*, 4> forms{};
  lrme_matrix_from_csr(2, 2, 3, starts.data(), columns.data(), by_rows.data(), LRME_INT32_FROM_0, &forms[0]);
  lrme_matrix_from_csc(2, 2, 3, starts_from_1.data(), rows_from_1.data(), by_columns.data(),
                       LRME_INT64_FROM_1, &forms[1]);
  lrme_matrix_from_dense(2, 2, strided.data(), 3, LRME_ROW_MAJOR, &forms[2]);
  lrme_matrix_from_dense(2, 2, A.data(), 2, LRME_COLUMN_MAJOR, &forms[3]);
  for (lrme_matrix* form : forms) {
    for (const char* method : {"auto", "adi"}) {
      Equation equation(lyap, {{"B", B}}, {{"method", method}});
      assert_int_equal(lrme_set_matrix(equation.handle(), "a", form), LRME_OK);
      const Matrix first = equation.solve().X();
      assert_below(relative_difference(first, X), 1e-9);
      assert_below(relative_difference(equation.solve().X(), first), 0);
    }
    lrme_matrix_destroy(form);
  }
}

TEST(an_equation_follows_its_changes_and_keeps_its_analysis) {
  Equation equation(lyap, {{"A", A}, {"B", B}}, {{"method", "adi"}});
  const Solved first = equation.solve();
  assert_true(first.number("seconds_analysis") > 0);
  equation.set("Q", Matrix{{3}});
  const Solved weighted = equation.solve();
  assert_true(weighted.number("seconds_analysis") == 0);
  assert_below(relative_difference(weighted.X(), 3 * X), 1e-9);
  equation.set("E", 2 * Matrix::identity(2));
  assert_below(relative_difference(equation.solve().X(), 1.5 * X), 1e-9);
  equation.set("E", Matrix());
  equation.set("A", 3 * A);
  assert_below(relative_difference(equation.solve().X(), X), 1e-9);
  assert_below(relative_difference(first.X(), X), 1e-9);
}

TEST(a_monitor_sees_the_history_and_can_stop_the_solve) {
  Equation equation(lyap, example_matrices("heat", 8, "AEB"));
  std::vector<double> seen;
  const lrme_monitor stop_at_three = [](int64_t steps, double residual, int64_t, void* context) {
    static_cast<std::vector<double>*>(context)->push_back(residual);
    return steps >= 3 ? 1 : 0;
  };
  lrme_set_monitor(equation.handle(), stop_at_three, &seen);
  const Solved solved = equation.solve();
  assert_int_equal(solved.status, LRME_INTERRUPTED);
  assert_int_equal(solved.integer("rank"), 3);
  assert_int_equal(seen.size(), 3);
  assert_true(solved.array("history")(2, 1) == seen.back());
  assert_below(std::abs(solved.number("residual") / seen.back() - 1), 1e-6);
  lrme_set_monitor(equation.handle(), nullptr, nullptr);
  assert_int_equal(equation.solve().status, LRME_CONVERGED);
}

TEST(sizes_that_do_not_fit_are_named) {
  const Matrix C{{1, 0}};
  expect_refusal(solve(lyap, {{"B", B}}).status, "A is missing");
  expect_refusal(solve(lyap, {{"A", ones(2, 3)}, {"B", B}}).status, "A is 2 x 3");
  expect_refusal(solve(lyap, {{"A", A}, {"E", ones(3, 3)}, {"B", B}}).status, "E is 3 x 3");
  expect_refusal(solve(lyap, {{"A", A}, {"B", ones(3, 1)}}).status, "B is 3 x 1 but should have 2 rows");
  expect_refusal(solve(lyap, {{"A", A}, {"B", B}}, {{"transpose", "1"}}).status, "C is missing");
  expect_refusal(solve(lyap, {{"A", A}, {"B", B}, {"Q", ones(2, 2)}}).status,
                 "Q is 2 x 2 but should be 1 x 1");
  expect_refusal(solve(lyap, {{"A", A}, {"B", 1e200 * B}}).status, "too large");
  expect_refusal(solve(lyap, {{"A", A}, {"B", 1e-200 * B}}).status, "too small");
  expect_refusal(solve(care, {{"A", A}, {"B", B}, {"C", B}}).status, "transpose it");
  expect_refusal(solve(care, {{"A", A}, {"B", B}, {"C", C}, {"S", ones(2, 2)}}).status, "S is 2 x 2");
}

TEST(a_scalar_weight_is_a_multiple_of_the_identity) {
  // x' = u has X = sqrt(q r) I and K = sqrt(q / r) I.
  const Matrix I = Matrix::identity(2);
  Equation equation(care, {{"A", Matrix(2, 2)}, {"B", I}, {"C", I}, {"Q", Matrix{{9}}}}, {});
  assert_int_equal(lrme_set_number(equation.handle(), "R", 0.25), LRME_OK);
  expect_refusal(lrme_set_number(equation.handle(), "R", NAN), "should be finite");
  assert_below(frobenius_norm(equation.solve().array("K") - 6 * I), 1e-10);
}

TEST(a_refused_option_names_the_cause_and_changes_nothing) {
  Equation equation(lyap, {{"A", A}, {"B", B}}, {{"Max_Steps", "1"}, {"shifts", "-2"}});
  lrme_equation* handle = equation.handle();
  expect_refusal(lrme_set_option(handle, "tolerance", "1"), "did you mean 'tol'");
  expect_refusal(lrme_set_option(handle, "max-stpes", "1"), "did you mean 'max-steps'");
  expect_refusal(lrme_set_option(handle, "tol", "1,5e-8"), "a number from");
  expect_refusal(lrme_set_number(handle, "tol", NAN), "a number from");
  expect_refusal(lrme_set_number(handle, "max-steps", 2.5), "an integer");
  expect_refusal(lrme_set_option(handle, "method", "fast"), "auto, dense");
  expect_refusal(lrme_set_option(handle, "transpose", "maybe"), "true or false");
  expect_refusal(lrme_set_option(handle, "feedback-only", "true"), "does not apply to lyap");
  expect_refusal(lrme_set_option(handle, "shifts", "-1,-2+i3"), "numbers such as");
  expect_refusal(lrme_set_option(handle, "shifts", "-1,-2+3i"), "lacks its conjugate");
  expect_refusal(lrme_set_matrix(handle, "W", nullptr), "no matrix 'W'");
  const Solved solved = equation.solve();
  assert_int_equal(solved.status, LRME_NOT_CONVERGED);
  assert_int_equal(solved.integer("steps"), 1);
  expect_refusal(solve(lyap, {{"A", A}, {"B", B}}, {{"shifts", "-1,2"}}).status, "negative real part");
  assert_int_equal(solve(care, {{"A", A}, {"B", B}, {"C", B.t()}}, {{"method", "adi"}}).status,
                   LRME_UNSUPPORTED);
}

TEST(null_pointers_and_wrong_handles_are_refused) {
  Equation equation(lyap, {{"A", A}, {"B", B}});
  lrme_solution* solution = nullptr;
  double value = 0;
  expect_refusal(lrme_lyap_create(nullptr), "'equation' is NULL");
  expect_refusal(lrme_lyap_solve(nullptr, &solution), "'equation' is NULL");
  expect_refusal(lrme_lyap_solve(equation.handle(), nullptr), "'solution' is NULL");
  expect_refusal(lrme_care_solve(equation.handle(), &solution), "lrme_lyap_create");
  expect_refusal(lrme_set_option(equation.handle(), nullptr, "1"), "'name' is NULL");
  expect_refusal(lrme_set_matrix(equation.handle(), nullptr, nullptr), "'name' is NULL");
  expect_refusal(lrme_solution_number(nullptr, "residual", &value), "'solution' is NULL");
  assert_null(solution);
  const Solved solved = equation.solve();
  expect_refusal(lrme_solution_number(solved.handle.get(), "rank", &value), "lrme_solution_integer");
  expect_refusal(lrme_solution_number(solved.handle.get(), "K", &value), "no field 'K'");
  lrme_lyap_destroy(nullptr);
  lrme_solution_destroy(nullptr);
}

TEST(the_dense_method_is_refused_where_it_cannot_fit) {
  const Solved solved = solve(lyap, {{"A", inside_large(A, 5000)}, {"B", ones(5000, 1)}},
                              {{"method", "dense"}, {"memory-limit", "0.5"}});
  assert_int_equal(solved.status, LRME_OUT_OF_MEMORY);
}
