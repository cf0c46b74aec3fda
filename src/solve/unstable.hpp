// The refusal of an unstable pencil, for callers that can do something about its eigenvalue.
#pragma once

#include "runtime/error.hpp"

namespace lrme {

struct Unstable : Error {
  explicit Unstable(Complex value)
      : Error(LRME_UNSTABLE, text("the pencil (A, E) is not stable: it has the eigenvalue ", value)),
        eigenvalue(value) {}

  Complex eigenvalue;  // as the user knows it
};

}  // namespace lrme
