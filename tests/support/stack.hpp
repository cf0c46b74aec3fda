// For tests of what only some stacks have; see tests/conftest.py.
#pragma once

#include <cstdlib>

#include "runtime/words.hpp"

namespace testing {

inline bool stack_lacks(std::string_view feature) {
  const char* lacking = std::getenv("LRME_LACKS");
  return lacking != nullptr && lrme::has_word(lacking, feature);
}

}  // namespace testing
