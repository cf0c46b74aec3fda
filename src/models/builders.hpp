// The pieces that the test problems are made of.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "sparse/array.hpp"

namespace lrme::models {

// The n x n Toeplitz matrix whose diagonals, from the one at offset `first` upwards, hold `values`.
Csr banded(Index n, Index first, const Vector& values);
Csr tridiagonal(Index n, double below, double on, double above);
Csr diagonal(const Vector& values);

Csr scaled(double factor, Csr A);
// diag(factors) A.
Csr scale_rows(const Vector& factors, Csr A);
Csr sum(const std::vector<Csr>& terms);
Csr kron(const Csr& A, const Csr& B);
// The operator that applies X along the fast index and Y along the slow one: kron(I, X) + kron(Y, I).
Csr kronecker_sum(const Csr& X, const Csr& Y);

// The k interior points of a uniform grid on [0, 1], and central differences on them with zero boundary
// values.
Vector grid_points(Index k);
Csr first_difference(Index k);
Csr second_difference(Index k);

// Central differences for u_xx + u_yy - f1 u_x - f2 u_y - f3 u on k x k points, with x running fastest.
using Coefficient = std::function<double(double x, double y)>;
Csr fdm(Index k, const Coefficient& f1, const Coefficient& f2, const Coefficient& f3);

// The dense matrix with entries entry(i, j).
Array tabulate(Index rows, Index cols, const std::function<double(Index, Index)>& entry);
// Normal entries of mean zero.
Array normal_matrix(Index rows, Index cols, std::uint64_t seed, double deviation = 1);

// The differences along one axis of a staggered grid with k cells.
struct StaggeredLine {
  Csr along, across;  // the second ones of a velocity component, in its own direction and in another
  Csr fall;           // of the pressure
};
StaggeredLine staggered_line(Index k);

}  // namespace lrme::models
