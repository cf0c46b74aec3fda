// Sorts out the PETSc options that are meant for lrme. The words are split here, since PETSc's own parser
// opens the files that -options_file names, and keeps a stack of prefixes.
#include <cctype>
#include <cstdlib>
#include <memory>

#include "runtime/error.hpp"
#include "runtime/petsc.hpp"
#include "runtime/session.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

bool is_name(std::string_view word) {
  return word.size() > 1 && word[0] == '-' && std::isalpha(static_cast<unsigned char>(word[1])) != 0;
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
                               value.c_str()));
  }
}

}  // namespace

void collect_prefixed_options(PetscOptions database, const std::string& given) {
  if (const char* variable = std::getenv("PETSC_OPTIONS")) insert(database, variable, false);
  char* line = nullptr;
  check(PetscOptionsGetAll(nullptr, &line));
  const std::unique_ptr<char, void (*)(char*)> hosts(line,
                                                     [](char* text) { static_cast<void>(PetscFree(text)); });
  insert(database, hosts.get(), false);
  insert(database, given, true);
}

std::string unused_petsc_options() {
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
