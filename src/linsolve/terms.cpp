#include "linsolve/terms.hpp"

namespace lrme {
namespace {

OwnedMat to_petsc(const Layout& layout, const Csr& rows, Op op) {
  petsc_int(rows.entries());
  const std::vector<PetscInt> starts(rows.starts.begin(), rows.starts.end());
  const std::vector<PetscInt> columns(rows.columns.begin(), rows.columns.end());
  const PetscInt local = petsc_int(layout.local);
  const PetscInt global = petsc_int(layout.global);
  OwnedMat matrix;
  check(MatCreate(mpi_comm(layout.communicator), matrix.out()));
  check(MatSetSizes(matrix, local, local, global, global));
  check(MatSetType(matrix, MATAIJ));
  // Only the call for the type that MATAIJ has become does anything.
  check(MatSeqAIJSetPreallocationCSR(matrix, starts.data(), columns.data(), rows.values.data()));
  check(MatMPIAIJSetPreallocationCSR(matrix, starts.data(), columns.data(), rows.values.data()));
  if (op == Op::plain) return matrix;
  OwnedMat transposed;
  check(MatTranspose(matrix, MAT_INITIAL_MATRIX, transposed.out()));
  return transposed;
}

double entries(Mat matrix) {
  MatInfo info{};
  check(MatGetInfo(matrix, MAT_GLOBAL_SUM, &info));
  return info.nz_used;
}

}  // namespace

// The real part's matrix takes the union of the patterns, and all other sums copy it.
Terms::Terms(const SparseMatrices& matrices, Op op) {
  OwnedMat& pattern = parts_[0].matrix;
  const auto like_a = [&](const Csr& X) {
    const bool same = X.starts == matrices.A->starts && X.columns == matrices.A->columns;
    return matrices.layout.communicator.max(same ? 0 : 1) == 0;
  };
  for (const Csr* rows : {matrices.A.get(), matrices.E.get(), matrices.M.get()}) {
    if (rows == nullptr) continue;
    Term& term = terms_.emplace_back(Term{to_petsc(matrices.layout, *rows, op)});
    check(MatGetTrace(term.matrix, &term.trace));
    if (pattern == nullptr) check(MatDuplicate(term.matrix, MAT_DO_NOT_COPY_VALUES, pattern.out()));
    if (!like_a(*rows)) check(MatAXPY(pattern, 1, term.matrix, DIFFERENT_NONZERO_PATTERN));
  }
  check(MatZeroEntries(pattern));
  for (Term& term : terms_) {
    if (entries(term.matrix) < entries(pattern)) term.structure = SUBSET_NONZERO_PATTERN;
  }
}

void Terms::combine(const Weights& weights, Mat sum) const {
  check(MatZeroEntries(sum));
  for (std::size_t i = 0; i < terms_.size(); ++i) {
    if (weights[i] != 0) check(MatAXPY(sum, weights[i], terms_[i].matrix, terms_[i].structure));
  }
}

OwnedMat Terms::combination(const Weights& weights) const {
  OwnedMat sum;
  check(MatDuplicate(parts_[0].matrix, MAT_SHARE_NONZERO_PATTERN, sum.out()));
  combine(weights, sum);
  return sum;
}

Mat Terms::part(int which, const Weights& weights) {
  Sum& sum = parts_[which];
  if (sum.matrix == nullptr) {
    sum.matrix = combination(weights);
  } else if (sum.weights != weights) {
    combine(weights, sum.matrix);
  }
  sum.weights = weights;
  return sum.matrix;
}

double Terms::trace(const Weights& weights) const {
  double sum = 0;
  for (std::size_t i = 0; i < terms_.size(); ++i) sum += weights[i] * terms_[i].trace;
  return sum;
}

}  // namespace lrme
