// Finds a model's files.
#include <filesystem>

#include "io/folder.hpp"
#include "io/formats.hpp"
#include "io/model.hpp"
#include "io/names.hpp"
#include "io/text/matrix_market.hpp"

namespace lrme {
namespace {

namespace fs = std::filesystem;

InputFile open_file(const std::string& path) {
  return in_context(path, [&] { return InputFile(path); });
}

Catalog catalog_of_files(const fs::path& source, const fs::path& folder,
                         const std::vector<NamedFile>& files) {
  std::vector<Catalog::Entry> entries;
  for (const NamedFile& one : files) {
    const fs::path file = folder / one.file;
    std::error_code unknown;
    if (fs::is_directory(file, unknown)) continue;
    const auto stated_shape = [file]() -> std::optional<Shape> {
      // A pipe can be read only once.
      if (std::error_code missing; !fs::is_regular_file(file, missing)) return std::nullopt;
      return in_context(file, [&] { return matrix_market_shape(InputFile(file).head()); });
    };
    entries.push_back(
        {one.name, file, [file] { return read_matrix(file, ""); }, one.is_matrix, stated_shape});
  }
  return {source, std::move(entries)};
}

Catalog read_stem(const fs::path& stem) {
  std::error_code no_folder;
  const std::vector<NamedFile> files =
      files_of_stem(stem.filename(), file_names(stem.parent_path(), no_folder));
  require(!files.empty(), stem.string(), ": there is no such file or folder, and no file such as ",
          stem.string(), ".A");
  return catalog_of_files(stem, stem.parent_path(), files);
}

Catalog read_folder(const fs::path& folder) {
  std::error_code error;
  const std::vector<NamedFile> files = files_of_folder(file_names(folder, error));
  require(!error, folder.string(), ": cannot read the folder: ", error.message());
  require(!files.empty(), folder.string(), ": the folder has no matrix files such as A.mtx");
  return catalog_of_files(folder, folder, files);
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
  Content content = read_content(std::move(file), path, "");
  if (auto* catalog = std::get_if<Catalog>(&content)) return std::move(*catalog);
  return {path,
          {{matrix_name(fs::path(path).filename()), path, [content] { return std::get<Array>(content); }}}};
}

Array read_matrix(const std::string& path, const std::string& variable) {
  require(!path.empty(), "the path of the matrix is empty");
  return read_one(open_file(path), path, variable);
}

}  // namespace lrme
