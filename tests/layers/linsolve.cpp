// The conformance suite of the direct solvers.
#include <algorithm>
#include <cstdlib>

#include "io/model.hpp"
#include "layers/linsolve_matrices.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "runtime/session.hpp"
#include "support/testing.hpp"

using namespace lrme;

namespace {

// The values of linear-solver that accept the pencil.
std::vector<std::string> solvers_for(const SparseMatrices& matrices) {
  Index reach = 0;
  for (const auto& M : {matrices.A, matrices.E}) {
    for (Index i = 0; i < M->rows; ++i) {
      for (Index k = M->starts[i]; k < M->starts[i + 1]; ++k)
        reach = std::max(reach, std::abs(M->columns[k] - i));
    }
  }
  std::vector<std::string> names{"auto", "multifrontal", "klu", "mumps"};
  if (reach <= 64) names.emplace_back("banded");
  return names;
}

void expect_accurate(const SparseMatrices& matrices, ShiftedSolver& solver, Shift shift, Index columns) {
  const Block B = random_block(matrices.A->rows, shift.is_complex() ? 2 * columns : columns);
  for (const Op op : {Op::plain, Op::transposed}) {
    assert_below(backward_error(matrices, shift, op, B, solver.solve(B, op)), 1e-13);
  }
}

enum class Pivoting { needless, needed };

// Every solver, with a real and a complex factorisation alive at once and the analysis gone. Where the matrix
// needs no pivoting, none may hide behind a hand-over to the next.
void expect_conformance(const SparseMatrices& matrices, Pivoting pivoting = Pivoting::needless,
                        double shift = -0.7) {
  const Session session(2);
  const Shift real{1, shift};
  const Shift complex{{1, 0.25}, {shift, 2 * shift}};
  for (const std::string& name : solvers_for(matrices)) {
    const Ledger ledger;
    auto system = analyze(matrices, {linear_solver_named(name)});
    const auto real_solver = system->factorize(real);
    const auto complex_solver = system->factorize(complex);
    system.reset();
    for (const Index columns : {1, 5}) {
      expect_accurate(matrices, *real_solver, real, columns);
      expect_accurate(matrices, *complex_solver, complex, columns);
    }
    const bool pivots_freely = name == "klu" || name == "mumps";
    if (pivoting == Pivoting::needless || pivots_freely) assert_int_equal(ledger.factorizations, 2);
  }
}

void expect_singular(const SparseMatrices& matrices, Shift shift) {
  const Session session;
  for (const std::string& name : solvers_for(matrices)) {
    lrme_status status{};
    try {
      static_cast<void>(analyze(matrices, {linear_solver_named(name)})
                            ->factorize(shift)
                            ->solve(random_block(matrices.A->rows, 2), Op::plain));
    } catch (const Error& error) {
      status = error.status();
      assert_contains(error.what(), "singular");
    }
    assert_int_equal(status, LRME_SINGULAR);
  }
}

// [K G; G' 0] with `count` constraints, each on the difference of two unknowns.
SparseMatrices saddle_point(Index k, Index count, double convection) {
  Triplets a = grid(k, 2, convection);
  for (Index c = 0; c < count; ++c) {
    for (const auto& [i, value] : {std::pair(2 * c, 1.0), {2 * c + 2, -1.0}}) {
      a.push_back({i, k * k + c, value});
      a.push_back({k * k + c, i, value});
    }
  }
  return pencil(k * k + count, a, diagonal(k * k));
}

SparseMatrices stored_model(const std::string& file) {
  const Catalog model = read_model(testing::data_file(file));
  const auto A = model.get("A").to_csr();
  return {Layout(A->rows), A, model.get("E").to_csr(), false};
}

Block solve_on(int threads, const SparseMatrices& matrices, Shift shift, const Block& B) {
  const Session session(threads);
  const Ledger ledger;
  Block X = analyze(matrices, {})->factorize(shift)->solve(B, Op::transposed);
  assert_int_equal(ledger.factorizations, 1);
  return X;
}

}  // namespace

TEST(one_unknown) { expect_conformance(pencil(1, {{0, 0, -3}}, {{0, 0, 2}})); }

TEST(diagonal_matrices) { expect_conformance(pencil(300, diagonal(300, -2), diagonal(300))); }

TEST(narrow_bands) {
  const Index n = 2000;
  const Triplets upper = diagonal(n, -1, 1) + diagonal(n, -1, 2) + diagonal(n, -1, 3);
  expect_conformance(pencil(n, diagonal(n, -2.8) + diagonal(n, 1, -1) + upper, diagonal(n)));
}

TEST(symmetric_definite_pencils) {
  const Index n = 1600;
  expect_conformance(pencil(n, grid(40, 2, 0), diagonal(n, 4) + diagonal(n, 1, 1) + diagonal(n, 1, -1)));
}

TEST(symmetric_indefinite_matrices) {
  expect_conformance(pencil(900, grid(30, 2, 0), diagonal(900)), Pivoting::needed, 3.3);
}

TEST(bands_of_every_shape) {
  for (const Index n : {2, 3, 7, 40, 41}) {
    for (const auto& [lower, upper] : {std::pair(0, 1), {2, 0}, {1, 3}, {4, 2}}) {
      Triplets a = diagonal(n, -9);
      for (Index offset = -lower; offset <= upper; ++offset) a = a + diagonal(n, 0, offset);
      for (std::size_t k = 0; k < a.size(); ++k) a[k].value += random_normal(3, k);
      expect_conformance(pencil(n, a, diagonal(n)));
    }
  }
}

TEST(strong_convection) {
  expect_conformance(pencil(900, grid(30, 2, 1e4), diagonal(900)), Pivoting::needed);
}

TEST(nonsymmetric_patterns) {
  const Index n = 400;
  expect_conformance(pencil(n, diagonal(n, -3) + scattered(n, 3 * n, 10), diagonal(n) + scattered(n, n, 20)),
                     Pivoting::needed);
}

TEST(zero_diagonals) {
  const Index n = 300;
  const Triplets cycle = diagonal(n, 2, 7) + diagonal(n, 2, 7 - n);
  expect_conformance(pencil(n, cycle + scattered(n, n, 30), cycle), Pivoting::needed);
}

TEST(tiny_diagonals) {
  const Index n = 500;
  expect_conformance(pencil(n, diagonal(n, 1, 1) + diagonal(n, -1, -1), diagonal(n)), Pivoting::needed,
                     1e-15);
}

TEST(saddle_points) {
  for (const double convection : {0.0, 2.0}) expect_conformance(saddle_point(24, 250, convection));
}

TEST(bad_scaling) {
  Triplets a = grid(20, 2, 0.5);
  Triplets e = diagonal(400);
  const auto scale = [](int seed, Index i) { return std::pow(10.0, 12 * random_uniform(seed, i) - 6); };
  for (Triplets* entries : {&a, &e}) {
    for (Triplet& entry : *entries) entry.value *= 1e-30 * scale(1, entry.row) * scale(2, entry.col);
  }
  expect_conformance(pencil(400, a, e));
}

TEST(disconnected_graphs) {
  Triplets a = grid(15, 2, 0.3) + diagonal(700, -1);
  for (const Triplet& entry : grid(7, 3, 0.3)) a.push_back({entry.row + 300, entry.col + 300, entry.value});
  expect_conformance(pencil(700, a, diagonal(700)));
}

TEST(dense_rows_and_columns) {
  const Index n = 900;
  Triplets a = grid(30, 2, 0.3);
  for (Index i = 0; i < n; ++i) {
    a.push_back({17, i, random_normal(1, i)});
    a.push_back({i, 400, random_normal(2, i)});
  }
  expect_conformance(pencil(n, a, diagonal(n)));
}

TEST(dense_matrices) {
  for (const Index n : {5, 150})
    expect_conformance(pencil(n, scattered(n, 5 * n * n, 40), diagonal(n)), Pivoting::needed);
}

TEST(blocks_of_every_width) {
  const Session session;
  const Ledger ledger;
  const SparseMatrices matrices = pencil(144, grid(12, 2, 0.5), diagonal(144));
  for (const std::string& name : solvers_for(matrices)) {
    for (const Shift shift : {Shift{1, -1}, Shift{1, {-1, 2}}}) {
      const auto solver = analyze(matrices, {linear_solver_named(name)})->factorize(shift);
      for (Index columns = 0; columns <= 35; ++columns) expect_accurate(matrices, *solver, shift, columns);
    }
  }
  assert_int_equal(ledger.factorizations, 2 * solvers_for(matrices).size());
}

TEST(singular_shifts_are_reported) {
  expect_singular(pencil(50, diagonal(50, -2) + Triplets{{9, 9, -1}}, diagonal(50)), {1, 3});
  expect_singular(pencil(2, {{0, 1, 1}, {1, 0, -1}}, diagonal(2)), {1, {0, 1}});
  expect_singular(pencil(3, diagonal(2), diagonal(2)), {1, 1});
  expect_singular(pencil(3, {}, {}), {1, 1});
}

TEST(an_inverse_that_overflows_is_reported) {
  expect_singular(pencil(3000, diagonal(3000, 3, -1), diagonal(3000)), {1, 1});
}

TEST(a_singular_matrix_whose_last_pivot_is_a_rounding_error_is_reported) {
  Triplets a = grid(6, 2, 0.3);
  for (const Triplet& entry : grid(6, 2, 0.3)) a.push_back({entry.row, entry.row, -entry.value});
  expect_singular(pencil(36, a, diagonal(36)), {1, 0});
}

TEST(definiteness_is_claimed_only_where_it_holds) {
  const Session session;
  // The eigenvalues of -A lie between 8 sin^2(pi / 42) = 0.0447 and 8.
  const SparseMatrices symmetric = pencil(400, grid(20, 2, 0), diagonal(400));
  const SparseMatrices convective = pencil(400, grid(20, 2, 0.1), diagonal(400));
  for (const char* name : {"banded", "multifrontal", "mumps"}) {
    const auto system = analyze(symmetric, {linear_solver_named(name)});
    assert_true(system->factorize({-1, -0.04})->is_positive_definite());
    assert_true(system->factorize({0, 1})->is_positive_definite());
    assert_false(system->factorize({-1, -0.05})->is_positive_definite());
    assert_false(system->factorize({1, -1})->is_positive_definite());
    assert_false(system->factorize({-1, {1, 1}})->is_positive_definite());
    assert_false(
        analyze(convective, {linear_solver_named(name)})->factorize({-1, 1})->is_positive_definite());
    assert_false(analyze(pencil(2, {{0, 1, 1}, {1, 0, 1}}, {}), {linear_solver_named(name)})
                     ->factorize({1, 0})
                     ->is_positive_definite());
  }
}

// The cubes have fronts that threads share in the factorisation and in the solves.
TEST(threads_do_not_change_a_single_bit) {
  const Index n = 20000;
  const Triplets band = diagonal(n, -3) + diagonal(n, 1, -1) + diagonal(n, 0.5, 2);
  for (const SparseMatrices& matrices :
       {pencil(8000, grid(20, 3, 0.5), diagonal(8000)), pencil(8000, grid(20, 3, 0), diagonal(8000)),
        pencil(n, band, diagonal(n))}) {
    for (const Shift shift : {Shift{1, -1}, Shift{1, {-1, 2}}}) {
      const Block B = random_block(matrices.A->rows, 6);
      const Block X = solve_on(1, matrices, shift, B);
      assert_below(backward_error(matrices, shift, Op::transposed, B, X), 1e-14);
      for (const int threads : {2, 5}) {
        assert_memory_equal(solve_on(threads, matrices, shift, B).data(), X.data(),
                            sizeof(double) * matrices.A->rows * 6);
      }
    }
  }
}

TEST(factors_go_over_to_single_precision_and_still_give_accurate_solves) {
  const Session session(2);
  for (const double convection : {0.0, 0.3}) {
    Triplets entries = grid(16, 3, convection);
    for (Triplet& entry : entries) entry.value *= 1e60;
    const SparseMatrices matrices = pencil(4096, entries, diagonal(4096));
    for (const Shift shift : {Shift{1, -1e60}, Shift{1, {-1e60, 1e60}}}) {
      const Ledger ledger;
      const auto solver = analyze(matrices, {LinearSolver::multifrontal})->factorize(shift);
      Block B = random_block(4096, 6);
      for (Index k = 0; k < 4096 * 6; ++k) B.data()[k] *= k % 6 < 2 ? 1e-70 : 1e50;
      const auto error_at = [&](double tolerance, Op op) {
        return backward_error(matrices, shift, op, B, solver->solve(B, op, tolerance));
      };
      for (int step = 0; step < 6; ++step) assert_below(error_at(1e-4, Op::plain), 1e-13);
      for (const Op op : {Op::plain, Op::transposed}) {
        const double rough = error_at(1e-4, op);
        assert_true(rough > 1e-10 && rough < 1e-6);
        assert_below(error_at(full_accuracy, op), 1e-13);
      }
      assert_int_equal(ledger.factorizations, 1);
    }
  }
}

TEST(an_analysis_serves_later_sessions_with_other_threads) {
  const SparseMatrices matrices = pencil(2500, grid(50, 2, 0.5), diagonal(2500));
  std::unique_ptr<ShiftedSystem> system;
  std::unique_ptr<ShiftedSolver> earlier;
  for (const int threads : {3, 1, 2}) {
    const Session session(threads);
    if (!system) system = analyze(matrices, {});
    if (earlier) expect_accurate(matrices, *earlier, {1, -1}, 3);
    earlier = system->factorize({1, -1});
  }
}

TEST(a_pencil_that_keeps_failing_stays_with_a_robust_solver) {
  const Session session;
  const Ledger ledger;
  const SparseMatrices matrices = pencil(50, diagonal(50, 1, 1) + diagonal(50, -1, -1), diagonal(50));
  const auto system = analyze(matrices, {});
  for (const char* expected : {"banded", "banded", "klu"}) {
    assert_string_equal(name_of(system->kind()), expected);
    expect_accurate(matrices, *system->factorize({1, 0}), {1, 0}, 2);
  }
  assert_int_equal(ledger.factorizations, 5);
}

TEST(a_zero_right_hand_side_does_not_vouch_for_an_unstable_factorisation) {
  const Session session;
  const SparseMatrices matrices = pencil(50, diagonal(50, 1, 1) + diagonal(50, -1, -1), diagonal(50));
  const auto solver = analyze(matrices, {})->factorize({1, 1e-13});
  Block zero(matrices.layout, 1);
  std::fill_n(zero.data(), 50, 0.0);
  const Block X = solver->solve(zero, Op::plain);
  assert_int_equal(std::count(X.data(), X.row(50), 0.0), 50);
  expect_accurate(matrices, *solver, {1, 1e-13}, 2);
}

TEST(localised_right_hand_sides_leave_no_denormal_numbers) {
  const Session session;
  const SparseMatrices matrices = pencil(1000, diagonal(1000, 1, 1) + diagonal(1000, 1, -1), diagonal(1000));
  Block B(matrices.layout, 1);
  std::fill_n(B.data(), 1000, 0.0);
  B.data()[0] = 1;
  for (const std::string& name : solvers_for(matrices)) {
    const Block X = analyze(matrices, {linear_solver_named(name)})->factorize({1, -4})->solve(B, Op::plain);
    assert_below(backward_error(matrices, {1, -4}, Op::plain, B, X), 1e-15);
    assert_true(
        std::none_of(X.data(), X.row(1000), [](double x) { return std::fpclassify(x) == FP_SUBNORMAL; }));
  }
  const volatile double smallest_normal = std::numeric_limits<double>::min();
  assert_true(smallest_normal / 2 > 0);  // the host's arithmetic is as it was
}

TEST(a_power_grid_with_interleaved_algebraic_rows) {
  expect_conformance(stored_model("bips98_606.mat"), Pivoting::needed);
}

TEST(a_flow_with_pressure_constraints) {
  const SparseMatrices matrices = stored_model("navier_stokes_300.mat");
  const Block B = random_block(matrices.A->rows, 4);
  for (const Shift shift : {Shift{1, -0.5}, Shift{1, {-1, 4}}, Shift{1, -1e4}}) {
    assert_below(backward_error(matrices, shift, Op::transposed, B, solve_on(2, matrices, shift, B)), 1e-13);
  }
}

TEST(rows_in_any_order) {
  Triplets a = grid(30, 2, 0.5);
  Triplets e = diagonal(900);
  for (Triplets* entries : {&a, &e}) {
    for (Triplet& entry : *entries) entry.row = (entry.row * 367 + 5) % 900;
  }
  expect_conformance(pencil(900, a, e), Pivoting::needed);
}

TEST(a_band_that_is_too_wide_is_refused) {
  const Session session;
  std::string message;
  try {
    static_cast<void>(analyze(pencil(200, diagonal(200, 1, 150), diagonal(200)), {LinearSolver::banded}));
  } catch (const Error& error) {
    message = error.what();
  }
  assert_contains(message, "150 diagonals");
}
