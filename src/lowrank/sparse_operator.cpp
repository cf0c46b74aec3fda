#include "lowrank/sparse_operator.hpp"

#include <petscmat.h>

#include <algorithm>
#include <vector>

#include "lowrank/blocks.hpp"
#include "lowrank/slabs.hpp"
#include "lowrank/vec.hpp"
#include "runtime/petsc.hpp"
#include "runtime/simd.hpp"

namespace lrme {
namespace {

// `groups` vectors of `width` columns of A X, from `column` on, in one pass over the entries. The last vector
// of a row overlaps the one before it. A mesh's numbering may scatter the rows of X, so they are fetched
// ahead.
template <Index width, Index groups>
[[gnu::always_inline]] inline void multiply_groups(const Csr& A, Index first, Index rows, const View& X,
                                                   Index column, Block& Y) {
  using Group [[gnu::vector_size(8 * width), gnu::aligned(8), gnu::may_alias]] = double;
  const Index* const starts = A.starts.data();
  const Index* const columns = A.columns.data();
  const double* const values = A.values.data();
  const double* const x = X.data + column;
  const Index step = X.row_step;
  const Index last = std::min((groups - 1) * width, X.cols - column - width);
  const Index ahead = std::min<Index>(48, A.entries() - starts[first + rows]);
  const Index cols = Y.cols();
  double* y = Y.row(first) + column;
  for (Index i = first; i < first + rows; ++i, y += cols) {
    Group sums[groups] = {};  // NOLINT(modernize-avoid-c-arrays): std::array would drop the attributes
    for (Index k = starts[i], end = starts[i + 1]; k < end; ++k) {
      if (width > 1) __builtin_prefetch(x + columns[k + ahead] * step + last);
      const double* const row = x + columns[k] * step;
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

LRME_VECTORIZED void multiply_rows(const Csr& A, Index first, Index rows, const View& X, Block& Y) {
  if (X.cols == 1) return multiply_groups<1, 1>(A, first, rows, X, 0, Y);
  if (X.cols == 2) return multiply_groups<2, 1>(A, first, rows, X, 0, Y);
  if (X.cols == 3) return multiply_groups<2, 2>(A, first, rows, X, 0, Y);
  for (Index column = 0; column < X.cols; column += 16) {
    const Index left = X.cols - column;
    if (left <= 4)
      multiply_groups<4, 1>(A, first, rows, X, column, Y);
    else if (left <= 8)
      multiply_groups<4, 2>(A, first, rows, X, column, Y);
    else if (left <= 12)
      multiply_groups<4, 3>(A, first, rows, X, column, Y);
    else
      multiply_groups<4, 4>(A, first, rows, X, column, Y);
  }
}

Block multiply(const Csr& A, const View& X) {
  if (X.col_step != 1 && X.cols > 1) return multiply(A, copy(X));
  Block Y(X.layout, X.cols);
  const Index per_row = A.entries() / std::max<Index>(A.rows, 1);
  for_strips(A.rows, {2 * per_row * X.cols, 2 * per_row + 2 * X.cols},
             [&](Index, Index first, Index rows) { multiply_rows(A, first, rows, X, Y); });
  return Y;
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

// PETSc exchanges the rows that other ranks need. Its MAIJ matrix applies A to a block stored by rows.
class SparseOperator::Distributed {
 public:
  Distributed(const Layout& layout, const Csr& rows) {
    const PetscInt local = petsc_int(layout.local);
    const PetscInt global = petsc_int(layout.global);
    petsc_int(rows.entries());
    const std::vector<PetscInt> starts(rows.starts.begin(), rows.starts.end());
    const std::vector<PetscInt> columns(rows.columns.begin(), rows.columns.end());
    check(MatCreateMPIAIJWithArrays(mpi_comm(layout.communicator), local, local, global, global,
                                    starts.data(), columns.data(), rows.values.data(), matrix_.out()));
  }

  [[nodiscard]] Block apply(const View& X, Op op) const {
    Block x = copy(X);
    Block y(X.layout, X.cols);
    if (X.cols == 0) return y;
    Owned<Mat, MatDestroy> by_rows;
    check(MatCreateMAIJ(matrix_, petsc_int(X.cols), by_rows.out()));
    check((op == Op::plain ? MatMult : MatMultTranspose)(by_rows, as_vec(x), as_vec(y)));
    return y;
  }

  [[nodiscard]] bool is_symmetric() const {
    Owned<Mat, MatDestroy> mirror;
    check(MatTranspose(matrix_, MAT_INITIAL_MATRIX, mirror.out()));
    PetscBool equal = PETSC_FALSE;
    check(MatEqual(matrix_, mirror, &equal));
    return equal == PETSC_TRUE;
  }

 private:
  Owned<Mat, MatDestroy> matrix_;
};

SparseOperator::SparseOperator(const Layout& layout, std::shared_ptr<const Csr> rows)
    : rows_(std::move(rows)),
      distributed_(layout.communicator.size() > 1 ? std::make_unique<Distributed>(layout, *rows_) : nullptr),
      symmetric_(distributed_ ? distributed_->is_symmetric() : equals_transpose(*rows_)) {}

SparseOperator::~SparseOperator() = default;

Block SparseOperator::apply(const View& X, Op op) const {
  if (distributed_) return distributed_->apply(X, op);
  if (op == Op::plain || symmetric_) return multiply(*rows_, X);
  if (!transposed_) transposed_ = std::make_unique<Csr>(transpose(*rows_));
  return multiply(*transposed_, X);
}

}  // namespace lrme
