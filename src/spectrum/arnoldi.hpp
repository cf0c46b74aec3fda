// Eigenvalues of operators that are known only by their products, from SLEPc. All of it is collective.
#pragma once

#include <vector>

#include "lowrank/krylov.hpp"

namespace lrme {

// The Ritz values of M after at most `steps` steps of SLEPc's Arnoldi process on the column `start`.
std::vector<Complex> ritz_values(const Operator& M, const View& start, Index steps);

// An eigenvalue with Im >= 0. `vector` has one column, or the real and imaginary parts for a complex value.
struct Eigenpair {
  Complex value;
  Block vector;
};

// Those among the `count` eigenvalues of largest modulus that SLEPc's Krylov-Schur method finds from the
// column `start` within about `products` products.
std::vector<Eigenpair> dominant_eigenpairs(const Operator& M, const View& start, Index count, Index products);

}  // namespace lrme
