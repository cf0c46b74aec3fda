// The H2 norm |C Zc|_F of a system without its feedthrough.
#pragma once

#include <vector>

#include "lowrank/factor.hpp"
#include "solve/run.hpp"
#include "solve/settings.hpp"
#include "system/system.hpp"

namespace lrme {

struct H2Norm {
  double value;
  Run run;
  Index rank;
  Index hidden_modes = 0;             // that are not stable, and that the inputs or the outputs do not see
  std::vector<Factor> gramians = {};  // for each side, in the model's own unknowns, where they are asked for
};

H2Norm h2_norm(const System& system, const SolveSettings& settings, bool with_gramians = false);

}  // namespace lrme
