#include "linsolve/multifrontal/inversion.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "linsolve/multifrontal/fronts.hpp"

namespace lrme {
namespace {

// Partial pivoting that prefers the diagonal: it stays if it is not much smaller than the largest entry, or
// if their 2 x 2 block is dominated by its diagonal, as in every definite matrix.
template <class T>
int choose_pivot(Rows F, int order, int p) {
  const auto size = [&](int i, int j) { return magnitude(reinterpret_cast<const T*>(F[i])[j]); };
  int best = p;
  constexpr double diagonal_preference = 4;  // a heuristic
  double largest = diagonal_preference * size(p, p);
  for (int i = p + 1; i < order; ++i) {
    if (size(i, p) <= largest) continue;
    largest = size(i, p);
    best = i;
  }
  return best != p && largest / size(p, p) * size(p, best) < size(best, best) ? p : best;
}

}  // namespace

// Gauss-Jordan elimination.
template <class T>
Pivots invert(Rows F, int order, const Kernels& kernels) {
  const auto at = [&](int i, int j) -> T& { return reinterpret_cast<T*>(F[i])[j]; };
  alignas(64) std::array<double, panel_size * parts<T>> row;
  std::array<double, panel_size * parts<T>> column;
  std::array<double, panel_size> diagonal;
  std::array<int, panel_size> exchanged;
  for (int j = 0; j < order; ++j) diagonal[j] = magnitude(at(j, j));
  Pivots result;
  for (int p = 0; p < order; ++p) {
    exchanged[p] = choose_pivot<T>(F, order, p);
    if (exchanged[p] != p) std::swap_ranges(F[p], F[p + 1], F[exchanged[p]]);
    const T inverse = reciprocal(at(p, p));
    if (!std::isfinite(magnitude(inverse))) return {.regular = false};
    const double sign = exchanged[p] == p ? std::real(inverse) : 0;
    result.include({true, sign > 0, sign < 0, 0});
    for (int i = 0; i < order; ++i) reinterpret_cast<T*>(column.data())[i] = std::exchange(at(i, p), T{});
    at(p, p) = 1;
    const Rows scaled{row.data(), 0};
    kernels.multiply({scaled, {}, {reinterpret_cast<const double*>(&inverse)}, F.from(p), 1, 1, F.step});
    kernels.multiply({F, F, {column.data(), parts<T>}, scaled, order, 1, F.step});
    std::copy_n(row.data(), F.step, F[p]);
  }
  for (int p = order - 1; p >= 0; --p) {
    for (int i = 0; i < order && exchanged[p] != p; ++i) std::swap(at(i, p), at(i, exchanged[p]));
  }
  for (int j = 0; j < order; ++j) result.growth = std::max(result.growth, diagonal[j] * magnitude(at(j, j)));
  return result;
}

template Pivots invert<double>(Rows, int, const Kernels&);
template Pivots invert<Complex>(Rows, int, const Kernels&);

}  // namespace lrme
