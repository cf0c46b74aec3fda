// A block solve as a PETSc KSP, with a direct solver's factors as its preconditioner.
#pragma once

#include <memory>

#include "linsolve/direct/direct.hpp"
#include "linsolve/direct/residual.hpp"

namespace lrme {

struct FactoredMatrix {
  ShiftedMatrix M;
  Factorization* factors = nullptr;
  LinearSolver solver = LinearSolver::none;
};

// Serves all shifts for blocks of one shape, since creating PETSc objects takes as long as a small solve.
//
// It is preonly, and takes the session's viewers and monitors. The other -ksp_ options are meant for the
// iterative solves that `auto` may choose, unless -pc_type names the direct solvers.
class BlockKsp {
 public:
  BlockKsp(const Layout& layout, Index width);
  ~BlockKsp();
  BlockKsp(const BlockKsp&) = delete;
  BlockKsp& operator=(const BlockKsp&) = delete;

  // What it points to must live through the calls that follow.
  void set_operator(const FactoredMatrix& matrix);
  // Whether it has taken all options, so that a solve may stop short of the accuracy of the factors.
  [[nodiscard]] bool takes_all_options() const;

  // X = inv(M) B.
  void solve(const Block& B, Block& X);
  // X += inv(M) (B - M X).
  void refine(const Block& B, Block& X);

 private:
  struct Objects;
  std::unique_ptr<Objects> objects_;
};

}  // namespace lrme
