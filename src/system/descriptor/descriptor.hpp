// What all descriptor systems share. Their states belong to an invertible block E11 of E. A projector P_r
// takes them to the directions that the constraints allow, and with E11 P_r = P_l E11 their pencil is
//
//   (A_f + lambda E11 (I - P_r), E11),   A_f = P_l A_f P_r.
//
// A_f has the model's finite eigenvalues. The forbidden directions have the stable eigenvalue lambda, which
// no input reaches and no output sees. A shifted solve is one with the whole sparse a A + e E.
#pragma once

#include <array>

#include "system/realization.hpp"

namespace lrme {

class Descriptor : public Coordinates {
 public:
  [[nodiscard]] const PencilPtr& whole() const { return whole_; }
  [[nodiscard]] const Pencil& mass() const { return *mass_; }
  [[nodiscard]] const Layout& states() const { return mass_->layout(); }
  [[nodiscard]] const Layout& model_layout() const override { return whole_->layout(); }

  [[nodiscard]] virtual Block apply_a(const View& Z, Op op) const = 0;
  // `solver` is that of the whole matrix, or null where a = 0.
  [[nodiscard]] Block solve(ShiftedSolver* solver, Shift shift, const Block& B, Op op,
                            double tolerance) const;
  [[nodiscard]] bool is_positive_definite(Shift shift) const;

 protected:
  // `mass` is the pencil (0, E11).
  Descriptor(PencilPtr whole, PencilPtr mass)
      : whole_(std::move(whole)), unconstrained_(whole_), mass_(std::move(mass)) {}

  // P_r Z.
  [[nodiscard]] virtual Block project(const View& Z, Op op) const = 0;
  // A right side of the states' equations as one of all equations, and the states of a solution.
  [[nodiscard]] virtual Block to_whole(const View& F, Op op) const = 0;
  [[nodiscard]] virtual Block from_whole(const View& X, Op op) const = 0;

  // Says that P_r is not the identity, and chooses lambda. `is_static` if it is zero.
  void constrain(Time time, bool is_static = false);

  PencilPtr whole_;
  PencilPtr unconstrained_;  // of a symmetric model: without the constraints and their multipliers
  PencilPtr mass_;
  std::shared_ptr<ShiftedSolver> inverse_e_;
  double lambda_ = 0;

 private:
  [[nodiscard]] Matrix unbalanced(const View& forces, Op op) const;

  bool is_constrained_ = false;
  mutable std::array<Block, 2> test_vectors_;  // (I - P_l)' times a random block, for each Op
};

Realization realization_of(const std::shared_ptr<const Descriptor>& model);

// The eigenvalue for the forbidden directions, given A v and E v for a random allowed v. Shifts that damp the
// eigenvalues that make up most of v damp it too.
double parked_eigenvalue(const View& Av, const View& Ev, Time time);

// Zeros in place of the entries that a solve cannot tell from zero, column by column.
Block without_rounding(const View& X);

}  // namespace lrme
