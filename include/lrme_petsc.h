/* lrme for a PETSc application: hands a Mat to an equation. All of it is inline, so that it is compiled
 * against the application's own PETSc, which must be the real one that lrme was built with.
 */
#ifndef LRME_PETSC_H
#define LRME_PETSC_H

#include <lrme.h>
#include <petscksp.h>

/* The pair (A, E), with the same rows on each rank. E is invertible, or NULL for the identity. */
typedef struct lrme_petsc_pencil {
  Mat A;
  Mat E;
} lrme_petsc_pencil;

/* Gives the equation the pencil `name`, "A" or "A2", and the communicator of its matrices. They are not
 * copied: the struct and its matrices must outlive the solves. Each shift gets a KSP with the options prefix
 * lrme_ on the matrix A + s E, in real form where s is complex. It is a direct solver unless options say
 * otherwise. */
static inline lrme_status lrme_set_petsc_pencil(lrme_equation* equation, const char* name,
                                                lrme_petsc_pencil* pencil);

/* A copy of this rank's rows of a Mat, or of their transpose, as C is wanted. For A and E this takes more
 * memory than a pencil, but lets lrme see their structure and use its own solvers. */
static inline lrme_status lrme_matrix_from_petsc(Mat M, PetscBool transposed, lrme_matrix** matrix);

/* What follows is the implementation. */

typedef struct lrme_petsc_entries {
  PetscCount count;
  PetscInt *rows, *cols; /* NULL while they are only counted */
  PetscScalar* values;
} lrme_petsc_entries;

static inline void lrme_petsc_put(lrme_petsc_entries* entries, PetscInt row, PetscInt col,
                                  PetscScalar value) {
  if (entries->rows) {
    entries->rows[entries->count] = row;
    entries->cols[entries->count] = col;
    entries->values[entries->count] = value;
  }
  ++entries->count;
}

/* Adds (re + i im) M in the rows of `like`; a NULL M is the identity. With two parts, an entry z becomes the
 * block [Re z, -Im z; Im z, Re z]. */
static inline PetscErrorCode lrme_petsc_add(lrme_petsc_entries* entries, Mat like, Mat M, PetscInt parts,
                                            double re, double im) {
  PetscInt first = 0, end = 0;
  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(like, &first, &end));
  for (PetscInt i = first; i < end; ++i) {
    const PetscScalar one = 1, *values = &one;
    const PetscInt* cols = &i;
    PetscInt count = 1;
    if (M) PetscCall(MatGetRow(M, i, &count, &cols, &values));
    for (PetscInt k = 0; k < count * parts; ++k) {
      const PetscInt part = k % parts, row = parts * i + part, col = parts * cols[k / parts];
      lrme_petsc_put(entries, row, col + part, re * values[k / parts]);
      if (im != 0) lrme_petsc_put(entries, row, col + 1 - part, (part ? im : -im) * values[k / parts]);
    }
    if (M) PetscCall(MatRestoreRow(M, i, &count, &cols, &values));
  }
  PetscFunctionReturn(0);
}

/* Lists the entries of a A + e E. The caller frees the three arrays together. */
static inline PetscErrorCode lrme_petsc_list(const lrme_petsc_pencil* pencil, double a, double re, double im,
                                             lrme_petsc_entries* entries) {
  const PetscInt parts = im != 0 ? 2 : 1;
  PetscFunctionBeginUser;
  PetscCall(PetscMemzero(entries, sizeof *entries));
  for (int pass = 0; pass < 2; ++pass) {
    const PetscCount room = entries->count + 1;
    if (pass == 1)
      PetscCall(PetscMalloc3(room, &entries->rows, room, &entries->cols, room, &entries->values));
    entries->count = 0;
    if (a != 0) PetscCall(lrme_petsc_add(entries, pencil->A, pencil->A, parts, a, 0));
    if (re != 0 || im != 0) PetscCall(lrme_petsc_add(entries, pencil->A, pencil->E, parts, re, im));
  }
  PetscFunctionReturn(0);
}

static inline PetscErrorCode lrme_petsc_create_ksp(const lrme_petsc_pencil* pencil, double a, double re,
                                                   double im, KSP* ksp) {
  MPI_Comm comm = PetscObjectComm((PetscObject)pencil->A);
  const PetscInt parts = im != 0 ? 2 : 1;
  lrme_petsc_entries entries;
  PetscInt n = 0;
  Mat M = NULL;
  PC pc = NULL;
  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(pencil->A, &n, NULL));
  PetscCall(MatCreate(comm, &M));
  PetscCall(MatSetSizes(M, parts * n, parts * n, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetBlockSize(M, parts));
  PetscCall(MatSetType(M, MATAIJ));
  PetscCall(lrme_petsc_list(pencil, a, re, im, &entries));
  PetscCall(MatSetPreallocationCOO(M, entries.count, entries.rows, entries.cols));
  PetscCall(MatSetValuesCOO(M, entries.values, INSERT_VALUES));
  PetscCall(PetscFree3(entries.rows, entries.cols, entries.values));

  PetscCall(KSPCreate(comm, ksp));
  PetscCall(KSPSetOperators(*ksp, M, M));
  PetscCall(MatDestroy(&M));
  PetscCall(KSPSetOptionsPrefix(*ksp, "lrme_"));
  PetscCall(KSPSetType(*ksp, KSPPREONLY));
  PetscCall(KSPSetTolerances(*ksp, 1e-13, 0, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, PCLU));
#ifdef PETSC_HAVE_MUMPS
  PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
#endif
  PetscCall(KSPSetFromOptions(*ksp));
  PetscFunctionReturn(0);
}

/* Applies M to each column, or with a KSP its inverse. The transpose of a real form is that of the conjugate
 * transpose, so a complex column is conjugated before and after it. */
static inline PetscErrorCode lrme_petsc_map(Mat M, KSP ksp, int transposed, int conjugated, int64_t cols,
                                            const double* X, double* Y, KSPConvergedReason* reason) {
  Vec x = NULL, y = NULL;
  PetscInt n = 0;
  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(M, &x, &y));
  PetscCall(VecGetLocalSize(x, &n));
  for (int64_t j = 0; j < cols && (!ksp || *reason >= 0); ++j) {
    PetscScalar* in = NULL;
    const PetscScalar* out = NULL;
    PetscCall(VecGetArrayWrite(x, &in));
    for (PetscInt i = 0; i < n; ++i) in[i] = conjugated && i % 2 ? -X[j * n + i] : X[j * n + i];
    PetscCall(VecRestoreArrayWrite(x, &in));
    if (ksp) {
      PetscCall((transposed ? KSPSolveTranspose : KSPSolve)(ksp, x, y));
      PetscCall(KSPGetConvergedReason(ksp, reason));
    } else {
      PetscCall((transposed ? MatMultTranspose : MatMult)(M, x, y));
    }
    PetscCall(VecGetArrayRead(y, &out));
    for (PetscInt i = 0; i < n; ++i) Y[j * n + i] = conjugated && i % 2 ? -out[i] : out[i];
    PetscCall(VecRestoreArrayRead(y, &out));
  }
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscFunctionReturn(0);
}

static inline int lrme_petsc_apply_a(int transposed, int64_t cols, const double* X, double* Y, void* pencil) {
  return (int)lrme_petsc_map(((lrme_petsc_pencil*)pencil)->A, NULL, transposed, 0, cols, X, Y, NULL);
}

static inline int lrme_petsc_apply_e(int transposed, int64_t cols, const double* X, double* Y, void* pencil) {
  return (int)lrme_petsc_map(((lrme_petsc_pencil*)pencil)->E, NULL, transposed, 0, cols, X, Y, NULL);
}

/* The code of a failure is PETSc's error code, or the KSP's negative reason. */
static inline int lrme_petsc_solve(double a, double re, double im, int transposed, int64_t cols,
                                   const double* X, double* Y, void** kept, void* pencil) {
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  KSP ksp = (KSP)*kept;
  Mat M = NULL;
  int code = ksp ? 0 : (int)lrme_petsc_create_ksp((lrme_petsc_pencil*)pencil, a, re, im, &ksp);
  *kept = ksp;
  if (code == 0) code = (int)KSPGetOperators(ksp, &M, NULL);
  if (code == 0) code = (int)lrme_petsc_map(M, ksp, transposed, transposed && im != 0, cols, X, Y, &reason);
  if (code != 0 || reason >= 0) return code;
  return reason == KSP_DIVERGED_PC_FAILED ? (int)LRME_SINGULAR : (int)reason;
}

static inline void lrme_petsc_release(void* kept, void* pencil) {
  KSP ksp = (KSP)kept;
  (void)pencil;
  (void)KSPDestroy(&ksp);
}

static inline lrme_status lrme_petsc_failure(const char* message) {
  return lrme_agree(-1, LRME_INVALID_INPUT, message);
}

static inline lrme_status lrme_set_petsc_pencil(lrme_equation* equation, const char* name,
                                                lrme_petsc_pencil* pencil) {
  PetscInt n = 0, cols = 0, rows_of_e = 0, cols_of_e = 0;
  lrme_status status = LRME_OK;
  if (!pencil || !pencil->A || MatGetLocalSize(pencil->A, &n, &cols) ||
      MatGetLocalSize(pencil->E ? pencil->E : pencil->A, &rows_of_e, &cols_of_e)) {
    return lrme_petsc_failure("the pencil has no Mat A");
  }
  if (cols != n || rows_of_e != n || cols_of_e != n) {
    return lrme_petsc_failure("A and E should be square, with the same rows and columns on each rank");
  }
  status = lrme_set_communicator(equation, (int)MPI_Comm_c2f(PetscObjectComm((PetscObject)pencil->A)));
  if (status != LRME_OK) return status;
  return lrme_set_pencil(equation, name, n, lrme_petsc_apply_a, pencil->E ? lrme_petsc_apply_e : NULL,
                         lrme_petsc_solve, lrme_petsc_release, pencil);
}

static inline lrme_status lrme_matrix_from_petsc(Mat M, PetscBool transposed, lrme_matrix** matrix) {
  const lrme_petsc_pencil alone = {M, NULL};
  const lrme_indexing indexing = sizeof(PetscInt) == 8 ? LRME_INT64_FROM_0 : LRME_INT32_FROM_0;
  lrme_petsc_entries entries;
  PetscInt first = 0, end = 0, cols = 0;
  lrme_status status = LRME_OK;
  if (matrix) *matrix = NULL;
  if (!M || MatGetOwnershipRange(M, &first, &end) || MatGetSize(M, NULL, &cols) ||
      lrme_petsc_list(&alone, 1, 0, 0, &entries)) {
    return lrme_petsc_failure("the Mat should be assembled, and give its rows by MatGetRow");
  }
  for (PetscCount k = 0; k < entries.count; ++k) entries.rows[k] -= first;
  status = transposed ? lrme_matrix_from_triplets(cols, end - first, entries.count, entries.cols,
                                                  entries.rows, entries.values, indexing, matrix)
                      : lrme_matrix_from_triplets(end - first, cols, entries.count, entries.rows,
                                                  entries.cols, entries.values, indexing, matrix);
  (void)PetscFree3(entries.rows, entries.cols, entries.values);
  return status;
}

#endif /* LRME_PETSC_H */
