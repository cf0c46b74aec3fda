/* A PETSc application hands over its own Mat, without a copy: heat is carried along a pipe, x' = A x + b u,
 * and the Gramian X = Z Z' solves A X + X A' + b b' = 0. It chooses the solver for the shifted matrices
 * in code; options such as -lrme_ksp_type gmres override that. */
#include <lrme_petsc.h>

enum { N = 500 };

/* A = tridiag(3, -2, -1), and the input b heats the first cell. */
static PetscErrorCode assemble(Mat* A, Mat* b) {
  const PetscScalar stencil[3] = {3, -2, -1};
  PetscInt first = 0, end = 0;
  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, N, N, 3, NULL, 2, NULL, A));
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, N, 1, NULL, b));
  PetscCall(MatGetOwnershipRange(*A, &first, &end));
  for (PetscInt i = first; i < end; ++i) {
    const PetscInt cols[3] = {i - 1, i, i + 1 < N ? i + 1 : -1};
    PetscCall(MatSetValues(*A, 1, &i, 3, cols, stencil, INSERT_VALUES));
    PetscCall(MatSetValue(*b, i, 0, i == 0, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyBegin(*b, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*b, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

static PetscErrorCode choose_solver(KSP ksp, void* context) {
  PC pc = NULL;
  PetscFunctionBeginUser;
  PetscCall(KSPSetType(ksp, KSPBCGS));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCASM));
  PetscCall(PCASMSetOverlap(pc, *(const PetscInt*)context));
  PetscFunctionReturn(0);
}

/* 2 trace(Z'A Z), from this rank's rows of Z. By the trace of the equation it is -b'b = -1. */
static PetscErrorCode loss_of(Mat A, const lrme_solution* solution, PetscScalar* loss) {
  int64_t n = 0, rank = 0;
  const double* values = NULL;
  Mat Z = NULL, AZ = NULL, ZAZ = NULL;
  PetscFunctionBeginUser;
  PetscCheck(lrme_solution_array(solution, "L", &n, &rank, &values) == LRME_OK, PETSC_COMM_WORLD,
             PETSC_ERR_LIB, "%s", lrme_last_message());
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, (PetscInt)n, PETSC_DECIDE, N, (PetscInt)rank,
                           (PetscScalar*)values, &Z));
  PetscCall(MatMatMult(A, Z, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &AZ));
  PetscCall(MatTransposeMatMult(Z, AZ, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &ZAZ));
  PetscCall(MatGetTrace(ZAZ, loss));
  *loss *= 2;
  PetscCall(MatDestroy(&ZAZ));
  PetscCall(MatDestroy(&AZ));
  PetscCall(MatDestroy(&Z));
  PetscFunctionReturn(0);
}

int main(int argc, char** argv) {
  lrme_petsc_pencil pencil = {NULL, NULL};
  Mat b = NULL;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(assemble(&pencil.A, &b));

  PetscInt overlap = 2;
  lrme_matrix* B = NULL;
  lrme_equation* lyap = NULL;
  lrme_solution* solution = NULL;
  const int failed = lrme_matrix_from_petsc(b, PETSC_FALSE, &B) || lrme_equation_create("lyap", &lyap) ||
                     lrme_set_petsc_pencil(lyap, "A", &pencil) || lrme_set_matrix(lyap, "B", B) ||
                     lrme_set_petsc_ksp(lyap, choose_solver, &overlap) ||
                     !lrme_succeeded(lrme_solve(lyap, &solution));
  PetscCheck(!failed, PETSC_COMM_SELF, PETSC_ERR_LIB, "%s", lrme_last_message());

  PetscScalar loss = 0;
  PetscCall(loss_of(pencil.A, solution, &loss));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "2 trace(A X) = %.8f\n", loss));
  lrme_solution_destroy(solution);
  lrme_equation_destroy(lyap);
  lrme_matrix_destroy(B);
  PetscCall(MatDestroy(&b));
  PetscCall(MatDestroy(&pencil.A));
  PetscCall(PetscFinalize());
  return PetscAbsScalar(loss + 1) < 1e-8 ? 0 : 1;
}
