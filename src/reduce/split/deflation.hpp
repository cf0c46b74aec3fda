// A pencil without some of its eigenvalues.
#pragma once

#include <array>

#include "lowrank/blocks.hpp"
#include "pencil/pencil.hpp"

namespace lrme {

// The projectors Pr = I - V W'E and Pl = I - E V W', for right and left invariant subspaces with W'E V = I.
// With Op::transposed the two sides change places.
class Deflation {
 public:
  Deflation(const Pencil& pencil, Block V, Block W);

  // V, and E V.
  [[nodiscard]] const Block& basis(Op op) const { return bases_[op == Op::plain ? 0 : 1]; }
  [[nodiscard]] const Block& image(Op op) const { return images_[op == Op::plain ? 0 : 1]; }
  // Pr X, and Pl B.
  [[nodiscard]] Block of_states(const View& X, Op op) const;
  [[nodiscard]] Block of_equations(const View& B, Op op) const;

 private:
  std::array<Block, 2> bases_;
  std::array<Block, 2> images_;
};

// (Pl A Pr + target E V W'E, E), which has `target` in place of those eigenvalues. It can be solved at them
// too: `rate`, the distance of the other eigenvalues, then tells how far to step aside.
PencilPtr deflated(const PencilPtr& base, std::shared_ptr<const Deflation> deflation, double target,
                   double rate);

}  // namespace lrme
