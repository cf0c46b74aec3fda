// MATLAB's MAT files. matio writes them and reads version 7.3, which is HDF5. Versions 4 and 5 are read here,
// because matio returns wrong values without an error for a file that is truncated or fails its checksum, and
// for a version 4 sparse matrix that is not sorted by columns.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/catalog.hpp"
#include "io/input.hpp"

namespace lrme {

enum class MatVersion { v4, v5, v73 };

// The version that a file's first bytes show, if it is a MAT file.
std::optional<MatVersion> mat_version(std::string_view head);

// A struct's fields are named sys.A, and also A where the struct is the model.
Catalog read_mat(InputFile file, const std::string& path);

// Version 5, or 7.3 where a matrix is too large for that.
MatVersion mat_version_for(const NamedArrays& matrices);
void write_mat(const NamedArrays& matrices, MatVersion version, const std::string& path);

namespace mat {

// Compression shrinks nothing by more than this, which bounds what a file can hold.
constexpr std::size_t best_deflate_ratio = 1032;

struct Variable {
  std::string name;
  std::string other_kind;  // such as "text"; empty for a real matrix
  std::function<Array()> load;
  std::vector<Variable> fields;  // of a single struct
};

std::vector<Variable> list_v4(std::string bytes);
std::vector<Variable> list_v5(std::string bytes);
std::vector<Variable> list_v73(const std::string& path);

// What a variable of this MATLAB class is, unless it is a real matrix.
std::string other_kind(int matlab_class, bool is_complex, Index dimensions);

// Stored numbers of one of matio's types.
struct Numbers {
  int type = 0;
  std::string_view bytes;
  bool swapped = false;  // in the other byte order

  [[nodiscard]] Index size() const;
  // The first `count`, which must be there.
  void decode(Index count, double* values) const;
  [[nodiscard]] std::vector<Index> integers() const;
};

Array dense_array(Shape shape, const Numbers& values);
Array sparse_array(Shape shape, const Numbers& starts, const Numbers& rows, const Numbers& values);

}  // namespace mat
}  // namespace lrme
