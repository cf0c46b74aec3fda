#include "chart.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <nlohmann/json.hpp>
#include <sstream>

namespace cli {
namespace {

// In pixels: a chart's frame, and the room around it.
constexpr double frame_height = 230;
constexpr double left = 66;
constexpr double right = 18;
constexpr double top = 58;
constexpr double bottom = 74;
constexpr double letter = 7;  // the width of one, generously
constexpr const char* level_color = "#222";

// Valid UTF-8 without what XML reserves or forbids.
std::string escaped(const std::string& text) {
  using Json = nlohmann::json;
  std::string valid = Json::parse(Json(text).dump(-1, ' ', false, Json::error_handler_t::replace));
  for (const char* forbidden : {"\uFFFE", "\uFFFF"}) {
    for (std::size_t at = 0; (at = valid.find(forbidden)) != std::string::npos;) valid.replace(at, 3, "?");
  }
  std::string safe;
  for (const char c : valid) {
    if (c == '&' || c == '<' || c == '>') {
      safe += "&#" + std::to_string(int{c}) + ';';
    } else {
      safe += static_cast<unsigned char>(c) < ' ' || c == 0x7f ? '?' : c;
    }
  }
  return safe;
}

// The least of 1, 2, 5, 10, 20, ... times `unit` that parts the span into at most `most` steps.
double round_step(double span, double most, double unit) {
  for (double decade = unit;; decade *= 10) {
    for (const double step : {decade, 2 * decade, 5 * decade}) {
      if (span <= most * step) return step;
    }
  }
}

// From values to pixels. `low`, `high` and the ticks are exponents if the axis is logarithmic.
struct Axis {
  [[nodiscard]] bool shows(double value) const { return std::isfinite(value) && (!logarithmic || value > 0); }
  [[nodiscard]] double scaled(double value) const { return logarithmic ? std::log10(value) : value; }
  [[nodiscard]] double at(double tick) const { return from + (to - from) * (tick - low) / (high - low); }
  [[nodiscard]] double pixel(double value) const { return at(std::clamp(scaled(value), low, high)); }

  void include(double value) {
    if (!shows(value)) return;
    low = std::min(low, scaled(value));
    high = std::max(high, scaled(value));
  }

  // Leaves room at both ends, as a share of the span, and for two powers of ten.
  void widen(double share) {
    if (low > high) low = high = 0;
    // Differences that the labels cannot show are not drawn either.
    const double size = std::max(std::abs(low), std::abs(high));
    if (is_real && high - low <= 1e-3 * size + 1e-300) {
      low -= size > 1e-300 ? 1e-3 * size : 1;
      high += size > 1e-300 ? 1e-3 * size : 1;
    }
    const double room = std::max(share * (high - low), logarithmic ? (2.05 - (high - low)) / 2 : 0);
    low -= room;
    high += room;
  }

  [[nodiscard]] std::vector<double> ticks() const {
    const double step =
        round_step(high - low, 8, is_real ? std::pow(10, std::floor(std::log10(high - low)) - 1) : 1);
    std::vector<double> ticks;
    for (long k = std::lround(std::ceil(low / step)); static_cast<double>(k) * step <= high; ++k)
      ticks.push_back(static_cast<double>(k) * step);
    return ticks;
  }

  // The multiples of the powers of ten, or where those would crowd, the powers.
  [[nodiscard]] std::vector<double> minor_ticks() const {
    std::vector<double> ticks;
    if (!logarithmic || high - low > 50) return ticks;
    for (long power = std::lround(low - 1); static_cast<double>(power) <= high; ++power) {
      for (int factor = 1; factor <= (high - low > 8 ? 1 : 9); ++factor) {
        const double tick = static_cast<double>(power) + std::log10(factor);
        if (tick >= low && tick <= high) ticks.push_back(tick);
      }
    }
    return ticks;
  }

  [[nodiscard]] std::string label(double tick) const {
    if (is_real) return (std::ostringstream() << tick).str();
    std::string digits = std::to_string(std::lround(std::abs(tick)));
    if (!logarithmic) return digits;
    return std::string(R"(10<tspan dy="-5" font-size="9">)") + (tick < 0 ? "&#8722;" : "") + digits +
           "</tspan>";
  }

  bool logarithmic;
  double from, to;
  bool is_real;  // otherwise the ticks are whole numbers
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
};

class Drawing {
 public:
  Drawing(std::ostream& out, const Chart& chart, double x0, double width)
      : out_(out),
        chart_(chart),
        x_{chart.logarithmic_x, x0, x0 + width, chart.is_linear && !chart.logarithmic_x},
        y_{!chart.is_linear, top + frame_height, top, chart.is_linear} {
    for (const Series& series : chart.series) {
      for (const double x : series.x) x_.include(x);
      for (const double y : series.y) y_.include(y);
    }
    for (const Level& level : chart.levels) y_.include(level.y);
    if (!x_.logarithmic && !x_.is_real) {
      x_.include(0);
      x_.include(1);
    }
    x_.widen(x_.logarithmic ? 0 : 0.03);
    y_.widen(0.06);
  }

  void draw() {
    for (const auto& [from, to] : chart_.bands) {
      const double width = std::max(x_.pixel(to) - x_.pixel(from), 2.0);
      rectangle(x_.pixel(from), width, R"(fill="#f7ecc9")");
    }
    draw_axes();
    legend_ = x_.from;
    for (const Series& series : chart_.series) draw(series);
    for (const Level& level : chart_.levels) {
      const double y = y_.pixel(level.y);
      mark(Series::Style::dashed, level_color, {{x_.from, y}, {x_.to, y}});
      add_to_legend(level.label, Series::Style::dashed, level_color);
    }
  }

 private:
  using Points = std::vector<std::pair<double, double>>;

  void text(double x, double y, const std::string& markup, const char* attributes) {
    out_ << R"(<text x=")" << x << R"(" y=")" << y << R"(" )" << attributes << '>' << markup << "</text>\n";
  }

  void rectangle(double x, double width, const char* attributes) {
    out_ << R"(<rect x=")" << x << R"(" y=")" << top << R"(" width=")" << width << R"(" height=")"
         << frame_height << R"(" )" << attributes << "/>\n";
  }

  void draw_axes() {
    constexpr const char* centered = R"(text-anchor="middle")";
    out_ << R"(<path stroke="#000" stroke-opacity=".12" d=")";
    for (const double tick : x_.ticks()) out_ << 'M' << x_.at(tick) << ' ' << y_.from << 'V' << y_.to;
    for (const double tick : y_.ticks()) out_ << 'M' << x_.from << ' ' << y_.at(tick) << 'H' << x_.to;
    out_ << "\"/>\n";
    out_ << R"(<path stroke="#444" d=")";
    for (const double tick : x_.minor_ticks()) out_ << 'M' << x_.at(tick) << ' ' << y_.from << "v-3";
    for (const double tick : y_.minor_ticks()) out_ << 'M' << x_.from << ' ' << y_.at(tick) << "h3";
    out_ << "\"/>\n";
    rectangle(x_.from, x_.to - x_.from, R"(fill="none" stroke="#444")");
    for (const double tick : x_.ticks()) text(x_.at(tick), y_.from + 18, x_.label(tick), centered);
    for (const double tick : y_.ticks())
      text(x_.from - 6, y_.at(tick) + 4, y_.label(tick), R"(text-anchor="end")");
    const double middle = (x_.from + x_.to) / 2;
    text(middle, top - 9, escaped(chart_.title), R"(text-anchor="middle" font-size="13")");
    text(middle, y_.from + 37, escaped(chart_.x_label), centered);
    text(-(y_.from + y_.to) / 2, x_.from - 46, escaped(chart_.y_label),
         R"x(text-anchor="middle" transform="rotate(-90)")x");
  }

  void draw(const Series& series) {
    Points points;
    for (std::size_t i = 0; i < series.x.size(); ++i) {
      if (x_.shows(series.x[i]) && y_.shows(series.y[i]))
        points.emplace_back(x_.pixel(series.x[i]), y_.pixel(series.y[i]));
    }
    if (points.empty()) return;
    mark(series.style, series.color, points);
    add_to_legend(series.label, series.style, series.color);
  }

  // A dot is a line of no length with round ends.
  void mark(Series::Style style, const char* color, const Points& points) {
    const auto path = [&](const char* stroke, double width, const char* attributes, bool joined) {
      out_ << R"(<path fill="none" stroke=")" << stroke << R"(" stroke-width=")" << width << R"(" )"
           << attributes << R"( d="M)";
      for (std::size_t i = 0; i < points.size(); ++i)
        out_ << (i == 0   ? ""
                 : joined ? " "
                          : "M")
             << points[i].first << ',' << points[i].second << (joined ? "" : "h0");
      out_ << "\"/>\n";
    };
    constexpr const char* round = R"(stroke-linecap="round" stroke-linejoin="round")";
    switch (style) {
      case Series::Style::line: return path(color, 1.7, round, true);
      case Series::Style::dashed:
        return path(color, 1.4, R"(stroke-dasharray="5 3" stroke-linejoin="round")", true);
      case Series::Style::dots: return path(color, points.size() > 1 ? 4.6 : 7, round, false);
      case Series::Style::small_dots: return path(color, 3, round, false);
    }
  }

  // It stands in a row under the chart, where it hides nothing.
  void add_to_legend(const std::string& label, Series::Style style, const char* color) {
    const double y = y_.from + 56;
    const bool is_line = style == Series::Style::line || style == Series::Style::dashed;
    mark(style, color, is_line ? Points{{legend_, y}, {legend_ + 21, y}} : Points{{legend_ + 16, y}});
    text(legend_ + 27, y + 4, escaped(label), "");
    legend_ += 42 + letter * static_cast<double>(label.size());
  }

  std::ostream& out_;
  const Chart& chart_;
  Axis x_, y_;
  double legend_ = 0;  // where its next entry begins
};

}  // namespace

std::string to_svg(const std::string& heading, const std::vector<Chart>& charts) {
  const double frame_width = charts.size() == 1 ? 480 : 290;
  const double pitch = left + frame_width + right;
  const double width = pitch * static_cast<double>(charts.size());
  constexpr double height = top + frame_height + bottom;
  std::ostringstream out;
  out << std::fixed << std::setprecision(1);
  out << R"(<svg xmlns="http://www.w3.org/2000/svg" width=")" << width << R"(" height=")" << height
      << R"(" viewBox="0 0 )" << width << ' ' << height
      << R"(" font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#222">)" << '\n'
      << "<title>" << escaped(heading) << "</title>\n"
      << R"(<rect width="100%" height="100%" fill="#fff"/>)" << '\n'
      << R"(<text x="50%" y="22" text-anchor="middle" font-size="14" font-weight="bold">)" << escaped(heading)
      << "</text>\n";
  double x0 = left;
  for (const Chart& chart : charts) {
    Drawing(out, chart, x0, frame_width).draw();
    x0 += pitch;
  }
  out << "</svg>\n";
  return out.str();
}

}  // namespace cli
