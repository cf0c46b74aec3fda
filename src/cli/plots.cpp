#include "plots.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <numbers>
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
  return std::isfinite(value) ? std::vector<Level>{{label, value}} : std::vector<Level>{};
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
  const std::int64_t stable = field(lrme_solution_integer, solution, "order") -
                              field(lrme_solution_integer, solution, "unstable_order");
  const auto kept = std::clamp<std::ptrdiff_t>(stable, 0, std::ssize(all));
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

Chart all_hankel_values(const lrme_solution* solution) {
  const Values all = column(solution, "hsv");
  return {.title = "Hankel singular values",
          .x_label = "index",
          .y_label = "value",
          .series = {{"value", Style::dots, blue, counting(1, all.size()), all}}};
}

Chart pole_map(const lrme_solution* solution) {
  const Values y = column(solution, "poles", 1);
  Series boundary{"boundary of stability", Style::line, grey, {}, {}};
  if (field(lrme_solution_text, solution, "time") == std::string("discrete")) {
    for (const double degrees : counting(0, 361)) {
      boundary.x.push_back(std::cos(degrees * std::numbers::pi / 180));
      boundary.y.push_back(std::sin(degrees * std::numbers::pi / 180));
    }
  } else if (!y.empty()) {
    const auto [low, high] = std::ranges::minmax(y);
    boundary.x = {0, 0};
    boundary.y = low < high ? Values{low, high} : Values{low - 1, high + 1};
  }
  return {.title = std::string("Poles of the ") + field(lrme_solution_text, solution, "loop") + " loop",
          .x_label = "real part",
          .y_label = "imaginary part",
          .series = {boundary, {"poles", Style::dots, red, column(solution, "poles"), y}},
          .is_linear = true};
}

Chart peak_gain(const lrme_solution* solution) {
  Chart chart = over_frequency(solution, "Frequency response", "largest singular value");
  chart.series = {{"gain", Style::line, blue, column(solution, "frequencies"), column(solution, "gain")},
                  {"peak", Style::dots, red, column(solution, "peaks"), column(solution, "peaks", 1)}};
  chart.levels = level(solution, "norm", "norm");
  return chart;
}

// A chart for each of the first responses, with as many outputs as its legend has room for.
std::vector<Chart> time_responses(const lrme_solution* solution) {
  constexpr std::int64_t most_charts = 4;
  constexpr std::array colors{blue, red, "#009e73", "#cc79a7", "#e69f00", "#56b4e9"};
  const std::string input = field(lrme_solution_text, solution, "input");
  const std::int64_t responses = field(lrme_solution_integer, solution, "responses");
  std::int64_t columns = 0;
  check(lrme_solution_array(solution, "y", nullptr, &columns, nullptr));
  const std::int64_t outputs = columns / std::max<std::int64_t>(responses, 1);
  const std::vector<double> times = column(solution, "times");
  // A linear axis would crowd half of the times into its first twentieth.
  const bool is_crowded = !times.empty() && times.front() > 0 && 20 * times[times.size() / 2] < times.back();
  const Style style = times.size() == 1 ? Style::dots : Style::line;
  std::vector<Chart> charts;
  for (std::int64_t j = 0; j < std::clamp<std::int64_t>(responses, 1, most_charts); ++j) {
    const std::string which = std::to_string(j + 1) + " of " + std::to_string(responses);
    Chart chart{.title = input == "given" ? "Response to the inputs"
                         : input == "none"
                             ? "Free response " + which
                             : (input == "step" ? "Step in input " : "Impulse in input ") + which,
                .x_label = "time",
                .y_label = "output",
                .logarithmic_x = is_crowded,
                .is_linear = true};
    const std::int64_t shown = std::min<std::int64_t>(outputs, colors.size() - (responses > 1 ? 1 : 0));
    if (shown < outputs)
      chart.y_label = "outputs 1 to " + std::to_string(shown) + " of " + std::to_string(outputs);
    for (std::int64_t i = 0; i < shown; ++i)
      chart.series.push_back(
          {'y' + std::to_string(i + 1), style, colors[i], times, column(solution, "y", j * outputs + i)});
    charts.push_back(std::move(chart));
  }
  return charts;
}

std::string heading(const Request& request) {
  std::string text = std::string("lrme ") + request.command->name;
  if (!request.model) return text;
  const std::filesystem::path path = *request.model;
  return text + ' ' + (path.has_filename() ? path : path.parent_path()).filename().string();
}

}  // namespace

std::string plot_of(const Request& request, const lrme_solution* solution) {
  const Command& command = *request.command;
  if (command.is("hsv")) return to_svg(heading(request), {all_hankel_values(solution)});
  if (command.is("simulate")) return to_svg(heading(request), time_responses(solution));
  if (command.is("poles")) return to_svg(heading(request), {pole_map(solution)});
  if (command.is("hinf")) return to_svg(heading(request), {peak_gain(solution)});
  if (!command.is("reduce")) return to_svg(heading(request), {convergence(solution)});
  const std::int64_t order = field(lrme_solution_integer, solution, "order");
  return to_svg(heading(request) + ", order " + std::to_string(order), reduction(solution));
}

const char* plot_help(const Command& command) {
  if (command.is("response")) return nullptr;
  if (command.is("reduce")) return "Draw the Hankel values, both responses and the error";
  if (command.is("simulate")) return "Draw the outputs over time";
  if (command.is("hsv")) return "Draw the Hankel values";
  if (command.is("poles")) return "Draw the poles in the complex plane";
  return command.is("hinf") ? "Draw the gain and its peak" : "Draw the convergence";
}

}  // namespace cli
