// The PETSc options of the running session. Names are given without the dash and the prefix: "pc_type".
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "runtime/types.hpp"

namespace lrme {

// The value of an option, which then counts as used. It is empty for a flag.
std::optional<std::string> petsc_option(const std::string& name);

// Whether it is given with this value. It does not count as used.
bool has_petsc_option(const std::string& name, const std::string& value);

// All that are given. They do not count as used.
std::vector<std::string> petsc_option_names();

// Zero in a session without PETSc options, and otherwise a number that no other session has. An object that
// outlives its session has the right options while this number stays the same.
Index petsc_options_version();

// Changes options for as long as it lives.
class TemporaryOptions {
 public:
  TemporaryOptions() = default;
  TemporaryOptions(const TemporaryOptions&) = delete;
  TemporaryOptions& operator=(const TemporaryOptions&) = delete;
  ~TemporaryOptions();

  void set(const std::string& name, const std::string& value);
  // The same, unless the user has given it.
  void set_default(const std::string& name, const std::string& value);

 private:
  std::vector<std::pair<std::string, std::optional<std::string>>> before_;
};

}  // namespace lrme
