#include "report.hpp"

#include <algorithm>
#include <iomanip>
#include <iostream>
#include <nlohmann/json.hpp>
#include <sstream>

namespace cli {
namespace {

constexpr const char* common_keys =
    "method residual backward_error error_estimate rank steps factorizations seconds ";

}  // namespace

std::string printable(std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char c) { return c < ' ' || c == 0x7f; }, '?');
  return text;
}

void print_line(const std::string& key, const std::string& value) {
  std::cout << std::left << std::setw(summary_width) << key << ' ' << printable(value) << '\n';
}

void Report::set_status(lrme_status status, std::string message) {
  status_ = status;
  message_ = std::move(message);
}

void Report::add_fields(const lrme_solution* solution, const Command& command) {
  std::istringstream lists(command.lists);
  for (std::string name; lists >> name;) lists_[name] = entries(solution, name.c_str());
  for (std::int64_t index = 0;; ++index) {
    const char* name = nullptr;
    lrme_field_type type = LRME_FIELD_TEXT;
    check(lrme_solution_field(solution, index, &name, &type));
    if (name == nullptr) return;
    const std::string key = name;
    if (key == "status" || key == "message") continue;
    if (type == LRME_FIELD_TEXT) fields_.emplace_back(key, field(lrme_solution_text, solution, name));
    if (type == LRME_FIELD_INTEGER) fields_.emplace_back(key, field(lrme_solution_integer, solution, name));
    if (type == LRME_FIELD_NUMBER) fields_.emplace_back(key, field(lrme_solution_number, solution, name));
    if (type == LRME_FIELD_FLAG) fields_.emplace_back(key, field(lrme_solution_integer, solution, name) != 0);
    if (key != "history") continue;
    const std::vector<double> values = entries(solution, name);
    const std::size_t rows = values.size() / 2;
    for (std::size_t i = 0; i < rows; ++i) history_.emplace_back(values[i], values[rows + i]);
  }
}

void Report::print_sources() const {
  if (!sources_) return;
  std::string used;
  for (const auto& [name, origin] : sources_->used)
    used.append(used.empty() ? "" : ", ").append(name).append(name == origin ? "" : " from " + origin);
  print_line("matrices", used);
  if (sources_->sample_time)
    std::cout << std::setw(summary_width) << "sample time" << ' ' << std::setprecision(6)
              << *sources_->sample_time << '\n';
  if (!sources_->unused.empty()) print_line("not used", listed(sources_->unused));
  if (sources_->unused_squares.empty()) return;
  print_line("note", listed(sources_->unused_squares) +
                         (sources_->unused_squares.size() == 1 ? " is " : " are ") + sources_->square_size +
                         " like the system matrix, but not used" +
                         (sources_->flags.empty() ? "" : "; perhaps give " + sources_->flags));
}

void Report::print_gains() const {
  if (!lists_.contains("gain")) return;
  std::cout << "\nfrequency       gain\n" << std::setprecision(6);
  for (std::size_t i = 0; i < lists_.at("gain").size(); ++i)
    std::cout << std::setw(15) << lists_.at("frequencies")[i] << ' ' << lists_.at("gain")[i] << '\n';
}

void Report::print_complaint() const {
  for (const auto& [key, value] : fields_) {
    if (key == "stable" && !std::get<bool>(value))
      std::cerr << "lrme: warning: the reduced model is not stable\n";
    if (key == "unused_options") {
      std::cerr << "lrme: warning: these PETSc options were not used: "
                << printable(std::get<std::string>(value)) << '\n';
    }
  }
  if (status_ == LRME_OK) return;
  std::cerr << "lrme: " << (exit_code() == 0 ? "warning: " : "") << lrme_status_name(status_) << ": "
            << printable(message_) << '\n';
}

void Report::print_summary() const {
  const auto line = [](std::string key, const auto& value) {
    std::ranges::replace(key, '_', ' ');
    std::cout << std::left << std::setw(summary_width) << key << ' ' << std::boolalpha
              << std::setprecision(key.ends_with("norm") ? 10 : 3) << value << '\n';
  };
  if (!fields_.empty()) line("status", lrme_status_name(status_));
  for (const auto& [key, value] : fields_) {
    const bool is_detail = key.starts_with("seconds_") || key == "tol" || key == "response_bound" ||
                           key == "flops" || key == "bytes";
    if (!is_detail) std::visit([&, &name = key](const auto& content) { line(name, content); }, value);
  }
  print_sources();
  // The message of a success is not shown, but for this part.
  if (const std::size_t note = message_.find("D is not zero");
      status_ == LRME_OK && note != std::string::npos)
    print_line("note", message_.substr(note));
  print_gains();
  std::cout.flush();
  print_complaint();
}

void Report::print_json(const Command* command) const {
  using Json = nlohmann::ordered_json;
  Json object{{"status", lrme_status_name(status_)}, {"message", message_}};
  if (command == nullptr && status_ == LRME_OK) object["status"] = "ok";
  std::istringstream keys(std::string(common_keys) + (command != nullptr ? command->keys : ""));
  for (std::string key; object["status"] != "ok" && keys >> key;) object[key] = nullptr;
  for (const auto& [key, value] : fields_) {
    object[key] = std::visit([](const auto& content) { return Json(content); }, value);
  }
  for (const auto& [key, values] : lists_) object[key] = values;
  if (sources_) {
    for (const auto& [name, origin] : sources_->used) object["matrices"][name] = origin;
    object["unused"] = sources_->unused;
    object["unused_square"] = sources_->unused_squares;
    if (sources_->sample_time) object["sample_time"] = *sources_->sample_time;
  }
  if (!fields_.empty()) object["history"] = history_;
  // A file name need not be UTF-8.
  std::cout << object.dump(-1, ' ', true, Json::error_handler_t::replace) << std::endl;
  print_complaint();
}

int Report::exit_code() const {
  if (status_ == LRME_CONVERGED || status_ == LRME_ROUNDING_LIMITED) return 0;
  return status_ < LRME_INVALID_INPUT ? 1 : 2;
}

}  // namespace cli
