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

  // After that check: the relative residual at which the iteration will move a mode that it has left on the
  // axis.
  [[nodiscard]] double needed_residual() const { return needed_residual_; }
  // The last eigenvalue about which the evidence was too weak.
  [[nodiscard]] std::optional<Complex> unclear_mode() const { return unclear_mode_; }

 private:
  void require_weight() const;
  void require_stable_plant(const std::vector<Mode>& modes);
  [[nodiscard]] std::vector<Mode> to_be_mirrored(std::vector<Mode> modes);
  void require_seen_by_cost() const;
  // Of the constant term, for a factor of that or of a residual.
  [[nodiscard]] double share_of(const Mode& mode, const View& W) const;
  void answer_marginal(const Mode& mode);
  bool stabilize(const std::vector<Mode>& modes);

  SolverState& state_;
  const Problem& problem_;
  const StoppingCriterion& criterion_;
  Index most_corrections_;
  double needed_residual_ = infinity;
  std::optional<Complex> unclear_mode_;
  Index corrections_ = 0;
  Index lapses_ = 0;  // of Newton's iterates from stability
};

}  // namespace lrme
