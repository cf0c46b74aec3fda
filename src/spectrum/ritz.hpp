// Ritz pairs of a pencil, on a given space or near a given point.
#pragma once

#include <vector>

#include "pencil/operations.hpp"

namespace lrme {

// A pair with Im >= 0, tested against the space E Q, so that its residual |A x - value E x| for |x| = 1 is as
// small as it can be.
struct RitzPair {
  // About the distance to an eigenvalue.
  [[nodiscard]] double error() const { return residual / E_length; }

  Complex value;
  Matrix coordinates;  // of the vector's real and imaginary parts
  double residual;
  double E_length;  // |E x|
};

// On the span of the orthonormal columns of Q.
std::vector<RitzPair> ritz_pairs(const Pencil& pencil, const Block& Q);

// The operator inv(A + s E) E. For a complex s, both parts of each column of the result stand side by side.
class ShiftInvert {
 public:
  // Throws LRME_SINGULAR. The pencil outlives it.
  ShiftInvert(Pencil& pencil, Complex s) : pencil_(pencil), shift_{1, s}, solver_(pencil.factorize(shift_)) {}

  Block operator()(const View& x) const;
  // The same, or the same for the transposed pencil, on a block that is complex if s is.
  [[nodiscard]] Block apply(const View& x, Op op) const;

 private:
  const Pencil& pencil_;
  Shift shift_;
  std::shared_ptr<ShiftedSolver> solver_;
};

// On a Krylov space of this dimension for the real part of that operator, from its image of x. The pairs
// nearest to -s are the best.
std::vector<RitzPair> ritz_pairs_near(Pencil& pencil, Complex s, const View& x, Index dimension);

}  // namespace lrme
