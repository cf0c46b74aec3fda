#include <cmath>

#include "lowrank/blocks.hpp"
#include "lowrank/products.hpp"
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

TEST(modes_follow_the_steps_of_adi) {
  const Matrix F = testing::tridiagonal(6, 1.5, -3, -1);
  const Matrix I = Matrix::identity(6);
  const double s = -2;
  const auto factor = [&](Complex value) { return damping(value, s); };
  Matrix w = testing::random_matrix(6, 1, 2);
  Modes modes = Modes::of(w, eigen(F));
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
