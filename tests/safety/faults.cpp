// A fault at any point of a call gives a status, leaks nothing, and leaves the handles and files as they
// were.
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>
#include <sstream>
#include <vector>

#include "api/boundary.hpp"
#include "dense/decompositions.hpp"
#include "dense/schur.hpp"
#include "safety/heap.hpp"
#include "support/solving.hpp"
#include "support/testing.hpp"

using namespace testing;
namespace fs = std::filesystem;

namespace {

constexpr Kind stein{lrme_stein_create, lrme_stein_solve, lrme_stein_destroy};
constexpr Kind dare{lrme_dare_create, lrme_dare_solve, lrme_dare_destroy};
constexpr Kind sylv{lrme_sylv_create, lrme_sylv_solve, lrme_sylv_destroy};
constexpr Kind nare{lrme_nare_create, lrme_nare_solve, lrme_nare_destroy};

// Each of the first points in turn, and as many again spread over the rest.
std::vector<Index> points_among(Index total, Index count) {
  const char* effort = std::getenv("LRME_EFFORT");
  count *= effort != nullptr ? std::atoi(effort) : 1;
  std::vector<Index> points;
  for (Index i = 0; i < std::min(total, 2 * count); ++i) {
    points.push_back(i < count || total <= 2 * count ? i
                                                     : count + (i - count + 1) * (total - 1 - count) / count);
  }
  return points;
}

void report(Index faults, Index total) { print_message("%ld faults among %ld points\n", faults, total); }

// `attempt` makes its handles, runs one call under the shortage, checks what is left, and returns the number
// of that call's allocations.
void exhaust(Index count, const std::function<Index(const Shortage&)>& attempt, bool in_workers = false) {
  attempt({});  // for what is allocated once
  Index total = attempt({.in_workers = in_workers});
  for (int again = 0; total == 0 && again < 50; ++again) total = attempt({.in_workers = in_workers});
  assert_true(total > 0);
  Index faults = 0;
  for (const Index point : points_among(total, count)) {
    const Index before = live_allocations();
    faults += attempt({point, point % 2 == 0, in_workers}) > point ? 1 : 0;
    assert_int_equal(live_allocations(), before);
  }
  report(faults, total);
}

// A failure may also be absorbed, as by a sort that does without its buffer.
void expect_shortage(lrme_status status) {
  if (status == LRME_OK) return;
  assert_contains(lrme_last_message(), "memory");
  assert_int_equal(status, LRME_OUT_OF_MEMORY);
}

void exhaust_solve(const Kind& kind, const Matrices& matrices, Settings settings, Index count = 60,
                   bool in_workers = false) {
  settings.insert({{"tol", "1e-4"}, {"threads", "1"}});
  const Matrix X = converged(kind, matrices, settings).X(5);
  const auto attempt = [&](const Shortage& shortage) {
    Equation equation(kind, matrices, settings);
    lrme_solution* solution = nullptr;
    lrme_status status = LRME_OK;
    const Index total = with_shortage(shortage, [&] { status = kind.solve(equation.handle(), &solution); });
    expect_shortage(status);
    assert_true((status == LRME_OK) == (solution != nullptr));
    const Solved solved =
        solution != nullptr ? Solved{status, "", {solution, lrme_solution_destroy}} : equation.solve();
    assert_int_equal(solved.status, LRME_CONVERGED);
    assert_below(relative_difference(solved.X(5), X), 1e-3);
    return total;
  };
  exhaust(count, attempt, in_workers);
}

Matrices plant(double diagonal, Index n = 12) {
  return {{"A", tridiagonal(n, 0.2, diagonal, -0.3)},
          {"E", tridiagonal(n, 0.1, 1, 0.2)},
          {"B", random_matrix(n, 1, 1)},
          {"C", random_matrix(1, n, 2)}};
}

Matrices two_sides(bool quadratic) {
  Matrices matrices{{"A", tridiagonal(12, 0.2, -2, -0.3)},
                    {"A2", tridiagonal(9, 0.5, -3, 0.1)},
                    {"F", random_matrix(12, 1, 1)},
                    {"G", random_matrix(9, 1, 2)}};
  if (quadratic) matrices.insert({{"P", 0.1 * ones(9, 1)}, {"Q", 0.1 * ones(12, 1)}});
  return matrices;
}

struct ScratchFolder {
  ScratchFolder() { fs::create_directory(path); }
  ~ScratchFolder() { fs::remove_all(path); }

  [[nodiscard]] std::map<fs::path, std::string> contents() const {
    std::map<fs::path, std::string> files;
    for (const auto& entry : fs::recursive_directory_iterator(path)) {
      std::ostringstream bytes;
      if (entry.is_regular_file()) bytes << std::ifstream(entry.path()).rdbuf();
      files[entry.path()] = bytes.str();
    }
    return files;
  }

  fs::path path = fs::temp_directory_path() / lrme::text("lrme-test-", getpid());
};

// A pencil by callbacks, whose call number `victim` goes wrong.
struct Saboteur {
  enum Harm { code, not_a_number, silence, singular };

  int finish(double* Y, Index size) {
    if (calls++ != victim) return 0;
    if (harm == not_a_number) Y[size - 1] = NAN;
    return harm == code ? 7 : harm == singular ? LRME_SINGULAR : 0;
  }

  static int product(int transposed, int64_t cols, const double* X, double* Y, void* context) {
    auto& self = *static_cast<Saboteur*>(context);
    Matrix x(self.A.rows(), cols);
    std::copy_n(X, x.size(), x.data());
    const Matrix y = (transposed != 0 ? self.A.t() : self.A) * x;
    if (self.calls != self.victim || self.harm != silence) std::copy_n(y.data(), y.size(), Y);
    return self.finish(Y, y.size());
  }

  static int solve(double a, double re, double im, int transposed, int64_t cols, const double* X, double* Y,
                   void** kept, void* context) {
    auto& self = *static_cast<Saboteur*>(context);
    if (*kept == nullptr) *kept = new int;
    const Index n = self.A.rows();
    const Index parts = im != 0 ? 2 : 1;
    lrme::ComplexMatrix x(n, cols);
    for (Index k = 0; k < x.size(); ++k) x.data()[k] = {X[parts * k], parts == 2 ? X[2 * k + 1] : 0};
    const auto M = lrme::to_complex(a * self.A) + lrme::Complex(re, im) * lrme::ComplexMatrix::identity(n);
    const auto y = lrme::solve(transposed != 0 ? M.t() : M, x);
    for (Index k = 0; k < parts * y.size() && (self.calls != self.victim || self.harm != silence); ++k) {
      Y[k] = k % parts == 0 ? y.data()[k / parts].real() : y.data()[k / parts].imag();
    }
    return self.finish(Y, parts * y.size());
  }

  static void release(void* kept, void* /*context*/) { delete static_cast<int*>(kept); }

  Matrix A;
  Index victim = -1;
  Harm harm = code;
  Index calls = 0;
};

void sabotage(const Kind& kind, const Matrix& A, const Settings& settings) {
  const Matrices ports{{"B", ones(A.rows(), 1)}, {"C", random_matrix(1, A.rows(), 1)}};
  const auto attempt = [&](Index victim, const Matrix& X) {
    Saboteur saboteur{A, victim, static_cast<Saboteur::Harm>(victim & 3)};
    Equation equation(kind, ports, settings);
    lrme_set_pencil(equation.handle(), "A", A.rows(), Saboteur::product, nullptr, Saboteur::solve,
                    Saboteur::release, &saboteur);
    Solved solved = equation.solve();
    const Index calls = saboteur.calls;
    if (victim >= 0 && (saboteur.harm != Saboteur::singular || solved.status != LRME_CONVERGED)) {
      if (saboteur.harm != Saboteur::singular) assert_int_equal(solved.status, LRME_CALLBACK_FAILED);
      assert_contains(solved.message, "callback");
      solved = equation.solve();
    }
    assert_below(relative_difference(solved.X(), X), 1e-7);
    return calls;
  };
  Matrices all = ports;
  all.emplace("A", A);
  const Matrix X = converged(kind, all).X();
  const Index total = attempt(-1, X);
  const std::vector<Index> points = points_among(total, 20);
  for (const Index victim : points) {
    const Index before = live_allocations();
    attempt(victim, X);
    assert_int_equal(live_allocations(), before);
  }
  report(std::ssize(points), total);
}

}  // namespace

TEST(memory_runs_out_in_each_sparse_solver) {
  exhaust_solve(lyap, plant(-2), {{"shifts", "-2+0.5i,-2-0.5i"}}, 500);
  for (const char* solver : {"multifrontal", "klu", "mumps"}) {
    exhaust_solve(lyap, plant(-2), {{"shifts", "-2,-2+0.5i,-2-0.5i"}, {"linear-solver", solver}}, 60);
  }
}

TEST(memory_runs_out_in_each_equation) {
  for (const bool dense : {true, false}) {
    const Settings linear{{"method", dense ? "dense" : "adi"}};
    const Settings quadratic{{"method", dense ? "dense" : "radi"}};
    exhaust_solve(lyap, plant(-2), linear);
    exhaust_solve(stein, plant(0.3), linear);
    exhaust_solve(sylv, two_sides(false), linear);
    exhaust_solve(care, plant(-2), quadratic);
    exhaust_solve(dare, plant(0.3), quadratic);
    exhaust_solve(nare, two_sides(true), quadratic);
  }
}

TEST(memory_runs_out_in_the_other_methods_and_beneath_slepc) {
  for (const char* method : {"newton-galerkin", "newton-inexact", "ilrsi", "rksm", "geksm", "invariant"}) {
    exhaust_solve(care, plant(-2, 8), {{"method", method}}, 30);
  }
  exhaust_solve(lyap, plant(-2), {{"shifts", "penzl"}});
  const Matrices hidden{
      {"A", inside_large({{1}}, 12)}, {"B", ones(12, 1)}, {"C", Matrix::identity(12).block(5, 0, 1, 12)}};
  exhaust_solve(care, hidden, {{"method", "radi"}}, 60);
}

TEST(memory_runs_out_while_a_symmetric_pencil_is_diagonalised) {
  const lrme::MatrixPair pencil{tridiagonal(4, 1, -3, 1), tridiagonal(4, 1, 4, 1)};
  exhaust(100, [&](const Shortage& shortage) {
    lrme_status status = LRME_OK;
    const Index total = with_shortage(shortage, [&] {
      status = lrme::guard([&] { lrme::schur_form(pencil, lrme::SchurAlgorithm::standard); });
    });
    expect_shortage(status);
    return total;
  });
}

TEST(memory_runs_out_in_worker_threads_and_large_buffers) {
  const Matrices model = example_matrices("fdm", 64, "AB");
  const Settings settings{{"threads", "3"}, {"tol", "0.1"}, {"compress", "always"}};
  exhaust_solve(lyap, model, settings, 5, true);
  exhaust_solve(lyap, model, settings, 10);
}

TEST(memory_runs_out_while_an_equation_is_set_up) {
  const Matrix A = tridiagonal(3, 1, -3, 1);
  const std::array<int32_t, 4> starts{0, 2, 2, 3};
  const std::array<int32_t, 3> unsorted{1, 0, 0};
  exhaust(1000, [&](const Shortage& shortage) {
    lrme_equation* equation = nullptr;
    std::array<lrme_matrix*, 3> matrices{};
    return with_shortage(shortage, [&] {
      const auto passes = [](lrme_status status) {
        return status == LRME_OK || status == LRME_OUT_OF_MEMORY;
      };
      bool fine = passes(lrme_matrix_from_dense(3, 3, A.data(), 3, LRME_ROW_MAJOR, &matrices[0])) &&
                  passes(lrme_matrix_from_csc(3, 3, 3, starts.data(), unsorted.data(), A.data(),
                                              LRME_INT32_FROM_0, &matrices[1])) &&
                  passes(lrme_matrix_from_triplets(3, 3, 3, starts.data(), unsorted.data(), A.data(),
                                                   LRME_INT32_FROM_0, &matrices[2]));
      if (lrme_care_create(&equation) == LRME_OK) {
        fine = fine && passes(lrme_set_matrix(equation, "A", matrices[0])) &&
               passes(lrme_set_option(equation, "shifts", "-1,-2+3i,-2-3i")) &&
               passes(lrme_set_monitor(
                   equation, [](int64_t, double, int64_t, void*) { return 0; }, nullptr));
      }
      std::ranges::for_each(matrices, lrme_matrix_destroy);
      lrme_care_destroy(equation);
      assert_true(fine);
    });
  });
}

TEST(an_option_that_memory_has_refused_is_not_set) {
  exhaust(1000, [](const Shortage& shortage) {
    Equation equation(lyap, plant(-2));
    lrme_status status = LRME_OK;
    const Index total =
        with_shortage(shortage, [&] { status = lrme_set_option(equation.handle(), "method", "rksm"); });
    expect_shortage(status);
    assert_contains(equation.solve().text("method"), status == LRME_OK ? "rksm" : "dense");
    return total;
  });
}

TEST(memory_runs_out_while_files_are_written_and_read) {
  const Solved earlier = converged(care, plant(-2, 3));
  const Solved later = converged(lyap, plant(-2, 4));
  for (const char* name : {"out.mat", "out"}) {
    const ScratchFolder folder;
    const std::string path = folder.path / name;
    exhaust(300, [&](const Shortage& shortage) {
      assert_int_equal(lrme_solution_write(earlier.handle.get(), path.c_str()), LRME_OK);
      const auto before = folder.contents();
      lrme_status status = LRME_OK;
      const Index total =
          with_shortage(shortage, [&] { status = lrme_solution_write(later.handle.get(), path.c_str()); });
      expect_shortage(status);
      assert_true((folder.contents() == before) == (status != LRME_OK));
      return total;
    });
    exhaust(300, [&](const Shortage& shortage) {
      lrme_model* model = nullptr;
      lrme_matrix* Z = nullptr;
      lrme_status status = LRME_OK;
      const Index total = with_shortage(shortage, [&] {
        status = lrme_model_read(path.c_str(), &model);
        if (status == LRME_OK) status = lrme_model_matrix(model, "Z", &Z);
      });
      expect_shortage(status);
      assert_true(status != LRME_OK || Z != nullptr);
      lrme_matrix_destroy(Z);
      lrme_model_destroy(model);
      return total;
    });
  }
}

TEST(a_callback_fails_at_any_of_its_calls) {
  const Matrix stable = tridiagonal(8, 0.2, -2, -0.3);
  sabotage(lyap, stable, {{"method", "adi"}, {"shifts", "penzl"}});
  sabotage(lyap, stable, {{"method", "dense"}});
  sabotage(care, inside_large({{1}}, 8).to_matrix(), {{"method", "radi"}});
  sabotage(care, stable, {{"method", "rksm"}});
  sabotage(dare, 0.3 * stable, {{"method", "radi"}});
}

TEST(a_factorisation_that_fails_in_every_solver_leaves_the_handle_usable) {
  // No shift helps a pencil whose two matrices share a null vector.
  Matrix singular = Matrix::identity(12);
  singular.set_block(0, 0, ones(2, 2));
  const Matrices regular = plant(-2);
  const Matrix X = converged(lyap, regular).X();
  const auto attempt = [&](const char* solver) {
    Equation equation(lyap, {{"A", -singular}, {"E", singular}, {"B", regular.at("B")}},
                      {{"method", "adi"}, {"linear-solver", solver}});
    const Solved solved = equation.solve();
    assert_int_equal(solved.status, LRME_SINGULAR);
    assert_contains(solved.message, "not regular");
    for (const auto& [name, matrix] : regular) equation.set(name, matrix);
    assert_below(relative_difference(equation.solve().X(), X), 1e-8);
  };
  attempt("auto");  // for what is allocated once
  for (const char* solver : {"banded", "multifrontal", "klu", "mumps"}) {
    const Index before = live_allocations();
    attempt(solver);
    assert_int_equal(live_allocations(), before);
  }
}
