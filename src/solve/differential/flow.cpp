#include "solve/differential/flow.hpp"

#include <algorithm>
#include <cmath>

#include "lowrank/factor.hpp"
#include "runtime/denormals.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "runtime/singular.hpp"

namespace lrme {
namespace {

// Tuned. Joining stretches of a Riccati equation loses the square of their transition matrix in digits.
// Beyond this size the flow is taken about the solution so far, whose closed loop is more stable.
constexpr double harmless_growth = 100;
// Derived. A solution within the second size cannot overflow in a stretch whose transition is within the
// first.
constexpr double largest_growth = 1e60;
constexpr double largest_solution = 1e140;
// Derived. A transition matrix of this size has forgotten the start, to the rounding of I + D.
constexpr double forgotten = 1e-12;
// Tuned. The relative accuracy of the time of an escape, and the most new beginnings on the way to one time.
constexpr double escape_accuracy = 1e-6;
constexpr int most_beginnings = 300;

Matrix signed_square(const Matrix& F, const Vector& signs) {
  return symmetric_part(times_t(scale_columns(F, signs), F));
}

double transition_size(const Stretch& stretch) {
  return std::ranges::max(column_norms(Matrix::identity(stretch.D.rows()) + stretch.D));
}

}  // namespace

// At 0 the derivative is W S W' + U S0 Z' + Z S0 U', for Y = Z S0 Z' and U = (H - Y G / 2) Z.
Flow::Flow(const SmallInitialProblem& problem) {
  const SmallEquation& equation = problem.equation;
  const Matrix& Z = problem.start.F;
  const Vector& signs = problem.start.signs;
  const bool is_linear = equation.B.cols() == 0;
  H_ = open_loop_ = equation.H;
  C_ = constant_ = signed_square(equation.W, equation.signs);
  if (!is_linear) G_ = symmetric_part(times_t(equation.B * equation.R_inverse, equation.B));
  has_no_poles_ =
      is_linear || (are_positive(equation.signs) && are_positive(signs) && cholesky(equation.R_inverse));
  growth_limit_ = is_linear ? largest_growth : harmless_growth;
  now_.Y = signed_square(Z, signs);
  now_.L = hcat(equation.W, hcat((is_linear ? H_ : H_ - 0.5 * (now_.Y * G_)) * Z, Z));
  M_ =
      block_diagonal(Matrix::diagonal(equation.signs), kron(Matrix{{0, 1}, {1, 0}}, Matrix::diagonal(signs)));
  first_lengths_ = column_norms(now_.L);
}

Flow::End Flow::advance(double target, const Visitor& visit) {
  const PhaseScope phase(Phase::dense);
  const FlushDenormals flush;
  for (int beginnings = 0; now_.time < target; ++beginnings) {
    const double before = now_.time;
    if (is_steady(target - before)) {
      now_.time = target;
      if (visit) visit(target, now_.Y);
      break;
    }
    const Obstacle obstacle = double_up(target, visit);
    if (!(frobenius_norm(now_.Y) < largest_solution) || beginnings == most_beginnings) return End::overflow;
    if (obstacle == Obstacle::pole && !center_.empty() && beginnings > 0 &&
        now_.time - before <= escape_accuracy * before)
      return End::escape;
    // A mode that no feedback holds goes on growing, and then loses no digits.
    if (obstacle == Obstacle::growth) growth_limit_ = std::min(2 * growth_limit_, largest_growth);
    if (obstacle != Obstacle::none && !G_.empty()) center();
  }
  return End::none;
}

// Moves as far towards the target as one stretch can.
Flow::Obstacle Flow::double_up(double target, const Visitor& visit) {
  const Point from = now_;
  const double gap = target - from.time;
  const auto move_by = [&](const Stretch& stretch, double length) {
    std::optional<Point> point = moved(from, stretch, length == gap ? target : from.time + length);
    if (!point) return false;
    now_ = std::move(*point);
    if (visit) visit(now_.time, now_.Y);
    return true;
  };
  if (last_ && std::abs(gap - last_length_) <= std::min(8 * epsilon * target, 1e-12 * gap) &&
      move_by(*last_, gap))
    return Obstacle::none;
  double length = gap / instants_in(H_, G_, C_, gap);
  require(length > 0, "the time ", target, " is too long for double precision");
  Stretch stretch = instant(H_, G_, C_, length);
  while (length < gap) {
    std::optional<Stretch> twice = composed(stretch, stretch);
    const double size = twice ? transition_size(*twice) : 0;
    has_grown_ = has_grown_ || size > harmless_growth;
    const bool is_last = !twice || !(size <= growth_limit_);
    if ((is_last || visit || !has_no_poles_) && !move_by(stretch, length)) return Obstacle::pole;
    if (is_last) return twice ? Obstacle::growth : Obstacle::pole;
    stretch = std::move(*twice);
    length = size <= forgotten ? gap : 2 * length;
  }
  if (!move_by(stretch, gap)) return Obstacle::pole;
  last_ = std::move(stretch);
  last_length_ = gap;
  return Obstacle::none;
}

// The formula also holds beyond a pole, where an eigenvalue of I + Y G has passed through 0.
std::optional<Stretch> Flow::composed(const Stretch& later, const Stretch& earlier) const {
  const auto has_passed = [](Complex value) {
    return value.real() <= -1 && std::abs(value.imag()) <= -1e-6 * value.real();
  };
  if (!has_no_poles_) {
    const Matrix YG = earlier.Y * later.G;
    if (!is_finite(YG) || (frobenius_norm(YG) >= 1 && std::ranges::any_of(eigenvalues(YG), has_passed)))
      return std::nullopt;
  }
  return unless_singular([&] { return joined(later, earlier); });
}

std::optional<Flow::Point> Flow::moved(const Point& from, const Stretch& stretch, double time) const {
  const Index k = H_.rows();
  Matrix offset = center_.empty() ? from.Y : from.Y - center_;
  const std::optional<Stretch> step =
      frobenius_norm(offset) == 0 ? stretch : composed(stretch, {Matrix(k, k), std::move(offset)});
  if (!step) return std::nullopt;
  return Point{time, center_.empty() ? step->Y : center_ + step->Y, from.L + step->D * from.L};
}

// What is left of the derivative is below the rounding of the data, and would not show in this time.
bool Flow::is_steady(double duration) const {
  const Vector lengths = column_norms(now_.L);
  return std::ranges::equal(lengths, first_lengths_,
                            [](double now, double first) { return now <= epsilon * first; }) &&
         duration * frobenius_norm(times_t(now_.L * M_, now_.L)) <= epsilon * frobenius_norm(now_.Y);
}

void Flow::center() {
  center_ = now_.Y;
  const Matrix YG = center_ * G_;
  H_ = open_loop_ - YG;
  C_ = constant_ + symmetric_part((2.0 * open_loop_ - YG) * center_);
  last_.reset();
}

}  // namespace lrme
