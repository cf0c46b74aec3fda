// What all versions of MAT files share.
#include "io/mat/mat.hpp"

#include "io/mat/format.hpp"
#include "runtime/features.hpp"

namespace lrme {

std::string mat::other_kind(int matlab_class, bool is_complex, Index dimensions) {
  if (matlab_class == mx_char) return "text";
  if (matlab_class == mx_cell) return "a cell array";
  if (matlab_class == mx_struct) return "a struct";
  if (matlab_class < mx_sparse || matlab_class > mx_uint64) return "an object";
  if (dimensions != 2) return text("an array of ", dimensions, " dimensions");
  return is_complex ? "complex" : "";
}

std::optional<MatVersion> mat_version(std::string_view head) {
  using namespace std::string_view_literals;
  const std::string_view mark = head.size() >= 128 ? head.substr(124, 4) : "";
  if (mark == "\0\2IM"sv || mark == "\2\0MI"sv) return MatVersion::v73;
  if (mark == "\0\1IM"sv || mark == "\1\0MI"sv || head.starts_with("MATLAB ")) return MatVersion::v5;
  // Version 4 has no signature, but its fourth integer is 0 or 1, and no text has such a run of zeros.
  const std::string_view flag = head.size() >= 20 ? head.substr(12, 4) : "";
  if (flag == "\0\0\0\0"sv || flag == "\1\0\0\0"sv || flag == "\0\0\0\1"sv) return MatVersion::v4;
  return std::nullopt;
}

Catalog read_mat(InputFile file, const std::string& path) {
  const auto list = [&] {
    const std::optional<MatVersion> version = mat_version(file.head());
    if (version == MatVersion::v73) {
      if constexpr (LRME_HAS_HDF5) return mat::list_v73(std::move(file), path);
      fail_without("HDF5", "version 7.3 of MAT files, unlike MATLAB's save -v7,");
    }
    return (version == MatVersion::v4 ? mat::list_v4 : mat::list_v5)(std::move(file).read_all());
  };
  return catalog_of(in_context(path, list), path);
}

}  // namespace lrme
