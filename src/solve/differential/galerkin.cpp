#include "solve/differential/galerkin.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

// Derived from the products and the solve in `joined`, as a multiple of k^3.
constexpr double doubling_flops = 17;
// Tuned. The error falls with the residual, but by this factor less.
constexpr double error_margin = 10;
// Tuned. An evaluation that just misses the target is costly, so a forecast of the columns gets this factor.
constexpr double forecast_margin = 1.2;
// Tuned. The poles for one horizon also serve those within this factor.
constexpr double horizon_spacing = 20;

// Steps leave out the directions that are small beside the others, so both parts get the same size.
double balancing_scale(const View& W, const View& start) {
  const double ratio = norm(W) / norm(start);
  return std::isnormal(ratio) ? ratio : 1;
}

}  // namespace

DifferentialGalerkin::DifferentialGalerkin(const DifferentialEquation& equation, bool extended,
                                           bool reuse_poles)
    : equation_(equation),
      start_columns_(equation.problem.pencil->apply_e(equation.start.W)),
      start_scale_(balancing_scale(equation.problem.constant.W, start_columns_)),
      space_(equation.problem.residual_equation(
                 join({equation.problem.constant.W,
                       start_columns_ * (start_scale_ * Matrix::identity(start_columns_.cols()))}),
                 Vector(equation.problem.constant.W.cols() + start_columns_.cols(), 1),
                 feedback_at_zero(equation.problem), {}),
             {{}, equation.times.back()},
             extended ? IntervalSpace::Kind::extended : IntervalSpace::Kind::tangential, reuse_poles),
      arguments_(test_arguments(equation.problem)) {}

Index DifferentialGalerkin::step(Index steps_left, double over_target) {
  const PhaseScope phase(Phase::update);
  target_ = residual() / over_target;
  if (!closed_loop_.empty()) {
    const PhaseScope shifts(Phase::shifts);
    space_.renew_ritz_values(std::exchange(closed_loop_, {}));
  }
  if (!last_.unsettled.empty()) space_.aim_at(last_.unsettled[turn_++ % last_.unsettled.size()]);
  const Index taken = space_.expand(steps_left);
  if (taken > 0 && columns() > last_.columns && evaluation_pays()) evaluate();
  if (space_.is_exhausted()) is_exact_ = best_.residual <= tuning::limited_roundings * best_.rounding;
  return taken;
}

ProjectedPath DifferentialGalerkin::result() {
  if (columns() > last_.columns) evaluate();
  if (best_.columns == 0) return {};
  const Accuracy accuracy{
      .residual = best_.residual,
      .backward_error = best_.residual > 0 ? epsilon * best_.residual / best_.rounding : 0,
      .error = best_.error,
      .truncation_error = best_.error};
  return {space_.basis().columns(0, best_.columns),
          small_problem(best_.columns),
          tested_.leading(best_.columns),
          accuracy,
          best_.samples,
          best_.at_end};
}

// On the first k columns.
SmallInitialProblem DifferentialGalerkin::small_problem(Index k) const {
  const SmallEquation& whole = space_.small();
  const Vector& signs = equation_.problem.constant.signs;
  const Index p = std::ssize(signs);
  return {{whole.H.block(0, 0, k, k), whole.B.block(0, 0, k, whole.B.cols()), whole.R_inverse,
           whole.W.block(0, 0, k, p), signs},
          {(1 / start_scale_) * whole.W.block(0, p, k, start_columns_.cols()), equation_.start.signs}};
}

// When the space has stopped growing, or the steps since the last time have cost several times as much, or
// should have reached the target, or have widened the space by half.
bool DifferentialGalerkin::evaluation_pays() const {
  const auto added = static_cast<double>(columns() - last_.columns);
  const double cost = nominal_seconds(doubling_flops * static_cast<double>(last_.samples.size()) *
                                          std::pow(static_cast<double>(columns()), 3),
                                      0);
  return space_.is_idle() || nominal_seconds_spent() - evaluated_at_ > tuning::solve_cost_ratio * cost ||
         rate_ * added >= forecast_margin * std::log(residual() / target_) ||
         added >= tuning::solve_widening * static_cast<double>(last_.columns);
}

// The residual is N Y V'E' and its transpose, for N = F V - E V H.
void DifferentialGalerkin::evaluate() {
  const Index k = columns();
  tested_.append(space_.basis().columns(last_.columns, k - last_.columns), arguments_);
  const SmallInitialProblem small = small_problem(k);
  const Matrix Nx = tested_.F - t_times(small.equation.H, tested_.E);
  std::vector<PathSample> samples;
  const auto sample = [&](double time, const Matrix& Y) {
    const Matrix sketch = tested_.sketch(Y);
    const double peak = std::max(frobenius_norm(sketch), samples.empty() ? 0 : samples.back().peak);
    samples.push_back(
        {time, sketch, peak,
         frobenius_norm(two_sided_sketch(Nx, Y, tested_.E) + two_sided_sketch(tested_.E, Y, Nx))});
  };
  Flow flow(small);
  sample(0, flow.value());
  const bool is_whole = flow.advance(equation_.times.back(), sample) == Flow::End::none;
  if (!space_.is_extended())
    closed_loop_ = is_whole ? small.equation.closed_loop(flow.value()) : small.equation.H;
  Evaluation next = judged(std::move(samples));
  if (is_whole) next.at_end = std::move(flow);
  const bool has_gained = next.residual <= best_.residual / 2;
  rate_ = std::log(residual() / next.residual) / static_cast<double>(k - best_.columns);
  if (next.residual < best_.residual) best_ = next;
  is_exact_ = !has_gained && best_.residual <= tuning::limited_roundings * best_.rounding;
  last_ = std::move(next);
  evaluated_at_ = nominal_seconds_spent();
}

// The samples next to a wanted time count, each with its own residual, and with the mean of those before it.
// The error is the change since the last evaluation, less what the residual has fallen.
DifferentialGalerkin::Evaluation DifferentialGalerkin::judged(std::vector<PathSample> samples) const {
  const Problem& problem = equation_.problem;

  const double gain = std::ranges::max(column_norms(space_.small().H));
  Evaluation found{columns(), samples.size() > 1 ? 0 : infinity};
  std::optional<double> change;
  for (std::size_t i = 1; i < samples.size(); ++i) {
    const PathSample& sample = samples[i];
    const auto wanted = std::ranges::upper_bound(equation_.times, sample.time / 2);
    if (i + 1 < samples.size() && *wanted >= 2 * sample.time) continue;
    // Of a size along the way, the larger of its last value and its mean.
    const auto relative = [&](const auto& size_of) {
      const auto at = [&](std::size_t j) {
        return size_of(samples[j]) / residual_scale(problem, samples[j].peak, sample.time);
      };
      double mean = 0;
      for (std::size_t j = 1; j <= i; ++j)
        mean += (at(j - 1) + at(j)) / 2 * (samples[j].time - samples[j - 1].time) / sample.time;
      return std::isfinite(mean) ? std::max(mean, at(i)) : infinity;
    };
    const double residual = relative([](const PathSample& s) { return s.residual; });
    found.residual = std::max(found.residual, residual);
    if (residual > target_ &&
        (found.unsettled.empty() || sample.time > horizon_spacing * found.unsettled.back()))
      found.unsettled.push_back(sample.time);
    found.rounding = std::max(
        found.rounding,
        epsilon * (1 + gain * relative([](const PathSample& s) { return frobenius_norm(s.sketch); })));
    const auto before = std::ranges::find(last_.samples, sample.time, &PathSample::time);
    if (before == last_.samples.end()) continue;
    const double size = size_for_errors(frobenius_norm(sample.sketch), sample.peak, problem);
    change = std::max(change.value_or(0), relative_change(sample.sketch, before->sketch, size));
  }
  const double fall = error_margin * found.residual / std::clamp(last_.residual, epsilon * epsilon, 1.0);
  found.error = std::max(found.residual, change.value_or(1) * std::min(fall, 1.0));
  if (!std::isfinite(found.rounding)) found.residual = infinity;
  found.samples = std::move(samples);
  return found;
}

}  // namespace lrme
