// Writing version 7.3 MAT files, in the layout that v73.cpp reads.
#include <array>
#include <cerrno>

#include "io/mat/hdf5.hpp"
#include "io/mat/mat.hpp"

namespace lrme::mat {
namespace {

// HDF5 leaves the system's reason in errno.
hid_t written(hid_t result) {
  if (result < 0) fail(LRME_WRITE_FAILED, errno != 0 ? system_message() : "HDF5 reports an error");
  errno = 0;
  return result;
}

using Output = Hdf5Handle<written>;

// Without times, so that equal results give equal files.
hid_t untimed(const Output& properties) {
  written(H5Pset_obj_track_times(*properties, false));
  return *properties;
}

Output space_of(std::initializer_list<Index> sizes) {
  const std::vector<hsize_t> extents(sizes.begin(), sizes.end());
  return Output(H5Screate_simple(static_cast<int>(extents.size()), extents.data(), nullptr));
}

Output new_dataset(const Output& place, const char* name, hid_t type, const Output& space) {
  return Output(H5Dcreate2(*place, name, type, *space, H5P_DEFAULT,
                           untimed(Output(H5Pcreate(H5P_DATASET_CREATE))), H5P_DEFAULT));
}

void put_attribute(const Output& object, const char* name, hid_t type, const void* value) {
  const Output scalar(H5Screate(H5S_SCALAR));
  written(H5Awrite(*Output(H5Acreate2(*object, name, type, *scalar, H5P_DEFAULT, H5P_DEFAULT)), type, value));
}

void put_class(const Output& object) {
  const std::string name = "double";
  const Output type(H5Tcopy(H5T_C_S1));
  written(H5Tset_size(*type, name.size()));
  put_attribute(object, "MATLAB_class", *type, name.c_str());
}

void put_whole(const Output& dataset, hid_t type, const void* values) {
  written(H5Dwrite(*dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
}

// An empty array holds its dimensions.
void put_empty(const Output& file, const std::string& name, const Array& array) {
  const Output dataset = new_dataset(file, name.c_str(), H5T_NATIVE_UINT64, space_of({2}));
  const int yes = 1;
  put_class(dataset);
  put_attribute(dataset, "MATLAB_empty", H5T_NATIVE_INT, &yes);
  put_whole(dataset, H5T_NATIVE_UINT64, std::array{array.rows(), array.cols()}.data());
}

void put_dense(const Output& file, const std::string& name, const Array& array) {
  const Output space = space_of({array.cols(), array.rows()});
  Output dataset = new_dataset(file, name.c_str(), H5T_NATIVE_DOUBLE, space);
  put_class(dataset);
  array.for_batches([&](Index first, const Array& columns) {
    const std::array<hsize_t, 2> start{static_cast<hsize_t>(first), 0};
    const std::array count{static_cast<hsize_t>(columns.cols()), static_cast<hsize_t>(columns.rows())};
    written(H5Sselect_hyperslab(*space, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr));
    written(H5Dwrite(*dataset, H5T_NATIVE_DOUBLE, *space_of({columns.cols(), columns.rows()}), *space,
                     H5P_DEFAULT, columns.values()));
  });
  dataset.close();
}

// A matrix without entries has only its column starts.
void put_sparse(const Output& file, const std::string& name, const Array& array) {
  const Output group(H5Gcreate2(*file, name.c_str(), H5P_DEFAULT,
                                untimed(Output(H5Pcreate(H5P_GROUP_CREATE))), H5P_DEFAULT));
  const Index rows = array.rows();
  put_class(group);
  put_attribute(group, "MATLAB_sparse", H5T_NATIVE_UINT64, &rows);
  const auto put_part = [&](const char* part, hid_t type, const auto& values) {
    if (values.empty()) return;
    Output dataset = new_dataset(group, part, type, space_of({std::ssize(values)}));
    put_whole(dataset, type, values.data());
    dataset.close();
  };
  const Csr by_columns = transpose(*array.to_csr());
  put_part("data", H5T_NATIVE_DOUBLE, by_columns.values);
  put_part("ir", H5T_NATIVE_UINT64, by_columns.columns);
  put_part("jc", H5T_NATIVE_UINT64, by_columns.starts);
}

}  // namespace

void write_v73(const NamedArrays& matrices, const std::string& path) {
  const QuietHdf5 quiet;
  const Output properties(H5Pcreate(H5P_FILE_CREATE));
  written(H5Pset_userblock(*properties, 512));
  Output file(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, untimed(properties), H5P_DEFAULT));
  for (const auto& [name, array] : matrices)
    (array.is_sparse() ? put_sparse : array.entries() > 0 ? put_dense : put_empty)(file, name, array);
  file.close();
}

}  // namespace lrme::mat
