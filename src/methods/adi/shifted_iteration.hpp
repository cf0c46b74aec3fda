// What ADI and RADI share: each step takes a shift, solves with it, and adds columns to the iterate.
#pragma once

#include "dense/decompositions.hpp"
#include "methods/method.hpp"

namespace lrme {

class ShiftedIteration : public Method {
 public:
  // An economical step solves only for the directions of the residual that are not yet small enough, and
  // only to the digits that it needs. The other directions stay, and come back if the target falls.
  enum class Steps { as_published, economical };

  ShiftedIteration(StrategyPtr shifts, Iterate& X, Steps kind = Steps::as_published)
      : shifts_(std::move(shifts)), X_(X), kind_(kind) {}

  Index step(Index steps_left, double over_target) final;
  [[nodiscard]] double residual() const final;
  [[nodiscard]] Index columns() const override { return X_.columns(); }
  [[nodiscard]] Index columns_per_step() const final {
    return X_.factor() != nullptr ? residual_equation().W.cols : 0;
  }

 protected:
  // The step with s, or the two with s and its conjugate. If it throws LRME_SINGULAR, nothing has changed.
  virtual void advance(Complex s, ShiftedSolver& solver) = 0;
  // The signs of the residual's directions that the present step takes.
  [[nodiscard]] Vector step_signs() const;
  // inv(A + s E) B for a real B, as accurately as the present step needs. Where the step leaves directions
  // out, B begins with the residual's factor, and only the others are solved for.
  [[nodiscard]] Block solve_for_step(ShiftedSolver& solver, Complex s, const Block& B) const;

  // Ends a step with Z = S T, where S is what solve_for_step has made of the state: X += Z diag(signs) Z' for
  // the leading columns of Z, and E Z U is added to the columns that were solved for. BS is B'S.
  void conclude(Complex s, const Block& S, const Matrix& T, const Vector& signs, Block& state,
                const Matrix& U, const Matrix& BS);
  // The same for a method that updates its state by itself.
  void collect(Complex s, const View& Z, const Vector& signs);

 private:
  [[nodiscard]] const Matrix& gram() const;
  void choose_directions(double over_target);
  // The columns that are solved for, as combinations of this many.
  [[nodiscard]] Matrix taken_of(Index cols) const;

  StrategyPtr shifts_;
  Iterate& X_;
  Steps kind_;
  Vector first_squares_;  // of the norms of the residual's columns, relative to the largest
  std::optional<Matrix>
      taken_;  // the orthonormal combinations of those columns that the step takes, if not all
  mutable std::optional<Matrix> gram_;  // of the residual's factor
  double inner_tolerance_ = full_accuracy;
  mutable std::optional<double> residual_;
  std::optional<Complex> postponed_;  // a pair for which there was no room
};

// The real form of a step. For V = inv(A + s E) W, the basis U = V for a real s, and U = [Re V, |s| Im V / Im
// s] for a pair, satisfies A U + E U (Lambda x I) = W (e' x I). Unlike the usual form it does not cancel when
// s is nearly real.
class StepBasis {
 public:
  explicit StepBasis(Complex s);

  // The first unit vector, of length 1 or 2.
  [[nodiscard]] const Matrix& e() const { return e_; }
  [[nodiscard]] const Matrix& Lambda() const { return Lambda_; }

  // The real T with U = S T, where V = S C and S is stored as the solver returns it.
  [[nodiscard]] Matrix coefficients(const ComplexMatrix& C) const;

  // The Y with (Lambda x I)' Y + Y (Lambda x I) + M = 0.
  [[nodiscard]] Matrix solve_lyapunov(const Matrix& M) const;

 private:
  Complex s_;
  Matrix e_;
  Matrix Lambda_;
};

// The solve with a closed loop, by the formula of Sherman, Morrison and Woodbury. Given B'S for
// S = [L, N] = inv(M) [W, K], where M has the shift s, it is the C with
//   inv(M - c K B') W = L + c N inv(I - c B'N) B'L = S C.
// Throws LRME_SINGULAR.
ComplexMatrix closed_loop_coefficients(Complex s, const Matrix& BS, Complex c = 1);

// The Y with (Lambda1 x I)' Y + Y (Lambda2 x I) + M = 0. Throws LRME_SINGULAR.
Matrix solve_step_equation(const Matrix& Lambda1, const Matrix& Lambda2, const Matrix& M);

// The factor of inv(Y) for a symmetric Y. Throws LRME_SINGULAR.
SignedFactor inverse_factor(const Matrix& Y);

}  // namespace lrme
