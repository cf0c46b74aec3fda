// The kinds of balanced truncation. Each is a pair of Gramians of a system, which outlives it.
#pragma once

#include <functional>

#include "reduce/gramians/gramians.hpp"
#include "reduce/reduction.hpp"

namespace lrme {

// With what its theory promises for exact Gramians.
struct Balancing {
  GramiansPtr gramians;
  // What dropping a Hankel value adds to the error bound. Null if there is no bound.
  std::function<double(double)> error_of = nullptr;
  bool bounds_response = false;  // the bound is one on |H - Hr| at all frequencies
  bool keeps_stability = false;
  const char* bound_name = "error_bound";
  // Where stability is wanted but not promised: the poles of what a projection stands for.
  std::function<std::vector<Complex>(const ReducedModel&)> poles_of = nullptr;
};

// Lyapunov balancing, and that of limited Gramians.
Balancing plain_balancing(const System& system, const SolveSettings& settings);
Balancing limited_balancing(const System& system, const ReductionSettings& reduction,
                            const SolveSettings& settings);

// Those of two Riccati equations: for the cost y'Q y + u'R u of LQG control, for a gain below gamma, and for
// passivity, which needs D + D' > 0.
Balancing lqg_balancing(const System& system, const Matrix& Q, const Matrix& R,
                        const SolveSettings& settings);
Balancing bounded_real_balancing(const System& system, double gamma, const SolveSettings& settings);
Balancing positive_real_balancing(const System& system, const SolveSettings& settings);

}  // namespace lrme
