// The options of a solve. One table gives their names, types, defaults and descriptions to the checks here,
// to the command line, to the bindings and to the manual.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "runtime/session.hpp"
#include "runtime/types.hpp"
#include "sparse/array.hpp"

namespace lrme {

// A strategy's name, or "list" and the user's shifts, where each conjugate pair stands once, with Im > 0.
struct ShiftChoice {
  std::string strategy;
  std::vector<Complex> list;
};

// The matrices that vary, at a time.
using TimeCallback = std::function<std::vector<std::pair<std::string, Array>>(double time)>;

struct Options {
  // All defaults.
  Options();

  // Sets an option of this equation from its text. After a failure nothing has changed.
  void set(std::string_view equation, std::string_view name, std::string_view value);
  // Takes it back to its default, as if it had never been set.
  void reset(std::string_view equation, std::string_view name);
  // Its value, as a text that `set` reads.
  [[nodiscard]] std::string text_of(std::string_view equation, std::string_view name) const;
  // The option memory-limit in bytes, with its default resolved.
  [[nodiscard]] double memory_bytes() const;

  double tol = 0;
  std::string method;
  ShiftChoice shifts;
  bool reuse_shifts = false;
  Index shift_window = 0;
  Index shift_count = 0;
  Index ritz_large = 0;
  Index ritz_small = 0;
  std::optional<Index> max_steps;  // the default is no reason to end a solve with another route at hand
  Index max_rank = 0;
  bool transpose = false;
  bool with_feedthrough = false;
  bool feedback_only = false;
  bool allow_unstable = false;
  bool min_gamma = false;
  bool warm_start = false;
  bool bilinear = false;
  std::string compress;
  Index threads = 0;
  double memory_limit = 0;
  std::string linear_solver;
  std::string petsc_options;
  KspCallback ksp_callback;  // set by a function, not by name
  bool is_trial = false;     // set by solve_with_trial

  bool discrete = false;
  Index order = 0;
  double error = 0;
  std::string technique;
  bool match_dc = false;
  std::optional<double> gamma;
  double hankel_tol = 0;
  std::string variant;
  bool lqg = false;
  bool bases = false;
  bool gramians = false;
  std::vector<double> frequencies;
  std::vector<double> band;
  double horizon = infinity;
  std::vector<double> frequency;
  bool preserve_stability = false;
  bool compare = false;

  Index eigenpairs = 0;
  std::string input;
  std::string interpolation;
  double sample_time = 0;  // of the model from lrme_set_model

  Index count = 0;
  Complex target;
  bool rightmost = false;

  std::vector<double> times;
  double step_tol = 0;
  TimeCallback time_callback;  // set by a function, not by name
};

struct OptionInfo {
  const char* name;
  std::variant<bool Options::*, Index Options::*, double Options::*, std::string Options::*,
               ShiftChoice Options::*, std::vector<double> Options::*, std::optional<Index> Options::*,
               Complex Options::*, std::optional<double> Options::*>
      member;
  const char* default_value;
  const char* equations;  // separated by spaces, like the choices
  const char* description;
  const char* choices = "";
  double least = 0;
  double most = infinity;

  [[nodiscard]] bool is_text() const {
    return std::holds_alternative<std::string Options::*>(member) && *choices == '\0';
  }
  [[nodiscard]] const char* type() const;
  [[nodiscard]] std::string text_in(const Options& options) const;
};

std::span<const OptionInfo> option_table();

}  // namespace lrme
