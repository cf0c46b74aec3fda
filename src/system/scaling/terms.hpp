// The sparse matrices of a model, as the scaling sees them. Each rank has its own rows, and all of it is
// collective.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "dense/matrix.hpp"
#include "runtime/communicator.hpp"
#include "sparse/csr.hpp"

namespace lrme {

using CsrPtr = std::shared_ptr<const Csr>;

// A, E, or K, M and D. A rate is a ratio of entries of A and E, or of K and M.
struct Terms {
  // With the power of a rate that each has over E: 1, 0 and 1/2.
  [[nodiscard]] std::vector<std::pair<const Csr*, double>> all() const;

  Layout layout;
  CsrPtr A;
  CsrPtr E;            // null for the identity
  CsrPtr D = nullptr;  // null in a model of first order
};

// Binary exponents: equation i is multiplied by 2^left[i], and unknown i is measured in units of 2^right[i].
struct Units {
  Vector left, right;
};

// The entry in a local row and a global column.
double entry_of(const Csr& X, Index row, Index col);

// The entries (j, i) of X, for local rows i and global columns j.
class Mirror {
 public:
  Mirror(const Layout& layout, const Csr& X);

  double operator()(Index i, Index j) const {
    return transposed_ ? entry_of(*transposed_, i, j) : entry_of(X_, j, i);
  }

 private:
  const Csr& X_;
  std::optional<Csr> transposed_;  // on several ranks
};

Vector diagonal_of(const Layout& layout, const Csr* X);

// The largest and the least of all ranks' values that are finite.
double highest(const Layout& layout, const Vector& values);
double lowest(const Layout& layout, Vector values);

// diag(2^left) X diag(2^right), which is exact.
Csr scaled(const Layout& layout, Csr X, const Units& units);
Terms scaled(const Terms& terms, const Units& units);

// Whether all terms are exactly symmetric, as far as one pass shows it. On several ranks it does not.
bool is_plainly_symmetric(const Terms& terms);
// Makes exactly symmetric the terms that are all so to rounding, as exported matrices often are. That opens
// the way to Cholesky factors, and to a proof of stability.
Terms symmetrized(Terms terms);

// For each unknown, the least global index among those that the terms connect it with.
std::vector<Index> components(const Terms& terms);

}  // namespace lrme
