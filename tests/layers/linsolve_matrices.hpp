// Sparse test pencils, and the backward error of a solve, formed from A and E in long double.
#pragma once

#include <algorithm>

#include "linsolve/shifted.hpp"
#include "runtime/random.hpp"

namespace lrme {

using Triplets = std::vector<Triplet>;

inline SparseMatrices pencil(Index n, const Triplets& a, const Triplets& e) {
  const auto A = std::make_shared<const Csr>(csr_from_triplets(n, n, a));
  const auto E = std::make_shared<const Csr>(csr_from_triplets(n, n, e));
  return {Layout(n), A, E, *A == transpose(*A) && *E == transpose(*E)};
}

// The diagonal with the given offset, within the leading n x n block.
inline Triplets diagonal(Index n, double value = 1, Index offset = 0) {
  Triplets entries;
  for (Index i = std::max<Index>(0, -offset); i < std::min(n, n - offset); ++i) {
    entries.push_back({i, i + offset, value});
  }
  return entries;
}

inline Triplets operator+(Triplets left, const Triplets& right) {
  left.insert(left.end(), right.begin(), right.end());
  return left;
}

// Diffusion and central convection on a grid with k points in each direction.
inline Triplets grid(Index k, int dimensions, double convection) {
  const Index n = dimensions == 2 ? k * k : k * k * k;
  Triplets entries = diagonal(n, -2.0 * dimensions);
  for (Index step = 1; step < n; step *= k) {
    for (Index i = 0; i < n; ++i) {
      if (i / step % k == k - 1) continue;
      entries.push_back({i, i + step, 1 - convection});
      entries.push_back({i + step, i, 1 + convection});
    }
  }
  return entries;
}

inline Triplets scattered(Index n, Index count, std::uint64_t seed) {
  Triplets entries;
  for (Index k = 0; k < count; ++k) {
    const auto index = [&](int which) { return static_cast<Index>(random_bits(seed + which, k) % n); };
    entries.push_back({index(1), index(2), random_normal(seed, k)});
  }
  return entries;
}

inline Block random_block(Index n, Index width) {
  Block B(Layout(n), width);
  for (Index k = 0; k < n * width; ++k) B.data()[k] = random_uniform(7, k) - 0.5;
  return B;
}

// The largest |b - M x|_i / (|M_i|_1 |x|_inf + |b_i|) over the rows and columns.
inline double backward_error(const SparseMatrices& matrices, Shift shift, Op op, const Block& B,
                             const Block& X) {
  using Wide = std::complex<long double>;
  const Index n = matrices.A->rows;
  const bool complex = shift.is_complex();
  const auto size = [](Wide z) { return static_cast<double>(std::abs(z.real()) + std::abs(z.imag())); };
  double worst = 0;
  for (Index c = 0; c < B.cols(); c += complex ? 2 : 1) {
    const auto at = [&](const Block& Y, Index i) { return Wide(Y.row(i)[c], complex ? Y.row(i)[c + 1] : 0); };
    std::vector<Wide> product(n);
    std::vector<double> norms(n);
    double largest = 0;
    for (Index i = 0; i < n; ++i) {
      if (!std::isfinite(size(at(X, i)))) return infinity;
      largest = std::max(largest, size(at(X, i)));
      for (const auto& [M, factor] : {std::pair(matrices.A.get(), shift.a), {matrices.E.get(), shift.e}}) {
        for (Index k = M->starts[i]; k < M->starts[i + 1]; ++k) {
          const Wide value = factor * M->values[k];
          const Index row = op == Op::plain ? i : M->columns[k];
          product[row] += value * at(X, i + M->columns[k] - row);
          norms[row] += size(value);
        }
      }
    }
    for (Index i = 0; i < n; ++i) {
      worst = std::max(worst, size(at(B, i) - product[i]) / (norms[i] * largest + size(at(B, i)) + 1e-300));
    }
  }
  return worst;
}

}  // namespace lrme
