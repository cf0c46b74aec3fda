// The Matrix Market exchange format of Boisvert, Pozo and Remington (1996), for real matrices.
#pragma once

#include <string>
#include <string_view>

#include "sparse/array.hpp"

namespace lrme {

bool is_matrix_market(std::string_view content);

// A failure names the line.
Array read_matrix_market(std::string_view content);

// The comment becomes the second line. Values read back exactly.
void write_matrix_market(const Array& array, std::string_view comment, const std::string& path);
// Whether the file starts as write_matrix_market starts one with this comment.
bool has_comment(const std::string& path, std::string_view comment);

}  // namespace lrme
