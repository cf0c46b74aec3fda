// Programs that use the library, chosen by the argument. Each exits with 0 and prints nothing if all is well;
// test_hosts.py starts them.
#include <dlfcn.h>
#include <malloc.h>
#include <slepcsys.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cfenv>
#include <clocale>
#include <cmath>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>
#include <string>
#include <thread>
#include <vector>

#include "runtime/error.hpp"
#include "support/solving.hpp"

using namespace testing;
using lrme::require;

namespace {

constexpr Index n = 40;

// A = -diag(1, ..., n) and B = scale * ones give X(i, j) = scale^2 / (i + j). The options reach a KSP, MUMPS
// and SLEPc.
Equation gramian(double scale = 1,
                 const Settings& settings = {{"linear-solver", "mumps"}, {"shifts", "penzl"}}) {
  Matrix A(n, n);
  for (Index i = 0; i < n; ++i) A(i, i) = -1.0 - static_cast<double>(i);
  return {lyap, {{"A", A}, {"B", scale * ones(n, 1)}}, settings};
}

void require_right(const Solved& solved, double scale = 1) {
  require(solved.status == LRME_CONVERGED, solved.message);
  require(std::abs(solved.X(2)(0, 1) / scale / scale - 1.0 / 3) < 1e-8, "X is wrong");
}

void solve_once() { require_right(gramian().solve()); }

void require_refusal(Equation& equation, const char* cause) {
  const Solved solved = equation.solve();
  require(solved.status == LRME_RUNTIME_ERROR && solved.message.find(cause) != std::string::npos,
          "the solve says: ", solved.message);
}

Index entries_of(const char* folder) {
  return std::distance(std::filesystem::directory_iterator(folder), {});
}

// Calls a function of OpenBLAS or OpenMP, if the process has it.
template <class... Arguments>
int call_if_loaded(const char* name, Arguments... arguments) {
  const auto function = reinterpret_cast<int (*)(Arguments...)>(dlsym(RTLD_DEFAULT, name));
  return function != nullptr ? function(arguments...) : 0;
}

Index open_sockets() {
  return std::ranges::count_if(std::filesystem::directory_iterator("/proc/self/fd"),
                               [](const auto& entry) { return entry.is_socket(); });
}

std::string state_of_process() {
  std::string state =
      lrme::text(std::setlocale(LC_ALL, nullptr), " BLAS ", call_if_loaded("openblas_get_num_threads"),
                 " OpenMP ", call_if_loaded("omp_get_max_threads"), " sockets ", open_sockets(), " folder ",
                 std::filesystem::current_path().string());
  sigset_t blocked;
  pthread_sigmask(SIG_BLOCK, nullptr, &blocked);
  for (int number = 1; number < 32; ++number) {
    struct sigaction action {};
    sigaction(number, nullptr, &action);
    state += lrme::text(" signal ", number, ": ", reinterpret_cast<std::intptr_t>(action.sa_handler), " ",
                        action.sa_flags & (SA_RESTART | SA_SIGINFO), " ", sigismember(&blocked, number));
  }
  std::map<std::string, int> variables;
  for (char** entry = environ; *entry != nullptr; ++entry) ++variables[*entry];
  for (const auto& [variable, count] : variables) state += "\n" + variable;
  return state;
}

void watchful() {
  std::setlocale(LC_ALL, "C.UTF-8");
  call_if_loaded("openblas_set_num_threads", 3);
  struct sigaction action {};
  action.sa_handler = [](int) {};
  action.sa_flags = SA_RESTART;
  for (const int number : {SIGINT, SIGTERM, SIGABRT, SIGFPE, SIGPIPE}) sigaction(number, &action, nullptr);
  std::srand(7);
  const int next_random = std::rand();
  std::srand(7);
  const std::string before = state_of_process();
  solve_once();
  converged(lyap, example_matrices("heat", 22, "AEB"), {{"tol", "0.1"}, {"threads", "2"}});  // by METIS
  require(state_of_process() == before, "before: ", before, "\nafter: ", state_of_process());
  require(std::rand() == next_random, "rand() was disturbed");
}

void with_traps() {
  const Matrix X = gramian().solve().X();
  const Matrix rates{{-1e-200, 0}, {0, -1}};
  Equation overflowing(lyap, {{"A", rates}, {"B", 1e100 * ones(2, 1)}});
  Equation ordinary = gramian();
  constexpr int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;
  std::feclearexcept(FE_ALL_EXCEPT);
  feenableexcept(traps);
  std::fesetround(FE_UPWARD);
  const Solved solved = ordinary.solve();
  require(overflowing.solve().status != LRME_CONVERGED, "an overflow has converged");
  require(fegetexcept() == traps && std::fegetround() == FE_UPWARD && std::fetestexcept(FE_ALL_EXCEPT) == 0,
          "the floating-point environment has changed");
  std::fesetenv(FE_DFL_ENV);
  require(relative_difference(solved.X(), X) == 0, "the rounding mode has changed the result");
}

void with_threads() {
  std::array<Thrown, 4> failures;
  std::vector<std::thread> threads;
  for (std::size_t i = 0; i < failures.size(); ++i) {
    threads.emplace_back([&failure = failures[i], scale = static_cast<double>(i + 1)] {
      failure = failure_of([&] {
        const std::string name = lrme::text("option", scale);
        for (int round = 0; round < 5; ++round) {
          Equation equation = gramian(scale);
          lrme_set_option(equation.handle(), name.c_str(), "1");
          require_right(equation.solve(), scale);
          require(std::string(lrme_last_message()).find(name) != std::string::npos,
                  "another thread's message");
        }
      });
    });
  }
  for (std::thread& thread : threads) thread.join();
  for (const Thrown& failure : failures) require(failure.status == LRME_OK, failure.message);
}

void solving_in_its_monitor() {
  Equation outer = gramian(2);
  const lrme_monitor solve_inner = [](int64_t steps, double, int64_t, void*) {
    return steps == 2 && failure_of(solve_once).status != LRME_OK ? 1 : 0;
  };
  lrme_set_monitor(outer.handle(), solve_inner, nullptr);
  require_right(outer.solve(), 2);
}

void long_running() {
  const auto rounds = [](int count) {
    const Matrices plant{{"A", tridiagonal(6, 1, -3, 0.5)}, {"B", ones(6, 1)}, {"C", ones(1, 6)}};
    const std::array<Settings, 4> ways{{{{"method", "dense"}},
                                        {{"shifts", "-3"}, {"tol", "0.1"}},
                                        {{"shifts", "penzl"}, {"tol", "0.1"}, {"linear-solver", "klu"}},
                                        {{"shifts", "-3"}, {"tol", "0.1"}, {"linear-solver", "mumps"}}}};
    for (int round = 0; round < count; ++round) {
      // Most rounds take the first two ways, which are quick.
      converged(round % 7 == 0 ? care : lyap, plant, ways[round % 20 < 4 ? round % 4 : round % 2]);
    }
    const struct mallinfo2 heap = mallinfo2();
    Index pages = 0;
    std::ifstream("/proc/self/statm") >> pages;
    return std::array<Index, 4>{static_cast<Index>(heap.uordblks + heap.hblkhd), pages,
                                entries_of("/proc/self/fd"), entries_of("/proc/self/task")};
  };
  const auto before = rounds(200);
  const auto after = rounds(10'000);
  // The least block that a round could lose has 32 bytes, and one round in twenty would lose 16,000.
  require(after[0] - before[0] < 8'000, "the heap has grown by ", after[0] - before[0], " bytes");
#ifndef __SANITIZE_ADDRESS__
  require(after[1] - before[1] < 256, "the process has grown by ", after[1] - before[1], " pages");
#endif
  require(after[2] == before[2] && after[3] == before[3], "files or threads were left behind");
}

void finalizing_mpi() {
  MPI_Init(nullptr, nullptr);
  Equation equation = gramian();
  const Solved solved = equation.solve();
  MPI_Finalize();
  require_right(solved);
  require_refusal(equation, "MPI has been finalised");
}

void starting_mpi_later() {
  solve_once();
  int started = 0;
  MPI_Initialized(&started);
  require(started != 0, "the host cannot tell that MPI is started");
  MPI_Barrier(MPI_COMM_WORLD);
  MPI_Finalize();
}

bool has_option(const char* name) {
  PetscBool found = PETSC_FALSE;
  PetscOptionsHasName(nullptr, nullptr, name, &found);
  return found == PETSC_TRUE;
}

void with_petsc() {
  SlepcInitializeNoArguments();
  PetscOptionsInsertString(nullptr, "-pc_type none -ksp_view -bv_view -vec_view -options_left 0");
  int errors = 0;
  const auto count = [](MPI_Comm, int, const char*, const char*, PetscErrorCode code, PetscErrorType,
                        const char*, void* counter) {
    ++*static_cast<int*>(counter);
    return code;
  };
  PetscPushErrorHandler(count, &errors);
  Equation equation = gramian();
  const Solved solved = equation.solve();
  require(has_option("-ksp_view") && errors == 0, "the host's options are gone");
  PetscError(PETSC_COMM_SELF, 0, "", "", PETSC_ERR_USER, PETSC_ERROR_INITIAL, "the host's own");
  require(errors == 1, "the host's error handler is gone");
  PetscPopErrorHandler();
  SlepcFinalize();
  require_right(solved);
  require_refusal(equation, "has been finalised");
}

void restarting_petsc() {
  MPI_Init(nullptr, nullptr);
  PetscInitializeNoArguments();
  {
    Equation equation = gramian();
    require_right(equation.solve());
    PetscFinalize();
    require_refusal(equation, "PETSc has been finalised");
    PetscInitializeNoArguments();
    require_refusal(equation, "PETSc has been finalised");
  }
  PetscFinalize();
  MPI_Finalize();
}

void starting_petsc_later() {
  Equation equation = gramian();
  require_right(equation.solve());
  require(PetscInitializeNoArguments() == 0, "PetscInitialize has failed");
  require_right(equation.solve());
  PetscFinalize();
}

void with_one_rank_solving() {
  MPI_Init(nullptr, nullptr);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank == 1) solve_once();
  MPI_Finalize();
}

void with_complex_petsc() {
  Equation equation = gramian();
  require_refusal(equation, "scalars are not real");
  SlepcInitializeNoArguments();
  require_refusal(equation, "scalars are not real");
}

const std::map<std::string, void (*)()> hosts{
    {"plain", solve_once},
    {"watchful", watchful},
    {"with_traps", with_traps},
    {"with_threads", with_threads},
    {"solving_in_its_monitor", solving_in_its_monitor},
    {"long_running", long_running},
    {"finalizing_mpi", finalizing_mpi},
    {"starting_mpi_later", starting_mpi_later},
    {"with_petsc", with_petsc},
    {"restarting_petsc", restarting_petsc},
    {"starting_petsc_later", starting_petsc_later},
    {"with_one_rank_solving", with_one_rank_solving},
    {"with_complex_petsc", with_complex_petsc},
};

}  // namespace

int main(int argc, char** argv) {
  const Thrown failure = failure_of(hosts.at(argc == 2 ? argv[1] : ""));
  std::fputs(failure.message.c_str(), stderr);
  return failure.status;
}
