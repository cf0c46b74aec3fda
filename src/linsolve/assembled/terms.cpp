#include "linsolve/assembled/terms.hpp"

#include <algorithm>

#include "linsolve/cost_model.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

struct PetscRows {
  std::vector<PetscInt> starts;
  std::vector<PetscInt> columns;
};

// On a new communicator of the same ranks, which PETSc frees with the last object on it.
PetscErrorCode create_apart(MPI_Comm comm, Mat* matrix) {
  MPI_Comm fresh = MPI_COMM_NULL;
  MPI_Comm counted = MPI_COMM_NULL;
  check_mpi(MPI_Comm_dup(comm, &fresh));
  PetscErrorCode code = PetscCommDuplicate(fresh, &counted, nullptr);
  MPI_Comm_free(&fresh);
  if (code == 0) code = MatCreate(counted, matrix);
  static_cast<void>(PetscCommDestroy(&counted));
  return code;
}

OwnedMat from_rows(const Layout& layout, Index block_size, const PetscRows& rows, const double* values,
                   bool apart = false) {
  const PetscInt local = petsc_int(block_size * layout.local);
  const PetscInt global = petsc_int(block_size * layout.global);
  OwnedMat matrix;
  layout.communicator.barrier();
  MPI_Comm comm = mpi_comm(layout.communicator);
  check(apart ? create_apart(comm, matrix.out()) : MatCreate(comm, matrix.out()));
  check(MatSetSizes(matrix, local, local, global, global));
  check(MatSetBlockSize(matrix, petsc_int(block_size)));
  check(MatSetType(matrix, MATAIJ));
  // Only the call for the type that MATAIJ has become does anything.
  check(MatSeqAIJSetPreallocationCSR(matrix, rows.starts.data(), rows.columns.data(), values));
  check(MatMPIAIJSetPreallocationCSR(matrix, rows.starts.data(), rows.columns.data(), values));
  return matrix;
}

OwnedMat to_petsc(const Layout& layout, const Csr& X, Op op) {
  petsc_int(std::max(X.entries(), X.cols));
  OwnedMat matrix = from_rows(
      layout, 1, {{X.starts.begin(), X.starts.end()}, {X.columns.begin(), X.columns.end()}}, X.values.data());
  if (op == Op::plain) return matrix;
  OwnedMat transposed;
  check(MatTranspose(matrix, MAT_INITIAL_MATRIX, transposed.out()));
  return transposed;
}

OwnedMat zero_diagonal(const Layout& layout) {
  PetscRows rows{{0}, {}};
  for (Index i = 0; i < layout.local; ++i) {
    rows.columns.push_back(petsc_int(layout.first + i));
    rows.starts.push_back(petsc_int(i + 1));
  }
  return from_rows(layout, 1, rows, nullptr);
}

// R and I have the same pattern.
OwnedMat real_form(const Layout& layout, Mat R, Mat I) {
  PetscRows rows{{0}, {}};
  std::vector<double> values;
  petsc_int(2 * layout.global);
  for (PetscInt i = petsc_int(layout.first); i < layout.first + layout.local; ++i) {
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const PetscScalar* re = nullptr;
    const PetscScalar* im = nullptr;
    check(MatGetRow(R, i, &count, &columns, &re));
    check(MatGetRow(I, i, nullptr, nullptr, &im));
    for (const bool upper : {true, false}) {
      for (PetscInt k = 0; k < count; ++k) {
        rows.columns.insert(rows.columns.end(), {2 * columns[k], 2 * columns[k] + 1});
        values.insert(values.end(), {upper ? re[k] : im[k], upper ? -im[k] : re[k]});
      }
      rows.starts.push_back(petsc_int(std::ssize(values)));
    }
    check(MatRestoreRow(I, i, nullptr, nullptr, &im));
    check(MatRestoreRow(R, i, &count, &columns, &re));
  }
  return from_rows(layout, 2, rows, values.data());
}

Index most_entries(const SparseMatrices& matrices) {
  return std::max(matrices.A->entries(), matrices.E->entries());
}

bool has_diagonal(const Layout& layout, const Csr& X) {
  for (Index i = 0; i < X.rows; ++i) {
    const auto row = X.columns.begin() + X.starts[i];
    if (!std::binary_search(row, X.columns.begin() + X.starts[i + 1], layout.first + i)) return false;
  }
  return true;
}

double entries(Mat matrix) {
  MatInfo info{};
  check(MatGetInfo(matrix, MAT_GLOBAL_SUM, &info));
  return info.nz_used;
}

}  // namespace

bool is_complex(const Weights& weights) {
  return std::ranges::any_of(weights, [](Complex weight) { return weight.imag() != 0; });
}

Weights real_relative(Weights weights) {
  if (!is_complex(weights)) return weights;
  const bool quadratic = weights[2] != 0.0;
  const double sign = weights[0].real() < 0 ? -1 : 1;
  for (Complex& weight : weights)
    weight = (quadratic || sign * weight.real() > 0 ? sign : -sign) * std::abs(weight);
  return weights;
}

double total_entries(const SparseMatrices& matrices) {
  return static_cast<double>(matrices.layout.communicator.total(most_entries(matrices)));
}

void count_iterations(Index iterations, double entries, Index width) {
  count_inner_iterations(iterations);
  const double passed =
      cost_model::passes_per_iteration * entries * static_cast<double>(iterations * width * width);
  count_petsc_work(2 * passed, cost_model::bytes_per_entry * passed);
}

AssembledTerms::AssembledTerms(const SparseMatrices& matrices, Op op)
    : layout_(matrices.layout),
      symmetric_(matrices.symmetric),
      local_entries_(static_cast<double>(most_entries(matrices))) {
  const Csr& A = *matrices.A;
  for (const Csr* X : {&A, matrices.E.get(), matrices.M.get()}) {
    if (X == nullptr) continue;
    Term& term = terms_.emplace_back(Term{to_petsc(layout_, *X, op)});
    check(MatGetTrace(term.matrix, &term.trace));
    if (real_ == nullptr) check(MatDuplicate(term.matrix, MAT_DO_NOT_COPY_VALUES, real_.out()));
    if (layout_.communicator.any(X->starts != A.starts || X->columns != A.columns)) {
      check(MatAXPY(real_, 1, term.matrix, DIFFERENT_NONZERO_PATTERN));
    }
  }
  // Without a place for each pivot, an incomplete factorisation is an error and not a failed attempt.
  if (layout_.communicator.any(!has_diagonal(layout_, A) && !has_diagonal(layout_, *matrices.E)))
    check(MatAXPY(real_, 1, zero_diagonal(layout_), DIFFERENT_NONZERO_PATTERN));
  for (Term& term : terms_) {
    if (entries(term.matrix) < entries(real_)) term.structure = SUBSET_NONZERO_PATTERN;
  }
}

void AssembledTerms::combine(const Weights& weights, Complex factor, Mat sum) const {
  check(MatZeroEntries(sum));
  for (std::size_t i = 0; i < terms_.size(); ++i) {
    const double weight = (factor * weights[i]).real();
    if (weight != 0) check(MatAXPY(sum, weight, terms_[i].matrix, terms_[i].structure));
  }
}

OwnedMat AssembledTerms::combination(const Weights& weights) const {
  const auto part = [&](Complex factor) {
    OwnedMat sum;
    layout_.communicator.barrier();
    check(MatDuplicate(real_, MAT_SHARE_NONZERO_PATTERN, sum.out()));
    combine(weights, factor, sum);
    return sum;
  };
  OwnedMat R = part(1);
  return is_complex(weights) ? real_form(layout_, R, part({0, -1})) : std::move(R);
}

OwnedMat AssembledTerms::combination_apart(const Weights& weights) const {
  const OwnedMat matrix = combination(weights);
  const Index parts = is_complex(weights) ? 2 : 1;
  PetscRows rows{{0}, {}};
  std::vector<double> values;
  for (PetscInt i = petsc_int(parts * layout_.first); i < parts * (layout_.first + layout_.local); ++i) {
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const PetscScalar* row = nullptr;
    check(MatGetRow(matrix, i, &count, &columns, &row));
    rows.columns.insert(rows.columns.end(), columns, columns + count);
    values.insert(values.end(), row, row + count);
    rows.starts.push_back(petsc_int(std::ssize(values)));
    check(MatRestoreRow(matrix, i, &count, &columns, &row));
  }
  return from_rows(layout_, parts, rows, values.data(), true);
}

Mat AssembledTerms::current(const Weights& weights) {
  if (std::exchange(current_, {}) != weights) {
    complex_ = {};
    if (is_complex(weights)) {
      complex_ = combination(weights);
    } else {
      layout_.communicator.barrier();
      combine(weights, 1, real_);
    }
  }
  current_ = weights;
  return is_complex(weights) ? complex_ : real_;
}

Normalized AssembledTerms::normalized(Shift shift) const {
  const auto divided_by = [&](Complex scale) {
    return Normalized{scale, {shift.a / scale, shift.e / scale, shift.m / scale}};
  };
  const Normalized matrix = divided_by(shift.a != 0.0 ? shift.a : (shift.e != 0.0 ? shift.e : shift.m));
  const Weights real = real_relative(matrix.weights);
  double trace = 0;
  for (std::size_t i = 0; i < terms_.size(); ++i) trace += real[i].real() * terms_[i].trace;
  return trace < 0 ? divided_by(-matrix.scale) : matrix;
}

}  // namespace lrme
