// Balanced truncation: Moore, "Principal component analysis in linear systems" (1981).
#include "reduce/techniques/table.hpp"

namespace lrme {

Reduction reduce_balanced(Reducer& reducer, const ReductionSettings& reduction) {
  ReductionSettings settings = reduction;
  settings.needs_balanced_form = false;
  return reducer.balanced(settings);
}

}  // namespace lrme
