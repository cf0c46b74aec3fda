// What the user asks for on the command line.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "commands.hpp"

namespace cli {

struct Request {
  const Command* command = nullptr;  // none for `example` and `info`
  bool info = false;
  std::optional<std::string> model;  // a path, or the name of an example
  std::map<std::string, std::string> matrices;
  std::vector<std::string> without;  // matrices of the model to leave out
  std::map<std::string, std::string> options;
  std::optional<std::string> out;
  std::optional<std::string> plot;
  std::int64_t size = 0;
  bool json = false;
  bool progress = false;
};

// Returns false where the arguments asked for the help or the version, which it has printed. It sets `json`
// and `command` even if it then fails, since they say how the failure is reported.
bool parse(std::vector<std::string> arguments, Request& request);

}  // namespace cli
