#include "lowrank/sparse_operator.hpp"

#include <petscmat.h>

#include <array>
#include <vector>

#include "lowrank/blocks.hpp"
#include "lowrank/slabs.hpp"
#include "lowrank/vec.hpp"
#include "runtime/petsc.hpp"
#include "runtime/simd.hpp"

namespace lrme {
namespace {

// Row i of A X, in groups of `width` columns from `column` on. Returns the first column that is left.
template <Index width>
Index multiply_groups(const Csr& A, Index i, const View& X, Index column, double* y) {
  for (; column + width <= X.cols; column += width) {
    std::array<double, width> sum{};
    for (Index k = A.starts[i]; k < A.starts[i + 1]; ++k) {
      const double* x = X.data + A.columns[k] * X.row_step + column;
#pragma GCC unroll 8
      for (Index j = 0; j < width; ++j) sum[j] += A.values[k] * x[j];
    }
    std::copy_n(sum.begin(), width, y + column);
  }
  return column;
}

LRME_VECTORIZED void multiply_rows(const Csr& A, Index first, Index rows, const View& X, Block& Y) {
  for (Index i = first; i < first + rows; ++i) {
    Index column = multiply_groups<8>(A, i, X, 0, Y.row(i));
    column = multiply_groups<4>(A, i, X, column, Y.row(i));
    column = multiply_groups<2>(A, i, X, column, Y.row(i));
    multiply_groups<1>(A, i, X, column, Y.row(i));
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
