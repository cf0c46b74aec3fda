// Balanced truncation: chooses the order, and refines the Gramians until they support it and its bound.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "reduce/projection.hpp"

namespace lrme {

// A kind of truncation: its Gramians, and what its theory promises for exact ones.
struct Balancing {
  GramiansPtr gramians;
  // What dropping a Hankel value adds to the error bound. Null if there is no bound.
  std::function<double(double)> error_of = nullptr;
  bool bounds_response = false;  // the bound is one on |H - Hr| at all frequencies
  bool keeps_stability = false;
};

struct Reduction {
  ReducedModel model;
  Vector hsv;  // those above rounding
  std::optional<double> error_bound;
  Run run;
  Index rank = 0;
  bool closed_loops_verified = false;
  // What has become of the order, the bound and the stability, whatever the residuals are.
  lrme_status status = LRME_OK;
  std::string complaint;
};

// To the option order or error. Without a bound, twice the sum of the dropped values stands for the error.
Reduction truncate(const System& system, const Balancing& balancing, const Options& options);

// Lyapunov balancing, and that of the two Riccati equations of LQG control.
Balancing plain_balancing(const System& system, const Options& options, const Monitor& monitor);
Balancing lqg_balancing(const System& system, const Options& options, const Monitor& monitor);
// That of the options band, horizon and frequency.
Balancing limited_balancing(const System& system, const Options& options, const Monitor& monitor);

}  // namespace lrme
