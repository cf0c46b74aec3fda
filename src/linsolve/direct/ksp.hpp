// A block solve as a PETSc KSP. A Block, stored by rows, is a Vec of n x width entries; the operator is the
// shell matrix kron(M, I), and a direct solver's factors are its shell preconditioner.
#pragma once

#include <memory>

#include "linsolve/direct/direct.hpp"
#include "linsolve/direct/residual.hpp"

namespace lrme {

// Serves all shifts for blocks of one shape, since creating PETSc objects takes as long as a small solve.
class BlockKsp {
 public:
  BlockKsp(const Layout& layout, Index width);
  ~BlockKsp();
  BlockKsp(const BlockKsp&) = delete;
  BlockKsp& operator=(const BlockKsp&) = delete;

  // Both must live through the calls that follow.
  void set_operators(const ShiftedMatrix& M, Factorization& factors);

  // X = inv(M) B.
  void solve(const Block& B, Block& X);
  // X += inv(M) (B - M X).
  void refine(const Block& B, Block& X);

 private:
  struct Objects;
  std::unique_ptr<Objects> objects_;
};

}  // namespace lrme
