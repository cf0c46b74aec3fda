// Line charts as SVG. Their vertical axis is logarithmic, unless the chart is linear.
#pragma once

#include <string>
#include <utility>
#include <vector>

namespace cli {

struct Series {
  enum class Style { line, dashed, dots, small_dots };

  std::string label;
  Style style;
  const char* color;
  std::vector<double> x, y;  // points that a logarithmic axis cannot show are left out
};

// A value that is drawn across the chart.
struct Level {
  std::string label;
  double y;
};

struct Chart {
  std::string title, x_label, y_label;
  bool logarithmic_x = false;  // otherwise x counts
  std::vector<Series> series = {};
  std::vector<Level> levels = {};
  std::vector<std::pair<double, double>> bands = {};  // stretches of x that are shaded
  bool is_linear = false;                             // y is linear, and x does not count
};

// The charts side by side under a heading. Any text may be given, whatever its bytes.
std::string to_svg(const std::string& heading, const std::vector<Chart>& charts);

}  // namespace cli
