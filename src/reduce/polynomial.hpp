// The polynomial part of an improper transfer function, as a descriptor system.
#pragma once

#include <vector>

#include "dense/matrix.hpp"

namespace lrme {

// C inv(s E - I) B, with a nilpotent E.
struct PolynomialModel {
  [[nodiscard]] Index order() const { return E.rows(); }

  Matrix E, B, C;
};

// That of M1 s + M2 s^2 + ... + Mq s^q, with q + 1 states for each combination of the inputs that enters it.
PolynomialModel polynomial_model(const std::vector<Matrix>& coefficients, Index outputs, Index inputs);

}  // namespace lrme
