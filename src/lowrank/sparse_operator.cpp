#include "lowrank/sparse_operator.hpp"

#include <algorithm>
#include <vector>

#include "lowrank/blocks.hpp"
#include "lowrank/halo.hpp"
#include "lowrank/slabs.hpp"
#include "lowrank/sparse_rows.hpp"
#include "runtime/simd.hpp"
#include "sparse/submatrix.hpp"

namespace lrme {
namespace {

// `groups` vectors of `width` columns of A X, from `column` on, in one pass over the entries. The last vector
// of a row overlaps the one before it. A mesh's numbering may scatter the rows of X, so they are fetched
// ahead. A's columns count X's rows from `offset` on, and those of other ranks are left out.
template <Index width, Index groups>
[[gnu::always_inline]] inline void multiply_groups(const Csr& A, Index offset, Index first, Index rows,
                                                   const View& X, Index column, Block& Y) {
  using Group [[gnu::vector_size(8 * width), gnu::aligned(8), gnu::may_alias]] = double;
  const Index* const starts = A.starts.data();
  const Index* const columns = A.columns.data();
  const double* const values = A.values.data();
  const double* const x = X.data + column;
  const Index step = X.row_step;
  const Index last = std::min((groups - 1) * width, X.cols - column - width);
  const Index ahead = std::min<Index>(48, A.entries() - starts[first + rows]);
  const Index cols = Y.cols();
  const auto own = static_cast<std::size_t>(A.rows);
  double* y = Y.row(first) + column;
  for (Index i = first; i < first + rows; ++i, y += cols) {
    Group sums[groups] = {};  // NOLINT(modernize-avoid-c-arrays): std::array would drop the attributes
    for (Index k = starts[i], end = starts[i + 1]; k < end; ++k) {
      if (width > 1) __builtin_prefetch(x + (columns[k + ahead] - offset) * step + last);
      const Index j = columns[k] - offset;
      if (static_cast<std::size_t>(j) >= own) continue;
      const double* const row = x + j * step;
#pragma GCC unroll 4
      for (Index g = 0; g < groups; ++g) {
        sums[g] += values[k] * *reinterpret_cast<const Group*>(row + (g + 1 < groups ? g * width : last));
      }
    }
#pragma GCC unroll 4
    for (Index g = 0; g < groups; ++g)
      *reinterpret_cast<Group*>(y + (g + 1 < groups ? g * width : last)) = sums[g];
  }
}

LRME_VECTORIZED void multiply_rows(const Csr& A, Index offset, Index first, Index rows, const View& X,
                                   Block& Y) {
  if (X.cols == 1) return multiply_groups<1, 1>(A, offset, first, rows, X, 0, Y);
  if (X.cols == 2) return multiply_groups<2, 1>(A, offset, first, rows, X, 0, Y);
  if (X.cols == 3) return multiply_groups<2, 2>(A, offset, first, rows, X, 0, Y);
  for (Index column = 0; column < X.cols; column += 16) {
    const Index left = X.cols - column;
    if (left <= 4)
      multiply_groups<4, 1>(A, offset, first, rows, X, column, Y);
    else if (left <= 8)
      multiply_groups<4, 2>(A, offset, first, rows, X, column, Y);
    else if (left <= 12)
      multiply_groups<4, 3>(A, offset, first, rows, X, column, Y);
    else
      multiply_groups<4, 4>(A, offset, first, rows, X, column, Y);
  }
}

Block multiply(const Csr& A, Index offset, const View& X) {
  if (X.col_step != 1 && X.cols > 1) return multiply(A, offset, copy(X));
  Block Y(X.layout, X.cols);
  const Index per_row = A.entries() / std::max<Index>(A.rows, 1);
  for_strips(A.rows, {2 * per_row * X.cols, 2 * per_row + 2 * X.cols},
             [&](Index, Index first, Index rows) { multiply_rows(A, offset, first, rows, X, Y); });
  return Y;
}

// The entries in this rank's own columns. On one rank that needs no copy.
std::shared_ptr<const Csr> diagonal_block(const Layout& layout, const std::shared_ptr<const Csr>& rows) {
  if (layout.local == layout.global) return rows;
  return std::make_shared<const Csr>(submatrix(*rows, 0, layout.first, layout.local, layout.local));
}

// Walks the rows in order; the mirror image of each entry must then be the next unvisited one of its row.
bool equals_transpose(const Csr& A) {
  std::vector<Index> next = A.starts;
  for (Index i = 0; i < A.rows; ++i) {
    for (Index k = A.starts[i]; k < A.starts[i + 1]; ++k) {
      const Index j = A.columns[k];
      const Index mirror = next[j]++;
      if (mirror == A.starts[j + 1] || A.columns[mirror] != i || A.values[mirror] != A.values[k])
        return false;
    }
  }
  return true;
}

}  // namespace

// The entries in other ranks' columns, which count the rows of a halo here.
class SparseOperator::Border {
 public:
  Border(const Layout& layout, const Csr& rows) : halo_(layout, foreign(layout, rows.columns)) {
    for (Index i = 0; i < rows.rows; ++i) {
      for (Index k = rows.starts[i]; k < rows.starts[i + 1]; ++k) {
        if (!owns(layout, rows.columns[k]))
          entries_.push_back({i, halo_.place_of(rows.columns[k]), rows.values[k]});
      }
    }
  }

  // Y += op(border) X, for an X without gaps.
  void add_product(Block& Y, const double* X, Op op) const {
    const Index width = Y.cols();
    std::vector<double> copies(halo_.size() * width);
    const auto add_row = [&](double* y, double value, const double* x) {
      for (Index c = 0; c < width; ++c) y[c] += value * x[c];
    };
    if (op == Op::plain) {
      halo_.fetch(X, copies.data(), width);
      for (const auto& [i, j, value] : entries_) add_row(Y.row(i), value, copies.data() + j * width);
    } else {
      for (const auto& [i, j, value] : entries_) add_row(copies.data() + j * width, value, X + i * width);
      halo_.add_back(copies.data(), Y.data(), width);
    }
  }

  [[nodiscard]] bool mirrors_the_others() const {
    const Layout& layout = halo_.layout();
    std::vector<Triplet> own;
    std::vector<Triplet> mirrored;
    for (const auto& [i, j, value] : entries_) {
      own.push_back({i, halo_.rows()[j], value});
      mirrored.push_back({halo_.rows()[j], layout.first + i, value});
    }
    return assemble(layout, std::move(mirrored)) == csr_from_triplets(layout.local, layout.global, own);
  }

 private:
  Halo halo_;
  std::vector<Triplet> entries_;
};

SparseOperator::SparseOperator(const Layout& layout, std::shared_ptr<const Csr> rows)
    : rows_(std::move(rows)) {
  if (layout.communicator.size() > 1) border_ = std::make_unique<Border>(layout, *rows_);
  symmetric_ = !layout.communicator.any((border_ && !border_->mirrors_the_others()) ||
                                        !equals_transpose(*diagonal_block(layout, rows_)));
}

SparseOperator::~SparseOperator() = default;

Block SparseOperator::apply(const View& X, Op op) const {
  if (symmetric_) op = Op::plain;
  const bool has_gaps = X.row_step != X.cols || (X.col_step != 1 && X.cols > 1);
  if (border_ && has_gaps && X.cols > 0) return apply(copy(X), op);
  if (op == Op::transposed && !transposed_)
    transposed_ = std::make_unique<Csr>(transpose(*diagonal_block(X.layout, rows_)));
  Block Y = op == Op::plain ? multiply(*rows_, X.layout.first, X) : multiply(*transposed_, 0, X);
  if (border_) border_->add_product(Y, X.data, op);
  return Y;
}

}  // namespace lrme
