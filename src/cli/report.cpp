#include "report.hpp"

#include <algorithm>
#include <complex>
#include <iomanip>
#include <iostream>
#include <nlohmann/json.hpp>
#include <numeric>
#include <sstream>

namespace cli {
namespace {

constexpr const char* common_keys =
    "method residual backward_error error_estimate rank steps factorizations seconds ";

// The rows of a field with two columns.
template <class First>
std::vector<std::pair<First, double>> rows_of(const lrme_solution* solution, const char* name) {
  const std::vector<double> values = entries(solution, name);
  std::vector<std::pair<First, double>> rows;
  for (std::size_t i = 0; i < values.size() / 2; ++i)
    rows.emplace_back(values[i], values[values.size() / 2 + i]);
  return rows;
}

void print_row(std::initializer_list<double> values) {
  for (const double& value : values)
    std::cout << std::setprecision(6) << std::setw(&value == values.end() - 1 ? 0 : summary_width) << value
              << (&value == values.end() - 1 ? '\n' : ' ');
}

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
  if (command.pairs != nullptr) pairs_[command.pairs] = rows_of<double>(solution, command.pairs);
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
    if (key == "history") history_ = rows_of<std::int64_t>(solution, name);
  }
}

std::int64_t Report::count(const std::string& key) const {
  const auto found = std::ranges::find(fields_, key, [](const auto& field) { return field.first; });
  return found == fields_.end() ? 0 : std::get<std::int64_t>(found->second);
}

bool Report::says(const std::string& key, const Value& value) const {
  return std::ranges::count(fields_, std::pair(key, value)) > 0;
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

// The message of a success is not shown, but for these parts.
void Report::print_notes() const {
  if (count("polynomial_order") > 0)
    print_line("note", "the reduced E is singular, since the model is improper");
  for (const char* start :
       {"D is not zero", "the disturbance", "the sample time", "the norm is infinite", "the model has only",
        "no further mode", "the option bilinear", "the outputs also hold", "there is no N"}) {
    const std::size_t note = message_.find(start);
    if (status_ == LRME_OK && note != std::string::npos)
      print_line("note", message_.substr(note, message_.find(';', note) - note));
  }
}

void Report::print_gains() const {
  if (!lists_.contains("gain")) return;
  std::cout << "\nfrequency       gain\n";
  for (std::size_t i = 0; i < lists_.at("gain").size(); ++i)
    print_row({lists_.at("frequencies")[i], lists_.at("gain")[i]});
}

// A long table is left to the files.
void Report::print_outputs() const {
  constexpr std::size_t most = 40;
  if (!lists_.contains("y") || lists_.at("y").empty()) return;
  const std::vector<double>& times = lists_.at("times");
  const std::vector<double>& y = lists_.at("y");
  const std::size_t stride = (times.size() + most - 1) / most;
  std::cout << "\ntime            outputs\n" << std::setprecision(6);
  for (std::size_t i = (times.size() - 1) % stride; i < times.size(); i += stride) {
    std::cout << std::setw(summary_width) << times[i];
    for (std::size_t k = i; k < y.size(); k += times.size())
      std::cout << ' ' << std::setw(k + times.size() < y.size() ? summary_width : 0) << y[k];
    std::cout << '\n';
  }
  if (stride > 1)
    std::cout << "these are some of " << times.size() << " times, which --json and --out give\n";
}

// Those of a reduction are left to its plot.
void Report::print_hankel_values() const {
  constexpr std::ptrdiff_t most = 40;
  if (!lists_.contains("hsv") || says("stable", true) || says("stable", false)) return;
  const std::vector<double>& values = lists_.at("hsv");
  std::cout << "\nindex           value           twice the sum of the later ones\n";
  for (std::ptrdiff_t i = 0; i < std::min(most, std::ssize(values)); ++i) {
    const double later = std::accumulate(values.rbegin(), values.rend() - i - 1, 0.0);
    print_row({static_cast<double>(i + 1), values[i], 2 * later});
  }
  if (std::ssize(values) > most)
    std::cout << "and " << std::ssize(values) - most << " more, which --json and --out give\n";
}

// In discrete time, frequency and damping are those of the pole's logarithm.
void Report::print_poles() const {
  if (!pairs_.contains("poles")) return;
  std::cout << "\nreal part       imaginary part  frequency       damping ratio\n";
  for (const auto& [re, im] : pairs_.at("poles")) {
    const std::complex pole(re, im);
    const std::complex s = says("time", "discrete") ? std::log(pole) : pole;
    const double damping = std::isinf(s.real()) ? 1 : s.real() == 0 ? 0 : -s.real() / std::abs(s);
    print_row({re, im, std::abs(s), damping});
  }
}

void Report::print_complaint() const {
  if (says("stable", false)) {
    const bool as_the_model = count("unstable_order") > 0;
    std::cerr << "lrme: warning: the reduced model is not stable"
              << (as_the_model ? ", since it keeps the modes of the model that are not\n" : "\n");
  }
  if (says("complete", false) && status_ == LRME_OK)
    std::cerr << "lrme: warning: " << printable(message_) << '\n';
  for (const auto& [key, value] : fields_) {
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
              << std::setprecision(key.ends_with("norm") || key.starts_with("gamma") ||
                                           key == "upper bound" || key == "frequency"
                                       ? 10
                                       : 3)
              << value << '\n';
  };
  if (!fields_.empty()) line("status", lrme_status_name(status_));
  for (const auto& [key, value] : fields_) {
    const bool is_detail = key.starts_with("seconds_") || key == "tol" || key == "response_bound" ||
                           key == "flops" || key == "bytes" ||
                           (key.ends_with("_order") && value == Value(std::int64_t{0}));
    if (!is_detail) std::visit([&, &name = key](const auto& content) { line(name, content); }, value);
  }
  print_sources();
  print_notes();
  print_gains();
  print_outputs();
  print_hankel_values();
  print_poles();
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
  for (const auto& [key, rows] : pairs_) object[key] = rows;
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
