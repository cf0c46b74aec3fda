#include "solve/warm/projection.hpp"

#include <algorithm>
#include <cmath>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/sketch.hpp"

namespace lrme {
namespace {

Plan plan_of(const WarmEquation& equation, const Limits& limits) {
  const auto shape = equation.sides.size() == 1 ? RouteFacts::Shape::symmetric : RouteFacts::Shape::two_sided;
  return {{shape,
           {equation.sides.front().W.layout.global, equation.sides.back().W.layout.global},
           equation.sides[0].W.cols},
          limits};
}

// Turns a factor Z into a basis V that is far from dependent, and returns the C with Z = V C. A changed
// equation needs directions that lie far below those of the last solution, which end at the root of the
// tolerance.
Matrix make_basis(Basis& Z, double tol) {
  const double cut = std::clamp(tol / 1000, 1e-10, 1e-4);  // tuned
  Svd parts = svd(triangular_factor(sketch(Z, 2 * Z.cols() + 256)));
  std::erase_if(parts.values, [least = cut * parts.values[0]](double value) { return value <= least; });
  const Matrix directions = parts.V.columns(0, std::ssize(parts.values));
  Z.transform(scale_columns(directions, reciprocals(parts.values)));
  return scale_rows(directions.t(), parts.values);
}

// An iteration repeats few shifts, where one solve with each needs them closer together.
std::vector<Complex> without_gaps(const std::vector<Complex>& ascending) {
  constexpr double widest_ratio = 10;  // tuned
  std::vector<Complex> shifts;
  for (const Complex s : ascending) {
    if (!shifts.empty() && s.real() < 0 && shifts.back().real() < 0 &&
        std::abs(s) > widest_ratio * std::abs(shifts.back()))
      shifts.emplace_back(-std::sqrt(std::abs(s * shifts.back())));
    shifts.push_back(s);
  }
  return shifts;
}

}  // namespace

ProjectionDriver::ProjectionDriver(WarmMemory& memory, const WarmEquation& equation,
                                   const SolveSettings& settings, double allowance)
    : Driver(plan_of(equation, settings.limits), settings, equation.constant_norm),
      memory_(memory),
      equation_(equation),
      deadline_(nominal_seconds_spent() + allowance) {}

Run ProjectionDriver::run() {
  Run outcome = solve(settings().limits.tol);
  if (outcome.stop == Stop::reached || outcome.stop == Stop::interrupted) give_back();
  return outcome;
}

const MethodInfo& ProjectionDriver::method() const {
  static constexpr MethodInfo info{"kept-basis", Route::low_rank, 0};
  return info;
}

double ProjectionDriver::residual() const {
  return std::max(accuracy_.residual, accuracy_.scaled_residual) * equation_.constant_norm;
}

Index ProjectionDriver::columns() const {
  Index most = 0;
  for (const KeptSide& side : memory_.sides) most = std::max(most, side.V.cols());
  for (const SearchSpace& own : spaces_) most = std::max(most, own.basis().cols());
  return most;
}

Index ProjectionDriver::step(Index /*steps_left*/, double over_target) {
  constexpr double usual_fall = 5;  // of the residual in a round of enrichment; tuned, like the next two
  constexpr double least_fall = 1.5;
  constexpr double usual_cost = 0.5;  // in cold solves
  const PhaseScope phase(Phase::update);
  const double before = residual();
  const double target = before / over_target;
  const double start = nominal_seconds_spent();
  spaces_.empty() ? resume() : enrich();
  const double relative = target / equation_.constant_norm;
  accuracy_ = solve_projected(memory_.Y, relative * memory_.units_share);
  // The solution is cut in the model's units, and the user's may weigh other rows.
  if (residual() > target && accuracy_.residual * memory_.units_share > 2 * accuracy_.scaled_residual) {
    memory_.units_share = accuracy_.scaled_residual / accuracy_.residual;
    accuracy_ = solve_projected(memory_.Y, relative * memory_.units_share);
  }

  const double now = nominal_seconds_spent();
  const double round = rounds_ > 0 ? now - start : usual_cost * memory_.cold_seconds;
  const double needed = std::max(std::floor(std::log(residual() / target) / std::log(usual_fall)), 1.0);
  is_stuck_ = !(now + needed * round <= deadline_) || (rounds_ > 0 && residual() > before / least_fall);
  return 1;
}

void ProjectionDriver::resume() {
  std::vector<Matrix> changes;
  for (std::size_t i = 0; i < equation_.sides.size(); ++i) {
    const WarmEquation::Side& side = equation_.sides[i];
    KeptSide& kept = memory_.sides[i];
    const bool is_factor = kept.H.empty();
    const Matrix C = is_factor ? make_basis(kept.V, settings().limits.tol) : Matrix();
    equations_.emplace_back(
        ResidualEquation{side.projected, side.W, Vector(side.W.cols, 1), side.B.columns(0, 0), side.B, {}});
    const Matrix change = spaces_.emplace_back(equations_.back()).resume(std::exchange(kept.V, {}), kept.H);
    if (is_factor || frobenius_norm(change - Matrix::identity(change.rows())) != 0) kept.proof.forget_basis();
    changes.push_back(is_factor ? change * C : change);
    if (is_factor) memory_.dimension = std::min(memory_.dimension, change.rows());
  }
  memory_.Y = times_t(changes.front() * memory_.Y, changes.back());
}

// The slowest first.
std::vector<Complex> ProjectionDriver::distinct_shifts(int side) const {
  std::vector<Complex> shifts;
  for (const Complex s : memory_.shifts.sides[side]) {
    if (std::ranges::count(shifts, s) == 0) shifts.push_back(s);
  }
  std::ranges::stable_sort(shifts, {}, [](Complex s) { return std::abs(s); });
  return shifts;
}

// The Galerkin condition leaves of R T V only what the space lacks. Directions far below the target are taken
// too, since a drift makes them grow.
void ProjectionDriver::enrich() {
  constexpr Index most_shifts = 7;  // tuned, like the next four
  constexpr double least_share = 0.01;
  constexpr Index most_directions = 16;
  constexpr Index most_solves = 48;
  constexpr Index spare_samples = 3;

  std::vector<Block> lacking;
  for (std::size_t i = 0; i < spaces_.size(); ++i) {
    const SearchSpace& other = spaces_[spaces_.size() - 1 - i];
    const Matrix G = gather(random_block(Layout(other.basis().cols()), most_directions + spare_samples, 17));
    const Block sample = residual_times(static_cast<int>(i), other.test_vectors(G));
    const Svd parts = svd(triangular_factor(sample));
    const Index count = std::ranges::count_if(
        parts.values, [&](double value) { return value > least_share * parts.values[0]; });
    lacking.push_back(
        sample *
        scale_columns(parts.V, reciprocals(parts.values)).columns(0, std::min(count, most_directions)));
  }
  for (std::size_t i = 0; i < spaces_.size(); ++i) {
    const std::vector<Complex> shifts = without_gaps(distinct_shifts(static_cast<int>(i)));
    const Index stride = (std::ssize(shifts) + most_shifts - 1) / most_shifts;
    const Block W =
        copy(lacking[i].columns(0, std::min(lacking[i].cols(), most_solves * stride / std::ssize(shifts))));
    memory_.sides[i].proof.forget_basis();
    for (Index j = rounds_ % stride; j < std::ssize(shifts) && W.cols() > 0; j += stride)
      spaces_[i].extend(
          solve_real(*equation_.sides[i].shifted->factorize({1, shifts[j]}), {1, shifts[j]}, W));
  }
  ++rounds_;
}

Accuracy ProjectionDriver::measure(Stop stop) {
  const PhaseScope phase(Phase::verify);
  Accuracy accuracy = accuracy_;
  if (stop == Stop::reached) add_error(accuracy);
  return accuracy;
}

bool ProjectionDriver::proves_stable(int side, const std::function<PencilPtr(const View&)>& closed_loop,
                                     const View& K) {
  const WarmEquation::Side& own = equation_.sides[side];
  return memory_.sides[side].proof.holds_for(
      {closed_loop, own.shifted, own.projected == own.shifted, K, own.B}, spaces_[side],
      budget::probe_steps(std::ssize(memory_.shifts.sides[side])));
}

// A basis that has grown too wide keeps the leading directions of the last solution.
void ProjectionDriver::give_back() {
  constexpr Index spare = 60;  // tuned, like the factor
  const bool is_too_wide = columns() > 2 * memory_.dimension + spare;
  const Svd parts = is_too_wide ? svd(memory_.Y) : Svd();
  const Index count = std::min(memory_.dimension + spare / 2, std::ssize(parts.values));
  const Both<Matrix> leading{parts.U.columns(0, count),
                             (spaces_.size() == 1 ? parts.U : parts.V).columns(0, count)};
  for (std::size_t i = 0; i < spaces_.size(); ++i) {
    KeptSide& kept = memory_.sides[i];
    const Matrix& H = spaces_[i].small().H;
    if (kept.H.front().rows() != H.rows()) kept.H = {H};
    kept.V = std::move(spaces_[i]).release();
    if (!is_too_wide) continue;
    kept.proof.forget_basis();
    kept.V.transform(leading[i]);
    kept.H = {t_times(leading[i], H * leading[i])};
  }
  if (is_too_wide) memory_.Y = t_times(leading[0], memory_.Y * leading[1]);
}

}  // namespace lrme
