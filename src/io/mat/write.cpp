// Writing MAT files: the header of both versions, and the variables of version 5.
#include <algorithm>
#include <fstream>

#include "io/mat/format.hpp"
#include "io/mat/mat.hpp"
#include "runtime/features.hpp"

namespace lrme {
namespace {

using namespace mat;

// In this machine's byte order, which the header names.
class MatStream {
 public:
  MatStream(const std::string& path, std::ios::openmode mode) : file_(path, std::ios::binary | mode) {
    check();
  }

  // It has no date, so that equal results give equal files.
  void put_header(std::string title, std::uint16_t version) {
    title.resize(116, ' ');
    title.resize(124, '\0');
    put(std::span<const char>(title));
    put<std::uint16_t>({{version, 'M' << 8 | 'I'}});
  }

  void put_dense(const std::string& name, const Array& array) {
    begin_array(name, array, mx_double, 0, element_bytes(8 * array.entries()));
    put_words({mi_double, 8 * array.entries()});
    array.for_batches([&](Index, const Array& columns) {
      put<double>({columns.values(), static_cast<std::size_t>(columns.entries())});
    });
  }

  // MATLAB wants room for one entry at least.
  void put_sparse(const std::string& name, const Array& array) {
    Csr by_columns = transpose(*array.to_csr());
    const Index room = std::max<Index>(array.entries(), 1);
    by_columns.columns.resize(room);
    by_columns.values.resize(room);
    begin_array(name, array, mx_sparse, room,
                element_bytes(4 * room) + element_bytes(4 * (array.cols() + 1)) + element_bytes(8 * room));
    for (const std::vector<Index>* indices : {&by_columns.columns, &by_columns.starts})
      put_element<std::int32_t>(mi_int32, std::vector<std::int32_t>(indices->begin(), indices->end()));
    put_element<double>(mi_double, by_columns.values);
  }

  void close() {
    file_.close();
    check();
  }

 private:
  // With its tag, and padded to eight bytes.
  static Index element_bytes(Index bytes) { return 8 + (bytes + 7) / 8 * 8; }

  void check() const {
    if (!file_) fail(LRME_WRITE_FAILED, system_message());
  }

  template <class T>
  void put(std::span<const T> values) {
    file_.write(reinterpret_cast<const char*>(values.data()), static_cast<Index>(values.size_bytes()));
    check();
  }

  void put_words(std::initializer_list<Index> numbers) {
    put<std::uint32_t>(std::vector<std::uint32_t>(numbers.begin(), numbers.end()));
  }

  template <class T>
  void put_element(DataType type, std::span<const T> values) {
    const auto bytes = static_cast<Index>(values.size_bytes());
    put_words({type, bytes});
    put(values);
    put<char>(std::string(element_bytes(bytes) - 8 - bytes, '\0'));
  }

  // The flags, the dimensions and the name, which `rest` more bytes follow.
  void begin_array(const std::string& name, const Array& array, ArrayClass kind, Index room, Index rest) {
    put_words({mi_matrix, 2 * element_bytes(8) + element_bytes(std::ssize(name)) + rest});
    put_words({mi_uint32, 8, kind, room, mi_int32, 8, array.rows(), array.cols()});
    put_element<char>(mi_int8, name);
  }

  std::ofstream file_;
};

}  // namespace

MatVersion mat_version_for(const NamedArrays& matrices) {
  constexpr Index most_bytes = (Index{1} << 31) - 4096;
  const bool fits = std::ranges::all_of(matrices, [](const auto& named) {
    const Array& array = named.second;
    return (array.is_sparse() ? 12 * array.entries() + 4 * array.cols() : 8 * array.entries()) < most_bytes;
  });
  return fits ? MatVersion::v5 : MatVersion::v73;
}

void write_mat(const NamedArrays& matrices, MatVersion version, const std::string& path) {
  if (version == MatVersion::v5) {
    MatStream file(path, std::ios::trunc);
    file.put_header("MATLAB 5.0 MAT-file, written by lrme", 0x0100);
    for (const auto& [name, array] : matrices)
      array.is_sparse() ? file.put_sparse(name, array) : file.put_dense(name, array);
    file.close();
  } else if constexpr (LRME_HAS_HDF5) {
    write_v73(matrices, path);
    MatStream file(path, std::ios::in);
    file.put_header("MATLAB 7.3 MAT-file, written by lrme, HDF5 schema 1.00 .", 0x0200);
    file.close();
  } else {
    fail_without("HDF5", "a matrix of 2 GB, which only version 7.3 of MAT files holds,");
  }
}

}  // namespace lrme
