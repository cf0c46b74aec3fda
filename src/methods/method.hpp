// A method solves a ResidualEquation, adds what it finds to an iterate, and leaves a smaller
// ResidualEquation. So any method can go on from an initial solution, from a stabilised closed loop, or where
// another one has stopped. A method is one file, and one row in registry.cpp.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "lowrank/iterate.hpp"
#include "methods/iteration.hpp"
#include "shifts/strategy.hpp"

namespace lrme {

// The iterate and the equation's B outlive the method. It copies the rest, and leaves all other
// work to its first step.
struct Start {
  ResidualEquation equation;
  ShiftSettings shifts;
  Iterate& X;
  View probe = {};     // columns to take through the closed loop's damping factors, for a method that can
  View feedback = {};  // a stabilising one for the first step, for a method that can
  bool limited_rank = false;  // the user limits the columns
};

class Method : public Iteration {
 public:
  // What is left once the method is finalised. It holds until the next step.
  [[nodiscard]] virtual ResidualEquation residual_equation() const = 0;

  // Most methods add each step's columns to the iterate at once, and return false. One that revises its
  // columns holds them back: it adds its best ones now, returns true, and takes no more steps.
  virtual bool finalize() { return false; }

  // The factors that it holds back, as far as they may be compressed while it runs.
  [[nodiscard]] virtual std::vector<Factor*> pending_factors() { return {}; }

  // Columns in which the modes stand out that the method fails to damp.
  [[nodiscard]] virtual Block undamped() const { return copy(residual_equation().W); }
  // What has become of the probe; without columns if the method takes none.
  [[nodiscard]] virtual View probe() const { return {}; }
};

using MethodPtr = std::unique_ptr<Method>;

// Takes a step, and while that is singular moves its shifts aside and tries again, a few times.
void retry_if_singular(const std::function<void()>& step, const std::function<void()>& move_aside,
                       const std::function<std::string()>& explain);

// Takes a step with the shift s, or if that is singular with one beside it, and returns the shift that
// served.
Complex with_regular_shift(Complex s, const std::function<void(Complex)>& step);

}  // namespace lrme
