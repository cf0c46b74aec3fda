#include "spectrum/ritz.hpp"

#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/blocks.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "pencil/refined_solve.hpp"
#include "spectrum/arnoldi.hpp"

namespace lrme {

std::vector<RitzPair> ritz_pairs(const Pencil& pencil, const Block& Q) {
  const Index k = Q.cols();
  const Matrix R = triangular_factor(join({pencil.apply_e(Q), pencil.apply_a(Q)}));
  const auto [values, vectors] = eigen(R.block(0, k, k, k), R.block(0, 0, k, k));
  std::vector<RitzPair> pairs;
  for (Index i = 0; i < k; ++i) {
    if (!std::isfinite(std::abs(values[i])) || values[i].imag() < 0) continue;
    const ComplexMatrix y = vectors.columns(i, 1);
    const ComplexMatrix Ex = to_complex(R.columns(0, k)) * y;
    const double residual = frobenius_norm(to_complex(R.columns(k, k)) * y - values[i] * Ex);
    pairs.push_back(
        {values[i], values[i].imag() == 0 ? real(y) : hcat(real(y), imag(y)), residual, frobenius_norm(Ex)});
  }
  return pairs;
}

Block ShiftInvert::operator()(const View& x) const {
  return shift_.is_complex() ? apply(complexify(x), Op::plain) : apply(x, Op::plain);
}

Block ShiftInvert::apply(const View& x, Op op) const {
  return solve_refined(pencil_, *solver_, shift_.e, pencil_.apply_e(x, op), op);
}

std::vector<RitzPair> ritz_pairs_near(Pencil& pencil, Complex s, const View& x, Index dimension) {
  const ShiftInvert invert(pencil, s);
  const Operator real_part = [&](const View& y) { return copy(invert(y).columns(0, 1)); };
  const Block Q = orthonormalize(ritz_space(real_part, real_part(x.columns(0, 1)), dimension));
  return Q.cols() > 0 ? ritz_pairs(pencil, Q) : std::vector<RitzPair>{};
}

}  // namespace lrme
