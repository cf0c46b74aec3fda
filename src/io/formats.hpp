// Tells a file's format by its content, and reads it.
#pragma once

#include <string>
#include <variant>

#include "io/catalog.hpp"
#include "io/input.hpp"

namespace lrme {

// Several matrices under names, or one.
using Content = std::variant<Catalog, Array>;

// `variable` serves only a format of one matrix, which it may tell how to read the file. A failure starts
// with the path.
Content read_content(InputFile file, const std::string& path, const std::string& variable);

// The matrix `variable` of any content; it may be empty if there is only one.
Array read_one(InputFile file, const std::string& path, const std::string& variable);

}  // namespace lrme
