// A small differential equation, integrated exactly:
//   dY/dt = H Y + Y H' - Y B inv(R) B'Y + W diag(signs) W'.
#pragma once

#include <functional>
#include <optional>

#include "dense/decompositions.hpp"
#include "dense/equations/stretch.hpp"
#include "methods/krylov/small_equation.hpp"

namespace lrme {

struct SmallInitialProblem {
  SmallEquation equation;
  SignedFactor start;  // of Y(0)
};

class Flow {
 public:
  // Why a solution has no continuation.
  enum class End { none, escape, overflow };
  using Visitor = std::function<void(double time, const Matrix& Y)>;

  explicit Flow(const SmallInitialProblem& problem);

  // Goes on to this time, unless the solution ends before. The visitor sees it on the way, at distances that
  // double.
  End advance(double target, const Visitor& visit = {});

  [[nodiscard]] double time() const { return now_.time; }
  [[nodiscard]] const Matrix& value() const { return now_.Y; }
  // dY/dt = L M L'. It is the derivative at 0, taken along by the closed loop's transition matrix, so it
  // agrees with the right side of the equation only where the integration is right.
  [[nodiscard]] const Matrix& slope_factor() const { return now_.L; }
  [[nodiscard]] const Matrix& slope_weight() const { return M_; }
  // Whether a transition matrix has been large, so that small errors may have grown.
  [[nodiscard]] bool has_grown() const { return has_grown_; }

 private:
  struct Point {
    double time = 0;
    Matrix Y, L;
  };
  enum class Obstacle { none, growth, pole };

  Obstacle double_up(double target, const Visitor& visit);
  [[nodiscard]] std::optional<Stretch> composed(const Stretch& later, const Stretch& earlier) const;
  [[nodiscard]] std::optional<Point> moved(const Point& from, const Stretch& stretch, double time) const;
  [[nodiscard]] bool is_steady(double duration) const;
  void center();

  // The equation for Y - center, and the one for Y itself.
  Matrix center_, H_, C_;
  Matrix open_loop_, G_, constant_;
  bool has_no_poles_;
  Matrix M_;
  Vector first_lengths_;  // of the columns of L
  Point now_;

  double growth_limit_;
  bool has_grown_ = false;
  std::optional<Stretch> last_;  // which serves again for equally spaced times
  double last_length_ = 0;
};

}  // namespace lrme
