// The matrix that a table stands for: itself, or the one whose entries it lists.
#pragma once

#include "io/text/table.hpp"
#include "sparse/array.hpp"

namespace lrme {

// Three columns may be row, column and value, and five may be Abaqus's node, direction, node, direction and
// value. Where both readings are likely, the user is asked.
Array matrix_of(const Table& table, const Reading& reading);

}  // namespace lrme
