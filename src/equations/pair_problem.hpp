// The Sylvester and the nonsymmetric Riccati equation, in a form that treats both sides alike:
//   A0 X E1' + E0 X A1' - K0 K1' + F0 F1' = 0,   K0 = E0 X B1,   K1 = E1 X'B0.
// Side 0 has A, E, F and Q; side 1 has A2', E2', G and P. Each has the closed loop (A - K B', E). A Sylvester
// equation has no columns in B. In discrete time it is A X A2 - E X E2 + F G' = 0, and side 1 has -E2' and
// A2'.
#pragma once

#include "equations/residual_operator.hpp"
#include "lowrank/factor_pair.hpp"
#include "pencil/moebius.hpp"
#include "system/inputs.hpp"

namespace lrme {

struct PairProblem {
  [[nodiscard]] Both<Layout> layouts() const { return {pencils[0]->layout(), pencils[1]->layout()}; }
  [[nodiscard]] Index size(int side) const { return pencils[side]->layout().global; }
  // To which residuals are relative: the constant term, or where that is zero the quadratic term of the
  // start.
  [[nodiscard]] double scale() const;
  [[nodiscard]] Both<Block> feedbacks(const FactorPair& X) const;
  [[nodiscard]] PencilPtr closed_loop(int side, const View& K) const;

  bool is_riccati = false;
  Time time = Time::continuous;  // in which the user has written it
  Both<Realization> models;
  Both<PencilPtr> pencils;
  bool shared = false;      // side 1's model is side 0's or its transpose
  Both<bool> singular_e{};  // as far as is known before the solve
  // Spectra in the right half plane are mirrored: both A are negated, and the user's X and K are -X and -K.
  double sign = 1;
  // From the eigenvalues of the pencils to the user's, but for that sign.
  Both<Moebius> users_eigenvalues;
  Both<Block> F;
  Both<Block> B;
  std::optional<Both<Block>> initial_K;

  Both<Block> constant;  // F0 F1' in the fewest columns
  double constant_norm = 0;
  std::optional<UsersUnits> units;  // if a model is scaled
};

// With the user's own pencils, also where E or E2 is singular.
PairProblem pair_problem(Inputs& inputs, ModelSettings settings, bool is_riccati);
// A X E + E X A + B C = 0. For the Cayley pencil that is A X A - E X E + B C = 0.
PairProblem cross_problem(Inputs& inputs, const ModelSettings& settings);

}  // namespace lrme
