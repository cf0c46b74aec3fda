// Balanced truncation: Moore, "Principal component analysis in linear systems" (1981).
#include "reduce/techniques/table.hpp"

namespace lrme {

Reduction reduce_balanced(Reducer& reducer, const ReductionSettings& reduction) {
  return reducer.balanced(reduction);
}

}  // namespace lrme
