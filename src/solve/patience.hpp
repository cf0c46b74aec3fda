// How long an iteration may go on without progress. A residual stays level while a pulse travels through a
// delay, so each delay that is found buys its length in steps, beyond the stall rule and the default limit.
#pragma once

#include <limits>

#include "runtime/types.hpp"

namespace lrme {

class Patience {
 public:
  // For a model of n states. A limit that is fixed is never raised.
  Patience(Index max_steps, bool is_fixed, Index n);

  [[nodiscard]] Index max_steps() const { return max_steps_; }
  // The step at which to look for a delay, whatever the residual does.
  [[nodiscard]] Index next_search() const { return next_search_; }
  [[nodiscard]] bool is_waiting(Index step) const { return step < waits_until_; }
  [[nodiscard]] Index waits() const { return waits_; }  // for pulses

  // After a search at this step. Searches become rarer, or end for good.
  void note_search(Index step);
  void end_searches() { next_search_ = std::numeric_limits<Index>::max(); }
  // Waits this many steps from `step` on. For a pulse it does not if several waits in a row were in vain.
  void wait(Index step, Index steps);
  void wait_for_pulse(Index step, Index steps, double residual);
  // Whether a warning during a wait needs a diagnosis: the residual has grown, or the last wait was in vain.
  bool is_alarming(double residual);

 private:
  Index base_;
  Index ceiling_;
  Index max_steps_;
  Index next_search_ = 0;
  Index waits_until_ = 0;
  Index waits_ = 0;
  Index idle_waits_ = 0;
  double residual_ = infinity;  // at the start of the last wait
  double harmless_ = 0;         // the residual up to which a warning is the delay's doing
};

}  // namespace lrme
