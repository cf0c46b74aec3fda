// The Lyapunov and the Stein equation by squaring: Smith, "Matrix equation XA + BX = C" (1968). Both are X =
// M X M' + G W G', the first after a Cayley transform, and step k adds the next 2^k terms of that series. All
// work is in matrix products, which makes it several times as fast as a Schur form while the steps are few.
#pragma once

#include <optional>
#include <vector>

#include "dense/decompositions.hpp"
#include "dense/equations/sylvester.hpp"

namespace lrme {

class DoublingInverse {
 public:
  // For an operator with one pencil. There is one only if the powers of M vanish soon and stay moderate on
  // the way, which proves the pencil stable by far more than its rounding errors.
  static std::optional<DoublingInverse> of(const SylvesterOperator& op);

  // The X that the operator maps to -W, with this relative error.
  [[nodiscard]] Matrix solve(const Matrix& W, double accuracy) const;
  // The same to rounding, for a W whose factor takes the first steps in its place.
  [[nodiscard]] Matrix solve(SignedFactor W) const;

 private:
  [[nodiscard]] Matrix add_terms(Matrix X, std::size_t first_step, double accuracy) const;

  Matrix G_;                    // empty for the identity
  std::vector<Matrix> powers_;  // M, M^2, M^4, ...
  Vector norms_;
};

}  // namespace lrme
