// An iterate of a Problem, and the method that is working on it. The method can start anew at any time: on
// its own residual equation, on a changed one, or on that of the true residual.
#pragma once

#include <optional>

#include "equations/guess.hpp"
#include "equations/residual.hpp"
#include "solve/settings.hpp"

namespace lrme {

class SolverState {
 public:
  // All arguments outlive it. It tells the criterion whenever a method starts.
  SolverState(const Problem& problem, const SolveSettings& settings, const MethodInfo& method,
              StoppingCriterion& criterion, const Guess& guess);

  // On the method's residual equation, with another method or the same.
  void restart(const MethodInfo& next);
  // On that equation less the directions of its residual that are negligible, if they are a quarter or more.
  void narrow(double negligible);
  // On the true residual of the factor.
  void start_from_factor(const MethodInfo& next);
  // Brings the iterate up to date with the method.
  void finalize();
  // Adds a term that changes the feedback and leaves the residual as it is.
  void add_correction(const SignedBlock& term);

  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] const MethodInfo& info() const { return *info_; }
  [[nodiscard]] Method& method() const { return *method_; }
  [[nodiscard]] PencilPtr closed_loop() const { return problem_.closed_loop(method_->residual_equation().K); }
  // Without columns for feedback-only, where the sketch takes its place.
  Factor& factor() { return *kept_.factor(); }
  [[nodiscard]] const std::optional<SketchedIterate>& sketch() const { return sketch_; }
  // Without columns once a method has used it.
  [[nodiscard]] const View& initial_feedback() const { return initial_feedback_; }
  // Whether it is a Riccati iterate that has grown from zero with definite weights, and so is semidefinite.
  [[nodiscard]] bool is_monotone() const { return is_monotone_; }
  // Whether it comes from a method that holds its columns back.
  [[nodiscard]] bool is_revised() const { return is_revised_; }

 private:
  Iterate& X() { return sketch_ ? static_cast<Iterate&>(*sketch_) : kept_; }
  // On the equation that has this residual, feedback and weight.
  void start(const View& W, const Vector& signs, const View& K, const Matrix& H, Index probes = 0);
  // For an iterate that is given by its products.
  void start_at(const Operator& X);

  const Problem& problem_;
  const SolveSettings& settings_;
  StoppingCriterion& criterion_;
  const MethodInfo* info_;
  FactorIterate kept_;
  std::optional<SketchedIterate> sketch_;
  MethodPtr method_;
  View initial_feedback_;
  bool is_monotone_ = false;
  bool is_revised_ = false;
};

}  // namespace lrme
