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

// `width` columns of row i of A X.
template <Index width>
void multiply_group(const Csr& A, Index i, const View& X, Index column, double* y) {
  using Group [[gnu::vector_size(8 * width), gnu::aligned(8), gnu::may_alias]] = double;
  Group sum = {};
  for (Index k = A.starts[i]; k < A.starts[i + 1]; ++k) {
    sum += A.values[k] * *reinterpret_cast<const Group*>(X.data + A.columns[k] * X.row_step + column);
  }
  *reinterpret_cast<Group*>(y + column) = sum;
}

// The last group of a row overlaps the one before it. A mesh's numbering may scatter the rows of X that are
// needed, so they are fetched ahead.
template <Index width>
void multiply_groups(const Csr& A, Index first, Index rows, const View& X, Block& Y) {
  constexpr Index ahead = 8;
  for (Index i = first; i < first + rows; ++i) {
    if (width > 1 && i + ahead < A.rows) {
      for (Index k = A.starts[i + ahead]; k < A.starts[i + ahead + 1]; ++k) {
        __builtin_prefetch(X.data + A.columns[k] * X.row_step);
        __builtin_prefetch(X.data + A.columns[k] * X.row_step + X.cols - 1);
      }
    }
    for (Index j = 0; j < X.cols; j += width)
      multiply_group<width>(A, i, X, std::min(j, X.cols - width), Y.row(i));
  }
}

LRME_VECTORIZED void multiply_rows(const Csr& A, Index first, Index rows, const View& X, Block& Y) {
  if (X.cols >= 4) return multiply_groups<4>(A, first, rows, X, Y);
  if (X.cols >= 2) return multiply_groups<2>(A, first, rows, X, Y);
  multiply_groups<1>(A, first, rows, X, Y);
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
