// Version 7.3 MAT files, which are HDF5: a dense matrix is a dataset with its dimensions reversed, and a
// sparse matrix or a struct is a group. The attribute MATLAB_class tells them apart.
#include <array>
#include <filesystem>

#include "io/mat/hdf5.hpp"
#include "io/mat/mat.hpp"
#include "runtime/words.hpp"

namespace lrme::mat {
namespace {

using Id = std::int64_t;
using Extent = unsigned long long;

// Constants of HDF5's interface.
constexpr Id defaults = 0;
constexpr int read_only = 0;
constexpr int by_name = 0;
constexpr int ascending = 0;
constexpr int group_object = 2;
constexpr int most_dimensions = 32;
enum TypeClass { integer_class = 0, float_class = 1, string_class = 3, compound_class = 6 };

template <class Result = int, class... Arguments>
Result hdf5(const char* name, Arguments... arguments) {
  const auto function = reinterpret_cast<Result (*)(Arguments...)>(hdf5_function(name));
  if (function == nullptr) fail(LRME_UNSUPPORTED, "version 7.3 needs a matio that was built with HDF5");
  const Result result = function(arguments...);
  require(result >= 0, "this version 7.3 MAT file is truncated or damaged");
  return result;
}

class Handle {
 public:
  template <class... Arguments>
  explicit Handle(const char* open, Arguments... arguments) : id_(hdf5<Id>(open, arguments...)) {}
  ~Handle() { reinterpret_cast<int (*)(Id)>(hdf5_function("H5Idec_ref"))(id_); }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;

  Id operator*() const { return id_; }

 private:
  Id id_;
};

// The file on the disk, or its bytes where it has been unpacked.
struct Image {
  std::string path;
  std::shared_ptr<const std::string> bytes;

  [[nodiscard]] Handle open() const {
    if (!bytes) return Handle("H5Fopen", path.c_str(), read_only, defaults);
    const Handle access("H5Pcreate", *static_cast<const Id*>(file_access_class()));
    hdf5("H5Pset_fapl_core", *access, std::size_t{1} << 16, false);
    hdf5("H5Pset_file_image", *access, bytes->data(), bytes->size());
    // An image needs a name that no file has.
    return Handle("H5Fopen", "/dev/null/image", read_only, *access);
  }

  [[nodiscard]] double size() const {
    std::error_code unknown;
    return static_cast<double>(bytes ? bytes->size() : std::filesystem::file_size(path, unknown));
  }

  static void* file_access_class() {
    hdf5("H5open");
    return hdf5_function("H5P_CLS_FILE_ACCESS_ID_g");
  }
};

struct Stored {
  int type = number_type('u', 1);
  std::string bytes;

  [[nodiscard]] Numbers numbers() const { return {type, bytes}; }
};

// Room for the numbers of a dataset or an attribute, in this machine's type `native`.
Stored room_for(const Handle& native, const Handle& space, double file_size) {
  const int kind = hdf5("H5Tget_class", *native);
  const auto width = hdf5<Index>("H5Tget_size", *native);
  require(kind == integer_class || kind == float_class, "the file is damaged: its values are no numbers");
  const int type = number_type(kind == float_class                 ? 'f'
                               : hdf5("H5Tget_sign", *native) != 0 ? 'i'
                                                                   : 'u',
                               width);
  const auto count = hdf5<Index>("H5Sget_simple_extent_npoints", *space);
  require(static_cast<double>(count) / best_deflate_ratio <= file_size, "its ", count,
          " values are more than the file can hold");
  require_fits_in_memory(static_cast<double>(count) * static_cast<double>(width));
  return {type, std::string(count * width, '\0')};
}

Handle native_type(const char* get_type, const Handle& object) {
  return Handle("H5Tget_native_type", *Handle(get_type, *object), 0);
}

Stored read_dataset(const Handle& dataset, const Image& image) {
  const Handle type = native_type("H5Dget_type", dataset);
  Stored stored = room_for(type, Handle("H5Dget_space", *dataset), image.size());
  hdf5("H5Dread", *dataset, *type, defaults, defaults, defaults, stored.bytes.data());
  return stored;
}

bool has_attribute(const Handle& object, const char* name) { return hdf5("H5Aexists", *object, name) > 0; }

// 0 if it is missing.
Index integer_attribute(const Handle& object, const char* name) {
  if (!has_attribute(object, name)) return 0;
  const Handle attribute("H5Aopen", *object, name, defaults);
  const Handle type = native_type("H5Aget_type", attribute);
  Stored stored = room_for(type, Handle("H5Aget_space", *attribute), 1);
  hdf5("H5Aread", *attribute, *type, stored.bytes.data());
  const std::vector<Index> values = stored.numbers().integers();
  return values.empty() ? 0 : values.front();
}

// The name may fill its type, with no terminator.
std::string matlab_class(const Handle& object) {
  if (!has_attribute(object, "MATLAB_class")) return "";
  const Handle attribute("H5Aopen", *object, "MATLAB_class", defaults);
  const Handle type("H5Aget_type", *attribute);
  if (hdf5("H5Tget_class", *type) != string_class ||
      hdf5<Index>("H5Sget_simple_extent_npoints", *Handle("H5Aget_space", *attribute)) != 1) {
    return "";
  }
  if (hdf5("H5Tis_variable_str", *type) > 0) {
    char* name = nullptr;
    hdf5("H5Aread", *attribute, *type, &name);
    const std::unique_ptr<char, int (*)(void*)> owner(
        name, reinterpret_cast<int (*)(void*)>(hdf5_function("H5free_memory")));
    return name != nullptr ? name : "";
  }
  std::string name(hdf5<Index>("H5Tget_size", *type), '\0');
  hdf5("H5Aread", *attribute, *type, name.data());
  return name.substr(0, name.find_first_of(std::string_view(" \0", 2)));
}

bool is_group(const Handle& object) { return hdf5("H5Iget_type", *object) == group_object; }
bool has_member(const Handle& group, const char* name) {
  return hdf5("H5Lexists", *group, name, defaults) > 0;
}
Handle member(const Handle& group, const std::string& name) {
  return Handle("H5Oopen", *group, name.c_str(), defaults);
}

std::vector<Index> dimensions_of(const Handle& dataset, const Image& image) {
  // An empty array holds its dimensions.
  if (integer_attribute(dataset, "MATLAB_empty") != 0)
    return read_dataset(dataset, image).numbers().integers();
  std::array<Extent, most_dimensions> extents{};
  const int rank =
      hdf5("H5Sget_simple_extent_dims", *Handle("H5Dget_space", *dataset), extents.data(), nullptr);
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
  return hdf5("H5Tget_class", *Handle("H5Dget_type", *values)) == compound_class ? "complex" : "";
}

std::vector<std::string> member_names(const Handle& group) {
  struct {
    int storage;
    Extent links;
    std::int64_t order;
    int mounted;
  } info{};
  hdf5("H5Gget_info", *group, &info);
  std::vector<std::string> names;
  for (Extent k = 0; k < info.links; ++k) {
    const auto get = [&](char* name, std::size_t room) {
      return hdf5<Index>("H5Lget_name_by_idx", *group, ".", by_name, ascending, k, name, room, defaults);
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
