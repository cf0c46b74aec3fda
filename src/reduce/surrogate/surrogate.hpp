// A balanced truncation of high order, which stands in for a large model while another technique works.
#pragma once

#include "reduce/reducer.hpp"

namespace lrme {

// The states from `first` on, with the feedthrough and the bases.
ReducedModel states_from(const ReducedModel& model, Index first, Index count);

struct StandIn {
  // To this share of the largest Hankel value, but of at least the order that is asked for where
  // `reaches_order` says so. Refuses a request without an order, or with one below that of the unstable
  // modes.
  StandIn(Reducer& reducer, const ReductionSettings& reduction, double relative_error, bool reaches_order);

  // The result in which `part` replaces the stable part. Its bound is that of the truncation, plus the
  // H-infinity norm of the difference.
  [[nodiscard]] Reduction replaced_by(const ReducedModel& part) &&;

  Time time;
  Reduction truncation;
  ReducedModel unstable;  // without a feedthrough
  ReducedModel stable;
  Index order;  // that is left for the stable part
};

}  // namespace lrme
