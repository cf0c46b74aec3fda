// A system with all that has been computed to reduce it, so that another order solves no Gramian again.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "reduce/reduction.hpp"

namespace lrme {

struct Balancing;
class StructureReducer;

// All its calls must have the same limits and weights.
class Reducer {
 public:
  // The system outlives it.
  Reducer(const System& system, const SolveSettings& settings);
  ~Reducer();
  Reducer(const Reducer&) = delete;
  Reducer& operator=(const Reducer&) = delete;

  [[nodiscard]] const System& system() const { return system_; }
  [[nodiscard]] const SolveSettings& settings() const { return settings_; }

  // The balanced truncation, as for {.order = 20} or {.relative_error = 1e-6}. It keeps the modes that are
  // not stable, has a lower order where the rank is lower, and has been checked against the system's
  // response. judge(run, evidence, ...) gives its status.
  Reduction balanced(const ReductionSettings& reduction);
  // Its Hankel values alone, with unstable_order and the run.
  Reduction hankel_values(const ReductionSettings& reduction);

  // The truncation by another balancing of the stable part, which is made once for each name. It is not
  // checked,
  // and looks for no further modes, so `balanced` comes first.
  Reduction truncated(const std::string& name, const std::function<Balancing(const System&)>& make,
                      const ReductionSettings& reduction);

  // Holds a reduction against the system's response, unless it has a checked_error already.
  void check(Reduction& result, const ReductionSettings& reduction);
  // Whether the system of this reduction has a pole at the frequency 0, be it a hidden one.
  [[nodiscard]] bool has_steady_pole(const Reduction& result) const;
  // What does the work for the method lanczos; otherwise null.
  StructureReducer* structure();

 private:
  struct Kept;

  const System& system_;
  SolveSettings settings_;
  std::unique_ptr<Kept> kept_;
};

}  // namespace lrme
