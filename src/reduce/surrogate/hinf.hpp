// The H-infinity norm of a large model: the peaks of its balanced truncation, measured on the model itself.
#pragma once

#include "reduce/reducer.hpp"
#include "reduce/surrogate/peak.hpp"

namespace lrme {

struct HinfNorm {
  // The model's own gains at each peak that could be the highest, and the highest first. There is at least
  // one.
  std::vector<Peak> peaks;
  double upper_bound = infinity;
  std::vector<Peak> curve;  // of the truncation
  Reduction truncation;
};

// Of the proper part. Throws LRME_UNSTABLE.
HinfNorm hinf_norm(Reducer& reducer);

}  // namespace lrme
