// Balanced truncation: chooses the order, and refines the Gramians until they support it and its bound.
#pragma once

#include <functional>

#include "reduce/balancing/projection.hpp"
#include "reduce/reduction.hpp"

namespace lrme {

// A kind of truncation: its Gramians, and what its theory promises for exact ones.
struct Balancing {
  GramiansPtr gramians;
  // What dropping a Hankel value adds to the error bound. Null if there is no bound.
  std::function<double(double)> error_of = nullptr;
  bool bounds_response = false;  // the bound is one on |H - Hr| at all frequencies
  bool keeps_stability = false;
};

// To the order or the error that is asked for. Without a bound, twice the sum of the dropped values stands
// for the error.
Reduction truncate(const System& system, const Balancing& balancing, const ReductionSettings& reduction,
                   double tol);

// Lyapunov balancing, and that of the two Riccati equations of LQG control. The system outlives each.
Balancing plain_balancing(const System& system, const SolveSettings& settings);
Balancing lqg_balancing(const System& system, const SolveSettings& settings);
// That of limited Gramians.
Balancing limited_balancing(const System& system, const ReductionSettings& reduction,
                            const SolveSettings& settings);

}  // namespace lrme
