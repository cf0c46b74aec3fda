// Finds a model's files, and tells their format by their content.
#include <filesystem>

#include "io/folder.hpp"
#include "io/mat.hpp"
#include "io/matrix_market.hpp"
#include "io/model.hpp"
#include "io/petsc_binary.hpp"

namespace lrme {
namespace {

namespace fs = std::filesystem;

InputFile open_file(const std::string& path) {
  return in_context(path, [&] { return InputFile(path); });
}

// Version 4 has no mark of its own, and a PETSc binary file may look like it.
bool is_mat(const InputFile& file) { return mat_version(file.head()) && !is_petsc_binary(file.head()); }

// Removes the suffix, in either letter case, and says whether it was there.
bool strip(std::string& name, std::string_view suffix) {
  if (!lower_case(name).ends_with(suffix)) return false;
  name.resize(name.size() - suffix.size());
  return true;
}

Catalog::Entry file_entry(const std::string& name, const fs::path& file) {
  return {name, file, [file] { return read_matrix(file, ""); }};
}

// STEM.A, STEM.E, ..., each perhaps followed by .mtx and .gz.
Catalog read_stem(const fs::path& stem) {
  const std::string prefix = stem.filename().string() + ".";
  std::vector<Catalog::Entry> entries;
  std::error_code no_folder;
  for (const std::string& file : file_names(stem.parent_path(), no_folder)) {
    if (!file.starts_with(prefix)) continue;
    std::string name = file.substr(prefix.size());
    strip(name, ".gz");
    if (strip(name, ".mtx") || strip(name, ".petsc") || name.size() <= 2)
      entries.push_back(file_entry(name, stem.parent_path() / file));
  }
  require(!entries.empty(), stem.string(), ": there is no such file or folder, and no file such as ",
          stem.string(), ".A");
  return {stem, std::move(entries)};
}

// A.mtx, E.mtx, ..., each perhaps followed by .gz, or A.petsc, ...; or else the files of the folder's only
// stem.
Catalog read_folder(const fs::path& folder) {
  std::error_code error;
  std::vector<Catalog::Entry> entries;
  std::vector<std::string> stems;
  for (const std::string& file : file_names(folder, error)) {
    std::string name = file;
    strip(name, ".gz");
    const bool is_matrix = strip(name, ".mtx") || strip(name, ".petsc");
    if (file.starts_with('.')) continue;
    if (strip(name, ".a")) {
      stems.push_back(name);
    } else if (is_matrix && name.find('.') == std::string::npos) {
      entries.push_back(file_entry(name, folder / file));
    }
  }
  require(!error, folder.string(), ": cannot read the folder: ", error.message());
  if (entries.empty() && stems.size() == 1) return read_stem(folder / stems.front());
  require(!entries.empty(), folder.string(), ": the folder has no Matrix Market files such as A.mtx");
  return {folder, std::move(entries)};
}

}  // namespace

Catalog read_model(const std::string& path) {
  require(!path.empty(), "the path of the model is empty");
  std::error_code error;
  const fs::file_type type = fs::status(path, error).type();
  if (type == fs::file_type::directory) return read_folder(path);
  if (type == fs::file_type::not_found) return read_stem(path);
  InputFile file = open_file(path);
  require(!file.head().empty(), path, ": the file is empty");
  require(is_mat(file), path, ": this is not a MAT file; a model is a MAT file (in Octave, save -v7), ",
          "a folder of A.mtx, E.mtx, ..., or the stem of NAME.A, NAME.E, ...");
  return read_mat(std::move(file), path);
}

Array read_matrix(const std::string& path, const std::string& variable) {
  require(!path.empty(), "the path of the matrix is empty");
  InputFile file = open_file(path);
  if (is_mat(file)) return read_mat(std::move(file), path).get(variable);
  require(variable.empty(), path, ": this is not a MAT file, so it has no variable '", variable, "'");
  if (is_petsc_binary(file.head())) return read_petsc_binary(path);
  return in_context(path, [&] { return read_matrix_market(std::move(file)); });
}

}  // namespace lrme
