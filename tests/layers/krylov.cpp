// lrme's own iterative solves and the choice of a route, against residuals in long double.
#include <cmath>

#include "layers/linsolve_matrices.hpp"
#include "linsolve/handover.hpp"

#include "linsolve/systems.hpp"
#include "models/examples.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "runtime/session.hpp"

#include "support/testing.hpp"

using namespace lrme;

namespace {

Triplets times(double factor, Triplets entries) {
  for (Triplet& entry : entries) entry.value *= factor;
  return entries;
}

SparseMatrices cube(Index k, double convection) {
  return pencil(k * k * k, grid(k, 3, convection), diagonal(k * k * k));
}

// Stokes flow with a drift along the first axis.
SparseMatrices flow(Index k, double drift) {
  const NamedArrays model = generate_example("stokes3d", k);
  Triplets a;
  Triplets e;
  model[0].second.for_each([&](Index i, Index j, double value) {
    a.push_back({i, j, std::abs(i - j) == 1 ? value * (1 + drift * static_cast<double>(i - j)) : value});
  });
  model[1].second.for_each([&](Index i, Index j, double value) { e.push_back({i, j, value}); });
  return pencil(model[0].second.rows(), a, e);
}

// Returns the iterations for each column.
double expect_solved(ShiftedSystem& system, const SparseMatrices& matrices, Shift shift, Op op = Op::plain,
                     Index width = 2) {
  const Ledger ledger;
  const Block B = random_block(matrices.A->rows, width);
  assert_below(backward_error(matrices, shift, op, B, system.factorize(shift)->solve(B, op)), 1e-11);
  return static_cast<double>(ledger.inner_iterations * (shift.is_complex() ? 2 : 1)) /
         static_cast<double>(width);
}

double iterations(const SparseMatrices& matrices, Shift shift) {
  return expect_solved(*block_krylov_system(matrices, infinity), matrices, shift);
}

std::string refusal(lrme_status status, const std::function<void()>& body) {
  try {
    body();
  } catch (const Error& error) {
    assert_int_equal(error.status(), status);
    return error.what();
  }
  return "no refusal";
}

}  // namespace

TEST(blocks_of_any_width_are_solved_for_any_shift_transpose_and_units) {
  const Session session;
  const Index n = Index{12} * 12 * 12;
  const Triplets e = diagonal(n) + diagonal(n, 0.2, 1) + diagonal(n, -0.1, -12);
  for (const double unit : {1.0, 1e-60}) {
    const SparseMatrices matrices = pencil(n, times(unit, grid(12, 3, 0.7)), times(unit * 1e45, e));
    const auto system = block_krylov_system(matrices, infinity);
    for (const Op op : {Op::plain, Op::transposed}) {
      for (const Index width : {1, 7, 21}) expect_solved(*system, matrices, {1, -1e-47}, op, width);
      for (const Index width : {2, 6, 18}) expect_solved(*system, matrices, {1, {-1e-46, 2e-45}}, op, width);
      expect_solved(*system, matrices, {{0, 2}, {1e-45, -1e-45}}, op);
      expect_solved(*system, matrices, {0, 1}, op);
    }
  }
}

TEST(each_column_meets_the_tolerance_whatever_its_size) {
  const Session session;
  const SparseMatrices matrices = cube(12, 0.3);
  Block B = random_block(matrices.A->rows, 3);
  for (Index i = 0; i < matrices.A->rows; ++i) {
    B.row(i)[0] *= 1e-70;
    B.row(i)[1] = 0;
  }
  const Block X = block_krylov_system(matrices, infinity)->factorize({1, -0.1})->solve(B, Op::plain, 1e-6);
  const double error = backward_error(matrices, {1, -0.1}, Op::plain, B, X);
  assert_below(error, 1e-6);
  assert_below(1e-12, error);
}

TEST(threads_change_no_bit) {
  const SparseMatrices matrices = cube(28, 0.3);
  const Block B = random_block(matrices.A->rows, 4);
  const auto solved = [&](int threads) {
    const Session session(threads);
    const Block X =
        block_krylov_system(matrices, infinity)->factorize({1, {-0.01, 0.02}})->solve(B, Op::plain);
    return std::vector<double>(X.data(), X.row(matrices.A->rows));
  };
  assert_true(solved(1) == solved(3));
}

TEST(the_iterations_hardly_grow_with_the_mesh) {
  const Session session;
  assert_below(iterations(cube(36, 0), {1, 0}), 1.5 * iterations(cube(12, 0), {1, 0}));
  assert_below(iterations(flow(20, 0), {1, -100}), 1.6 * iterations(flow(8, 0), {1, -100}));
}

TEST(saddle_points_need_no_options) {
  const Session session;
  const SparseMatrices matrices = flow(9, 0.3);
  const auto system = block_krylov_system(matrices, infinity);
  for (const Op op : {Op::plain, Op::transposed}) {
    for (const Shift shift : {Shift{1, -30}, Shift{1, {-200, 400}}, Shift{-2, 1e5}})
      assert_below(expect_solved(*system, matrices, shift, op), 80);
  }
  expect_solved(*assembled_krylov_system(matrices, infinity), matrices, {1, {-200, 400}});
}

TEST(auto_iterates_in_three_dimensions_and_factorizes_in_two) {
  const Session session;
  assert_true(analyze(cube(32, 0.3), {})->kind() == LinearSolver::iterative);
  assert_true(analyze(flow(18, 0.3), {})->kind() == LinearSolver::iterative);
  assert_true(analyze(cube(16, 0.3), {})->kind() == LinearSolver::multifrontal);
  assert_true(analyze(pencil(160000, grid(400, 2, 0.3), diagonal(160000)), {})->kind() ==
              LinearSolver::multifrontal);
}

TEST(two_pieces_of_a_mesh_forecast_the_cost_of_its_factorization) {
  const Session session;
  for (const SparseMatrices& matrices :
       {cube(36, 0.3), pencil(518400, grid(720, 2, 0.1), diagonal(518400))}) {
    const ShiftCost forecast = forecast_direct_solves(matrices).value().complex;
    const ShiftCost whole = direct_system(matrices, LinearSolver::automatic)->cost(true);
    assert_below(std::abs(std::log2(forecast.bytes / whole.bytes)), 1);
    assert_below(std::abs(std::log2(forecast.factorize / whole.factorize)), 2);
  }
}

TEST(direct_solves_take_over_where_the_iteration_fails) {
  const Session session;
  const SparseMatrices matrices = cube(28, 0.01);
  const auto system = analyze(matrices, {});
  const auto earlier = system->factorize({1, -1});
  expect_solved(*system, matrices, {1, -2});
  assert_true(system->kind() == LinearSolver::iterative);
  expect_solved(*system, matrices, {1, 4.1});  // inside the spectrum
  assert_true(system->kind() != LinearSolver::iterative);
  const Block B = random_block(matrices.A->rows, 1);
  assert_below(backward_error(matrices, {1, -1}, Op::plain, B, earlier->solve(B, Op::plain, 0.1)), 1e-13);
}

TEST(a_dear_iteration_gives_way_unless_the_factors_do_not_fit) {
  const Session session;
  const SparseMatrices matrices = cube(10, 0.3);
  const auto kind_after = [&](double seconds, const Successor& successor) {
    const ShiftCost direct{.factorize = seconds, .solve = seconds};
    const auto system = with_handover(block_krylov_system(matrices, infinity), {direct, direct}, successor);
    for (const double shift : {-1.0, -2.0}) expect_solved(*system, matrices, {1, shift});
    return system->kind();
  };
  const auto direct_within = [&](double memory) {
    return [&, memory](bool) { return analyze(matrices, {LinearSolver::multifrontal, memory}); };
  };
  assert_true(kind_after(1, direct_within(infinity)) == LinearSolver::iterative);
  assert_true(kind_after(1e-9, direct_within(infinity)) == LinearSolver::multifrontal);
  assert_true(kind_after(1e-9, direct_within(1e3)) == LinearSolver::iterative);
}

TEST(a_singular_matrix_is_not_taken_for_solved) {
  const Session session;
  Triplets a = grid(10, 3, 0);
  for (const Triplet& entry : grid(10, 3, 0)) a.push_back({entry.row, entry.row, -entry.value});
  const SparseMatrices neumann = pencil(1000, a, diagonal(1000));
  const auto solve = [&] {
    std::ignore =
        block_krylov_system(neumann, infinity)->factorize({1, 0})->solve(random_block(1000, 1), Op::plain);
  };
  assert_contains(refusal(LRME_DIVERGED, solve), "relative residual");
}

TEST(too_little_memory_is_refused_at_once_with_a_limit_that_suffices) {
  const Session session;
  const SparseMatrices matrices = cube(30, 0.3);
  for (const LinearSolver kind : {LinearSolver::automatic, LinearSolver::iterative}) {
    const std::string message = refusal(LRME_OUT_OF_MEMORY, [&] { analyze(matrices, {kind, 1e6}); });
    assert_contains(message, "iterative solves need about");
    const double limit = 1e9 * std::stod(message.substr(message.rfind(' ')));
    assert_below(limit / 2, 500.0 * 27000);
    expect_solved(*analyze(matrices, {kind, limit / 2}), matrices, {1, {-1, 1}}, Op::transposed, 10);
  }
}
