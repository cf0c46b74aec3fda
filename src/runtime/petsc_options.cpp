// Sorts out the PETSc options that are meant for lrme. The words are split here, since PETSc's own parser
// opens the files that -options_file names, and keeps a stack of prefixes.
#include "runtime/petsc_options.hpp"

#include <algorithm>
#include <cctype>
#include <cstdlib>
#include <filesystem>
#include <memory>
#include <set>

#include "runtime/error.hpp"
#include "runtime/petsc.hpp"
#include "runtime/session.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

bool is_name(std::string_view word) {
  return word.size() > 1 && word[0] == '-' && std::isalpha(static_cast<unsigned char>(word[1])) != 0;
}

std::string full_name(std::string_view name) { return text("-", options_prefix, name); }

std::string all_options(PetscOptions database) {
  char* line = nullptr;
  check(PetscOptionsGetAll(database, &line));
  const std::unique_ptr<char, void (*)(char*)> owner(line,
                                                     [](char* text) { static_cast<void>(PetscFree(text)); });
  return line;
}

// A viewer is given as type:file:format:mode, and each object that reads it opens the file anew.
std::string appending(std::string_view name, std::string viewer) {
  const auto colons = std::ranges::count(viewer, ':');
  const bool is_text = viewer.starts_with(':') || viewer.starts_with("ascii:");
  const auto has = [&](const char* part) { return name.find(part) != std::string_view::npos; };
  const bool is_output = has("_view") || has("_monitor") || has("_converged_r");
  if (!is_text || !is_output || colons > 2 || has("log_view")) return viewer;
  const std::size_t start = viewer.find(':') + 1;
  const std::string file = viewer.substr(start, viewer.find(':', start) - start);
  if (file.empty()) return viewer;
  static std::set<std::string> emptied;
  std::error_code absent;
  if (emptied.insert(file).second) std::filesystem::resize_file(file, 0, absent);
  return viewer + (colons == 1 ? "::append" : ":append");
}

void insert(PetscOptions database, std::string_view line, bool all) {
  const std::vector<std::string_view> words = split(line, " \t\n");
  for (std::size_t i = 0; i < words.size(); ++i) {
    if (!is_name(words[i])) {
      require(!all, "petsc-options has '", words[i],
              "' where the name of an option, such as -pc_type, should be");
      continue;
    }
    const std::string_view name = words[i].substr(1);
    const std::string value(i + 1 < words.size() && !is_name(words[i + 1]) ? words[++i] : "");
    const bool prefixed = name.starts_with(options_prefix);
    if (!prefixed && !all) continue;
    check(PetscOptionsSetValue(database, text("-", prefixed ? "" : options_prefix, name).c_str(),
                               appending(name, value).c_str()));
  }
}

}  // namespace

void collect_prefixed_options(PetscOptions database, const std::string& given) {
  if (const char* variable = std::getenv("PETSC_OPTIONS")) insert(database, variable, false);
  insert(database, all_options(nullptr), false);
  insert(database, given, true);
}

bool environment_has_prefixed_options() {
  const char* variable = std::getenv("PETSC_OPTIONS");
  return variable != nullptr && std::string_view(variable).find(full_name("")) != std::string_view::npos;
}

bool database_has_prefixed_options() { return all_options(nullptr).find(full_name("")) != std::string::npos; }

std::optional<std::string> petsc_option(const std::string& name) {
  enter_petsc();
  const char* value = nullptr;
  PetscBool given = PETSC_FALSE;
  check(PetscOptionsFindPair(nullptr, nullptr, full_name(name).c_str(), &value, &given));
  if (given == PETSC_FALSE) return std::nullopt;
  return value != nullptr ? value : "";
}

bool has_petsc_option(const std::string& name, const std::string& value) {
  enter_petsc();
  return text(" ", all_options(nullptr), " ").find(text(" ", full_name(name), " ", value, " ")) !=
         std::string::npos;
}

std::vector<std::string> petsc_option_names() {
  enter_petsc();
  const std::string line = all_options(nullptr);
  const std::string start = full_name("");
  std::vector<std::string> names;
  for (const std::string_view word : split(line)) {
    if (word.starts_with(start)) names.emplace_back(word.substr(start.size()));
  }
  return names;
}

void TemporaryOptions::set(const std::string& name, const std::string& value) {
  before_.emplace_back(full_name(name), petsc_option(name));
  check(PetscOptionsSetValue(nullptr, before_.back().first.c_str(), value.c_str()));
}

void TemporaryOptions::set_default(const std::string& name, const std::string& value) {
  if (!petsc_option(name)) set(name, value);
}

TemporaryOptions::~TemporaryOptions() {
  for (const auto& [name, value] : before_) {
    static_cast<void>(PetscOptionsClearValue(nullptr, name.c_str()));
    if (!value) continue;
    PetscBool given = PETSC_FALSE;
    static_cast<void>(PetscOptionsSetValue(nullptr, name.c_str(), value->c_str()));
    static_cast<void>(PetscOptionsHasName(nullptr, nullptr, name.c_str(), &given));  // marks it as used
  }
}

std::string unused_petsc_options() {
  if (!has_entered_petsc()) return {};
  struct Left {
    ~Left() { static_cast<void>(PetscOptionsLeftRestore(nullptr, &count, &names, nullptr)); }
    PetscInt count = 0;
    char** names = nullptr;
  } left;
  check(PetscOptionsLeftGet(nullptr, &left.count, &left.names, nullptr));
  std::string unused;
  for (PetscInt i = 0; i < left.count; ++i) unused += text(i > 0 ? " -" : "-", left.names[i]);
  return unused;
}

}  // namespace lrme
