// Version 7.3 MAT files, which are HDF5: a dense matrix is a dataset with its dimensions reversed, and a
// sparse matrix or a struct is a group. The attribute MATLAB_class tells them apart.
#include <array>
#include <filesystem>

#include "io/mat/hdf5.hpp"
#include "io/mat/mat.hpp"
#include "runtime/words.hpp"

namespace lrme::mat {
namespace {

template <class Result>
Result valid(Result result) {
  require(static_cast<Index>(result) >= 0, "this version 7.3 MAT file is truncated or damaged");
  return result;
}

using Handle = Hdf5Handle<valid<hid_t>>;

// The file on the disk, or its bytes where it has been unpacked.
struct Image {
  std::string path;
  std::shared_ptr<const std::string> bytes;

  [[nodiscard]] Handle open() const {
    if (!bytes) return Handle(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
    const Handle access(H5Pcreate(H5P_FILE_ACCESS));
    valid(H5Pset_fapl_core(*access, std::size_t{1} << 16, false));
    valid(H5Pset_file_image(*access, const_cast<char*>(bytes->data()), bytes->size()));
    // An image needs a name that no file has.
    return Handle(H5Fopen("/dev/null/image", H5F_ACC_RDONLY, *access));
  }

  [[nodiscard]] double size() const {
    std::error_code unknown;
    return static_cast<double>(bytes ? bytes->size() : std::filesystem::file_size(path, unknown));
  }
};

struct Stored {
  int type = number_type('u', 1);
  std::string bytes;

  [[nodiscard]] Numbers numbers() const { return {type, bytes}; }
};

// Room for the numbers of a dataset or an attribute, in this machine's type `native`.
Stored room_for(const Handle& native, const Handle& space, double file_size) {
  const H5T_class_t kind = valid(H5Tget_class(*native));
  const auto width = static_cast<Index>(H5Tget_size(*native));
  require(kind == H5T_INTEGER || kind == H5T_FLOAT, "the file is damaged: its values are no numbers");
  const int type = number_type(kind == H5T_FLOAT                             ? 'f'
                               : valid(H5Tget_sign(*native)) != H5T_SGN_NONE ? 'i'
                                                                             : 'u',
                               width);
  const auto count = valid(H5Sget_simple_extent_npoints(*space));
  require(static_cast<double>(count) / best_deflate_ratio <= file_size, "its ", count,
          " values are more than the file can hold");
  require_fits_in_memory(static_cast<double>(count) * static_cast<double>(width));
  return {type, std::string(count * width, '\0')};
}

Handle native_type(hid_t stored) { return Handle(H5Tget_native_type(*Handle(stored), H5T_DIR_DEFAULT)); }

Stored read_dataset(const Handle& dataset, const Image& image) {
  const Handle type = native_type(H5Dget_type(*dataset));
  Stored stored = room_for(type, Handle(H5Dget_space(*dataset)), image.size());
  valid(H5Dread(*dataset, *type, H5S_ALL, H5S_ALL, H5P_DEFAULT, stored.bytes.data()));
  return stored;
}

bool has_attribute(const Handle& object, const char* name) { return valid(H5Aexists(*object, name)) > 0; }

// 0 if it is missing.
Index integer_attribute(const Handle& object, const char* name) {
  if (!has_attribute(object, name)) return 0;
  const Handle attribute(H5Aopen(*object, name, H5P_DEFAULT));
  const Handle type = native_type(H5Aget_type(*attribute));
  Stored stored = room_for(type, Handle(H5Aget_space(*attribute)), 1);
  valid(H5Aread(*attribute, *type, stored.bytes.data()));
  const std::vector<Index> values = stored.numbers().integers();
  return values.empty() ? 0 : values.front();
}

// The name may fill its type, with no terminator.
std::string matlab_class(const Handle& object) {
  if (!has_attribute(object, "MATLAB_class")) return "";
  const Handle attribute(H5Aopen(*object, "MATLAB_class", H5P_DEFAULT));
  const Handle type(H5Aget_type(*attribute));
  if (valid(H5Tget_class(*type)) != H5T_STRING ||
      valid(H5Sget_simple_extent_npoints(*Handle(H5Aget_space(*attribute)))) != 1) {
    return "";
  }
  if (valid(H5Tis_variable_str(*type)) > 0) {
    char* name = nullptr;
    valid(H5Aread(*attribute, *type, &name));
    const std::unique_ptr<char, int (*)(void*)> owner(name, H5free_memory);
    return name != nullptr ? name : "";
  }
  std::string name(valid(H5Tget_size(*type)), '\0');
  valid(H5Aread(*attribute, *type, name.data()));
  return name.substr(0, name.find_first_of(std::string_view(" \0", 2)));
}

bool is_group(const Handle& object) { return valid(H5Iget_type(*object)) == H5I_GROUP; }
bool has_member(const Handle& group, const char* name) {
  return valid(H5Lexists(*group, name, H5P_DEFAULT)) > 0;
}
Handle member(const Handle& group, const std::string& name) {
  return Handle(H5Oopen(*group, name.c_str(), H5P_DEFAULT));
}

std::vector<Index> dimensions_of(const Handle& dataset, const Image& image) {
  // An empty array holds its dimensions.
  if (integer_attribute(dataset, "MATLAB_empty") != 0)
    return read_dataset(dataset, image).numbers().integers();
  std::array<hsize_t, H5S_MAX_RANK> extents{};
  const int rank = valid(H5Sget_simple_extent_dims(*Handle(H5Dget_space(*dataset)), extents.data(), nullptr));
  return {extents.rend() - rank, extents.rend()};
}

Array load_object(const Image& image, const std::string& place) {
  const QuietHdf5 quiet;
  const Handle file = image.open();
  const Handle object = member(file, place);
  if (!is_group(object)) {
    const std::vector<Index> dimensions = dimensions_of(object, image);
    require(dimensions.size() == 2, "the file has changed since it was opened");
    const bool empty = integer_attribute(object, "MATLAB_empty") != 0;
    return dense_array({dimensions[0], dimensions[1]},
                       (empty ? Stored() : read_dataset(object, image)).numbers());
  }
  // A matrix without entries has only its column starts.
  const auto part = [&](const char* name) {
    return has_member(object, name) ? read_dataset(member(object, name), image) : Stored();
  };
  const Stored starts = part("jc");
  return sparse_array({integer_attribute(object, "MATLAB_sparse"), starts.numbers().size() - 1},
                      starts.numbers(), part("ir").numbers(), part("data").numbers());
}

std::string kind_of(const Handle& object, const Image& image) {
  const std::string name = matlab_class(object);
  if (name == "char") return "text";
  if (name == "cell") return "a cell array";
  if (name == "struct") return "a struct";
  const bool sparse = is_group(object);
  if (!has_word("double single logical int8 uint8 int16 uint16 int32 uint32 int64 uint64", name) ||
      (sparse && !has_attribute(object, "MATLAB_sparse"))) {
    return "an object";
  }
  if (sparse && !has_member(object, "data")) return "";
  const Handle values = member(object, sparse ? "data" : ".");
  const Index rank = sparse ? 2 : std::ssize(dimensions_of(values, image));
  if (rank != 2) return text("an array of ", rank, " dimensions");
  return valid(H5Tget_class(*Handle(H5Dget_type(*values)))) == H5T_COMPOUND ? "complex" : "";
}

std::vector<std::string> member_names(const Handle& group) {
  H5G_info_t info{};
  valid(H5Gget_info(*group, &info));
  std::vector<std::string> names;
  for (hsize_t k = 0; k < info.nlinks; ++k) {
    const auto get = [&](char* name, std::size_t room) {
      return valid(H5Lget_name_by_idx(*group, ".", H5_INDEX_NAME, H5_ITER_INC, k, name, room, H5P_DEFAULT));
    };
    std::string name(get(nullptr, 0), '\0');
    get(name.data(), name.size() + 1);
    if (!name.starts_with('#')) names.push_back(std::move(name));  // #refs# is MATLAB's own
  }
  return names;
}

std::vector<Variable> list_group(const Handle& group, const Image& image, const std::string& place,
                                 int depth) {
  std::vector<Variable> variables;
  for (const std::string& name : member_names(group)) {
    const Handle object = member(group, name);
    const std::string inner = place + "/" + name;
    Variable variable{name, kind_of(object, image), [image, inner] { return load_object(image, inner); }, {}};
    if (variable.other_kind == "a struct" && is_group(object) && depth < deepest_struct)
      variable.fields = list_group(object, image, inner, depth + 1);
    if (variable.other_kind.empty() && !is_group(object)) {
      const std::vector<Index> sizes = dimensions_of(object, image);
      variable.shape = {sizes[0], sizes[1]};
    }
    variables.push_back(std::move(variable));
  }
  return variables;
}

}  // namespace

std::vector<Variable> list_v73(InputFile file, const std::string& path) {
  const Image image{
      path, file.is_on_disk() ? nullptr : std::make_shared<const std::string>(std::move(file).read_all())};
  const QuietHdf5 quiet;
  return list_group(image.open(), image, "", 0);
}

}  // namespace lrme::mat
