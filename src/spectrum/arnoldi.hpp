// Eigenvalues of operators that are known only by their products, from SLEPc's EPS, which reads the options
// with lrme's prefix. All of it is collective, and throws Breakdown for a product that overflows.
#pragma once

#include <vector>

#include "lowrank/blocks.hpp"
#include "lowrank/krylov.hpp"

namespace lrme {

// The Ritz values of M after at most `steps` steps of Arnoldi's process on the column `start`.
std::vector<Complex> ritz_values(const Operator& M, const View& start, Index steps);
// A basis of their Ritz vectors' span, which is the Krylov space of `start`.
Basis ritz_space(const Operator& M, const View& start, Index steps);

// An eigenvalue with Im >= 0. `vector` has one column, or the real and imaginary parts for a complex value.
struct Eigenpair {
  Complex value;
  Block vector;
};

// Those among the `count` eigenvalues of largest modulus that SLEPc's Krylov-Schur method finds from the
// column `start` within about `products` products.
std::vector<Eigenpair> dominant_eigenpairs(const Operator& M, const View& start, Index count, Index products);

// Derived. The relative residual of a Ritz pair that is as good as it gets: a few hundred roundings.
constexpr double sharp_ritz = 1e-13;

// The Schur vectors of about `count` eigenvalues of largest modulus: those that reach this relative residual
// within so many restarts.
struct DominantSpace {
  Basis basis;
  double radius;  // the largest modulus; infinite if none has converged
};
DominantSpace dominant_space(const Operator& M, const View& start, Index count, double tolerance,
                             Index restarts);

}  // namespace lrme
