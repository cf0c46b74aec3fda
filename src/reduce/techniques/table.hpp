// The values of the option technique. Each is one file of this folder, and one row of the table.
#pragma once

#include <span>
#include <string>

#include "reduce/reducer.hpp"

namespace lrme {

// Reduces the proper part of the reducer's system. The task adds the polynomial part, the poles and the
// verdict.
using Technique = Reduction(Reducer& reducer, const ReductionSettings& reduction);

struct TechniqueInfo {
  const char* name;
  Technique* reduce;
  // Which of the options that only some techniques have it takes, separated by spaces: band, horizon,
  // frequency, lqg, match-dc, gamma, and variant for a second-order form. The task refuses the others.
  const char* options = "";
};

std::span<const TechniqueInfo> technique_table();
// Separated by spaces.
std::string technique_names();

Technique reduce_balanced, reduce_positive_real, reduce_bounded_real;
Technique reduce_modal, reduce_irka;

}  // namespace lrme
