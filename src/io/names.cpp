#include "io/names.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "io/roles.hpp"
#include "runtime/words.hpp"
#include "system/coupling.hpp"

namespace lrme {
namespace {

// The second kind also holds notes, results and whole models.
constexpr std::string_view matrix_extensions = "mtx petsc";
constexpr std::string_view other_extensions = "npy npz mat csv tsv txt dat mm hb rb rua rsa rra";

struct Export {
  std::string_view suffix;
  const char* name;
};

// Abaqus's are followed by the number of the step.
constexpr std::array exports{Export{".sti", "K"},  Export{".mas", "M"},  Export{".dof", "dof"},
                             Export{"_stif", "K"}, Export{"_mass", "M"}, Export{"_dmpv", "D"}};

// rail.A.mtx.gz has the stem rail, the name A and the extension mtx.
struct FileName {
  explicit FileName(std::string file) {
    take_extension(file, "gz bz2 xz zst");
    extension = take_extension(file, std::string(matrix_extensions).append(" ").append(other_extensions));
    const std::string plain = lower_case(file.substr(0, file.find_last_not_of("0123456789") + 1));
    for (const auto& [suffix, matrix] : exports) {
      if (!plain.ends_with(suffix) ||
          (suffix[0] == '_' && (extension != "mtx" || plain.size() == file.size())))
        continue;
      stem = file.substr(0, plain.size() - suffix.size());
      name = matrix;
      is_export = true;
      return;
    }
    const std::size_t dot = file.rfind('.');
    if (dot != std::string::npos) stem = file.substr(0, dot);
    name = file.substr(dot + 1);
  }

  static std::string take_extension(std::string& file, std::string_view choices) {
    const std::size_t dot = file.rfind('.');
    std::string taken = dot == std::string::npos ? "" : lower_case(file.substr(dot + 1));
    if (!has_word(choices, taken)) return "";
    file.resize(dot);
    return taken;
  }

  [[nodiscard]] bool counts() const {
    return !extension.empty() || is_export || (!stem.empty() && (name.size() <= 2 || is_coupling_name(name)));
  }
  [[nodiscard]] bool is_preferred() const {
    return extension.empty() || has_word(matrix_extensions, extension);
  }

  std::string stem;
  std::string name;
  std::string extension;
  bool is_export = false;
};

// A.txt does not compete with A.mtx.
std::vector<NamedFile> named(const std::vector<std::string>& files) {
  std::set<std::string> preferred;
  for (const std::string& file : files) {
    if (const FileName parts(file); parts.is_preferred()) preferred.insert(lower_case(parts.name));
  }
  std::vector<NamedFile> matrices;
  for (const std::string& file : files) {
    const FileName parts(file);
    const std::string name = lower_case(parts.name);
    if (parts.is_preferred() || !preferred.contains(name))
      matrices.push_back(
          {parts.name, file,
           parts.is_preferred() || has_word(lower_case(role_names), name) || is_coupling_name(name)});
  }
  return matrices;
}

// The SuiteSparse collection has A in NAME.mtx, and the others in NAME_B.mtx, NAME_E.mtx, ....
void name_as_suitesparse(std::vector<NamedFile>& matrices) {
  const std::string stem =
      std::ranges::min(matrices, {}, [](const NamedFile& one) { return one.name.size(); }).name;
  const auto belongs = [&](const NamedFile& one) {
    return one.is_matrix && one.name.starts_with(stem + "_");
  };
  if (std::ranges::none_of(matrices, belongs) || has_word(lower_case(role_names), lower_case(stem))) return;
  for (NamedFile& one : matrices)
    one.name = one.name == stem ? "A" : belongs(one) ? one.name.substr(stem.size() + 1) : one.name;
}

}  // namespace

bool starts_a_model(const std::string& name) { return has_word("a k", lower_case(name)); }

bool may_hold_matrix(const std::string& file) { return !file.starts_with('.') && FileName(file).counts(); }

std::string matrix_name(const std::string& file) {
  const FileName parts(file);
  return parts.counts() || parts.stem.empty() ? parts.name : parts.stem;
}

bool holds_a_triangle(const std::string& file) {
  const FileName parts(file);
  return parts.is_export && parts.extension.empty() && parts.name != "dof";
}

std::vector<NamedFile> files_of_stem(const std::string& stem, const std::vector<std::string>& files) {
  std::vector<std::string> own;
  for (const std::string& file : files) {
    if (const FileName parts(file); !stem.empty() && parts.stem == stem && parts.counts())
      own.push_back(file);
  }
  return named(own);
}

std::vector<NamedFile> files_of_folder(const std::vector<std::string>& files) {
  std::vector<std::string> plain;
  std::set<std::string> stems;
  for (const std::string& file : files) {
    if (!may_hold_matrix(file)) continue;
    const FileName parts(file);
    if (parts.stem.empty()) plain.push_back(file);
    if (!parts.stem.empty() && starts_a_model(parts.name)) stems.insert(parts.stem);
  }
  std::vector<NamedFile> matrices = named(plain);
  if (stems.size() == 1 && std::ranges::none_of(matrices, starts_a_model, &NamedFile::name)) {
    // Loads may lie beside an export, as B.csv beside job.sti.
    std::vector<NamedFile> of_stem = files_of_stem(*stems.begin(), files);
    for (const NamedFile& one : matrices) {
      if (std::ranges::count(of_stem, one.name, &NamedFile::name) == 0) of_stem.push_back(one);
    }
    matrices = std::move(of_stem);
  } else if (!matrices.empty()) {
    name_as_suitesparse(matrices);
  }
  if (matrices.empty()) return {};
  // The others, such as A.old.mtx, go by their files' names.
  std::set<std::string> listed;
  for (const NamedFile& one : matrices) listed.insert(one.file);
  for (const std::string& file : files) {
    if (may_hold_matrix(file) && !FileName(file).extension.empty() && !listed.contains(file))
      matrices.push_back({file, file, false});
  }
  return matrices;
}

}  // namespace lrme
