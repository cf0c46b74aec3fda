// An iterate of a Problem, and the method that is working on it. The method can start anew at any time: from
// its own remainder, from a changed one, or from the true residual.
#pragma once

#include <optional>

#include "equations/guess.hpp"
#include "equations/residual.hpp"
#include "methods/method.hpp"
#include "solve/result.hpp"

namespace lrme {

class Course {
 public:
  // All arguments outlive it.
  Course(const Problem& problem, const Options& options, const Monitor& monitor, const Guess& guess);

  // On the equation that has this residual, feedback and weight.
  void start(const View& W, const Vector& signs, const View& K, const Matrix& H, Index probes = 0);
  // On the method's remainder, with another method or the same.
  void restart(const MethodInfo& next);
  // On the true residual of the factor.
  void start_from_factor(const MethodInfo& next);
  // Brings the iterate up to date with the method.
  void finalize();

  Iterate& X() { return witness ? static_cast<Iterate&>(*witness) : kept_; }
  // Without columns for feedback-only.
  Factor& factor() { return *kept_.factor(); }
  [[nodiscard]] const MethodInfo& info() const { return *info_; }
  [[nodiscard]] Method& method() const { return *method_; }
  [[nodiscard]] PencilPtr closed_loop() const { return problem.closed_loop(method_->residual_equation().K); }
  [[nodiscard]] Run run(Stop stop) const;

  const Problem& problem;
  const Options& options;
  StoppingCriterion progress;
  std::optional<SketchedIterate> witness;  // in place of the factor, for feedback-only
  View initial_feedback;                   // until a method has used it
  bool semidefinite = false;  // a Riccati iterate that has grown from zero, with definite weights
  bool revised = false;       // by a method that holds its columns back

 private:
  // For an iterate that is given by its products.
  void start_at(const Operator& X);

  const MethodInfo* info_;
  FactorIterate kept_;
  MethodPtr method_;
};

}  // namespace lrme
