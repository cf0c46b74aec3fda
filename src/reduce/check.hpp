// The check of a reduced model against the response of the full one. It takes points whose factorisations are
// at hand. Those lie in the unstable half plane, where H - Hr has no pole and so stays within any bound on
// the axis.
#pragma once

#include <vector>

#include "reduce/reduction.hpp"
#include "reduce/split/split.hpp"

namespace lrme {

class ResponseCheck {
 public:
  // Both outlive it.
  ResponseCheck(const System& system, const Split& split) : system_(system), split_(split) {}

  // Sets checked_error. An error above the bound raises that and the estimated error, which decides the
  // status.
  void apply(Reduction& reduction, const ReductionSettings& settings);

 private:
  struct Sample {
    Complex s;
    ComplexMatrix H;
  };

  void take_samples(const std::vector<Complex>& poles);

  const System& system_;
  const Split& split_;
  std::vector<Sample> samples_;  // they serve all reductions
  bool doubts_split_ = false;    // one of them is there to test the modes that count as hidden
};

}  // namespace lrme
