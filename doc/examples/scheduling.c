/* Gain scheduling for a rod that loses heat along its length, at a rate that changes while it runs. */
#include <lrme.h>
#include <math.h>
#include <stdio.h>

enum { N = 2000, ENTRIES = 3 * N - 2, POINTS = 20 };

/* A = tridiag(1, -2 - loss, 1), with insulated ends. */
static lrme_status set_plant(lrme_equation* care, double loss) {
  static int32_t row[ENTRIES], col[ENTRIES];
  static double a[ENTRIES];
  for (int k = 0; k < ENTRIES; ++k) {
    row[k] = (k + 1) / 3;
    col[k] = k - 2 * row[k];
    a[k] = row[k] != col[k] ? 1 : (row[k] > 0 && row[k] < N - 1 ? -2 : -1) - loss;
  }
  lrme_matrix* A = NULL;
  lrme_status status = lrme_matrix_from_triplets(N, N, ENTRIES, row, col, a, LRME_INT32_FROM_0, &A);
  if (!status) status = lrme_set_matrix(care, "A", A);
  lrme_matrix_destroy(A);
  return status;
}

int main(void) {
  static double b[N] = {1}, c[N] = {[3] = 1}; /* heated at one end, and measured near it */
  lrme_matrix *B = NULL, *C = NULL;
  lrme_equation* care = NULL;
  int failed = lrme_matrix_from_dense(N, 1, b, N, LRME_COLUMN_MAJOR, &B) ||
               lrme_matrix_from_dense(1, N, c, N, LRME_ROW_MAJOR, &C) ||
               lrme_equation_create("care", &care) || lrme_set_matrix(care, "B", B) ||
               lrme_set_matrix(care, "C", C) || lrme_set_option(care, "tol", "1e-6") ||
               lrme_set_option(care, "warm-start", "true");
  double worst = 0;
  for (int point = 0; point < POINTS && !failed; ++point) {
    const double loss = 0.01 + 0.0002 * point, price = pow(0.9, point);
    lrme_solution* solution = NULL;
    const double* K = NULL;
    failed = set_plant(care, loss) || lrme_set_number(care, "R", price) ||
             !lrme_succeeded(lrme_solve(care, &solution)) ||
             lrme_solution_array(solution, "K", NULL, NULL, &K);
    if (!failed) {
      /* A steady input gives the temperatures x(i) = q^(i + 1) / (1 - q), and by Kalman's identity
         (1 + K x)^2 = 1 + (C x)^2 / R. */
      const double q = 1 + loss / 2 - sqrt(loss + loss * loss / 4), output = pow(q, 4) / (1 - q);
      double loop = 1;
      for (int i = 0; i < N; ++i) loop += K[i] * pow(q, i + 1) / (1 - q);
      worst = fmax(worst, fabs(loop / sqrt(1 + output * output / price) - 1));
      printf("loss %.4f, R %.3f: gain at the heater %.5f\n", loss, price, K[0]);
    }
    lrme_solution_destroy(solution);
  }
  if (failed) puts(lrme_last_message());
  lrme_equation_destroy(care);
  lrme_matrix_destroy(B), lrme_matrix_destroy(C);
  return failed || worst > 1e-3;
}
