// Output is written into a hidden folder beside its place, and renamed once it is complete.
#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "io/folder.hpp"
#include "io/mat/mat.hpp"
#include "io/model.hpp"
#include "io/numpy.hpp"
#include "io/petsc_binary.hpp"
#include "io/text/matrix_market.hpp"

namespace lrme {
namespace {

namespace fs = std::filesystem;

template <class... Parts>
void expect(bool condition, const Parts&... parts) {
  if (!condition) fail(LRME_WRITE_FAILED, parts...);
}

// A new folder, which goes away with what is left in it.
class Staging {
 public:
  explicit Staging(const fs::path& parent) : path_(parent / ".lrme-XXXXXX") {
    if (mkdtemp(path_.data()) == nullptr) fail(LRME_WRITE_FAILED, system_message());
  }
  ~Staging() { remove_folder(path_); }
  Staging(const Staging&) = delete;
  Staging& operator=(const Staging&) = delete;

  [[nodiscard]] fs::path folder(const char* name) const {
    fs::path inner = fs::path(path_) / name;
    fs::create_directory(inner);
    return inner;
  }

 private:
  std::string path_;
};

// Puts the file on the disk, where a late error shows, and gives it the permissions of the one that it
// replaces.
void finish(const fs::path& file, const fs::path& target) {
  const int descriptor = open(file.c_str(), O_RDONLY | O_CLOEXEC);
  const bool synced = descriptor >= 0 && (fsync(descriptor) == 0 || errno == EINVAL);
  const std::string cause = system_message();
  if (descriptor >= 0) close(descriptor);
  expect(synced, cause);
  if (!fs::exists(target)) return;
  expect(fs::is_regular_file(target), target.string(), " exists and is not a regular file");
  expect(access(target.c_str(), W_OK) == 0, target.string(), " is write-protected");
  std::error_code unsupported;
  fs::permissions(file, fs::status(target).permissions(), unsupported);
}

void write_file(const NamedArrays& matrices, const fs::path& target, bool is_mat) {
  const MatVersion version = mat_version_for(matrices);
  if (is_mat && version == MatVersion::v73) {
    // HDF5 does not recover from a full disk.
    std::uintmax_t bytes = 0;
    for (const auto& [name, array] : matrices) bytes += (array.is_sparse() ? 16 : 8) * array.entries();
    expect(bytes < fs::space(target.parent_path()).available, "there is no space left for ", bytes, " bytes");
  }
  const Staging staging(target.parent_path());
  const fs::path file = staging.folder("new") / target.filename();
  if (is_mat) write_mat(matrices, version, file);
  if (!is_mat) write_npz(matrices, file);
  finish(file, target);
  fs::rename(file, target);
}

bool makes_a_model(const std::string& name) { return lower_case(name) == "a" || lower_case(name) == "m"; }

bool is_model(const NamedArrays& matrices) {
  return std::ranges::any_of(matrices, [](const auto& named) { return makes_a_model(named.first); });
}

// Each file says what it is, so that the next output can tell its predecessor's files from the user's own and
// from renamed copies. A model and a result may share a folder.
std::string signature(const std::string& name, const NamedArrays& matrices) {
  return text(name, " of a ", is_model(matrices) ? "model" : "result", ", written by lrme");
}

// Does all the renames or none.
void rename_all(const std::vector<std::pair<fs::path, fs::path>>& moves) {
  for (auto move = moves.begin(); move != moves.end(); ++move) {
    std::error_code error;
    fs::rename(move->first, move->second, error);
    if (!error) continue;
    for (std::error_code ignored; move-- != moves.begin();) fs::rename(move->second, move->first, ignored);
    fail(LRME_WRITE_FAILED, error.message());
  }
}

void write_folder(const NamedArrays& matrices, const fs::path& target) {
  const bool binary = lower_case(target.string()).ends_with(".petsc");
  const std::string extension = binary ? ".petsc" : ".mtx";
  const bool existed = fs::exists(target);
  expect(!existed || fs::is_directory(target),
         "it exists and is not a folder; the name of a file ends in .mat or .npz");
  const Staging staging(existed ? target : target.parent_path());
  const fs::path fresh = staging.folder("new");
  for (const auto& [name, array] : matrices) {
    expect(name.find('/') == std::string::npos, "'", name, "' cannot be the name of a file");
    const std::string file = name + extension;
    if (binary) write_petsc_binary(array, fresh / file);
    if (!binary) write_matrix_market(array, signature(name, matrices), fresh / file);
    finish(fresh / file, target / file);
  }
  if (!existed) return fs::rename(fresh, target);

  // The old files leave before the new ones come, so the folder never holds a mixture.
  const fs::path old = staging.folder("old");
  std::vector<std::pair<fs::path, fs::path>> moves;
  std::error_code error;
  const std::vector<std::string> names = file_names(target, error);
  const bool beside_a_model = !is_model(matrices) && std::ranges::any_of(names, [](const fs::path& name) {
    return name.extension() == ".mtx" && makes_a_model(name.stem());
  });
  for (const std::string& name : names) {
    const fs::path file = target / name;
    if (file.extension() != extension) continue;
    const bool replaced = fs::exists(fresh / name);
    // A binary file has no room for a signature.
    expect(!binary || replaced, file.string(), " would be left among the new matrices");
    const bool outdated =
        !binary && fs::is_regular_file(file) && has_comment(file, signature(file.stem(), matrices));
    expect(!replaced || outdated || !beside_a_model, file.string(),
           " belongs to the model in that folder, and would be lost");
    if (replaced || outdated) moves.emplace_back(file, old / name);
  }
  expect(!error, error.message());
  for (const auto& [name, array] : matrices)
    moves.emplace_back(fresh / (name + extension), target / (name + extension));
  rename_all(moves);
}

}  // namespace

void write_model(const NamedArrays& matrices, const std::string& path) {
  require(!path.empty(), "the path of the output is empty");
  in_context("cannot write " + path, [&] {
    try {
      // A symbolic link stays, and what it points to is replaced.
      fs::path target = fs::weakly_canonical(fs::absolute(path));
      if (!target.has_filename()) target = target.parent_path();
      const bool is_mat = lower_case(path).ends_with(".mat");
      if (is_mat || lower_case(path).ends_with(".npz")) return write_file(matrices, target, is_mat);
      write_folder(matrices, target);
    } catch (const fs::filesystem_error& error) {
      fail(LRME_WRITE_FAILED, error.code().message());
    }
  });
}

}  // namespace lrme
