// When a factorisation goes over to single precision, which halves its memory and the time of its solves. The
// late steps of ADI need few digits. A solve that needs more is then refined in double precision.
#pragma once

#include <array>
#include <cfloat>
#include <optional>

#include "linsolve/direct/residual.hpp"

namespace lrme {

class Precision {
 public:
  [[nodiscard]] bool is_single() const { return state_ == State::single; }

  // After a solve in double precision that needed only this relative residual: whether to round the factors.
  // `measure` gives the accuracy of that solve.
  template <class Measure>
  bool should_round(Index width, double tolerance, const Measure& measure) {
    // Tuned: rounding costs about two solves, and so pays for factors that have been used this often, and
    // unless the iteration is about to end or its blocks fill no vector.
    constexpr int least_solves = 6;
    constexpr Index least_width = 3;
    constexpr double final_tolerance = 1e-3;
    if (state_ != State::exact || ++solves_ < least_solves || width < least_width) return false;
    if (!(residual_ <= tolerance) || tolerance > final_tolerance) return false;
    residual_ = single_rounding * measure().terms;
    return residual_ <= tolerance;
  }
  void note_rounded() { state_ = State::single; }
  void keep_double() { state_ = State::never_rounded; }

  // Whether a solve without refinement is worth trying, and whether it was good enough. Only the first
  // for each Op is measured, since the tolerances of an iteration grow.
  [[nodiscard]] bool may_suffice(double tolerance) const { return is_single() && residual_ <= tolerance; }
  template <class Measure>
  bool has_sufficed(Op op, double tolerance, const Measure& measure) {
    std::optional<double>& measured = measured_[op == Op::plain ? 0 : 1];
    if (!measured) measured = measure().residual;
    residual_ = *measured;
    return residual_ <= tolerance;
  }

 private:
  enum class State { exact, never_rounded, single };
  static constexpr double single_rounding = FLT_EPSILON / 2;

  State state_ = State::exact;
  int solves_ = 0;
  std::array<std::optional<double>, 2> measured_;
  double residual_ = single_rounding;  // that a solve in single precision is expected to leave
};

}  // namespace lrme
