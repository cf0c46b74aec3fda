#include "shifts/planned/grid.hpp"

#include <algorithm>
#include <set>

#include "shifts/tuning.hpp"

namespace lrme {
namespace {

// The fall of the residual's logarithm midway between two points, from one step with each point of the grid.
double least_fall(double ratio) {
  double fall = 0;
  for (int k = 0; k < 8; ++k) fall += 8 * std::atanh(std::pow(ratio, -0.5 - k));
  return fall;
}

double ratio_for(double fall) {
  double narrow = 1.5;
  double wide = 1e4;
  while (wide > 1.01 * narrow) {
    const double middle = std::sqrt(narrow * wide);
    (least_fall(middle) >= fall ? narrow : wide) = middle;
  }
  return narrow;
}

}  // namespace

std::optional<ShiftGrid> ShiftGrid::through(double first, const ResidualEquation& equation) {
  Pencil& pencil = *equation.pencil;
  if (!pencil.traits().symmetric || pencil.traits().time != Time::continuous) return std::nullopt;
  const ShiftCost cost = pencil.cost(false);
  if (cost.bytes < tuning::least_grid_bytes || is_inexact(pencil.linear_solver())) return std::nullopt;
  const double fall = std::log(equation.over_target);
  const double step = step_cost(equation, false);
  const auto seconds = [&](int repeats) {
    return (cost.factorize + repeats * step) / std::log(ratio_for(fall / repeats));
  };
  for (int repeats = 2; repeats <= tuning::most_grid_repeats; ++repeats) {
    if (seconds(repeats) <= seconds(repeats + 1)) return ShiftGrid(first, ratio_for(fall / repeats), repeats);
  }
  return std::nullopt;
}

ShiftGrid::ShiftGrid(double first, double ratio, int steps)
    : first_(first), ratio_(ratio), used_{{0, {static_cast<double>(steps), steps}}} {}

std::optional<double> ShiftGrid::next(const ResidualEquation& equation, Surrogate& surrogate) {
  if (steps_++ < used_.at(point_).steps) return shift_at(point_);
  if (equation.over_target < tuning::grid_finish) return std::nullopt;
  const ResidualModes modes = surrogate.modes(equation);
  const std::optional<int> wanted = most_wanted(modes);
  if (!wanted) return std::nullopt;
  // The error estimate returns to the slowest shift.
  const int slowest = used_.begin()->first;
  if (point_ != slowest) equation.pencil->release({1, shift_at(point_)});
  if (*wanted < slowest) equation.pencil->release({1, shift_at(slowest)});
  used_.emplace(*wanted, use_of(*wanted, removed_by(*wanted, modes) * equation.over_target));
  point_ = *wanted;
  steps_ = 1;
  return shift_at(point_);
}

double ShiftGrid::removed_by(int point, const ResidualModes& modes) const {
  const auto damped = [&](Complex value) {
    return std::pow(damping(value, shift_at(point)), used_.at(0).steps);
  };
  return 1 - std::pow(modes.norms_after(modes.powers(damped, 1)).front(), 2);
}

// The surrogate places modes only roughly where it has seen no shift, so the grid grows by two points at
// most.
std::optional<int> ShiftGrid::most_wanted(const ResidualModes& modes) const {
  std::set<int> near;
  for (const Complex value : modes.values) {
    const double place = std::log(std::abs(value / first_)) / std::log(ratio_);
    if (std::isfinite(place))
      near.insert({static_cast<int>(std::floor(place)), static_cast<int>(std::ceil(place))});
  }
  std::optional<int> best;
  double most = tuning::least_grid_share;
  for (const int point : near) {
    const double removed = used_.contains(point) ? 0 : removed_by(point, modes);
    if (removed <= most) continue;
    most = removed;
    best = std::clamp(point, used_.begin()->first - 2, used_.rbegin()->first + 2);
  }
  return best;
}

// The residual between two points falls with the steps of both, so a point makes up for its neighbours.
ShiftGrid::Use ShiftGrid::use_of(int point, double over_target) const {
  const double wanted = std::log(tuning::grid_margin * std::max(over_target, 1.0)) / least_fall(ratio_);
  double steps = wanted;
  for (const int beside : {point - 1, point + 1}) {
    const auto other = used_.find(beside);
    if (other != used_.end()) steps = std::max(steps, 2 * other->second.wanted - other->second.steps);
  }
  return {wanted, std::max(1, static_cast<int>(std::lround(steps)))};
}

}  // namespace lrme
