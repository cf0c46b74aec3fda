// A local minimum of the H2 error between two small models.
#pragma once

#include "methods/iteration.hpp"
#include "reduce/model.hpp"

namespace lrme {

struct H2Minimum {
  ReducedModel model;     // stable, if its start was
  Matrix V = {}, W = {};  // it is the projection on these, with W'V = I, once the iteration has converged
  Index rounds = 0;
  bool interrupted = false;
};

// Starts from the first states of a stable balanced model with these Hankel values.
H2Minimum minimize_h2_error(const ReducedModel& balanced, const Vector& hsv, Index order, Time time,
                            Index max_rounds, const Monitor& monitor);

}  // namespace lrme
