/* lrme: large sparse matrix equations, solved in low-rank form.
 *
 * Wrap the matrices, create an equation, set its matrices and options by name, solve, and read the
 * solution's fields by name. All data is real, and ' is the transpose.
 *
 * - A function that can fail returns an lrme_status; lrme_last_message() then names the cause. A failed
 *   call leaves its handles as they were, and usable.
 * - Input is copied and never changed. Handles are independent: destroy them in any order. Destroying NULL
 *   does nothing.
 * - Calls may come from any thread, one at a time for each handle that they change.
 * - The library prints nothing, and never exits or aborts.
 */
#ifndef LRME_H
#define LRME_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ## Library */

#define LRME_VERSION_MAJOR 0
#define LRME_VERSION_MINOR 2
#define LRME_VERSION_PATCH 0

/* How a call ended. A solve has two statuses of success, so test its status with lrme_succeeded. */
typedef enum lrme_status {
  LRME_OK = 0,               /* the call succeeded */
  LRME_CONVERGED = 0,        /* the residual, or else the estimated error, meets the option tol */
  LRME_ROUNDING_LIMITED = 1, /* rounding allows no more, and the estimated error is under 1e-3 */
  LRME_NOT_CONVERGED = 2,    /* a limit was reached or the iteration stalled; there is an iterate */
  LRME_INTERRUPTED = 3,      /* the monitor asked to stop; there is an iterate */
  LRME_UNSTABLE = 4,         /* the equation needs a stable pencil, and this one is not */
  LRME_NOT_STABILIZABLE = 5, /* no feedback stabilises the plant */
  LRME_SINGULAR = 6,         /* the equation, or a matrix that must be inverted, is singular */
  LRME_NO_SOLUTION = 7,      /* there is no solution of the wanted kind */
  LRME_DIVERGED = 8,         /* the iteration moves away from a solution */
  LRME_INVALID_INPUT = 32,   /* an argument, an option or a file is wrong */
  LRME_UNSUPPORTED = 33,     /* the input is valid, but this method or build does not handle it */
  LRME_WRITE_FAILED = 34,    /* a file could not be written */
  LRME_OUT_OF_MEMORY = 35,   /* an allocation failed */
  LRME_RUNTIME_ERROR = 36,   /* PETSc, MPI or LAPACK failed, or cannot be used in this process */
  LRME_CALLBACK_FAILED = 37  /* a pencil's callback failed, or gave a value that is not finite */
} lrme_status;

/* 1 for LRME_OK and LRME_ROUNDING_LIMITED, with which a solve has the answer, and 0 for any other status. */
int lrme_succeeded(lrme_status status);

/* The version of the library that is loaded, as "MAJOR.MINOR.PATCH". */
const char* lrme_version(void);

/* The status in lower case, such as "not_converged". Zero is "converged". */
const char* lrme_status_name(lrme_status status);

/* What this thread's last call with a nonzero status had to say. Valid until the next such call. */
const char* lrme_last_message(void);

/* Starts MPI and PETSc unless the program has done so. The first solve does this too, but starting MPI
 * changes the environment for a moment, so a program with threads calls this before it starts them.
 * A program that uses MPI or PETSc itself starts them first. */
lrme_status lrme_initialize(void);

/* ## Matrices */

/* A real matrix, sparse or dense. Either kind is accepted wherever a matrix is asked for. */
typedef struct lrme_matrix lrme_matrix;

/* The integer type of index arrays, and the index of the first row, column and entry. */
typedef enum lrme_indexing {
  LRME_INT32_FROM_0 = 0,
  LRME_INT32_FROM_1 = 1,
  LRME_INT64_FROM_0 = 2,
  LRME_INT64_FROM_1 = 3
} lrme_indexing;

/* The order in which a dense matrix is stored. */
typedef enum lrme_order { LRME_COLUMN_MAJOR = 0, LRME_ROW_MAJOR = 1 } lrme_order;

/* A matrix from compressed sparse rows: rows + 1 starts, and `entries` columns and values. In all three
 * sparse forms the entries may be unsorted, and duplicates are summed. */
lrme_status lrme_matrix_from_csr(int64_t rows, int64_t cols, int64_t entries, const void* row_starts,
                                 const void* col_indices, const double* values, lrme_indexing indexing,
                                 lrme_matrix** matrix);

/* A matrix from compressed sparse columns: cols + 1 starts, and `entries` rows and values. */
lrme_status lrme_matrix_from_csc(int64_t rows, int64_t cols, int64_t entries, const void* col_starts,
                                 const void* row_indices, const double* values, lrme_indexing indexing,
                                 lrme_matrix** matrix);

/* A matrix from `entries` triplets of row, column and value. */
lrme_status lrme_matrix_from_triplets(int64_t rows, int64_t cols, int64_t entries, const void* row_indices,
                                      const void* col_indices, const double* values, lrme_indexing indexing,
                                      lrme_matrix** matrix);

/* A dense matrix whose columns (or rows, in row-major order) start `leading` values apart. */
lrme_status lrme_matrix_from_dense(int64_t rows, int64_t cols, const double* values, int64_t leading,
                                   lrme_order order, lrme_matrix** matrix);

/* The shape, and the number of stored entries. Any of the three may be NULL. */
lrme_status lrme_matrix_size(const lrme_matrix* matrix, int64_t* rows, int64_t* cols, int64_t* entries);

/* Copies the stored entries out, with indices from 0, into arrays of the length that lrme_matrix_size gives.
 */
lrme_status lrme_matrix_to_triplets(const lrme_matrix* matrix, int64_t* row_indices, int64_t* col_indices,
                                    double* values);

void lrme_matrix_destroy(lrme_matrix* matrix);

/* ## Models and files */

/* Matrices under names, such as A, E, B and C. Names match in either letter case. */
typedef struct lrme_model lrme_model;

/* Reads one matrix from a file of any format. `variable` names one of several, or says how to read a table,
 * as "triplets,symmetric" does; it may be NULL. The entries of a PETSc file are read when they are used. */
lrme_status lrme_matrix_read(const char* path, const char* variable, lrme_matrix** matrix);

/* A model without matrices. */
lrme_status lrme_model_create(lrme_model** model);

/* Adds the matrix `name` to the model, or replaces it. NULL takes it away. A name is a letter, followed by up
 * to 62 letters, digits and underscores. The file that the model was read from stays as it is. */
lrme_status lrme_model_set_matrix(lrme_model* model, const char* name, const lrme_matrix* matrix);

/* One property of the model's matrix `index`, from 0: its "name", its "origin" in the model's files, its
 * "size", or its "role": the name under which lrme_set_model takes it, if any. Past the last matrix the text
 * is NULL. Two properties are of the whole model, whatever the index: its "structure" in words, and the
 * origins of the "others", which are not counted among its matrices, one to a line. The text lives as long as
 * the model. */
lrme_status lrme_model_info(const lrme_model* model, int64_t index, const char* property, const char** text);

/* Opens a MAT or NumPy file, a folder or an archive of A.mtx, E.mtx, ..., or the stem of NAME.A, NAME.E, ....
 */
lrme_status lrme_model_read(const char* path, lrme_model** model);

/* Generates the test problem `name`. A size of 0 takes the problem's usual size. */
lrme_status lrme_model_example(const char* name, int64_t size, lrme_model** model);

/* The name and description of test problem `index`, from 0. Past the last one the name is NULL. */
lrme_status lrme_example_info(int64_t index, const char** name, const char** description);

/* A new handle to the model's matrix `name`, or NULL where the model has none. */
lrme_status lrme_model_matrix(const lrme_model* model, const char* name, lrme_matrix** matrix);

/* Writes a MAT or NumPy file if the path ends in .mat or .npz, a folder of PETSc binary files if it ends in
 * .petsc, and otherwise one of Matrix Market files. The output appears whole or not at all. */
lrme_status lrme_model_write(const lrme_model* model, const char* path);

void lrme_model_destroy(lrme_model* model);

/* ## Equations */

/* An equation with its matrices and options. It can be solved again after any of them has changed, and
 * keeps its sparse analysis while A and E stay. */
typedef struct lrme_equation lrme_equation;

/* The outcome of one solve. It outlives its equation. */
typedef struct lrme_solution lrme_solution;

/* One property of the kind of equation `index`, from 0. Past the last kind the text is NULL. The properties
 * are "name", "description", and, separated by spaces, "methods" and "arguments": the matrices that a
 * binding takes by position, in their order. */
lrme_status lrme_kind_info(int64_t index, const char* property, const char** text);

/* An equation without matrices and with the default options. `kind` is a name such as "lyap" or "reduce". */
lrme_status lrme_equation_create(const char* kind, lrme_equation** equation);

/* Solves the equation and returns the solution's status. It sets *solution where the status is converged,
 * rounding_limited, not_converged or interrupted, and to NULL otherwise. */
lrme_status lrme_solve(lrme_equation* equation, lrme_solution** solution);

void lrme_equation_destroy(lrme_equation* equation);

/* Sets the matrix `name` of the equation, such as "A". NULL takes it away. Sizes are held against each other
 * by the solve. */
lrme_status lrme_set_matrix(lrme_equation* equation, const char* name, const lrme_matrix* matrix);

/* Takes the equation's matrices from a model, as lrme_set_whole_matrix does, and takes away those that the
 * model lacks. The weights stay as they are. `except` is NULL or names that are not read, such as "B C dt".
 * A number Ts or dt is the sample time, which turns the option discrete on unless it is 0. An equation for
 * the other kind of time refuses the model, as lyap does a discrete one. */
lrme_status lrme_set_model(lrme_equation* equation, const lrme_model* model, const char* except);

/* The name and description of the equation's matrix `index`, from 0, and whether it is a weight (which a
 * model file does not supply). Past the last one the name is NULL. */
lrme_status lrme_matrix_info(const lrme_equation* equation, int64_t index, const char** name,
                             const char** description, int* is_weight);

/* Sets an option from its text, such as "tol" to "1e-8" or "shifts" to "-1,-2+3i,-2-3i". In a name, '-' and
 * '_' are the same. A NULL value resets the option, as if it had never been set. */
lrme_status lrme_set_option(lrme_equation* equation, const char* name, const char* value);

/* Sets an option that is a number, an integer or a flag (0 or 1). */
lrme_status lrme_set_number(lrme_equation* equation, const char* name, double value);

/* The value of an option, as a text that lrme_set_option accepts. It lives until the equation's next call of
 * this function, or until the equation is destroyed. */
lrme_status lrme_get_option(lrme_equation* equation, const char* name, const char** value);

/* One property of option `index`, from 0. Past the last option the text is NULL. The properties are "name",
 * "type" (flag, integer, number, numbers, text, choice or shifts), "default", "choices" and "equations"
 * (both separated by spaces) and "description". */
lrme_status lrme_option_info(int64_t index, const char* property, const char** text);

/* Is called after each step, on the thread that called the solve, with the steps so far, the iteration's own
 * relative residual and the factor's columns. A nonzero result stops the solve with LRME_INTERRUPTED. */
typedef int (*lrme_monitor)(int64_t steps, double residual, int64_t columns, void* context);

/* Sets the monitor; NULL takes it away. */
lrme_status lrme_set_monitor(lrme_equation* equation, lrme_monitor monitor, void* context);

/* ## The kinds of equation
 *
 * For the kinds below, lrme_KIND_create is lrme_equation_create("KIND"), lrme_KIND_solve is lrme_solve for an
 * equation of that kind alone, and lrme_KIND_destroy is lrme_equation_destroy. */

/* The Lyapunov equation A X E' + E X A' + B Q B' = 0, for X = Z D Z'. It needs A and B; E and Q default to
 * the identity. With the option transpose it is A' X E + E' X A + C' Q C = 0, and needs C in place of B.
 * The options band, horizon and frequency give a limited Gramian instead. */
lrme_status lrme_lyap_create(lrme_equation** equation);
lrme_status lrme_lyap_solve(lrme_equation* equation, lrme_solution** solution);
void lrme_lyap_destroy(lrme_equation* equation);

/* The Riccati equation A' X E + E' X A - (E' X B + S) inv(R) (E' X B + S)' + C' Q C = 0, for the stabilising
 * X = Z D Z' and the feedback K = inv(R) (E' X B + S)'. It needs A, B and C; E, Q and R default to the
 * identity and S to zero. With the option transpose, A and E are transposed and B and C' change places. */
lrme_status lrme_care_create(lrme_equation** equation);
lrme_status lrme_care_solve(lrme_equation* equation, lrme_solution** solution);
void lrme_care_destroy(lrme_equation* equation);

/* The Stein equation A X A' - E X E' + B Q B' = 0, with the matrices and the transpose of lrme_lyap_create.
 */
lrme_status lrme_stein_create(lrme_equation** equation);
lrme_status lrme_stein_solve(lrme_equation* equation, lrme_solution** solution);
void lrme_stein_destroy(lrme_equation* equation);

/* The discrete Riccati equation A' X A - E' X E - K' H K + C' Q C = 0, with H = R + B' X B and the feedback
 * K = inv(H) (A' X B + S)', for the stabilising X. Its matrices and transpose are those of lrme_care_create.
 */
lrme_status lrme_dare_create(lrme_equation** equation);
lrme_status lrme_dare_solve(lrme_equation* equation, lrme_solution** solution);
void lrme_dare_destroy(lrme_equation* equation);

/* The Sylvester equation A X E2 + E X A2 + F G' = 0, for X = Z D Y'. It needs A, A2, F and G; E and E2
 * default to the identity. */
lrme_status lrme_sylv_create(lrme_equation** equation);
lrme_status lrme_sylv_solve(lrme_equation* equation, lrme_solution** solution);
void lrme_sylv_destroy(lrme_equation* equation);

/* The nonsymmetric Riccati equation A X E2 + E X A2 - E X P Q' X E2 + F G' = 0, for X = Z D Y' and the
 * feedbacks K = E X P and K2 = E2' X' Q. It needs A, A2, F, G, P and Q. X is the stabilising solution for
 * stable pencils, and the minimal nonnegative one for an M-matrix problem. */
lrme_status lrme_nare_create(lrme_equation** equation);
lrme_status lrme_nare_solve(lrme_equation* equation, lrme_solution** solution);
void lrme_nare_destroy(lrme_equation* equation);

/* The cross Gramian X = Z D Y' of a stable model with as many inputs as outputs: A X E + E X A + B C = 0, or
 * with the option discrete A X A - E X E + B C = 0. It needs A, B and C. */
lrme_status lrme_cross_create(lrme_equation** equation);
lrme_status lrme_cross_solve(lrme_equation* equation, lrme_solution** solution);
void lrme_cross_destroy(lrme_equation* equation);

/* Balanced truncation of E x' = A x + B u, y = C x + D u, to the option order or error. It needs A, B and C,
 * or a second-order model. The solution has the reduced A, B, C, D and E, or M, D, K, B and C; the Hankel
 * singular values "hsv"; "order", "stable", "poles" in two columns, and "error_bound" where there is one. */
lrme_status lrme_reduce_create(lrme_equation** equation);
lrme_status lrme_reduce_solve(lrme_equation* equation, lrme_solution** solution);
void lrme_reduce_destroy(lrme_equation* equation);

/* The transfer function C inv(s E - A) B + D of such a model at s = i w, or with the option discrete at
 * s = exp(i w), for each w of the option frequencies. The solution's "real" and "imag" hold the p x m values
 * side by side, and "gain" their largest singular values. */
lrme_status lrme_response_create(lrme_equation** equation);
lrme_status lrme_response_solve(lrme_equation* equation, lrme_solution** solution);
void lrme_response_destroy(lrme_equation* equation);

/* The H2 norm of such a model: the solution's "norm", and without the feedthrough "strictly_proper_norm". */
lrme_status lrme_h2_create(lrme_equation** equation);
lrme_status lrme_h2_solve(lrme_equation* equation, lrme_solution** solution);
void lrme_h2_destroy(lrme_equation* equation);

/* ## Matrix-free pencils */

/* Sets Y = M X for the matrix M that it stands for, or Y = M' X where `transposed` is not zero. X and Y are
 * n x cols and stored by columns without gaps. A nonzero result ends the solve with LRME_CALLBACK_FAILED. */
typedef int (*lrme_product)(int transposed, int64_t cols, const double* X, double* Y, void* context);

/* Sets Y = inv(a A + e E) X, or the same with the transpose, which is not conjugated. a is 1, or it is 0 and
 * e is 1. Where e_imag is not zero, X and Y are complex, with the two parts of each entry side by side.
 * *kept is NULL at the first call for a shift, and holds what the callback has left there at the later ones:
 * a factorisation, say. The result is 0, LRME_SINGULAR for a singular matrix, or another code for a failure.
 */
typedef int (*lrme_shifted_solve)(double a, double e_real, double e_imag, int transposed, int64_t cols,
                                  const double* X, double* Y, void** kept, void* context);

/* Frees what a shifted solve has kept. It is called for all of that before the equation's solve returns. */
typedef void (*lrme_release)(void* kept, void* context);

/* Gives the pencil `name` of order n by callbacks, in place of its matrices: "A" for (A, E), or "A2" for
 * (A2, E2). E is invertible, and the identity if apply_e is NULL. `release` is NULL where the solve keeps
 * nothing. All are called on the thread that calls the equation's solve. A NULL apply_a takes them away. */
lrme_status lrme_set_pencil(lrme_equation* equation, const char* name, int64_t n, lrme_product apply_a,
                            lrme_product apply_e, lrme_shifted_solve solve, lrme_release release,
                            void* context);

/* ## Data that varies in time */

/* Sets the matrices that vary to their values at `time`, with lrme_model_set_matrix on `model`, which is
 * empty and belongs to lrme. The others stay those of the equation. A nonzero result ends the solve with
 * LRME_CALLBACK_FAILED. */
typedef int (*lrme_model_at)(double time, lrme_model* model, void* context);

/* Gives a differential equation its callback, which is called on the thread that calls the solve. NULL takes
 * it away. */
lrme_status lrme_set_time_callback(lrme_equation* equation, lrme_model_at callback, void* context);

/* ## For lrme_petsc.h
 * A PETSc application calls these through that header, which gives them PETSc's types. */

/* Makes a matrix of this rank's rows of A, or of E if `mass` is not 0. lrme destroys it. The result is 0, or
 * another code for a failure. */
typedef int (*lrme_rows)(int mass, lrme_matrix** rows, void* context);

/* Like lrme_set_pencil, but each shift is assembled from the rows and solved by the linear-solver petsc. */
lrme_status lrme_set_assembled_pencil(lrme_equation* equation, const char* name, int64_t n,
                                      lrme_product apply_a, lrme_product apply_e, lrme_rows rows,
                                      void* context);

/* Configures a KSP. The result is a PetscErrorCode. */
typedef int (*lrme_ksp_callback)(void* ksp, void* context);

/* The callback gets each KSP of the linear-solver petsc, before the options do. NULL takes it away. */
lrme_status lrme_set_ksp_callback(lrme_equation* equation, lrme_ksp_callback callback, void* context);

/* ## Several ranks */

/* Makes the equation one that the ranks of an MPI communicator solve together. `communicator` is its Fortran
 * handle, MPI_Comm_c2f(comm); it must outlive the solves and lrme_solution_write, which are then collective.
 * No other function of an equation or a solution is. Each rank owns consecutive unknowns, perhaps none, in
 * the order of the ranks. It gives and gets its own rows of a matrix with a row for each unknown (A, B, Z),
 * with global column indices, and its own columns of one with a column for each (C, K). Small matrices (Q, R,
 * D) and options are the same on all ranks. A pencil's n and its callbacks' blocks are the rank's own rows.
 */
lrme_status lrme_set_communicator(lrme_equation* equation, int communicator);

/* As lrme_set_matrix, for a matrix that every rank gives whole. The solve takes each rank's own part, and
 * deals the rows of a whole A evenly. Of a matrix from a PETSc binary file, each rank reads only its part. */
lrme_status lrme_set_whole_matrix(lrme_equation* equation, const char* name, const lrme_matrix* matrix);

/* Collective: the status of the first rank that passes one other than LRME_OK, with that rank's `message` in
 * lrme_last_message(). A NULL message stands for this thread's last one. With this before a solve, no rank
 * waits there for one whose preparations have failed. */
lrme_status lrme_agree(int communicator, lrme_status status, const char* message);

/* For a program without MPI calls of its own: the communicator of all ranks that were started together, this
 * rank's number from 0, and their count. Without a launcher such as mpirun the count is 1, MPI is not
 * started, and the communicator is -1, which stands for this process alone. Any of the three may be NULL. */
lrme_status lrme_world(int* communicator, int* rank, int* ranks);

/* ## Solutions */

/* What a field of a solution holds, and so which function reads it. */
typedef enum lrme_field_type {
  LRME_FIELD_TEXT = 0,    /* lrme_solution_text */
  LRME_FIELD_INTEGER = 1, /* lrme_solution_integer */
  LRME_FIELD_NUMBER = 2,  /* lrme_solution_number */
  LRME_FIELD_ARRAY = 3,   /* lrme_solution_array */
  LRME_FIELD_FLAG = 4     /* lrme_solution_integer, as 0 or 1 */
} lrme_field_type;

/* The name and type of the solution's field `index`, from 0. Past the last one the name is NULL. */
lrme_status lrme_solution_field(const lrme_solution* solution, int64_t index, const char** name,
                                lrme_field_type* type);

/* A text field: "status", "message", "method", "linear_solver", and "closed_loop" for a Riccati equation.
 * The text lives as long as the solution. */
lrme_status lrme_solution_text(const lrme_solution* solution, const char* name, const char** text);

/* An integer field, such as "rank", "steps" or "factorizations"; or a flag, such as "stable". */
lrme_status lrme_solution_integer(const lrme_solution* solution, const char* name, int64_t* value);

/* A number field: "residual", "backward_error", "error_estimate", "seconds", "seconds_PHASE" for each phase,
 * "flops", "bytes". */
lrme_status lrme_solution_number(const lrme_solution* solution, const char* name, double* value);

/* An array field: "Z", "D", "K" for a Riccati equation, "L" with X = L L' where X is semidefinite, and
 * "history" with the steps and the iteration's own residual in its two columns. The values are stored by
 * columns without gaps, and live as long as the solution. Any of the three outputs may be NULL. */
lrme_status lrme_solution_array(const lrme_solution* solution, const char* name, int64_t* rows, int64_t* cols,
                                const double** values);

/* The solution's results as a model: the factors and K, or a reduced model with its Hankel values. In
 * discrete time a reduced model has the sample time Ts, which is -1 where no model has given one. */
lrme_status lrme_solution_model(const lrme_solution* solution, lrme_model** model);

/* Writes that model in the way of lrme_model_write. */
lrme_status lrme_solution_write(const lrme_solution* solution, const char* path);

void lrme_solution_destroy(lrme_solution* solution);

/* ## The solution as an operator
 * These use X without forming it. On several ranks, a block has the rank's own rows, and all but
 * lrme_solution_operator, lrme_operator_size and lrme_operator_destroy are collective. */

/* A matrix X that is known by its factors or by its products. It outlives its solution. */
typedef struct lrme_operator lrme_operator;

/* A new handle to the solution's operator `name`, such as "X". The text field "operators" lists the names. */
lrme_status lrme_solution_operator(const lrme_solution* solution, const char* name, lrme_operator** X);

/* The operator Z D Y' on this process alone. A NULL D is the identity. A NULL Y is Z, and D is then
 * symmetric. */
lrme_status lrme_operator_from_factors(const lrme_matrix* Z, const lrme_matrix* D, const lrme_matrix* Y,
                                       lrme_operator** X);

/* The rows of X times a block, and the rows of that block. Either output may be NULL. */
lrme_status lrme_operator_size(const lrme_operator* X, int64_t* rows, int64_t* cols);

/* Sets `values` to X V, or to X' V where `transposed` is not zero. Both have `cols` columns, and are stored
 * by columns without gaps. */
lrme_status lrme_operator_apply(const lrme_operator* X, int transposed, int64_t cols, const double* V,
                                double* values);

/* The diagonal of a square X. */
lrme_status lrme_operator_diagonal(const lrme_operator* X, double* values);

/* The trace of a square X. */
lrme_status lrme_operator_trace(const lrme_operator* X, double* trace);

/* The `count` eigenvalues of a symmetric X that have the largest moduli, in that order, and orthonormal
 * eigenvectors, stored by columns without gaps. `vectors` may be NULL. */
lrme_status lrme_operator_eigenpairs(const lrme_operator* X, int64_t count, double* values, double* vectors);

/* A new handle to the symmetric square root of a semidefinite X. */
lrme_status lrme_operator_root(const lrme_operator* X, lrme_operator** root);

void lrme_operator_destroy(lrme_operator* X);

#ifdef __cplusplus
}
#endif

#endif /* LRME_H */
