#include "dense/equations/stretch.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"

namespace lrme {
namespace {

Stretch linear_instant(const Matrix& H, const Matrix& C, double t) {
  constexpr int terms = 10;
  const Matrix Ht = t * H;
  Stretch term{Ht, t * C};
  Stretch sum = term;
  for (int j = 2; j <= terms; ++j) {
    term = {(1.0 / j) * (Ht * term.D), (2.0 / j) * symmetric_part(Ht * term.Y)};
    sum.D += term.D;
    sum.Y += term.Y;
  }
  return sum;
}

// exp(M) - I for |M| <= 1/16: nine terms in groups of three.
Matrix exponential_change(const Matrix& M) {
  const Matrix square = M * M;
  const Matrix cube = square * M;
  const auto group = [&](double first) {
    return (1 / first) * (M + (1 / (first + 1)) * (square + (1 / (first + 2)) * cube));
  };
  return group(1) + (1.0 / 6) * (cube * (group(4) + (1.0 / 120) * (cube * group(7))));
}

}  // namespace

// With J = inv(I + Y2 G1) and T = I + D:  T = T1 J T2,  Y = Y1 + T1 J Y2 T1',  G = G2 + T2'G1 J T2.
Stretch joined(const Stretch& later, const Stretch& earlier) {
  const Index k = later.D.rows();
  const Matrix I = Matrix::identity(k);
  Stretch damped{earlier.D, earlier.Y};
  if (!later.G.empty()) {
    const Matrix YG = earlier.Y * later.G;
    const Matrix both = solve(I + YG, hcat(earlier.D - YG, earlier.Y));
    damped = {both.columns(0, k), both.columns(k, k)};
  }
  const Matrix T = I + later.D;
  Stretch whole{later.D + damped.D + later.D * damped.D, later.Y + symmetric_part(times_t(T * damped.Y, T))};
  if (!later.G.empty() && !earlier.G.empty())
    whole.G = earlier.G + symmetric_part(t_times(I + earlier.D, later.G * (I + damped.D)));
  return whole;
}

// The norm is that of the Hamiltonian matrix, in the units of Y that balance G and C.
double instants_in(const Matrix& H, const Matrix& G, const Matrix& C, double t) {
  const double rate = frobenius_norm(H) + std::sqrt(frobenius_norm(G)) * std::sqrt(frobenius_norm(C));
  return std::exp2(std::ceil(std::log2(std::max(16 * rate * t, 1.0))));
}

// With exp(t [H C; G -H']) = [a b; c d], the map is Y0 -> (a Y0 + b) inv(c Y0 + d).
Stretch instant(const Matrix& H, const Matrix& G, const Matrix& C, double t) {
  if (G.empty()) return linear_instant(H, C, t);
  const Index k = H.rows();
  const Matrix P = exponential_change(t * vcat(hcat(H, C), hcat(G, -H.t())));
  const Matrix change = P.block(k, k, k, k);
  const Matrix divided = inverse(Matrix::identity(k) + change);
  return {-(divided * change).t(), symmetric_part(P.block(0, k, k, k) * divided),
          symmetric_part(divided * P.block(k, 0, k, k))};
}

}  // namespace lrme
