#include "tasks/settings.hpp"

#include <algorithm>
#include <cmath>

#include "pencil/cayley.hpp"
#include "runtime/error.hpp"
#include "shifts/registry.hpp"

namespace lrme {
namespace {

// Null for auto, which has no row.
template <class Row>
const Row* row_named(std::span<const Row> table, std::string_view name) {
  const auto row = std::ranges::find(table, name, &Row::name);
  return row != table.end() ? &*row : nullptr;
}

ShiftSettings shift_settings(const Options& options, Time time) {
  ShiftSettings shifts{row_named(strategy_table(), options.shifts.strategy),
                       options.shifts.list,
                       options.reuse_shifts,
                       options.shift_window,
                       options.shift_count,
                       options.ritz_large,
                       options.ritz_small};
  if (time == Time::continuous) return shifts;
  for (Complex& shift : shifts.list) {
    require(std::abs(shift) < 1, "the shift ", shift, " should lie inside the unit circle");
    shift = to_half_plane(shift);
  }
  return shifts;
}

Compression compression_named(std::string_view name) {
  if (name == "auto") return Compression::automatic;
  return name == "always" ? Compression::always : Compression::never;
}

}  // namespace

Time time_of(const Options& options) { return options.discrete ? Time::discrete : Time::continuous; }

// Factorisations get half of the memory, and factors the rest.
ModelSettings model_settings(const Options& options, Time time) {
  ModelSettings settings{
      LinearSolverSettings{linear_solver_named(options.linear_solver), options.memory_bytes() / 2}, time,
      options.transpose, options.method == "lanczos", options.with_feedthrough};
  settings.bilinear = options.bilinear;
  // A host's function may set up the solvers in another way each time.
  settings.keeps_work = options.warm_start && options.ksp_callback.function == nullptr;
  return settings;
}

SolveSettings solve_settings(const Options& options, Time time, const Monitor& monitor) {
  const std::optional<Index> max_rank = options.max_rank > 0 ? std::optional(options.max_rank) : std::nullopt;
  return {Limits{options.tol, options.max_steps, max_rank, options.memory_bytes()},
          row_named(method_table(), options.method),
          shift_settings(options, time),
          compression_named(options.compress),
          options.feedback_only,
          monitor,
          options.is_trial};
}

GramianLimits gramian_limits(const Options& options) {
  const bool has_band = !options.band.empty();
  const bool has_horizon = std::isfinite(options.horizon);
  require(!(has_band && has_horizon) && !((has_band || has_horizon) && !options.frequency.empty()),
          "the options band, horizon and frequency exclude each other; give one of them");
  require(!options.preserve_stability || has_band || has_horizon,
          "the option preserve-stability needs the option band or horizon");
  return {options.band, options.horizon, options.frequency, options.preserve_stability};
}

ReductionSettings reduction_settings(const Options& options) {
  require(options.order > 0 || options.error > 0, "the option order or the option error should be positive");
  require(options.order == 0 || options.error == 0, "the options order and error are both given; take one");
  return {.order = options.order,
          .error = options.error,
          .hankel_tol = options.hankel_tol,
          .bases = options.bases,
          .match_dc = options.match_dc,
          .limits = gramian_limits(options),
          .lqg = options.lqg,
          .gamma = options.gamma.value_or(1)};
}

}  // namespace lrme
