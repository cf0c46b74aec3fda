// The generated test problems. A new one is a function of its size and a row of the table in examples.cpp.
#pragma once

#include <span>
#include <string_view>

#include "io/model.hpp"

namespace lrme {

struct Example {
  const char* name;
  const char* description;
  Index usual_size;
  int dimensions;  // the order grows as size^dimensions
  NamedArrays (*generate)(Index size);
};

std::span<const Example> examples();

// A size of zero takes the usual one.
NamedArrays generate_example(std::string_view name, Index size);

}  // namespace lrme
