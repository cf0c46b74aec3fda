// The calls into matio: reading version 7.3, and writing.
#include <matio.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <optional>

#include "io/hdf5.hpp"
#include "io/mat.hpp"

namespace lrme {
namespace {

using File = std::unique_ptr<mat_t, decltype(&Mat_Close)>;
using Stored = std::unique_ptr<matvar_t, decltype(&Mat_VarFree)>;

File open_v73(const std::string& path, const QuietHdf5& hdf5) {
  File file(Mat_Open(path.c_str(), MAT_ACC_RDONLY), Mat_Close);
  require(file && !hdf5.has_complained() && Mat_GetVersion(file.get()) == MAT_FT_MAT73,
          "this version 7.3 MAT file cannot be opened; it is truncated, damaged, or compressed with gzip");
  return file;
}

mat::Numbers numbers(matio_types type, const void* data, std::size_t count) {
  if (data == nullptr) return {MAT_T_UINT8, {}};
  return {type, {static_cast<const char*>(data), count * Mat_SizeOf(type)}};
}

// The variable `name`, or its field if one is named.
Array load_v73(const std::string& path, const std::string& name, const std::string& field) {
  QuietHdf5 hdf5;
  const File file = open_v73(path, hdf5);
  const Stored outer(Mat_VarReadInfo(file.get(), name.c_str()), Mat_VarFree);
  matvar_t* array =
      field.empty() || !outer ? outer.get() : Mat_VarGetStructFieldByName(outer.get(), field.c_str(), 0);
  require(array != nullptr && mat::other_kind(array->class_type, array->isComplex != 0, array->rank).empty(),
          "the file has changed since it was opened");
  const Shape shape{static_cast<Index>(array->dims[0]), static_cast<Index>(array->dims[1])};
  check_shape(shape);
  const bool sparse = array->class_type == MAT_C_SPARSE;
  std::error_code unknown;
  const std::uintmax_t count = sparse ? shape.cols : shape.rows * shape.cols;
  require(count / mat::best_deflate_ratio <= std::filesystem::file_size(path, unknown), "its size of ",
          shape.rows, " x ", shape.cols, " is more than the file can hold");

  hdf5.forget();
  const int code = Mat_VarReadDataAll(file.get(), array);
  if (code == MATIO_E_OUT_OF_MEMORY) throw std::bad_alloc();
  require(code == 0 && !hdf5.has_complained() && (array->data != nullptr || !sparse), "the file is damaged");
  if (!sparse) return mat::dense_array(shape, numbers(array->data_type, array->data, count));
  const auto& parts = *static_cast<const mat_sparse_t*>(array->data);
  return mat::sparse_array(shape, numbers(MAT_T_UINT32, parts.jc, parts.njc),
                           numbers(MAT_T_UINT32, parts.ir, parts.nir),
                           numbers(array->data_type, parts.data, parts.ndata));
}

mat::Variable listed(const matvar_t& array, const std::string& path, const std::string& name,
                     const std::string& field) {
  return {field.empty() ? name : field,
          mat::other_kind(array.class_type, array.isComplex != 0, array.rank),
          [=] { return load_v73(path, name, field); },
          {}};
}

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

std::vector<mat::Variable> mat::list_v73(const std::string& path) {
  QuietHdf5 hdf5;
  const File file = open_v73(path, hdf5);
  std::vector<Variable> variables;
  while (const Stored array{Mat_VarReadNextInfo(file.get()), Mat_VarFree}) {
    if (array->name == nullptr) continue;
    variables.push_back(listed(*array, path, array->name, ""));
    if (array->class_type != MAT_C_STRUCT || array->rank != 2 || array->dims[0] * array->dims[1] != 1)
      continue;
    for (unsigned k = 0; k < Mat_VarGetNumberOfFields(array.get()); ++k) {
      const matvar_t* field = Mat_VarGetStructFieldByIndex(array.get(), k, 0);
      if (field == nullptr) continue;
      variables.back().fields.push_back(
          listed(*field, path, array->name, Mat_VarGetStructFieldnames(array.get())[k]));
    }
  }
  // A listing that broke off could hide a matrix, such as E, that has a default.
  require(!hdf5.has_complained(), "this version 7.3 MAT file is damaged");
  return variables;
}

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
