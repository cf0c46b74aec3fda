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
 * copied: the struct and its matrices must outlive the solves. The shifts are solved by the linear-solver
 * petsc: each has an assembled matrix and a KSP, which is LU unless the options say otherwise. */
static inline lrme_status lrme_set_petsc_pencil(lrme_equation* equation, const char* name,
                                                lrme_petsc_pencil* pencil);

/* A copy of this rank's rows of a Mat, or of their transpose, as C is wanted. For A and E this takes more
 * memory than a pencil, but lets lrme see their structure and use its own solvers. */
static inline lrme_status lrme_matrix_from_petsc(Mat M, PetscBool transposed, lrme_matrix** matrix);

/* Configures the KSP of one shift, which has its operator and the prefix lrme_. For a complex shift the
 * operator has block size 2, and the unknown i has the rows 2 i and 2 i + 1. Collective. */
typedef PetscErrorCode (*lrme_petsc_ksp_setup)(KSP ksp, void* context);

/* Sets the option linear-solver to petsc, and has `setup` called for each of its KSPs, after the defaults and
 * before KSPSetFromOptions. NULL takes the function away, and leaves the option. */
static inline lrme_status lrme_set_petsc_ksp(lrme_equation* equation, lrme_petsc_ksp_setup setup,
                                             void* context);

/* What follows is the implementation. */

/* This rank's entries, with rows counted from its first. */
typedef struct lrme_petsc_entries {
  PetscCount count;
  PetscInt *rows, *cols; /* NULL while they are only counted */
  PetscScalar* values;
} lrme_petsc_entries;

/* The caller frees the three arrays together. */
static inline PetscErrorCode lrme_petsc_list(Mat M, lrme_petsc_entries* entries) {
  PetscInt first = 0, end = 0;
  PetscFunctionBeginUser;
  PetscCall(PetscMemzero(entries, sizeof *entries));
  PetscCall(MatGetOwnershipRange(M, &first, &end));
  for (int pass = 0; pass < 2; ++pass) {
    const size_t room = (size_t)entries->count + 1;
    if (pass == 1)
      PetscCall(PetscMalloc3(room, &entries->rows, room, &entries->cols, room, &entries->values));
    entries->count = 0;
    for (PetscInt i = first; i < end; ++i) {
      const PetscScalar* values = NULL;
      const PetscInt* cols = NULL;
      PetscInt count = 0;
      PetscCall(MatGetRow(M, i, &count, &cols, &values));
      for (PetscInt k = 0; pass == 1 && k < count; ++k) {
        entries->rows[entries->count + k] = i - first;
        entries->cols[entries->count + k] = cols[k];
        entries->values[entries->count + k] = values[k];
      }
      entries->count += count;
      PetscCall(MatRestoreRow(M, i, &count, &cols, &values));
    }
  }
  PetscFunctionReturn(0);
}

static inline PetscErrorCode lrme_petsc_multiply(Mat M, int transposed, int64_t cols, const double* X,
                                                 double* Y) {
  Vec x = NULL, y = NULL;
  PetscInt n = 0;
  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(M, &x, &y));
  PetscCall(VecGetLocalSize(x, &n));
  for (int64_t j = 0; j < cols; ++j) {
    PetscScalar* in = NULL;
    const PetscScalar* out = NULL;
    PetscCall(VecGetArrayWrite(x, &in));
    for (PetscInt i = 0; i < n; ++i) in[i] = X[j * n + i];
    PetscCall(VecRestoreArrayWrite(x, &in));
    PetscCall((transposed ? MatMultTranspose : MatMult)(M, x, y));
    PetscCall(VecGetArrayRead(y, &out));
    for (PetscInt i = 0; i < n; ++i) Y[j * n + i] = out[i];
    PetscCall(VecRestoreArrayRead(y, &out));
  }
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&y));
  PetscFunctionReturn(0);
}

static inline int lrme_petsc_apply_a(int transposed, int64_t cols, const double* X, double* Y, void* pencil) {
  return (int)lrme_petsc_multiply(((lrme_petsc_pencil*)pencil)->A, transposed, cols, X, Y);
}

static inline int lrme_petsc_apply_e(int transposed, int64_t cols, const double* X, double* Y, void* pencil) {
  return (int)lrme_petsc_multiply(((lrme_petsc_pencil*)pencil)->E, transposed, cols, X, Y);
}

static inline int lrme_petsc_rows(int mass, lrme_matrix** rows, void* context) {
  const lrme_petsc_pencil* pencil = (const lrme_petsc_pencil*)context;
  return (int)lrme_matrix_from_petsc(mass ? pencil->E : pencil->A, PETSC_FALSE, rows);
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
  return lrme_set_assembled_pencil(equation, name, n, lrme_petsc_apply_a,
                                   pencil->E ? lrme_petsc_apply_e : NULL, lrme_petsc_rows, pencil);
}

static inline lrme_status lrme_set_petsc_ksp(lrme_equation* equation, lrme_petsc_ksp_setup setup,
                                             void* context) {
  const lrme_status status = setup ? lrme_set_option(equation, "linear-solver", "petsc") : LRME_OK;
  if (status != LRME_OK) return status;
  return lrme_set_ksp_callback(equation, (lrme_ksp_callback)(void (*)(void))setup, context);
}

static inline lrme_status lrme_matrix_from_petsc(Mat M, PetscBool transposed, lrme_matrix** matrix) {
  const lrme_indexing indexing = sizeof(PetscInt) == 8 ? LRME_INT64_FROM_0 : LRME_INT32_FROM_0;
  lrme_petsc_entries entries;
  PetscInt first = 0, end = 0, cols = 0;
  lrme_status status = LRME_OK;
  if (matrix) *matrix = NULL;
  if (!M || MatGetOwnershipRange(M, &first, &end) || MatGetSize(M, NULL, &cols) ||
      lrme_petsc_list(M, &entries)) {
    return lrme_petsc_failure("the Mat should be assembled, and give its rows by MatGetRow");
  }
  status = transposed ? lrme_matrix_from_triplets(cols, end - first, entries.count, entries.cols,
                                                  entries.rows, entries.values, indexing, matrix)
                      : lrme_matrix_from_triplets(end - first, cols, entries.count, entries.rows,
                                                  entries.cols, entries.values, indexing, matrix);
  (void)PetscFree3(entries.rows, entries.cols, entries.values);
  return status;
}

#endif /* LRME_PETSC_H */
