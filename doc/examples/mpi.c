/* The rod of care.c on several ranks. Each gives its own rows of A and B and its own columns of C, and gets
 * its own columns of K. */
#include <lrme.h>
#include <math.h>
#include <mpi.h>
#include <stdio.h>

enum { N = 2000 };

int main(int argc, char** argv) {
  int rank = 0, ranks = 1;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const int world = MPI_Comm_c2f(MPI_COMM_WORLD);
  const int first = N * rank / ranks, n = N * (rank + 1) / ranks - first;

  static int32_t row[3 * N], col[3 * N];
  static double a[3 * N], b[N] = {1}, c[N] = {[N - 1] = 1};
  int entries = 0;
  for (int i = first; i < first + n; ++i) { /* A = tridiag(1, -2, 1), with -1 in the last corner */
    for (int j = i > 0 ? i - 1 : 0; j <= i + 1 && j < N; ++j, ++entries) {
      row[entries] = i - first;
      col[entries] = j;
      a[entries] = i != j ? 1 : i < N - 1 ? -2 : -1;
    }
  }
  lrme_matrix *A = NULL, *B = NULL, *C = NULL;
  lrme_equation* care = NULL;
  lrme_solution* solution = NULL;
  const double* K = NULL;
  const int failed = lrme_matrix_from_triplets(n, N, entries, row, col, a, LRME_INT32_FROM_0, &A) ||
                     lrme_matrix_from_dense(n, 1, b + first, N, LRME_COLUMN_MAJOR, &B) ||
                     lrme_matrix_from_dense(1, n, c + first, N, LRME_ROW_MAJOR, &C) ||
                     lrme_equation_create("care", &care) || lrme_set_communicator(care, world) ||
                     lrme_set_matrix(care, "A", A) || lrme_set_matrix(care, "B", B) ||
                     lrme_set_matrix(care, "C", C);
  if (lrme_agree(world, failed ? LRME_INVALID_INPUT : LRME_OK, NULL) ||
      !lrme_succeeded(lrme_solve(care, &solution)) || lrme_solution_array(solution, "K", NULL, NULL, &K)) {
    if (rank == 0) puts(lrme_last_message());
  }
  double sum = 0; /* by Kalman's identity the gains add up to sqrt(2) - 1 */
  for (int i = 0; K && i < n; ++i) sum += K[i];
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  if (rank == 0) printf("sum of the gains: %.6f\n", sum);
  lrme_solution_destroy(solution);
  lrme_equation_destroy(care);
  lrme_matrix_destroy(A), lrme_matrix_destroy(B), lrme_matrix_destroy(C);
  MPI_Finalize();
  return fabs(sum - 0.41421356) < 1e-6 ? 0 : 1;
}
