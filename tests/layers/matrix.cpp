// The matrix handles and the generated models, through the C interface.
#include <cmath>
#include <numbers>

#include "api/boundary.hpp"
#include "support/reference.hpp"
#include "support/testing.hpp"

using namespace lrme;
using testing::relative_difference;

namespace {

using Narrow = std::vector<std::int32_t>;
using Wide = std::vector<std::int64_t>;

const Matrix expected{{1, 0, 2}, {0, 3, 4}};
lrme_matrix* made = nullptr;

// The matrix that the last call has made, by way of its triplets.
Matrix take(lrme_status status) {
  assert_int_equal(status, LRME_OK);
  Index rows = 0;
  Index cols = 0;
  Index entries = 0;
  assert_int_equal(lrme_matrix_size(made, &rows, &cols, &entries), LRME_OK);
  Wide i(entries);
  Wide j(entries);
  Vector values(entries);
  assert_int_equal(lrme_matrix_to_triplets(made, i.data(), j.data(), values.data()), LRME_OK);
  lrme_matrix_destroy(made);
  Matrix A(rows, cols);
  for (Index k = 0; k < entries; ++k) A(i[k], j[k]) = values[k];
  return A;
}

void expect_refusal(lrme_status status, const char* cause) {
  assert_int_equal(status, LRME_INVALID_INPUT);
  assert_contains(lrme_last_message(), cause);
  assert_null(made);
}

lrme_status csr(const Wide& starts, const Wide& cols, const Vector& values) {
  return lrme_matrix_from_csr(2, 3, std::ssize(values), starts.data(), cols.data(), values.data(),
                              LRME_INT64_FROM_0, &made);
}

lrme_status csc(const Narrow& starts, const Narrow& rows, const Vector& values) {
  return lrme_matrix_from_csc(2, 3, std::ssize(values), starts.data(), rows.data(), values.data(),
                              LRME_INT32_FROM_1, &made);
}

lrme_status triplets(const Wide& rows, const Wide& cols, const Vector& values) {
  return lrme_matrix_from_triplets(2, 3, std::ssize(values), rows.data(), cols.data(), values.data(),
                                   LRME_INT64_FROM_1, &made);
}

lrme_status dense(const Vector& values, Index leading, lrme_order order) {
  return lrme_matrix_from_dense(2, 3, values.data(), leading, order, &made);
}

Matrix example(const char* name, Index size, const char* matrix) {
  lrme_model* model = nullptr;
  assert_int_equal(lrme_model_example(name, size, &model), LRME_OK);
  const lrme_status status = lrme_model_matrix(model, matrix, &made);
  lrme_model_destroy(model);
  return take(status);
}

// Values of f on the interior points of a grid with k points a side, x running fastest.
template <class Function>
Matrix sample(Index k, Index n, const Function& f) {
  const auto at = [&](Index i) { return static_cast<double>(i % k + 1) / static_cast<double>(k + 1); };
  Matrix u(n, 1);
  for (Index i = 0; i < n; ++i) u(i, 0) = f(at(i), at(i / k), at(i / k / k));
  return u;
}

// Central differences are exact for this function, which vanishes on the boundary.
double bump(double x) { return x * (1 - x); }
double convected(double x, double speed) { return -2 - speed * (1 - 2 * x); }

}  // namespace

TEST(every_storage_gives_the_same_matrix) {
  assert_below(relative_difference(take(csr({0, 2, 4}, {0, 2, 1, 2}, {1, 2, 3, 4})), expected), 0);
  assert_below(relative_difference(take(csc({1, 2, 3, 5}, {1, 2, 1, 2}, {1, 3, 2, 4})), expected), 0);
  assert_below(relative_difference(take(dense({1, 0, NAN, 0, 3, NAN, 2, 4}, 3, LRME_COLUMN_MAJOR)), expected),
               0);
  assert_below(relative_difference(take(dense({1, 0, 2, NAN, 0, 3, 4}, 4, LRME_ROW_MAJOR)), expected), 0);
}

TEST(unsorted_entries_are_sorted_and_duplicates_summed) {
  assert_below(relative_difference(take(csr({0, 3, 5}, {2, 0, 2, 2, 1}, {5, 1, -3, 4, 3})), expected), 0);
  assert_below(relative_difference(take(csc({1, 2, 3, 6}, {1, 2, 2, 1, 2}, {1, 3, 1, 2, 3})), expected), 0);
  assert_below(
      relative_difference(take(triplets({2, 1, 2, 1, 2}, {3, 3, 2, 1, 3}, {1, 2, 3, 1, 3})), expected), 0);
}

TEST(a_tall_row_major_matrix_is_copied_whole) {
  const Matrix A = testing::random_matrix(3, 200, 1);
  const Matrix copy = take(lrme_matrix_from_dense(200, 3, A.data(), 3, LRME_ROW_MAJOR, &made));
  assert_below(relative_difference(copy, A.t()), 0);
}

TEST(matrices_without_entries_need_no_arrays) {
  assert_int_equal(take(triplets({}, {}, {})).cols(), 3);
  assert_int_equal(take(csr({0, 0, 0}, {}, {})).rows(), 2);
  assert_int_equal(take(lrme_matrix_from_dense(5, 0, nullptr, 0, LRME_COLUMN_MAJOR, &made)).rows(), 5);
}

TEST(values_that_are_not_finite_are_refused_with_their_place) {
  expect_refusal(csr({0, 1, 2}, {0, 2}, {1, NAN}), "row 1, column 2 (counted from 0) is NaN");
  expect_refusal(csc({1, 1, 1, 2}, {2}, {INFINITY}), "row 2, column 3 (counted from 1) is infinite");
  expect_refusal(triplets({1}, {2}, {NAN}), "row 1, column 2");
  expect_refusal(triplets({1, 1}, {2, 2}, {1e308, 1e308}), "infinite");
  expect_refusal(dense({1, 2, 3, 4, NAN, 6}, 3, LRME_ROW_MAJOR), "row 1, column 1");
}

TEST(bad_indices_and_starts_are_refused) {
  expect_refusal(csr({0, 1, 2}, {0, 3}, {1, 2}), "entry 1 has the column index 3");
  expect_refusal(csc({1, 2, 2, 2}, {0}, {1}), "entry 1 has the row index 0");
  expect_refusal(triplets({INT64_MIN}, {1}, {1}), "out of range for 2 rows");
  expect_refusal(csr({1, 2, 3}, {0, 1}, {1, 2}), "first row start is 1");
  expect_refusal(csr({0, 3, 2}, {0, 1}, {1, 2}), "fall from 3 to 2");
  expect_refusal(csr({0, 1, 3}, {0, 1}, {1, 2}), "last row start is 3");
}

TEST(bad_sizes_and_null_pointers_are_refused) {
  const double value = 1;
  expect_refusal(csr({}, {0}, {1}), "'row_starts' is NULL");
  expect_refusal(triplets({1}, {}, {1}), "'col_indices' is NULL");
  expect_refusal(dense({}, 2, LRME_COLUMN_MAJOR), "'values' is NULL");
  expect_refusal(dense({1}, 2, LRME_ROW_MAJOR), "at least 3");
  expect_refusal(dense({1}, INT64_MAX / 2, LRME_COLUMN_MAJOR), "address space");
  expect_refusal(lrme_matrix_from_dense(-1, 1, &value, 1, LRME_ROW_MAJOR, &made), "negative");
  expect_refusal(lrme_matrix_from_dense(INT64_MAX, 1, &value, 1, LRME_ROW_MAJOR, &made), "too large");
  expect_refusal(lrme_matrix_from_triplets(1, 1, -1, nullptr, nullptr, &value, LRME_INT32_FROM_0, &made),
                 "negative");
  expect_refusal(lrme_matrix_from_dense(1, 1, &value, 1, LRME_ROW_MAJOR, nullptr), "'matrix' is NULL");
}

TEST(the_difference_examples_discretise_their_operators) {
  const Matrix u2 = sample(5, 25, [](double x, double y, double) { return bump(x) * bump(y); });
  const Matrix Au2 = sample(5, 25, [](double x, double y, double) {
    return convected(x, 100 * x) * bump(y) + bump(x) * convected(y, 1000 * y);
  });
  assert_below(relative_difference(example("fdm", 5, "A") * u2, Au2), 1e-14);

  const Matrix u3 = sample(4, 64, [](double x, double y, double z) { return bump(x) * bump(y) * bump(z); });
  const Matrix Au3 = sample(4, 64, [](double x, double y, double z) {
    return (convected(x, 10 * x) * bump(y) + bump(x) * convected(y, 1000 * y)) * bump(z) +
           bump(x) * bump(y) * convected(z, 10);
  });
  assert_below(relative_difference(example("cube", 4, "a") * u3, Au3), 1e-14);
}

TEST(the_heat_example_has_the_eigenvalue_of_linear_elements) {
  constexpr double pi = std::numbers::pi;
  constexpr double h = 0.2;
  const Matrix u = sample(4, 64, [](double x, double y, double z) {
    return std::sin(pi * x) * std::sin(pi * y) * std::sin(pi * z);
  });
  const double eigenvalue = -18 / (h * h) * (1 - std::cos(pi * h)) / (2 + std::cos(pi * h));
  assert_below(relative_difference(example("heat", 4, "A") * u, eigenvalue * example("heat", 4, "E") * u),
               1e-13);
}

TEST(the_toeplitz_example_has_its_band_and_normal_factors) {
  assert_below(
      relative_difference(example("toeplitz", 7, "A").block(1, 0, 1, 7), {{1, -2.8, -1, -1, -1, 0, 0}}), 0);
  const Matrix B = example("toeplitz", 2000, "B");
  const Matrix C = example("toeplitz", 2000, "C");
  assert_below(relative_difference(B.t() * B, Matrix::identity(5)), 0.1);
  assert_below(relative_difference(C * C.t(), 2000.0 * Matrix::identity(20)), 0.15);
}

TEST(an_unknown_example_or_an_absurd_size_is_refused) {
  lrme_model* model = nullptr;
  made = nullptr;
  expect_refusal(lrme_model_example("cubes", 0, &model), "the examples are cube, fdm");
  expect_refusal(lrme_model_example("cube", -1, &model), "must be positive");
  expect_refusal(lrme_model_example("cube", 3000000, &model), "too large");
}
