// The symmetric terms D1, D2, ... of which a bilinear Gramian is combined. Each is V Y V' for one orthonormal
// V.
#pragma once

#include "solve/bilinear/bilinear.hpp"
#include "solve/bilinear/weights.hpp"

namespace lrme {

class SeriesTerms {
 public:
  // With `is_complete`, V is the identity.
  SeriesTerms(const BilinearProblem& problem, bool is_complete);

  // Both scale the term so that L(D) has about the norm 1, and say whether it is not zero.
  bool add(const Factor& D);
  bool add(Matrix Y);
  // Drops the terms, and a V that is not complete.
  void clear();

  [[nodiscard]] Index count() const { return std::ssize(terms_); }
  [[nodiscard]] Index columns() const { return V_.cols(); }
  [[nodiscard]] const TermImages& images() const { return images_; }

  // The Y of the sum with this column of weights.
  [[nodiscard]] Matrix sum(const Matrix& weights) const;
  // V Y V', as an operator that refers to this, and from a factor of Y.
  [[nodiscard]] Operator lifted(Matrix Y) const;
  [[nodiscard]] Factor lifted(const SignedFactor& Y) const;

 private:
  void extend(const View& U);

  const BilinearProblem& problem_;
  bool is_complete_;
  Block x_;  // the test vectors
  Basis V_;
  std::vector<Matrix> tested_;  // x'A V, x'E V, x'N1 V, x'N2 V, ...
  std::vector<Matrix> terms_;   // each in the columns that V had then
  TermImages images_;
};

}  // namespace lrme
