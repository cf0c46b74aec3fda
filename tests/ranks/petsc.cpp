// lrme_petsc.h on a host's own matrices, which are nonsymmetric and have complex eigenvalues.
#include <lrme_petsc.h>

#include "io/model.hpp"
#include "support/solving.hpp"
#include "support/testing.hpp"

using namespace testing;

namespace {

constexpr Index n = 24;

// The first rank owns no rows.
Mat distributed(const Matrix& M) {
  int rank = 0;
  int ranks = 1;
  if (PetscInitializeCalled == PETSC_FALSE) assert_int_equal(PetscInitializeNoArguments(), 0);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const PetscInt rows = rank == 0 ? 0 : n / (ranks - 1);
  const auto cols = static_cast<PetscInt>(M.cols());
  Mat mat = nullptr;
  MatCreateAIJ(MPI_COMM_WORLD, rows, cols == n ? rows : PETSC_DECIDE, n, cols, n, nullptr, n, nullptr, &mat);
  for (PetscInt i = 0; i < n && rank == 0; ++i) {
    for (PetscInt j = 0; j < cols; ++j) MatSetValue(mat, i, j, M(i, j), INSERT_VALUES);
  }
  MatAssemblyBegin(mat, MAT_FINAL_ASSEMBLY);
  MatAssemblyEnd(mat, MAT_FINAL_ASSEMBLY);
  return mat;
}

void set_copy(const Equation& equation, const char* name, Mat M, PetscBool transposed = PETSC_FALSE) {
  lrme_matrix* matrix = nullptr;
  assert_int_equal(lrme_matrix_from_petsc(M, transposed, &matrix), LRME_OK);
  assert_int_equal(lrme_set_matrix(equation.handle(), name, matrix), LRME_OK);
  lrme_matrix_destroy(matrix);
}

Matrix whole_solution(const Solved& solved) {
  const Matrix own = solved.array("Z");
  Index end = own.rows();
  MPI_Scan(MPI_IN_PLACE, &end, 1, MPI_INT64_T, MPI_SUM, MPI_COMM_WORLD);
  Matrix Z(n, own.cols());
  Z.set_block(end - own.rows(), 0, own);
  MPI_Allreduce(MPI_IN_PLACE, Z.data(), static_cast<int>(Z.size()), MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  return Z * solved.array("D") * Z.t();
}

}  // namespace

TEST(a_wrapped_and_a_copied_pencil_give_both_gramians) {
  const auto [A, E] = random_stable_pencil(n, 1);
  const Matrix F = random_matrix(n, 2, 2);
  lrme_petsc_pencil pencil{distributed(A), distributed(E)};
  Mat factor = distributed(F);
  for (const bool transposed : {false, true}) {
    const Matrix X =
        transposed ? kronecker_lyapunov(A.t(), E.t(), F * F.t()) : kronecker_lyapunov(A, E, F * F.t());
    for (const bool wrapped : {true, false}) {
      Equation equation(lyap, {}, {{"method", "adi"}, {"transpose", transposed ? "true" : "false"}});
      if (wrapped) {
        assert_int_equal(lrme_set_petsc_pencil(equation.handle(), "A", &pencil), LRME_OK);
      } else {
        assert_int_equal(lrme_set_communicator(equation.handle(), MPI_Comm_c2f(MPI_COMM_WORLD)), LRME_OK);
        set_copy(equation, "A", pencil.A);
        set_copy(equation, "E", pencil.E);
      }
      set_copy(equation, transposed ? "C" : "B", factor, transposed ? PETSC_TRUE : PETSC_FALSE);
      const Solved solved = equation.solve();
      assert_int_equal(solved.status, LRME_CONVERGED);
      assert_below(relative_difference(whole_solution(solved), X), 1e-8);
    }
  }
  for (Mat* mat : {&pencil.A, &pencil.E, &factor}) MatDestroy(mat);
}

TEST(petsc_and_lrme_read_each_others_binary_files) {
  const Matrix A = tridiagonal(n, 1, -2, 3);
  Mat given = distributed(A);
  Mat loaded = nullptr;
  PetscViewer viewer = nullptr;
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  PetscOptionsSetValue(nullptr, "-viewer_binary_skip_info", nullptr);
  PetscViewerBinaryOpen(MPI_COMM_WORLD, "viewed.A", FILE_MODE_WRITE, &viewer);
  assert_int_equal(MatView(given, viewer), 0);
  PetscViewerDestroy(&viewer);
  if (rank == 0) {
    const Array read = read_matrices("viewed", "A").at("A").array;
    assert_below(relative_difference(read.to_matrix(), A), 0);
    lrme::write_model({{"A", read}}, "written.petsc");
  }
  MPI_Barrier(MPI_COMM_WORLD);

  PetscBool equal = PETSC_FALSE;
  MatDuplicate(given, MAT_DO_NOT_COPY_VALUES, &loaded);
  PetscViewerBinaryOpen(MPI_COMM_WORLD, "written.petsc/A.petsc", FILE_MODE_READ, &viewer);
  assert_int_equal(MatLoad(loaded, viewer), 0);
  MatEqual(given, loaded, &equal);
  assert_true(equal);
  PetscViewerDestroy(&viewer);
  for (Mat* mat : {&given, &loaded}) MatDestroy(mat);
}

TEST(a_pencil_that_is_not_square_is_refused) {
  lrme_petsc_pencil pencil{distributed(Matrix(n, 2)), nullptr};
  const Equation equation(lyap, {});
  assert_int_equal(lrme_set_petsc_pencil(equation.handle(), "A", &pencil), LRME_INVALID_INPUT);
  assert_contains(lrme_last_message(), "square");
  MatDestroy(&pencil.A);
  assert_int_equal(PetscFinalize(), 0);
}
