// The direct solvers for one pencil, from the fastest to the most robust. Each is set up when first needed.
#pragma once

#include <optional>
#include <string>

#include "linsolve/direct.hpp"

namespace lrme {

class Ladder {
 public:
  // `solver` is a value of the option linear-solver.
  Ladder(MergedPencil pencil, const std::string& solver);
  Ladder(const Ladder&) = delete;
  Ladder& operator=(const Ladder&) = delete;

  [[nodiscard]] const MergedPencil& pencil() const { return pencil_; }

  // The rung at which a new shift starts.
  [[nodiscard]] int first() const;
  [[nodiscard]] bool is_last(int rung) const { return rungs_[rung].name == "mumps"; }
  [[nodiscard]] const std::string& name(int rung) const { return rungs_[rung].name; }
  DirectSolver& solver(int rung);

  // Records that a rung failed for a matrix that a later one solved.
  void note_failure(int rung) { ++rungs_[rung].failures; }

 private:
  struct Rung {
    std::string name;
    std::unique_ptr<DirectSolver> solver{};
    int failures = 0;
  };

  const Pattern& graph();
  const Elimination& tree();
  std::vector<std::string> choose(const std::string& solver);

  MergedPencil pencil_;
  std::optional<Pattern> graph_;
  std::optional<Elimination> tree_;
  std::vector<Rung> rungs_;
};

}  // namespace lrme
