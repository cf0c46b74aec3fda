// The linear operator of the Lyapunov, Stein and Sylvester equations, and its inverse.
#pragma once

#include <array>
#include <optional>

#include "dense/schur.hpp"
#include "runtime/time.hpp"

namespace lrme {

// How far an eigenvalue lies inside the left half plane or the unit circle.
double stability_margin(Complex value, Time time);

// Each entry times a normal random number, to stand for rounding errors.
Matrix randomized(Matrix A);

// For the pencils (A, E) and (A2, E2) this is X -> A X E2' + E X A2' in continuous time, and
// X -> A X A2' - E X E2' in discrete time. Without a second pencil the first stands in, and X is symmetric.
struct SylvesterOperator {
  Time time;
  MatrixPair first;
  std::optional<MatrixPair> second;

  [[nodiscard]] Matrix apply(const Matrix& X) const;
  // The Frobenius norm by which rounding the entries of X changes the result.
  [[nodiscard]] double rounding(const Matrix& X) const;
};

// The operator's closest approach to failure: the stability margin of the one pencil's worst eigenvalue, or
// the least |value + value2| over the eigenvalues of two.
struct Gap {
  double width = infinity;
  double error = 0;  // of the width, from rounding
  Complex value, value2;
};

// The method of Bartels and Stewart, "Solution of the matrix equation AX + XB = C" (1972). Of two pencils,
// one may have a singular E.
class SylvesterInverse {
 public:
  SylvesterInverse(const SylvesterOperator& op, SchurAlgorithm algorithm);

  // Takes another second matrix, without an E, and keeps the Schur form of the first pencil.
  void set_second(const Matrix& A2) { second_ = schur_form({A2, {}}, SchurAlgorithm::standard); }
  // The X that the operator maps to -W.
  [[nodiscard]] Matrix solve(const Matrix& W) const;
  [[nodiscard]] Gap gap() const;
  // Whether rounding errors in op leave three digits of a solution. Where the gap is within its error, this
  // tells a singular operator from one that is only graded.
  [[nodiscard]] bool is_regular(const SylvesterOperator& op) const;
  [[nodiscard]] const SchurForm& first_form() const { return first_; }

 private:
  Time time_;
  std::array<bool, 2> singular_e_;
  SchurForm first_;
  std::optional<SchurForm> second_;
};

}  // namespace lrme
