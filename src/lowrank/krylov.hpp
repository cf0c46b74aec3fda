// Norms and eigenvalues of operators that are known only by their products. All of it is collective.
#pragma once

#include <functional>
#include <vector>

#include "lowrank/block.hpp"

namespace lrme {

using Operator = std::function<Block(const View&)>;

// A lower bound for the 2-norm of M, from subspace iteration with M and M' in turn, until a pass raises it
// little: by under 10%, or under 0.5% while it is just below the `threshold` with which it will be compared.
// A good guess at the leading right singular vector among the columns of `start` saves passes.
double estimate_norm(const Operator& M, const Operator& M_transposed, const View& start, double threshold);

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
