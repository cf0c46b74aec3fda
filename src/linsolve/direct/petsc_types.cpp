#include "linsolve/direct/petsc_types.hpp"

#include <algorithm>

#include "linsolve/shell.hpp"
#include "linsolve/systems.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

BlockOperator& operator_of(Mat matrix) {
  BlockOperator* context = nullptr;
  check(MatShellGetContext(matrix, &context));
  return *context;
}

BlockOperator& operator_of(PC pc) {
  Mat matrix = nullptr;
  check(PCGetOperators(pc, nullptr, &matrix));
  return operator_of(matrix);
}

// To PETSc a complex matrix is its real form, whose transpose is that of the conjugate transpose.
template <Op op>
PetscErrorCode apply_matrix(Mat matrix, Vec x, Vec y) {
  return guard_callback([&] {
    const BlockOperator& context = operator_of(matrix);
    ShiftedMatrix M = context.matrix.M;
    if constexpr (op == Op::transposed)
      M = {M.pencil, {std::conj(M.shift.a), std::conj(M.shift.e), std::conj(M.shift.m)}, flip(M.op)};
    map_values(x, y, [&](const double* X, double* Y) { multiply(M, X, Y, context.width); });
  });
}

PetscErrorCode apply_factors(PC pc, Vec b, Vec x) {
  return guard_callback([&] {
    BlockOperator& context = operator_of(pc);
    map_values(b, x, [&](const double* B, double* X) {
      try {
        context.matrix.factors->solve(B, X, context.width, context.matrix.M.op);
      } catch (...) {
        if (!context.keeps_failure) throw;
        context.failure = std::current_exception();
      }
    });
  });
}

PetscErrorCode apply_transposed_factors(PC pc, Vec b, Vec x) {
  return guard_callback([&] {
    const BlockOperator& context = operator_of(pc);
    const ShiftedMatrix& M = context.matrix.M;
    const Index size = context.layout.local * context.width;
    const auto conjugate = [&](double* values) {
      for (Index i = 1; M.shift.is_complex() && i < size; i += 2) values[i] = -values[i];
    };
    map_values(b, x, [&](const double* B, double* X) {
      Buffer conjugated(size);
      std::copy_n(B, size, conjugated.data());
      conjugate(conjugated.data());
      context.matrix.factors->solve(conjugated.data(), X, context.width, flip(M.op));
      conjugate(X);
    });
  });
}

PetscErrorCode view_matrix(Mat matrix, PetscViewer viewer) {
  return guard_callback([&] {
    const BlockOperator& context = operator_of(matrix);
    const ShiftedMatrix& M = context.matrix.M;
    const bool complex = M.shift.is_complex();
    print_line(viewer, text(describe(M.shift), M.op == Op::plain ? "" : ", transposed", ", of order ",
                            context.layout.global));
    print_line(viewer, text(complex ? "complex" : "real", " columns: ", context.width / (complex ? 2 : 1)));
  });
}

bool has_block_matrix(PC pc) {
  PetscBool is_so = PETSC_FALSE;
  check(PCGetOperatorsSet(pc, nullptr, &is_so));
  if (is_so == PETSC_FALSE) return false;
  Mat matrix = nullptr;
  PetscOperation product = nullptr;
  check(PCGetOperators(pc, nullptr, &matrix));
  check(PetscObjectTypeCompare(as_object(matrix), MATSHELL, &is_so));
  if (is_so == PETSC_TRUE) check(MatShellGetOperation(matrix, MATOP_MULT, &product));
  return product == as_operation(&apply_matrix<Op::plain>);
}

PetscErrorCode view_factors(PC pc, PetscViewer viewer) {
  return guard_callback([&] {
    if (has_block_matrix(pc)) print_line(viewer, operator_of(pc).matrix.factors->details());
  });
}

// A host may name the type for a Mat of its own, and then needs PETSc's kind of error.
PetscErrorCode set_up_factors(PC pc) {
  bool fits = false;
  PetscCall(guard_callback([&] { fits = has_block_matrix(pc); }));
  PetscCheck(fits, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "the preconditioner lrme takes only the matrices of lrme's direct solvers");
  return PetscErrorCode{};
}

// A shell under another name, since only PETSc's private headers show the operations of a PC.
PetscErrorCode create_direct_pc(PC pc) {
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetSetUp(pc, set_up_factors));
  PetscCall(PCShellSetApply(pc, apply_factors));
  PetscCall(PCShellSetApplyTranspose(pc, apply_transposed_factors));
  PetscCall(PCShellSetView(pc, view_factors));
  return PetscObjectChangeTypeName(as_object(pc), direct_pc_type);
}

}  // namespace

Owned<Mat, MatDestroy> create_block_matrix(BlockOperator& context) {
  const PetscInt local = petsc_int(context.layout.local * context.width);
  const PetscInt global = petsc_int(context.layout.global * context.width);
  Owned<Mat, MatDestroy> matrix;
  check(MatCreateShell(mpi_comm(context.layout.communicator), local, local, global, global, &context,
                       matrix.out()));
  check(MatShellSetOperation(matrix, MATOP_MULT, as_operation(&apply_matrix<Op::plain>)));
  check(MatShellSetOperation(matrix, MATOP_MULT_TRANSPOSE, as_operation(&apply_matrix<Op::transposed>)));
  check(MatShellSetOperation(matrix, MATOP_VIEW, as_operation(view_matrix)));
  return matrix;
}

void set_direct_type(PC pc) {
  static const PetscErrorCode registered = PCRegister(direct_pc_type, create_direct_pc);
  check(registered);
  check(PCSetType(pc, direct_pc_type));
}

}  // namespace lrme
