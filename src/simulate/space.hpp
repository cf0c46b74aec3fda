// A rational Krylov space for the response of a large model to one input and one initial state.
//
// It projects T = s inv(s E - A) E for one of its poles s, as van den Eshof and Hochbruck, "Preconditioning
// Lanczos approximations to the matrix exponential" (2006), do for a single pole. That takes no product with
// A and no solve with E, so the slow modes of a stiff model stay accurate.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "lowrank/blocks.hpp"
#include "pencil/pencil.hpp"

namespace lrme {

struct RealPole {
  double value;
  std::shared_ptr<ShiftedSolver> solver;  // of A - value E
};

// z' = F z + G u from z = start, whose states are V (T z + N u) in the model.
struct ProjectedMotion {
  Matrix F, G, start, T, N;
};

class ResponseSpace {
 public:
  // The input b may have no column.
  ResponseSpace(const Pencil& pencil, std::vector<RealPole> poles, const View& b, const Block& start);

  // Takes a step with the next pole, and says whether the space can still grow.
  bool expand();
  // For this length of time. There is none where its modes cannot be told apart.
  [[nodiscard]] std::optional<ProjectedMotion> project(double duration);
  // The same as the rounding errors of the solves may have left it.
  [[nodiscard]] ProjectedMotion perturbed(ProjectedMotion motion) const;

  [[nodiscard]] const Basis& basis() const { return V_; }

 private:
  [[nodiscard]] const RealPole& center() const { return poles_[poles_.size() / 2]; }
  void append(const Block& x);
  [[nodiscard]] bool is_genuine(Complex pole, double duration) const;

  const Pencil& pencil_;
  std::vector<RealPole> poles_;
  Basis V_, TV_;
  Matrix H_;        // V'T V
  Index inputs_;    // 0 or 1
  Matrix sources_;  // V' inv(s E - A) [b, E start]
  double solve_error_ = 0;
  Index newest_ = 0;  // the columns that the last step has added
  Index turn_ = 0;
  Index idle_ = 0;                   // poles in a row that have added nothing
  std::vector<Complex> last_poles_;  // of the last projection
};

}  // namespace lrme
