#include "system/symmetry.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/error.hpp"
#include "sparse/arithmetic.hpp"

namespace lrme {
namespace {

// Calls visit(i, j, M(i, j), M(j, i)) for the i < j where the two differ.
template <class Visit>
void for_asymmetries(const Array& M, const Visit& visit) {
  const Index n = M.rows();
  if (M.is_sparse()) {
    const std::shared_ptr<const Csr> A = M.to_csr();
    const auto at = [&](Index i, Index j) {
      const auto end = A->columns.begin() + A->starts[i + 1];
      const auto found = std::lower_bound(A->columns.begin() + A->starts[i], end, j);
      return found != end && *found == j ? A->values[found - A->columns.begin()] : 0.0;
    };
    return for_nonzeros(*A, [&](Index i, Index j, double value) {
      if (const double mirror = at(j, i); mirror != value)
        visit(std::min(i, j), std::max(i, j), i < j ? value : mirror, i < j ? mirror : value);
    });
  }
  constexpr Index tile = 64;  // so that the mirror images stay in the cache
  const double* values = M.values();
  for (Index first = 0; first < n; first += tile) {
    for (Index j = first; j < n; ++j) {
      for (Index i = first; i < std::min(first + tile, j); ++i) {
        if (values[i + j * n] != values[j + i * n]) visit(i, j, values[i + j * n], values[j + i * n]);
      }
    }
  }
}

}  // namespace

Array symmetric_weight(const std::string& name, const Array& given) {
  double largest = 0;
  given.for_each([&](Index, Index, double value) { largest = std::max(largest, std::abs(value)); });
  if (largest == 0) return given;
  double squares = 0;
  given.for_each([&](Index, Index, double value) { squares += (value / largest) * (value / largest); });
  const double rounding = 1e-13 * largest * std::sqrt(squares);
  bool is_exact = true;
  for_asymmetries(given, [&](Index i, Index j, double upper, double lower) {
    is_exact = false;
    if (std::abs(upper - lower) <= rounding) return;
    fail(LRME_INVALID_INPUT, name, " should be symmetric, but its entry (", i + 1, ", ", j + 1, ") is ",
         upper, " and differs from (", j + 1, ", ", i + 1, ") by ", std::abs(upper - lower));
  });
  if (is_exact) return given;
  if (!given.is_sparse()) return Array(symmetric_part(given.to_matrix()));
  const Csr mirrored = transpose(*given.to_csr());
  return Array(sparse_sum(given.rows(), {{0.5, given.to_csr().get()}, {0.5, &mirrored}}));
}

}  // namespace lrme
