// A small model of the remaining equation, on which shifts can be tried at no cost.
//
// Of each step it keeps one fixed combination u of the new columns, and of u only short sketches of A u and E
// u. These span a rational Krylov space of the same combination of the residual's columns, whatever their
// number.
#pragma once

#include <vector>

#include "lowrank/blocks.hpp"
#include "shifts/strategy.hpp"

namespace lrme {

// The residual as a sum of modes, each of which a shift multiplies by its damping factor.
struct Modes {
  std::vector<Complex> values;  // with Re <= 0
  ComplexMatrix parts;          // a column for each; their sum has norm 1
};

class Surrogate {
 public:
  // As in ShiftStrategy.
  void observe(const View& Z, Index steps);
  static Matrix interest(Index cols, Index steps);

  // The steps that it has seen.
  [[nodiscard]] Index steps() const { return steps_; }

  // The modes of the closed loop that the remaining equation leads to. There may be none.
  Modes modes(const Remainder& remainder);

 private:
  // Sketches of A U and E U, and B'U.
  struct Images {
    Matrix A, E, B;
  };
  static Images extended(const Images& images, const Remainder& remainder, const View& U);

  Index steps_ = 0;
  Basis pending_;
  Images images_;
};

}  // namespace lrme
