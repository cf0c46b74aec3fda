// The variables that MATLAB and Octave save, which may be structs of further ones.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "io/catalog.hpp"

namespace lrme {

// Structs are opened to this depth, as in Problem.aux.E.
constexpr int deepest_struct = 2;

struct Variable {
  std::string name;
  std::string other_kind;  // such as "text"; empty for a real matrix
  std::function<Array()> load;
  std::vector<Variable> fields;               // of a single struct
  std::optional<Shape> shape = std::nullopt;  // where it is known before loading
};

// A struct's fields are named sys.A, and also A where the struct is the model.
Catalog catalog_of(const std::vector<Variable>& variables, const std::string& path);

}  // namespace lrme
