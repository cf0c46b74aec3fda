// Answers the unstable modes that an iteration meets or overlooks. One ends a Lyapunov equation; in a Riccati
// equation it is stabilised.
#pragma once

#include "solve/symmetric/state.hpp"
#include "spectrum/unstable_modes.hpp"

namespace lrme {

class StabilityGuard {
 public:
  StabilityGuard(SolverState& state, const StoppingCriterion& criterion, Index most_corrections)
      : state_(state),
        problem_(state.problem()),
        criterion_(criterion),
        most_corrections_(most_corrections) {}

  // Looks for the cause of a residual that does not fall. True if it has found one and mended it.
  bool answer_instability();

  // For a Lyapunov equation that a projection has solved. ADI diverges on an unstable pencil, but a
  // projection solves its equation too, with an indefinite X.
  void secure_stability();

  // Stabilises the modes that the iteration has not seen, and says whether the closed loop is shown to be
  // stable.
  bool secure_closed_loop();

 private:
  void require_weight() const;
  void stabilize(const std::vector<UnstableMode>& modes);

  SolverState& state_;
  const Problem& problem_;
  const StoppingCriterion& criterion_;
  Index most_corrections_;
  Index corrections_ = 0;
  Index lapses_ = 0;  // of Newton's iterates from stability
};

}  // namespace lrme
