// A space that stands in for all the columns of an iteration.
//
// Of each step it keeps one fixed combination u of the new columns, and of u only short sketches of A u and
// E u. These span a rational Krylov space of the same combination of the residual's columns, whatever their
// number. Before the first step it is the span of some Ritz vectors of A, from SLEPc.
#pragma once

#include "lowrank/blocks.hpp"
#include "shifts/strategy.hpp"

namespace lrme {

// A residual equation on a basis U of the space, with orthonormal columns in E U.
struct SketchedEquation {
  Matrix A, K;
  Matrix F;       // the closed loop A - K B', which maps U to about E U F
  Matrix defect;  // the sketch of what that leaves
  Matrix B;       // U'B
  Matrix W;       // the coordinates of the residual's columns in E U,
  Matrix w;       // and of their combination
};

class SketchedSpace {
 public:
  // With a window, it keeps the columns of only that many steps.
  explicit SketchedSpace(Index window = 0) : window_(window) {}

  // As in ShiftStrategy.
  void observe(const View& Z, Index steps);
  void observe_images(const StepImages& step);
  static Matrix compression_matrix(Index cols, Index steps);

  // The steps that it has seen.
  [[nodiscard]] Index steps() const { return steps_; }

  // With `whole` off, W and the defect are left without columns, which saves time.
  SketchedEquation project(const ResidualEquation& equation, bool whole);

 private:
  // Sketches of A U and E U, and B'U.
  struct Images {
    [[nodiscard]] Images last(Index most) const;
    [[nodiscard]] Images without_last() const;

    Matrix A, E, B;
  };
  static Images extended(const Images& images, const ResidualEquation& equation, const Block& V);

  Index window_;
  Index steps_ = 0;
  Basis pending_;
  Images images_;
};

}  // namespace lrme
