// The exact solution of a small model z' = F z + G u.
#pragma once

#include <vector>

#include "simulate/signal.hpp"

namespace lrme {

// The input and its slope are further states, so that one exponential takes a step: Van Loan, "Computing
// integrals involving the matrix exponential" (1978). It is kept for all powers of two, whose products give
// any other length of time. Each is held as its difference from the identity, which keeps the slow modes of a
// stiff model.
class SmallFlow {
 public:
  // For the intervals between these times.
  SmallFlow(const Matrix& F, const Matrix& G, const Vector& times);

  // Shows the state at each of the signal's times but the first.
  void run(const Signal& signal, const Matrix& start,
           const std::function<void(Index i, const Matrix& z)>& visit) const;

 private:
  // (exp(M t) - I) X.
  [[nodiscard]] Matrix change(double t, const Matrix& X) const;

  Matrix M_;
  double unit_ = 1;
  std::vector<Matrix> powers_;  // exp(M unit 2^j) - I
};

}  // namespace lrme
