// The outcome of a command, as a summary for a person or as JSON.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "sources.hpp"

namespace cli {

// Of the keys of a summary.
constexpr int summary_width = 15;

// Names from files and arguments must not steer the terminal.
std::string printable(std::string text);
void print_line(const std::string& key, const std::string& value);

class Report {
 public:
  void set_status(lrme_status status, std::string message);
  // Takes the solution's texts, numbers and history, and the command's lists.
  void add_fields(const lrme_solution* solution, const Command& command);
  void set_sources(Sources sources) { sources_ = std::move(sources); }

  // A failure or a warning also goes to standard error.
  void print_summary() const;
  void print_json(const Command* command) const;
  [[nodiscard]] int exit_code() const;

 private:
  using Value = std::variant<std::string, std::int64_t, double, bool>;

  // Of an integer field; 0 if it is missing.
  [[nodiscard]] std::int64_t count(const std::string& key) const;
  // Whether there is such a field, with this value.
  [[nodiscard]] bool says(const std::string& key, const Value& value) const;
  void print_sources() const;
  void print_notes() const;
  void print_gains() const;
  void print_outputs() const;
  void print_hankel_values() const;
  void print_poles() const;
  void print_complaint() const;

  lrme_status status_ = LRME_OK;
  std::string message_;
  std::optional<Sources> sources_;
  std::vector<std::pair<std::string, Value>> fields_;
  std::map<std::string, std::vector<double>> lists_;
  std::map<std::string, std::vector<std::pair<double, double>>> pairs_;
  std::vector<std::pair<std::int64_t, double>> history_;
};

}  // namespace cli
