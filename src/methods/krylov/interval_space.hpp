// A rational or extended Krylov space for the response over bands of frequencies, or up to a horizon.
#pragma once

#include <deque>
#include <vector>

#include "dense/equations/limited.hpp"
#include "methods/krylov/extended_krylov.hpp"
#include "methods/krylov/poles.hpp"
#include "methods/tuning.hpp"

namespace lrme {

class IntervalSpace {
 public:
  // The rational kinds have adaptive poles. A tangential one solves only for the directions that it serves
  // worst.
  enum class Kind { extended, rational, tangential };

  // Of the equation's closed loop, from its W.
  IntervalSpace(const ResidualEquation& equation, Interval interval, Kind kind, bool reuse_poles);
  IntervalSpace(const IntervalSpace&) = delete;
  IntervalSpace& operator=(const IntervalSpace&) = delete;

  // Takes at most `steps_left` steps, and returns their number.
  Index expand(Index steps_left);
  // The next poles for a horizon follow the eigenvalues of this projection.
  void renew_ritz_values(const Matrix& H);
  // They serve this horizon from now on.
  void aim_at(double horizon);

  [[nodiscard]] const OwnedEquation& equation() const { return equation_; }
  [[nodiscard]] const Interval& interval() const { return interval_; }
  [[nodiscard]] const SearchSpace& search_space() const { return space_; }
  [[nodiscard]] const SmallEquation& small() const { return space_.small(); }
  [[nodiscard]] const Basis& basis() const { return space_.basis(); }
  [[nodiscard]] Index columns() const { return basis().cols(); }
  [[nodiscard]] Index columns_per_step() const { return (is_extended() ? 2 : 1) * equation_.W.cols(); }
  [[nodiscard]] bool is_extended() const { return kind_ == Kind::extended; }
  // Whether the last step has added nothing, and whether several in a row have.
  [[nodiscard]] bool is_idle() const { return idle_ > 0; }
  [[nodiscard]] bool is_exhausted() const { return idle_ >= tuning::idle_rounds; }
  // A relative residual stays near 1 until the space holds every mode that matters, so that is no stall while
  // the space is small.
  [[nodiscard]] bool is_early(double residual) const;

 private:
  Index expand_rational(Index steps_left);
  Index expand_extended();
  [[nodiscard]] Index solves_together(Index steps_left) const;
  void choose_pole();
  [[nodiscard]] Complex pole_for_horizon() const;
  [[nodiscard]] double reach() const;
  [[nodiscard]] Complex damped(Complex value) const;
  [[nodiscard]] Block directions() const;

  OwnedEquation equation_;
  Interval interval_;
  Kind kind_;
  bool reuse_poles_;
  SearchSpace space_;
  ExtendedSteps extended_{"eksm"};

  std::vector<Complex> ritz_values_;
  std::vector<KrylovPole> poles_;  // those for a horizon before they were damped
  std::deque<Complex> upcoming_;   // in the bands
  Complex pole_ = 0;
  Index uses_left_ = 0;
  Index repeated_columns_ = 0;  // that this pole has just added
  Index idle_ = 0;              // poles in a row that have added nothing
};

}  // namespace lrme
