// The Matrix Market exchange format of Boisvert, Pozo and Remington (1996), for real matrices.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "io/import.hpp"

namespace lrme {

bool is_matrix_market(std::string_view content);

// From the start of a file, if it is in this format and reaches that far.
std::optional<Shape> matrix_market_shape(std::string_view head);

// A failure names the line.
Array read_matrix_market(std::string_view content);

// The comment becomes the second line. Values read back exactly.
void write_matrix_market(const Array& array, std::string_view comment, const std::string& path);
// Whether the file starts as write_matrix_market starts one with this comment.
bool has_comment(const std::string& path, std::string_view comment);

}  // namespace lrme
