// The frequency responses of a model and of its reduction, side by side.
#pragma once

#include <span>

#include "reduce/model.hpp"
#include "solve/limited/limited.hpp"

namespace lrme {

struct Comparison {
  Matrix
      samples;   // a row for each: the frequency, and the gains of the model, the reduced model and the error
  Matrix bands;  // a row for each; a single frequency is a band of no width
  double worst = 0;  // of the errors within them
  bool interrupted = false;
};

// Unless frequencies are given, they follow the reduced model's poles. The monitor can cut the samples short.
Comparison compare(const System& system, const TransferFunction& reduced, std::span<const Complex> poles,
                   const Vector& frequencies, const GramianLimits& limits, const Monitor& monitor);

}  // namespace lrme
