// What is left of an equation once a part of its solution is known.
#pragma once

#include "equations/residual_equation.hpp"
#include "equations/residual_operator.hpp"
#include "lowrank/factor.hpp"
#include "lowrank/krylov.hpp"

namespace lrme {

// A ResidualEquation that owns its residual factor and its feedback.
struct OwnedEquation {
  explicit OwnedEquation(const ResidualEquation& equation);
  OwnedEquation(const ResidualEquation& equation, SignedBlock residual, Block feedback);
  OwnedEquation(const ResidualEquation& equation, SignedBlock residual, Feedback feedback);

  operator ResidualEquation() const { return {pencil, W, signs, K, B, R_inverse, 1, plant, H}; }
  [[nodiscard]] double residual() const;
  // (F, E), where F = A - K B'.
  [[nodiscard]] PencilPtr closed_loop() const;

  // Accounts for X += Z diag(d) Z', where F Z + E Z Lambda = W J for some Lambda, and inv(diag(d)) solves
  // Lambda'Y + Y Lambda + J'diag(signs) J + Z'B inv(R) B'Z = 0. The residual keeps its rank.
  void add(const View& Z, const Vector& d, const Matrix& J);

  PencilPtr pencil;
  Block W;
  Vector signs;
  Block K;
  View B;
  Matrix R_inverse;
  PencilPtr plant;
  Matrix H;
};

// The 2-norm of the residual at a symmetric X, most accurate near `threshold`.
double residual_norm(const ResidualEquation& equation, const Operator& X, double threshold);

// The principal part of the residual at X, and the feedback there.
OwnedEquation residual_equation_at(const ResidualEquation& equation, const Operator& X, double negligible);

}  // namespace lrme
