// H = Hu + Hs: a small model of the modes that are not stable, and a stable system with all the states. Modes
// are split off only once a solve has failed for them, so a stable model pays nothing.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "reduce/model.hpp"
#include "reduce/split/deflation.hpp"
#include "solve/run.hpp"
#include "solve/settings.hpp"
#include "system/system.hpp"

namespace lrme {

class Split {
 public:
  // Both outlive it.
  Split(const System& system, const SolveSettings& settings);

  // Hs. It holds until more modes are split off, and is the system itself while there are none.
  [[nodiscard]] const System& stable() const { return stable_ ? *stable_ : system_; }
  // Hu, with its bases. It leaves out the modes that the inputs or the outputs do not see.
  [[nodiscard]] const ReducedModel& unstable() const { return unstable_; }
  // All that have been split off, and those among them that are left out.
  [[nodiscard]] Index modes() const { return deflation_ ? deflation_->basis(Op::plain).cols() : 0; }
  [[nodiscard]] Index hidden_modes() const { return modes() - unstable_.order(); }
  // Their subspaces, once there are any.
  [[nodiscard]] const Deflation& deflation() const { return *deflation_; }
  // Whether s is so near to one of them that rounding spoils the system's response there.
  [[nodiscard]] bool is_near_mode(Complex s) const;
  // How far rounding may have moved Hu(s).
  [[nodiscard]] double rounding_at(Complex s) const;

  // Calls `attempt`, which works on stable(), and again for as long as its failure leads to more modes.
  // Throws LRME_UNSTABLE where Hu would exceed the order `most`, which needed_order() then does.
  void solve(const std::function<Run()>& attempt, Index most);
  [[nodiscard]] Index needed_order() const { return needed_; }

  // Splits off the modes near a point, if there are any and Hu stays within that order.
  bool extend(Complex seed, Index most);

 private:
  [[nodiscard]] bool may_have_modes(const Run& run) const;
  [[nodiscard]] bool is_proven_stable() const;
  bool search(std::optional<Complex> named, bool is_refusal, Index most);
  bool search_densely(Index most);
  void form_stable_part();

  const System& system_;
  const SolveSettings& settings_;
  std::shared_ptr<const Deflation> deflation_;
  std::unique_ptr<System> stable_;
  ReducedModel unstable_;
  std::vector<Complex> values_;  // one for each cluster
  double rate_ = 0;              // the size of the stable eigenvalues near the first modes
  double rounding_ = 0;          // in the A of Hu
  Index needed_ = 0;
  Complex visible_ = 0;  // the least stable eigenvalue of Hu, or of what it would have become
};

// For the message of a result.
std::string hidden_modes_remark(Index count);

}  // namespace lrme
