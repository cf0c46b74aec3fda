#include "lowrank/rank_revealing.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"

namespace lrme {
namespace {

constexpr Index sample_columns = 8;

Operator equilibrated(const Operator& W, Vector sizes) {
  for (double& size : sizes) size = size > 0 ? 1 / size : 0;
  return [&W, factors = std::move(sizes)](const View& x) {
    return scale_rows(W(scale_rows(x, factors)), factors);
  };
}

// (trace M^2)^2 / trace M^4, which is at most the rank. It is sampled.
double least_rank(const Operator& M, const Layout& layout) {
  const Block once = M(random_block(layout, sample_columns, 14));
  const Block twice = M(once);
  const double squares = trace(inner(once, once));
  return squares == 0 ? 0 : squares * squares / trace(inner(twice, twice)) / sample_columns;
}

}  // namespace

// The second pass removes the rounding of the first.
Block orthogonal_part(const View& V, Block Y) {
  for (int pass = 0; pass < 2 && V.cols > 0; ++pass) add_product(Y, V, -inner(V, Y));
  return Y;
}

// Each pass halves the logarithm of the spread.
Vector equilibrating_sizes(const Operator& W, const Layout& layout) {
  constexpr int most_passes = 12;
  constexpr double even = 8;  // tuned: the spread that the samples leave anyway
  const Block x = random_block(layout, sample_columns, 13);
  Vector sizes(layout.local, 1);
  for (int pass = 0; pass < most_passes; ++pass) {
    const Block y = equilibrated(W, sizes)(x);
    double spread = 1;
    for (Index i = 0; i < layout.local; ++i) {
      double largest = 0;
      for (const double value : std::span(y.row(i), sample_columns))
        largest = std::max(largest, std::abs(value));
      sizes[i] *= std::sqrt(largest);
      if (largest > 0) spread = std::max({spread, largest, 1 / largest});
    }
    if (layout.communicator.max(spread) <= even) break;
  }
  const Operator M = equilibrated(W, sizes);
  const double root = std::sqrt(estimate_norm(M, M, x.columns(0, 2), 0));
  for (double& size : sizes) size *= root;
  return sizes;
}

// The basis grows by what random products have outside it: Halko, Martinsson and Tropp, "Finding structure
// with randomness" (2011).
std::optional<SignedBlock> low_rank_factor(const Operator& W, const Layout& layout, const Vector& sizes,
                                           Index most) {
  constexpr double rounding = 32 * epsilon;  // derived: of a product, and of two projections
  const Operator M = equilibrated(W, sizes);
  if (!(least_rank(M, layout) <= 2.0 * static_cast<double>(most))) return std::nullopt;
  Basis V(layout);
  for (Index round = 0;; ++round) {
    const Index samples = std::max(std::min(V.cols(), most - V.cols()), sample_columns) + sample_columns;
    Block Y = M(random_block(layout, samples, 15 + round));
    const double size = norm(Y);
    Y = orthogonal_part(V, std::move(Y));
    const Svd found = svd(triangular_factor(Y));
    // Weaker directions are blurred, and come out in the next round.
    const double least = std::max(rounding * size, 1e-8 * found.values.front());
    const Index fresh = std::ranges::count_if(found.values, [&](double value) { return value > least; });
    if (fresh == 0) break;
    if (V.cols() + fresh > most + sample_columns) return std::nullopt;
    const Block added = orthonormalize(orthogonal_part(V, orthonormalize(Y * found.V.columns(0, fresh))));
    if (added.cols() == 0) return std::nullopt;
    V.append(added);
  }
  if (V.cols() == 0) return SignedBlock{Block(layout, 0), {}};
  const Matrix small = symmetric_part(inner(V, M(V)));
  auto [F, signs] = factor_of(small, rounding / 2 * norm(small));
  if (F.cols() > most) return std::nullopt;
  return SignedBlock{scale_rows(V * F, sizes), std::move(signs)};
}

}  // namespace lrme
