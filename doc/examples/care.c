/* The optimal feedback for a rod that is heated at one end and measured at the other, insulated one. */
#include <lrme.h>
#include <math.h>
#include <stdio.h>

enum { N = 2000, ENTRIES = 3 * N - 2 };

int main(void) {
  static int32_t row[ENTRIES], col[ENTRIES];
  static double a[ENTRIES], b[N] = {1}, c[N] = {[N - 1] = 1};
  for (int k = 0; k < ENTRIES; ++k) { /* A = tridiag(1, -2, 1), with -1 in the last corner */
    row[k] = (k + 1) / 3;
    col[k] = k - 2 * row[k];
    a[k] = row[k] != col[k] ? 1 : row[k] < N - 1 ? -2 : -1;
  }
  lrme_matrix *A = NULL, *B = NULL, *C = NULL;
  lrme_equation* care = NULL;
  lrme_solution* solution = NULL;
  const double* K = NULL;
  if (lrme_matrix_from_triplets(N, N, ENTRIES, row, col, a, LRME_INT32_FROM_0, &A) ||
      lrme_matrix_from_dense(N, 1, b, N, LRME_COLUMN_MAJOR, &B) ||
      lrme_matrix_from_dense(1, N, c, N, LRME_ROW_MAJOR, &C) || lrme_equation_create("care", &care) ||
      lrme_set_matrix(care, "A", A) || lrme_set_matrix(care, "B", B) || lrme_set_matrix(care, "C", C) ||
      !lrme_succeeded(lrme_solve(care, &solution)) || lrme_solution_array(solution, "K", NULL, NULL, &K)) {
    puts(lrme_last_message());
  }
  double sum = 0; /* by Kalman's identity the gains add up to sqrt(2) - 1 */
  for (int i = 0; K && i < N; ++i) sum += K[i];
  printf("sum of the gains: %.6f\n", sum);
  lrme_solution_destroy(solution);
  lrme_equation_destroy(care);
  lrme_matrix_destroy(A), lrme_matrix_destroy(B), lrme_matrix_destroy(C);
  return fabs(sum - 0.41421356) < 1e-6 ? 0 : 1;
}
