// A and E on the union of their patterns, which is the pattern of every shifted matrix.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "linsolve/shifted.hpp"

namespace lrme {

// Compressed rows without values. The ordering libraries count in int.
struct Pattern {
  std::vector<int> starts{0};
  std::vector<int> columns;

  [[nodiscard]] int size() const { return static_cast<int>(starts.size()) - 1; }
  [[nodiscard]] int entries() const { return starts.back(); }
  [[nodiscard]] std::span<const int> row(int i) const {
    return {columns.data() + starts[i], columns.data() + starts[i + 1]};
  }
};

// The values of A and E at one position, and of a quadratic pencil's M.
struct ValuePair {
  double a = 0;
  double e = 0;
  double m = 0;
};

class Halo;

// On several ranks it has this rank's rows. Their columns count this rank's own unknowns, and then the
// halo's.
struct MergedPencil : Pattern {
  [[nodiscard]] Layout layout() const;
  [[nodiscard]] int global_index(int local) const;

  std::vector<ValuePair> values;
  bool symmetric = false;
  std::shared_ptr<const Halo> halo;  // null on one rank
};

// Drops positions where all matrices store a zero.
MergedPencil merge(const Csr& A, const Csr& E, bool symmetric, const Csr* M = nullptr);

// The same for any layout. Collective.
MergedPencil merge(const SparseMatrices& matrices);
// The whole pattern of a distributed pencil, without values, on the first rank. Collective.
MergedPencil gather_pattern(const MergedPencil& pencil);
// All of it, on every rank. Collective.
MergedPencil replicate(const MergedPencil& pencil);

// The pattern of M + M' without the diagonal.
Pattern adjacency(const MergedPencil& pencil);

// The diagonals below and above the main one that hold entries.
struct Bandwidths {
  int lower = 0;
  int upper = 0;
};

Bandwidths bandwidths(const Pattern& pattern);

// Whether a row has no diagonal entry, whatever the shift.
bool lacks_diagonal(const Pattern& pattern, int row);

// The doubles in a scalar.
template <class T>
constexpr int parts = sizeof(T) / sizeof(double);

// An entry of a A + e E, as a double or a Complex.
template <class T>
T shifted_value(const ValuePair& value, const Shift& shift) {
  if constexpr (parts<T> == 1) {
    return shift.a.real() * value.a + shift.e.real() * value.e + shift.m.real() * value.m;
  } else {
    return shift.a * value.a + shift.e * value.e + shift.m * value.m;
  }
}

// Within a factor of sqrt(2) of the modulus, without its square root.
inline double magnitude(double x) { return std::abs(x); }
inline double magnitude(Complex x) { return std::abs(x.real()) + std::abs(x.imag()); }

// The product without the tests for infinities that the operator makes.
inline double times(double x, double y) { return x * y; }
inline Complex times(Complex x, Complex y) {
  return {x.real() * y.real() - x.imag() * y.imag(), x.real() * y.imag() + x.imag() * y.real()};
}

inline double reciprocal(double x) { return 1 / x; }
inline Complex reciprocal(Complex z) {
  const double scale = 1 / magnitude(z);
  z *= scale;
  return std::conj(z) * (scale / (z.real() * z.real() + z.imag() * z.imag()));
}

}  // namespace lrme
