// Answers the unstable modes that an iteration meets or overlooks. One ends a Lyapunov equation; in a Riccati
// equation it is stabilised.
#pragma once

#include "solve/course.hpp"
#include "solve/stability.hpp"

namespace lrme {

class StabilityGuard {
 public:
  explicit StabilityGuard(Course& course) : course_(course), problem_(course.problem) {}

  // Looks for the cause of a residual that does not fall. True if it has found one and mended it.
  bool answer_instability();

  // For a Lyapunov equation that a projection has solved. ADI diverges on an unstable pencil, but a
  // projection solves its equation too, with an indefinite X.
  void secure_stability();

  // Stabilises the modes that the iteration has not seen, and says whether the closed loop is shown to be
  // stable.
  bool secure_closed_loop();

 private:
  [[noreturn]] void refuse(const UnstableMode& mode) const;
  void require_weight() const;
  void stabilize(const std::vector<UnstableMode>& modes);
  [[nodiscard]] Index most_probe_steps() const { return 200 + 2 * course_.progress.steps(); }

  Course& course_;
  const Problem& problem_;
  Index corrections_ = 0;
  Index lapses_ = 0;  // of Newton's iterates from stability
};

}  // namespace lrme
