#include <cmath>

#include "lowrank/blocks.hpp"
#include "lowrank/products.hpp"
#include "methods/adi/adi.hpp"
#include "runtime/ledger.hpp"
#include "runtime/session.hpp"
#include "shifts/guard.hpp"
#include "shifts/registry.hpp"
#include "shifts/search.hpp"
#include "shifts/wachspress.hpp"
#include "sparse/array.hpp"
#include "support/reference.hpp"
#include "support/testing.hpp"

using namespace lrme;

namespace {

// The Lyapunov equation of a nonsymmetric pencil.
struct Fixture {
  static constexpr Index n = 40;

  [[nodiscard]] ResidualEquation equation() const {
    return {pencil, W, {1, 1}, W.columns(0, 0), W.columns(0, 0), {}, 1e8};
  }

  Session session{1};
  Layout layout{n};
  Matrix A = 1e5 * testing::tridiagonal(n, 1.5, -3, -1);
  Matrix E = testing::tridiagonal(n, 0.25, 1, -0.1);
  PencilPtr pencil = sparse_pencil(layout, Array(A).to_csr(), Array(E).to_csr(), {});
  Block W = scatter(layout, testing::random_matrix(n, 2, 1));
};

class Scripted : public ShiftStrategy {
 public:
  explicit Scripted(std::function<Complex()> choose) : choose_(std::move(choose)) {}
  Complex next(const ResidualEquation& /*equation*/) override { return choose_(); }

 private:
  std::function<Complex()> choose_;
};

std::vector<ShiftSettings> all_strategies() {
  std::vector<ShiftSettings> all(1);
  for (const StrategyInfo& row : strategy_table()) all.push_back({&row});
  return all;
}

}  // namespace

TEST(a_breakdown_gives_the_fallback_shift_and_other_failures_pass) {
  const Fixture fixture;
  const auto shift_from = [&](std::function<Complex()> choose) {
    return guarded(std::make_unique<Scripted>(std::move(choose)))->next(fixture.equation());
  };
  const Matrix W = gather(fixture.W);
  const double expected = -norm(fixture.A * W) / norm(fixture.E * W);
  const std::vector<std::function<Complex()>> breakdowns{
      [] { return eigenvalues(Matrix{{infinity}}).front(); },
      [] { return solve(Matrix{{0}}, Matrix{{1}})(0, 0); }, [] { return -infinity; },
      [] { return std::nan(""); }, [] { return 0.0; }};
  for (const auto& choose : breakdowns) assert_below(std::abs(shift_from(choose) / expected - 1.0), 1e-12);
  assert_true(shift_from([] { return Complex(-1, 2); }) == Complex(-1, 2));
  for (const lrme_status status : {LRME_CALLBACK_FAILED, LRME_OUT_OF_MEMORY, LRME_RUNTIME_ERROR}) {
    const auto choose = [&]() -> Complex { fail(status, "not numerical"); };
    assert_int_equal(testing::failure_of([&] { shift_from(choose); }).status, status);
  }
}

TEST(every_strategy_has_a_shift_after_columns_that_overflow) {
  const Fixture fixture;
  const ResidualEquation equation = fixture.equation();
  const Block Z = fixture.W * Matrix::diagonal({infinity, infinity});
  const auto check = [](Complex s) { assert_true(s.real() < -1e4 && std::abs(s) < 1e7); };
  for (const ShiftSettings& settings : all_strategies()) {
    const StrategyPtr one = make_strategy(settings);
    one->observe(Z * one->compression_matrix(2, 1), 1);
    check(one->next(equation));
    const PairStrategyPtr two = make_pair_strategy(settings);
    const Block shown = Z * two->compression_matrix(2, 1);
    two->observe({shown, shown}, 1);
    for (const Complex s : two->next({{equation, equation}, false, 1e8})) check(s);
  }
}

// The region with a = b is an arc, whose two optimal shifts are known; and of all shifts, the optimal ones
// damp the corners of their region equally.
TEST(wachspress_points_follow_the_angle) {
  const Complex pair = wachspress_points(3, 3, 1, 2).at(0);
  const Complex corner = -std::polar(3.0, 1.0);
  assert_below(std::abs(std::abs(pair) - 3), 1e-12);
  assert_true(pair.imag() > 0);
  assert_below(std::abs(std::abs(damping(corner, pair)) / std::abs(damping(-3, pair)) - 1), 1e-10);
  for (const double angle : {0.3, 1.0, 1.5}) {
    for (const Index count : {4, 7}) {
      const std::vector<Complex> shifts = wachspress_points(1, 9, angle, count);
      const auto left = [&](Complex value, const std::vector<Complex>& some) {
        double factor = 1;
        for (const Complex shift : some) factor *= std::abs(damping(value, shift));
        return factor;
      };
      const Complex widest = -std::polar(3.0, angle);
      const std::vector<Complex> real = wachspress_points(1, 9, count);
      assert_int_equal(shifts[0].imag() > 0, angle > std::acos(0.6));
      assert_below(std::abs(left(-1, shifts) / left(-9, shifts) - 1), 1e-9);
      assert_below(std::max(left(widest, shifts), left(-1, shifts)), left(widest, real));
    }
  }
}

TEST(the_single_shift_of_a_real_spectrum_is_the_geometric_mean) {
  Fixture fixture;
  Vector values(Fixture::n, -7e3);
  values[0] = -2e2;
  values[1] = -5e6;
  fixture.pencil = sparse_pencil(fixture.layout, Array(Matrix::diagonal(values)).to_csr(), nullptr, {});
  assert_below(std::abs(single_shift({})->next(fixture.equation()) / -std::sqrt(1e9) - 1.0), 1e-5);
}

TEST(a_cycle_has_the_length_that_is_asked_for) {
  const Fixture fixture;
  for (const auto make : {penzl_shifts, wachspress_shifts}) {
    const StrategyPtr strategy = make({.count = 6});
    const Complex first = strategy->next(fixture.equation());
    Index steps = steps_of(first);
    for (Complex s; (s = strategy->next(fixture.equation())) != first;) steps += steps_of(s);
    assert_in_range(steps, 6, 7);
  }
}

// For x' = a x + b u with the constant term w^2, the Hamiltonian has the eigenvalue -sqrt(a^2 + b^2 w^2).
TEST(a_strategy_sees_what_the_enclosing_iteration_knows) {
  const Session session(1);
  const Layout layout(1);
  const Block one = scatter(layout, Matrix{{1}});
  const Block four = scatter(layout, Matrix{{4}});
  const Block zero = zeros(layout, 1);
  const PencilPtr pencil = sparse_pencil(layout, Array(Matrix{{-3}}).to_csr(), nullptr, {});
  const ResidualEquation linear{pencil, one, {1}, one.columns(0, 0), one.columns(0, 0), {}, 1e8};
  ShiftSettings settings;
  assert_below(std::abs(hamiltonian_shifts(settings)->next(linear) + 3.0), 1e-12);
  settings.context.riccati = [&] { return ResidualEquation{pencil, one, {1}, zero, four, {{1}}}; };
  assert_below(std::abs(hamiltonian_shifts(settings)->next(linear) + 5.0), 1e-12);

  // The other side of dual ADI has the eigenvalue -12, and both weigh the same.
  settings.context.partner = [] { return ProjectedEquation{{{-12}}, {}, {{0}}, {{1}}}; };
  assert_below(std::abs(residual_minimizing_shifts(settings)->next(linear) + 6.0), 0.3);
  settings.count = 2;
  const StrategyPtr merged = projection_shifts(settings);
  assert_below(std::abs(merged->next(linear) + merged->next(linear) + 15.0), 1e-12);
}

TEST(a_grid_keeps_the_slowest_factorisation_and_few_others) {
  const Session session(1);
  const Layout layout(100000);
  std::vector<Triplet> entries;
  for (Index i = 0; i < layout.global; ++i)
    entries.push_back({i, i, -std::pow(1e8, static_cast<double>(i) / 1e5)});
  const auto A = std::make_shared<const Csr>(csr_from_triplets(layout.global, layout.global, entries));
  const PencilPtr pencil =
      with_factorization_cache(sparse_pencil(layout, A, nullptr, {LinearSolver::klu}), infinity);
  Iterate nowhere;
  Adi adi(pencil, {random_block(layout, 2, 1), {1, 1}}, make_strategy({.context = {.is_driven = true}}),
          nowhere);
  const double target = 1e-8 * adi.residual();
  const Ledger ledger;
  for (Index step = 0; step < 80 && adi.residual() > 10 * target; ++step)
    adi.step(1, adi.residual() / target);
  assert_below(adi.residual(), 10 * target);
  const std::vector<Complex> kept = cached_shifts(*pencil);
  assert_true(ledger.factorizations >= 6 && kept.size() <= 3);
  assert_below(std::abs(std::ranges::max(kept, {}, [](Complex s) { return s.real(); })), 5);
}

TEST(modes_follow_the_steps_of_adi) {
  const Matrix F = testing::tridiagonal(6, 1.5, -3, -1);
  const Matrix I = Matrix::identity(6);
  const double s = -2;
  const auto factor = [&](Complex value) { return damping(value, s); };
  Matrix w = testing::random_matrix(6, 1, 2);
  ResidualModes modes = ResidualModes::of(w, eigen(F));
  const Vector forecast = modes.norms_after(modes.powers(factor, 3));
  const double first = frobenius_norm(w);
  for (const double left : forecast) {
    const double before = frobenius_norm(w);
    w = solve(F + s * I, (F - s * I) * w);
    assert_below(std::abs(left * first / frobenius_norm(w) - 1), 1e-12);
    assert_below(std::abs(modes.advance(factor) * before / frobenius_norm(w) - 1), 1e-12);
  }
}

// Two optimal shifts are known in closed form, from the arithmetic and the geometric mean.
TEST(wachspress_points_agree_with_the_closed_forms) {
  for (const double a : {0.5, 1e-3, 1e-12}) {
    const double geometric = std::sqrt(a);
    assert_below(std::abs(wachspress_points(a, 1, 1)[0] + geometric), 1e-9 * geometric);
    const double middle = std::sqrt(geometric * (a + 1) / 2);
    const double larger = middle + std::sqrt(middle * middle - a);
    const std::vector<Complex> two = wachspress_points(a, 1, 2);
    assert_below(std::abs(two[0] + larger), 1e-9 * larger);
    assert_below(std::abs(two[1] + a / larger), 1e-9 * a / larger);
  }
}
