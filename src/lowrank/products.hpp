// Products of tall matrices with each other and with small ones.
#pragma once

#include "dense/matrix.hpp"
#include "lowrank/block.hpp"

namespace lrme {

// X'Y. Collective.
Matrix inner(const View& X, const View& Y);

Block operator*(const View& X, const Matrix& T);

// Y += X T, and Y += factor X.
void add_product(Block& Y, const View& X, const Matrix& T);
void add(Block& Y, double factor, const View& X);

// The real matrix that does to the interleaved columns of a complex block what T does to the complex ones.
Matrix interleaved(const ComplexMatrix& T);
// The complex matrix whose real and imaginary parts are the columns of M in turn.
ComplexMatrix deinterleaved(const Matrix& M);

}  // namespace lrme
