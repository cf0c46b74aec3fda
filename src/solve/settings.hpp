// What a user may ask of a solve, whatever the equation.
#pragma once

#include <optional>

#include "methods/registry.hpp"

namespace lrme {

// Unless the user sets another.
constexpr Index default_max_steps = 1000;

struct Limits {
  [[nodiscard]] Index steps() const { return max_steps.value_or(default_max_steps); }
  // Whether it is the user's own limit that has stopped an iteration.
  [[nodiscard]] bool has_cut_short(Stop stop) const { return stop == Stop::step_limit && max_steps; }

  double tol = 0;
  std::optional<Index> max_steps = {};
  std::optional<Index> max_rank = {};
  double memory = infinity;  // in bytes
};

enum class Compression { automatic, always, never };

struct SolveSettings {
  // Whether neither a method nor shifts are named, so that another method may take over.
  [[nodiscard]] bool is_automatic() const { return method == nullptr && shifts.is_automatic(); }
  // For a Gramian that is refined to this tolerance. Small Hankel values need the columns that the residual
  // does not.
  [[nodiscard]] SolveSettings refining(double tol) const {
    SolveSettings refined = *this;
    refined.limits.tol = tol;
    refined.compress = Compression::never;
    return refined;
  }

  Limits limits;
  const MethodInfo* method = nullptr;  // a row of the registry, if the user has named one
  ShiftSettings shifts = {};
  Compression compress = Compression::automatic;
  bool feedback_only = false;
  Monitor monitor = {};
  bool is_trial = false;  // auto has named the method, and has another for when it does not pay
  // Sees the factors of an iteration that has converged, before they are compressed.
  std::function<void(int side, const View& Z, const Vector& signs)> on_convergence = {};
};

}  // namespace lrme
