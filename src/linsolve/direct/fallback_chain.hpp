// The direct solvers for one pencil, from the fastest to the most robust. Each is set up when first needed.
#pragma once

#include <optional>

#include "linsolve/direct/direct.hpp"

namespace lrme {

class FallbackChain {
 public:
  // It starts with `solver`, unless that is automatic.
  FallbackChain(MergedPencil pencil, LinearSolver solver);
  FallbackChain(const FallbackChain&) = delete;
  FallbackChain& operator=(const FallbackChain&) = delete;

  [[nodiscard]] const MergedPencil& pencil() const { return pencil_; }

  // The level at which a new shift starts.
  [[nodiscard]] int first() const;
  [[nodiscard]] bool is_last(int level) const { return level + 1 == std::ssize(levels_); }
  [[nodiscard]] LinearSolver kind(int level) const { return levels_[level].kind; }
  DirectSolver& solver(int level);

  // Records that a level failed for a matrix that a later one solved.
  void note_failure(int level) { ++levels_[level].failures; }

 private:
  struct Level {
    LinearSolver kind;
    std::unique_ptr<DirectSolver> solver{};
    int failures = 0;
  };

  // What the serial solvers work on.
  [[nodiscard]] const MergedPencil& whole() const { return replica_ ? *replica_ : pencil_; }
  const Pattern& graph();
  const Elimination& tree();
  std::vector<LinearSolver> choose(LinearSolver solver);

  MergedPencil pencil_;
  std::optional<MergedPencil> replica_;  // of a distributed pencil
  std::optional<Pattern> graph_;
  std::optional<Elimination> tree_;
  std::vector<Level> levels_;
};

}  // namespace lrme
