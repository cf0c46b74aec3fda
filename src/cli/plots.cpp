#include "plots.hpp"

#include <algorithm>
#include <filesystem>
#include <numeric>

#include "chart.hpp"

namespace cli {
namespace {

using Style = Series::Style;
using Values = std::vector<double>;

// From Okabe and Ito's palette, which the colour-blind can tell apart.
constexpr const char* blue = "#0072b2";
constexpr const char* red = "#d55e00";
constexpr const char* grey = "#999";

// Empty if the solution has no such field.
Values column(const lrme_solution* solution, const char* name, std::int64_t index = 0) {
  std::int64_t rows = 0;
  const double* values = nullptr;
  if (lrme_solution_array(solution, name, &rows, nullptr, &values) != LRME_OK || rows == 0) return {};
  return {values + index * rows, values + (index + 1) * rows};
}

std::vector<Level> level(const lrme_solution* solution, const char* name, const char* label) {
  double value = 0;
  if (lrme_solution_number(solution, name, &value) != LRME_OK) return {};
  return {{label, value}};
}

Values counting(std::size_t first, std::size_t count) {
  Values values(count);
  std::iota(values.begin(), values.end(), static_cast<double>(first));
  return values;
}

Chart convergence(const lrme_solution* solution) {
  const auto steps = static_cast<double>(field(lrme_solution_integer, solution, "steps"));
  return {
      .title = std::string("Method ") + field(lrme_solution_text, solution, "method") + ", " +
               field(lrme_solution_text, solution, "status"),
      .x_label = "step",
      .y_label = "relative residual",
      .series =
          {{"iteration", Style::line, blue, column(solution, "history"), column(solution, "history", 1)},
           {"recomputed", Style::dots, red, {steps}, {field(lrme_solution_number, solution, "residual")}}},
      .levels = level(solution, "tol", "tolerance")};
}

// Values far beyond the cut would crowd those around it.
Chart hankel_values(const lrme_solution* solution) {
  const Values all = column(solution, "hsv");
  const auto kept =
      std::min<std::ptrdiff_t>(field(lrme_solution_integer, solution, "order"), std::ssize(all));
  const Values first(all.begin(), all.begin() + kept);
  const Values rest(all.begin() + kept, all.begin() + std::min(3 * kept + 20, std::ssize(all)));
  return {.title = "Hankel singular values",
          .x_label = "index",
          .y_label = "value",
          .series = {{"kept", Style::dots, red, counting(1, first.size()), first},
                     {"dropped", Style::small_dots, grey, counting(first.size() + 1, rest.size()), rest}}};
}

Chart over_frequency(const lrme_solution* solution, const char* title, const char* y_label) {
  Chart chart{title, "frequency ω", y_label, true};
  const Values from = column(solution, "band");
  const Values to = column(solution, "band", 1);
  for (std::size_t i = 0; i < from.size(); ++i) chart.bands.emplace_back(from[i], to[i]);
  return chart;
}

std::vector<Chart> reduction(const lrme_solution* solution) {
  const Values w = column(solution, "frequencies");
  Chart responses = over_frequency(solution, "Frequency response", "largest singular value");
  responses.series = {{"full", Style::line, blue, w, column(solution, "gain")},
                      {"reduced", Style::dashed, red, w, column(solution, "reduced_gain")}};
  Chart error = over_frequency(solution, "Error of the response", "largest singular value");
  error.series = {{"full − reduced", Style::line, red, w, column(solution, "error_gain")}};
  error.levels = level(solution, "response_bound", "bound");
  return {hankel_values(solution), responses, error};
}

std::string heading(const Request& request) {
  std::string text = std::string("lrme ") + request.command->name;
  if (!request.model) return text;
  const std::filesystem::path path = *request.model;
  return text + ' ' + (path.has_filename() ? path : path.parent_path()).filename().string();
}

}  // namespace

std::string plot_of(const Request& request, const lrme_solution* solution) {
  if (std::string(request.command->name) != "reduce")
    return to_svg(heading(request), {convergence(solution)});
  const std::int64_t order = field(lrme_solution_integer, solution, "order");
  return to_svg(heading(request) + ", order " + std::to_string(order), reduction(solution));
}

}  // namespace cli
