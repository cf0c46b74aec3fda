// Writing MAT files, through matio.
#include <matio.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>
#include <optional>

#include "io/mat/hdf5.hpp"
#include "io/mat/mat.hpp"

namespace lrme {
namespace {

using File = std::unique_ptr<mat_t, decltype(&Mat_Close)>;
using Stored = std::unique_ptr<matvar_t, decltype(&Mat_VarFree)>;

// matio does not check its writes, but they leave errno behind.
void check_written(bool succeeded) {
  if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG || errno == EIO || (!succeeded && errno != 0)) {
    fail(LRME_WRITE_FAILED, system_message());
  }
  if (!succeeded) fail(LRME_WRITE_FAILED, "matio reports an error");
}

void write_variable(mat_t* file, const std::string& name, const Array& array, matio_classes kind,
                    const void* data, bool append = false) {
  std::array dimensions{static_cast<std::size_t>(array.rows()), static_cast<std::size_t>(array.cols())};
  const Stored stored(Mat_VarCreate(name.c_str(), kind, MAT_T_DOUBLE, 2, dimensions.data(),
                                    const_cast<void*>(data), MAT_F_DONT_COPY_DATA),
                      Mat_VarFree);
  errno = 0;
  check_written(stored && (append ? Mat_VarWriteAppend(file, stored.get(), MAT_COMPRESSION_NONE, 2)
                                  : Mat_VarWrite(file, stored.get(), MAT_COMPRESSION_NONE)) == 0);
}

void write_sparse(mat_t* file, const std::string& name, const Array& array) {
  if (array.entries() > max_dimension) fail(LRME_WRITE_FAILED, name, " has too many entries for a MAT file");
  Csr by_columns = transpose(*array.to_csr());
  // MATLAB wants room for one entry at least.
  const auto room = static_cast<mat_uint32_t>(std::max<Index>(array.entries(), 1));
  by_columns.columns.resize(room);
  by_columns.values.resize(room);
  std::vector<mat_uint32_t> rows(by_columns.columns.begin(), by_columns.columns.end());
  std::vector<mat_uint32_t> starts(by_columns.starts.begin(), by_columns.starts.end());
  const mat_sparse_t parts{room,
                           rows.data(),
                           room,
                           starts.data(),
                           static_cast<mat_uint32_t>(starts.size()),
                           room,
                           by_columns.values.data()};
  write_variable(file, name, array, MAT_C_SPARSE, &parts);
}

// matio writes a version 5 variable only from one piece of memory.
void append_v5(const std::string& path, std::string name, const Array& array) {
  std::ofstream file(path, std::ios::binary | std::ios::app);
  const auto put = [&](std::initializer_list<Index> numbers) {
    for (const Index number : numbers) {
      const auto word = static_cast<std::uint32_t>(number);
      file.write(reinterpret_cast<const char*>(&word), sizeof word);
    }
  };
  const Index length = std::ssize(name);
  name.resize((length + 7) / 8 * 8);
  put({MAT_T_MATRIX, 48 + std::ssize(name) + 8 * array.entries(), MAT_T_UINT32, 8, MAT_C_DOUBLE, 0});
  put({MAT_T_INT32, 8, array.rows(), array.cols(), MAT_T_INT8, length});
  file << name;
  put({MAT_T_DOUBLE, 8 * array.entries()});
  array.for_batches([&](Index, const Array& columns) {
    file.write(reinterpret_cast<const char*>(columns.values()), 8 * columns.entries());
    if (!file) fail(LRME_WRITE_FAILED, system_message());
  });
  file.close();
  if (!file) fail(LRME_WRITE_FAILED, system_message());
}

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
  const bool hdf5 = version == MatVersion::v73;
  std::optional<QuietHdf5> quiet;
  if (hdf5) quiet.emplace();
  // matio's own header has the date in it, so that equal results would give different files.
  const char* header = hdf5 ? "MATLAB 7.3 MAT-file, written by lrme, HDF5 schema 1.00 ."
                            : "MATLAB 5.0 MAT-file, written by lrme";
  errno = 0;
  File file(Mat_CreateVer(path.c_str(), header, hdf5 ? MAT_FT_MAT73 : MAT_FT_MAT5), Mat_Close);
  check_written(file != nullptr);
  for (const auto& [name, array] : matrices) {
    if (array.is_sparse()) {
      write_sparse(file.get(), name, array);
    } else if (!array.is_deferred()) {
      write_variable(file.get(), name, array, MAT_C_DOUBLE, array.values());
    } else if (hdf5) {
      array.for_batches([&, &named = name](Index, const Array& columns) {
        write_variable(file.get(), named, columns, MAT_C_DOUBLE, columns.values(), true);
      });
    }
  }
  errno = 0;
  check_written(Mat_Close(file.release()) == 0 && !(quiet && quiet->has_complained()));
  for (const auto& [name, array] : matrices) {
    if (!hdf5 && array.is_deferred() && !array.is_sparse()) append_v5(path, name, array);
  }
}

}  // namespace lrme
