// MATLAB's MAT files. matio is not used: it returns wrong values without an error for a file that is
// truncated or fails its checksum, and for a version 4 sparse matrix that is not sorted by columns. In
// version 7.3 it fails on function handles, and on class names without a terminator.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/input.hpp"
#include "io/numbers.hpp"
#include "io/variables.hpp"

namespace lrme {

enum class MatVersion { v4, v5, v73 };

// The version that a file's first bytes show, if it is a MAT file.
std::optional<MatVersion> mat_version(std::string_view head);

Catalog read_mat(InputFile file, const std::string& path);

// Version 5, or 7.3 where a matrix is too large for that.
MatVersion mat_version_for(const NamedArrays& matrices);
void write_mat(const NamedArrays& matrices, MatVersion version, const std::string& path);

namespace mat {

std::vector<Variable> list_v4(std::string bytes);
std::vector<Variable> list_v5(std::string bytes);
std::vector<Variable> list_v73(InputFile file, const std::string& path);
// Leaves room for the header.
void write_v73(const NamedArrays& matrices, const std::string& path);

// What a variable of this MATLAB class is, unless it is a real matrix.
std::string other_kind(int matlab_class, bool is_complex, Index dimensions);

}  // namespace mat
}  // namespace lrme
