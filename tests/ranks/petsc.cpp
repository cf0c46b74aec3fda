// lrme_petsc.h on a host's own matrices, which are nonsymmetric and have complex eigenvalues.
#include <lrme_petsc.h>

#include <array>
#include <set>
#include <vector>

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

void hand_over(const Equation& equation, lrme_petsc_pencil& pencil, bool wrapped) {
  if (wrapped) {
    assert_int_equal(lrme_set_petsc_pencil(equation.handle(), "A", &pencil), LRME_OK);
    return;
  }
  assert_int_equal(lrme_set_communicator(equation.handle(), MPI_Comm_c2f(MPI_COMM_WORLD)), LRME_OK);
  set_copy(equation, "A", pencil.A);
  set_copy(equation, "E", pencil.E);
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

// A Lyapunov equation on the host's matrices, wrapped or copied.
struct Hosted {
  explicit Hosted(bool wrapped)
      : equation(lyap, {}, {{"method", "adi"}, {"shifts", "-0.5,-1+1i,-1-1i,-3"}, {"max-steps", "400"}}) {
    const auto [A, E] = random_stable_pencil(n, 1);
    const Matrix B = random_matrix(n, 2, 2);
    X = kronecker_lyapunov(A, E, B * B.t());
    pencil = {distributed(A), distributed(E)};
    hand_over(equation, pencil, wrapped);
    Mat factor = distributed(B);
    set_copy(equation, "B", factor);
    MatDestroy(&factor);
  }
  Hosted(const Hosted&) = delete;
  Hosted& operator=(const Hosted&) = delete;
  ~Hosted() {
    MatDestroy(&pencil.A);
    MatDestroy(&pencil.E);
  }

  Solved solve(const char* petsc_options = "") {
    assert_int_equal(lrme_set_option(equation.handle(), "petsc-options", petsc_options), LRME_OK);
    Solved solved = equation.solve();
    if (solved.status == LRME_CONVERGED) assert_below(relative_difference(whole_solution(solved), X), 1e-8);
    return solved;
  }

  lrme_petsc_pencil pencil{};
  Equation equation;
  Matrix X;
};

// Splits the even from the odd unknowns, and records the types that then solve.
PetscErrorCode split_in_two(KSP ksp, void* seen) {
  Mat M = nullptr;
  PC pc = nullptr;
  PetscInt parts = 0;
  PetscInt first = 0;
  PetscInt end = 0;
  PetscCall(KSPGetOperators(ksp, &M, nullptr));
  PetscCall(MatGetBlockSize(M, &parts));
  PetscCall(MatGetOwnershipRange(M, &first, &end));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(KSPSetType(ksp, KSPFGMRES));
  PetscCall(KSPGMRESSetRestart(ksp, 2 * n));
  PetscCall(PCSetType(pc, PCFIELDSPLIT));
  for (const PetscInt field : {0, 1}) {
    std::vector<PetscInt> unknowns;
    for (PetscInt i = first / parts + field; i < end / parts; i += 2) unknowns.push_back(i);
    IS set = nullptr;
    PetscCall(ISCreateBlock(PetscObjectComm(reinterpret_cast<PetscObject>(ksp)), parts,
                            static_cast<PetscInt>(unknowns.size()), unknowns.data(), PETSC_COPY_VALUES,
                            &set));
    PetscCall(PCFieldSplitSetIS(pc, nullptr, set));
    PetscCall(ISDestroy(&set));
  }
  const auto record = [](KSP running, PetscInt, PetscReal, void* types) {
    KSPType method = nullptr;
    PCType preconditioner = nullptr;
    PC own = nullptr;
    KSPGetType(running, &method);
    KSPGetPC(running, &own);
    PCGetType(own, &preconditioner);
    static_cast<std::set<std::string>*>(types)->insert(std::string(method) + " " + preconditioner);
    return PetscErrorCode{};
  };
  return KSPMonitorSet(ksp, record, seen, nullptr);
}

}  // namespace

TEST(a_host_configures_the_ksp_and_options_override_it) {
  for (const bool wrapped : {true, false}) {
    Hosted host(wrapped);
    std::set<std::string> seen;
    assert_int_equal(lrme_set_petsc_ksp(host.equation.handle(), split_in_two, &seen), LRME_OK);
    const Solved solved = host.solve();
    assert_int_equal(solved.status, LRME_CONVERGED);
    assert_contains(solved.text("linear_solver"), "petsc");
    assert_true(seen == std::set<std::string>{"fgmres fieldsplit"});
    seen.clear();
    assert_int_equal(host.solve("-ksp_type preonly -pc_type lu").status, LRME_CONVERGED);
    assert_true(seen == std::set<std::string>{"preonly lu"});
    seen.clear();
    assert_int_equal(lrme_set_petsc_ksp(host.equation.handle(), nullptr, nullptr), LRME_OK);
    assert_int_equal(host.solve().status, LRME_CONVERGED);
    assert_true(seen.empty());
  }
}

TEST(failures_of_a_hosts_ksp_name_their_cause_on_every_rank) {
  Hosted host(true);
  assert_contains(host.solve("-pc_type magic").message, "magic");
  assert_contains(host.solve("-ksp_type preonly -pc_type jacobi").message,
                  "preonly with the preconditioner jacobi");
  const auto fail_on_last_rank = [](KSP, void*) {
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    PetscCheck(rank != 2, PETSC_COMM_SELF, PETSC_ERR_USER, "no mesh");
    return PetscErrorCode{};
  };
  assert_int_equal(lrme_set_petsc_ksp(host.equation.handle(), fail_on_last_rank, nullptr), LRME_OK);
  const Solved solved = host.solve();
  assert_int_equal(solved.status, LRME_CALLBACK_FAILED);
  assert_contains(solved.message, "no mesh");
}

TEST(a_hosts_log_has_the_events_and_keeps_its_stages) {
  Hosted host(false);
  std::array<PetscLogStage, 2> stages{};
  PetscLogEvent event = 0;
  PetscEventPerfInfo info{};
  assert_int_equal(PetscLogDefaultBegin(), 0);
  PetscLogStageRegister("outer", &stages[0]);
  PetscLogStageRegister("inner", &stages[1]);
  for (const PetscLogStage stage : stages) PetscLogStagePush(stage);
  const Index first = host.solve("-log_view :log.txt").integer("factorizations");
  const Index second = host.solve().integer("factorizations");
  for (std::size_t i = 0; i < stages.size(); ++i) assert_int_equal(PetscLogStagePop(), 0);
  assert_int_equal(PetscLogEventGetId("lrmeFactorize", &event), 0);
  assert_int_equal(PetscLogEventGetPerfInfo(stages[1], event, &info), 0);
  assert_int_equal(info.count, first + second);
}

TEST(the_direct_solvers_refuse_a_hosts_own_matrix) {
  Hosted host(false);
  assert_int_equal(host.solve().status, LRME_CONVERGED);
  PC pc = nullptr;
  PCCreate(MPI_COMM_WORLD, &pc);
  PCSetOperators(pc, host.pencil.A, host.pencil.A);
  assert_int_equal(PCSetType(pc, "lrme"), 0);
  PetscPushErrorHandler(PetscReturnErrorHandler, nullptr);
  assert_int_equal(PCSetUp(pc), PETSC_ERR_SUP);
  PetscPopErrorHandler();
  PCDestroy(&pc);
}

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
      hand_over(equation, pencil, wrapped);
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
