// The evidence that a solve leaves for its verdict.
#pragma once

#include <optional>
#include <string>

#include "equations/residual_operator.hpp"
#include "methods/iteration.hpp"

namespace lrme {

// Whether the solution of a Riccati equation is shown to be the wanted one.
enum class ClosedLoop { none, verified, unverified, wrong };

// How a method ran. A direct method has reached its goal in no steps.
struct Run {
  std::string method;
  Stop stop = Stop::reached;
  Index steps = 0;
  Matrix history = Matrix(0, 2);
  Accuracy accuracy = {};
  Index newton_steps = 0;
  Index dimension = 0;  // the most columns that it has held
  ClosedLoop closed_loop = ClosedLoop::none;
  std::optional<Complex> unclear_mode = {};  // an eigenvalue that is too near to the boundary for a verdict
  bool is_direct = false;                    // a smaller tolerance would change nothing
  bool is_of_response = false;  // the residual is that of a projection's response, and not of its Gramians
};

// One run that stands for those of two equations, with the steps of the longer and the weaker evidence.
Run joined(Run first, const Run& second);

}  // namespace lrme
