#include "solve/bilinear/weights.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"

namespace lrme {
namespace {

// U and V inv(S) of the singular values S above this share of the largest, so that M T = U.
struct ColumnSpace {
  ColumnSpace(const Matrix& M, double share) {
    Svd parts = svd(M);
    std::erase_if(parts.values,
                  [least = share * parts.values.front()](double value) { return value <= least; });
    U = parts.U.columns(0, std::ssize(parts.values));
    T = scale_columns(parts.V.columns(0, U.cols()), reciprocals(parts.values));
  }

  [[nodiscard]] Matrix fit(const Matrix& b) const { return T * t_times(U, b); }

  Matrix U, T;
};

}  // namespace

CouplingWeights weights_of(const TermImages& images) {
  constexpr double dependent =
      1e-10;  // tuned: below this, rounding in a stiff L would give false Ritz values
  const ColumnSpace linear(images.linear, dependent);
  // In the terms that T combines, -L is U and Pi is P.
  const Matrix P = images.coupled * linear.T;
  const Matrix H = t_times(linear.U, P);
  const ColumnSpace projected(Matrix::identity(H.rows()) - H, epsilon);
  CouplingWeights weights{linear.T * ColumnSpace(linear.U - P, epsilon).fit(images.constant),
                          linear.T * projected.fit(t_times(linear.U, images.constant))};
  weights.amplification = std::max(norm(projected.T), 1.0);

  const auto [values, vectors] = eigen(H);
  for (Index i = 0; i < H.rows(); ++i) {
    const double value = values[i].real();
    if (values[i].imag() != 0) continue;
    if (value < 1) weights.radius_below_one = std::max(weights.radius_below_one, value);
    if (value <= weights.mode.value) continue;
    const Matrix z = real(vectors.columns(i, 1));
    weights.mode = {value, frobenius_norm(P * z - value * (linear.U * z)), linear.T * z};
  }
  return weights;
}

}  // namespace lrme
