// The test of stability.hpp, in a form that a nearby pencil can pass without a solve.
//
// A step of ADI for (F, E) adds columns Z with  F Z + E Z L = W g' + D  and  W += E Z g,  where the defect D
// is zero. Let y be a left eigenvector of length 1 whose eigenvalue is not stable. For any Z, |y'W| then
// falls in the step by at most c |y'D|, with c = sqrt(2 / |Re s|) for a real shift s and sqrt(4 / |Re s|) for
// a pair. So the steps that were recorded for one pencil bound the probe's part in an unstable mode of any
// other, by what is left of W and the sum of the c |D|.
#pragma once

#include <vector>

#include "dense/matrix.hpp"
#include "pencil/pencil.hpp"

namespace lrme {

class RecordedProbe {
 public:
  // Derived. The part of four random columns in a given direction is below t with the chance t^4 / 8, which
  // for this t is the 0.001 of stability.hpp.
  static constexpr Index width = 4;
  static constexpr double proving_bound = 0.3;

  // Takes and records the steps for this pencil, and says whether they damp the probe without a shift nearer
  // to the axis than `least_decay`. Only a replay proves anything.
  bool renew(const PencilPtr& pencil, double least_decay, Index max_steps);

  struct Replay {
    double bound = infinity;
    std::vector<Matrix> inputs;  // c B'Z of each step, by which a change of the feedback enters its defect
  };
  // For (A - K B', E).
  [[nodiscard]] Replay replay(const Pencil& pencil, const View& K, const View& B) const;
  [[nodiscard]] std::vector<Complex> shifts() const;

 private:
  struct Step {
    Complex shift;
    Block Z;
  };

  std::vector<Step> steps_;
};

}  // namespace lrme
