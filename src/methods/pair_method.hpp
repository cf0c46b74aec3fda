// A method for the Sylvester or the nonsymmetric Riccati equation. Like any method, it is one file and one
// row in registry.cpp.
#pragma once

#include <memory>
#include <string>

#include "equations/pair_problem.hpp"
#include "methods/iteration.hpp"
#include "shifts/two_sided/mapped.hpp"

namespace lrme {

// The problem and the iterate outlive the method.
struct PairStart {
  const PairProblem& problem;
  ShiftSettings shifts;
  PairIterate& X;
  Both<PencilPtr> closed_loops;      // of the iterate,
  Both<View> W;                      // and the factors of its residual
  std::optional<ShiftMap> map = {};  // that separates the spectra, where they need one
};

class PairMethod : public Iteration {
 public:
  // A factor of the residual W0 W1' that the steps are reducing.
  [[nodiscard]] virtual View W(int side) const = 0;
  // Brings the residual up to date with the iterate. True for a method that revises its columns, so that the
  // leading ones are no earlier iterate.
  virtual bool finalize() { return false; }
};

using PairMethodPtr = std::unique_ptr<PairMethod>;

// Throws LRME_DIVERGED.
[[noreturn]] void refuse_diverging_newton(Index step, const std::string& reason);

}  // namespace lrme
