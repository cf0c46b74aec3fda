// Test problems and independent answers. These use plain loops in extended precision, and none of the solvers
// under test. An empty E is the identity. A Kronecker solve suits up to about 1000 unknowns in X.
#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "dense/matrix.hpp"
#include "lrme.h"

namespace testing {

using lrme::Index;
using lrme::Matrix;

// Standard normal entries.
Matrix random_matrix(Index rows, Index cols, std::uint64_t seed);
Matrix tridiagonal(Index n, double below, double diagonal, double above);

// Nonsymmetric A and E, with complex eigenvalues.
struct DensePencil {
  Matrix A, E;
};
// All eigenvalues lie in the left half plane.
DensePencil random_stable_pencil(Index n, std::uint64_t seed);
// All eigenvalues lie inside the unit circle.
DensePencil random_convergent_pencil(Index n, std::uint64_t seed);

// The solutions of A X E' + E X A' + W = 0, A X A' - E X E' + W = 0 and A X E2 + E X A2 + W = 0.
Matrix kronecker_lyapunov(const Matrix& A, const Matrix& E, const Matrix& W);
Matrix kronecker_stein(const Matrix& A, const Matrix& E, const Matrix& W);
Matrix kronecker_sylvester(const Matrix& A, const Matrix& E, const Matrix& A2, const Matrix& E2,
                           const Matrix& W);

// The solution of A X E2 + E X A2 - E X G X E2 + W = 0 that Newton's method reaches from X = 0. With A', E',
// A, E and G = B inv(R) B' it is the stabilising solution of the Riccati equation of a stable pencil.
Matrix kronecker_riccati(const Matrix& A, const Matrix& E, const Matrix& A2, const Matrix& E2,
                         const Matrix& G, const Matrix& W);

// |X - expected| / |expected| in the Frobenius norm; infinite where the shapes differ.
double relative_difference(const Matrix& X, const Matrix& expected);

// The lrme::Error that a call throws; LRME_OK where it throws none.
struct Thrown {
  lrme_status status = LRME_OK;
  std::string message;
};
Thrown failure_of(const std::function<void()>& call);

}  // namespace testing
