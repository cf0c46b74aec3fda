// The kernels of every instruction set that this processor has.
#include "lowrank/kernels/kernels.hpp"

#include <limits>
#include <numeric>

#include "layers/linsolve_matrices.hpp"
#include "support/testing.hpp"

using namespace lrme;

namespace {

template <class Real>
Complex scalar(const Real* values, Index parts) {
  return {values[0], parts == 2 ? values[1] : 0};
}

template <class Real>
std::vector<Real> random_values(Index rows, Index cols) {
  const Block X = random_block(rows, cols);
  return {X.data(), X.row(rows)};
}

// The rows of C and B are taken in reverse, and a gap after each row of C must stay as it is.
template <class Real>
void expect_product(const KernelsOf<Real>& kernels, Index parts, Index rows, Index width) {
  const Index depth = 5;
  const Index step = width + 1;
  const std::vector<Real> A = random_values<Real>(depth, rows * parts);
  std::vector<Real> B = random_values<Real>(depth, width);
  const std::vector<Real> S = random_values<Real>(rows, step);
  std::vector<Real> C = S;
  std::vector<int> C_places(rows);
  std::vector<int> B_places(depth);
  std::iota(C_places.rbegin(), C_places.rend(), 0);
  std::iota(B_places.rbegin(), B_places.rend(), 0);
  kernels.multiply({{C.data(), step},
                    {C.data(), step},
                    {A.data(), parts, rows * parts},
                    {B.data(), width},
                    rows,
                    depth,
                    width,
                    0,
                    C_places.data(),
                    B_places.data()});
  for (Index i = 0; i < rows; ++i) {
    const Index first = C_places[i] * step;
    for (Index j = 0; j < width; j += parts) {
      Complex expected = scalar(&S[first + j], parts);
      for (Index l = 0; l < depth; ++l)
        expected -= scalar(&A[(l * rows + i) * parts], parts) * scalar(&B[B_places[l] * width + j], parts);
      assert_below(std::abs(scalar(&C[first + j], parts) - expected),
                   8 * std::numeric_limits<Real>::epsilon());
    }
    assert_true(C[first + width] == S[first + width]);
  }
}

template <class Real>
void expect_products(Index parts) {
  const bool any_width = parts == 1 && std::is_same_v<Real, double>;
  for (const KernelsOf<Real>& kernels : available_kernels<Real>(parts == 2)) {
    for (Index rows = 1; rows <= 17; ++rows) {
      for (Index width = 1; width <= 7 * kernels.lanes; ++width) {
        if (any_width || width % kernels.lanes == 0) expect_product(kernels, parts, rows, width);
      }
    }
  }
}

void expect_recurrence(const Kernels& kernels, Index parts, Index width) {
  const Index rows = 6;
  const Block C = random_block(rows, 3 * parts);
  const Block B = random_block(rows, width);
  Block X(Layout(rows), width);
  kernels.recur({{X.data(), width}, B.data(), {C.data(), C.cols(), parts}, true, 2, 0, rows, width});
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < width; j += parts) {
      Complex expected = scalar(C.row(i), parts) * scalar(B.row(i) + j, parts);
      for (Index t = 1; t <= std::min<Index>(i, 2); ++t) {
        expected -= scalar(C.row(i) + t * parts, parts) * scalar(X.row(i - t) + j, parts);
      }
      assert_below(std::abs(scalar(X.row(i) + j, parts) - expected), 1e-15);
    }
  }
}

}  // namespace

TEST(products_agree_with_plain_loops_in_both_precisions) {
  for (const Index parts : {1, 2}) {
    expect_products<double>(parts);
    expect_products<float>(parts);
  }
}

TEST(recurrences_agree_with_plain_loops) {
  for (const Index parts : {1, 2}) {
    for (const Kernels& kernels : available_kernels(parts == 2)) {
      for (Index count = 1; count <= 17; ++count) expect_recurrence(kernels, parts, count * parts);
    }
  }
}

TEST(rows_are_gathered_added_and_scattered_without_touching_their_neighbours) {
  const std::vector<int> places{3, 1};
  const std::vector<int> exchange{1, 0};
  for (const Kernels& kernels : available_kernels(false)) {
    for (Index width = 1; width <= 17; ++width) {
      const Block before = random_block(5, width);
      Block after = random_block(5, width);
      Block padded = random_block(4, round_up(width, kernels.lanes));
      const Rows rows{padded.data(), padded.cols()};
      for (const Index first : {0, 2})
        kernels.gather(rows.from(first), before.data(), width, places.data(), 2);
      kernels.add(rows.from(2), rows, exchange.data(), 2);
      kernels.scatter(rows, after.data(), width, places.data(), 2);
      for (Index k = 0; k < 5 * width; ++k) {
        const double sum = before.row(1)[k % width] + before.row(3)[k % width];
        assert_true(after.data()[k] == (k / width % 2 == 1 ? sum : before.data()[k]));
      }
    }
  }
}
