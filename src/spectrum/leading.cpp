#include "spectrum/leading.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rank_revealing.hpp"
#include "runtime/error.hpp"
#include "spectrum/arnoldi.hpp"

namespace lrme {

// A Krylov space has one direction of each eigenspace. So the search is repeated beside the vectors found,
// for as long as a Ritz value there shows a larger eigenvalue than the last.
LeadingPairs leading_pairs(const Operator& M, const Layout& layout, Index count) {
  constexpr double tolerance = 1e-9;  // tuned: ten times the default of a solve
  constexpr Index restarts = 100;
  Basis V(layout);
  Basis MV(layout);
  const Operator beside = [&](const View& x) {
    if (V.cols() == 0) return M(x);
    return orthogonal_part(V, M(orthogonal_part(V, copy(x))));
  };
  SymmetricEigen small;
  for (Index round = 0; V.cols() < layout.global; ++round) {
    const Block start = orthogonal_part(V, random_block(layout, 1, 30 + round));
    if (V.cols() >= count) {
      const double last = (1 + 100 * tolerance) * std::abs(small.values[count - 1]) +
                          tolerance * tolerance * std::abs(small.values.front());
      const std::vector<Complex> others = ritz_values(beside, start, std::min<Index>(count + 20, 40));
      if (std::ranges::all_of(others, [&](Complex value) { return std::abs(value) <= last; })) break;
    }
    const Index wanted = std::max<Index>(count - V.cols(), 1);
    const Basis found = dominant_space(beside, start, wanted, tolerance, restarts).basis;
    const Block added = found.cols() > 0 ? orthonormalize(orthogonal_part(V, copy(found))) : Block();
    if (added.cols() == 0) {
      throw Breakdown(text("SLEPc has not found the ", count,
                           " leading eigenvalues of X, which may lie too close to the others"));
    }
    V.append(added);
    MV.append(M(added));
    small = symmetric_eigen(symmetric_part(inner(V, MV)));
  }
  small.values.resize(count);
  return {std::move(small.values), V * small.vectors.columns(0, count)};
}

}  // namespace lrme
