// The block Krylov space of inv(K + pole M) M from the static deflections under some forces: Grimes, Lewis
// and Simon, "A shifted block Lanczos algorithm for solving sparse symmetric generalized eigenproblems"
// (1994). Here all poles lie below the spectrum, and the basis V is orthonormal in G = K + pole M for the
// first of them, so M may be singular. The forces Y = G V are kept beside V and are never multiplied out.
#pragma once

#include <memory>

#include "methods/lanczos/damping.hpp"
#include "methods/lanczos/modes.hpp"

namespace lrme {

// How far the stiffness and the damping of the lowest elastic modes are from those that products with the
// matrices give. That samples the rounding errors of the factorisation.
struct ModeDrift {
  Vector stiffness, damping;
  double relative = 0;  // the largest sum of both for a mode, each relative to its value
};

class LanczosSpace {
 public:
  // It begins with the rigid-body modes, and takes the first step. Throws LRME_UNSUPPORTED for a model that
  // does not suit it.
  LanczosSpace(std::shared_ptr<const VibratingModel> model, const View& forces);

  // Each step adds the pending columns, or with another pole than the first as many others.
  void widen(Index steps, double pole);

  [[nodiscard]] const VibratingModel& model() const { return *model_; }
  [[nodiscard]] const Modes& modes() const { return modes_; }

  // Without columns once the space is invariant.
  [[nodiscard]] View pending_forces() const { return Y_.columns(dimension_, Y_.cols() - dimension_); }
  [[nodiscard]] ShiftCost cost() const { return model_->analysis->cost(false); }
  [[nodiscard]] bool has_room_for_second_pole() const { return 2 * cost().bytes <= model_->solver.memory; }

  // Phi Z and Phi'X. With `dual`, G Phi inv(Phi'G Phi) takes the place of Phi.
  [[nodiscard]] Block expand(const Modes& modes, const Matrix& Z, bool dual = false) const;
  [[nodiscard]] Matrix coefficients(const Modes& modes, const View& X, bool dual = false) const;
  // sqrt(trace(F' inv(G) F)), of forces and of their part whose static deflection the space lacks.
  [[nodiscard]] double energy_norm(const View& forces) const;
  [[nodiscard]] double energy_norm_outside(const View& forces) const;

  [[nodiscard]] ModeDrift drift() const;
  // Whether one more factorisation proves M semidefinite, to rounding.
  [[nodiscard]] bool has_semidefinite_mass() const;

 private:
  void factorize();
  void require_positive_damping() const;
  [[nodiscard]] bool may_be_free() const;
  void begin_with_rigid_modes();
  [[nodiscard]] Index count_rigid(const Modes& modes) const;
  void append(Block forces);
  void step(ShiftedSolver* other_pole);
  void find_modes();

  std::shared_ptr<const VibratingModel> model_;
  Damping damping_;
  double typical_ = 0;  // the squared frequency of a single element
  double pole_ = 0;
  std::unique_ptr<ShiftedSolver> G_;
  double second_pole_ = 0;
  std::unique_ptr<ShiftedSolver> second_;

  Basis V_, Y_;  // the columns after `dimension_` are pending
  Index dimension_ = 0;
  Index rigid_ = 0;
  Matrix mass_;  // V'M V, as far as it has been needed
  Modes modes_;
};

}  // namespace lrme
