#include "lowrank/krylov.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lowrank/blocks.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"

namespace lrme {

double estimate_norm(const Operator& M, const Operator& M_transposed, const View& start, double threshold) {
  constexpr int most_passes = 12;
  Block Y = copy(start);
  double bound = 0;
  for (int pass = 0; pass < most_passes; ++pass) {
    const Block Q = orthonormalize(Y);
    if (Q.cols() == 0) break;
    Y = (pass % 2 == 0 ? M : M_transposed)(Q);
    const double before = std::exchange(bound, std::max(bound, norm(Y)));
    const double gain = bound > threshold / 2 && bound <= threshold ? 0.005 : 0.1;
    if (!std::isfinite(bound) || bound <= (1 + gain) * before) break;
  }
  return bound;
}

}  // namespace lrme
