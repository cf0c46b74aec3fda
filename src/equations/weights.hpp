// Weights, and the many inputs or outputs that they weigh. Where those act in few directions, the equation
// takes the directions in their place. So its set-up grows with m, not with the cube of it. All of it is
// collective.
#pragma once

#include <optional>

#include "system/inputs.hpp"

namespace lrme {

// A symmetric matrix, which is dense only if it is not diagonal.
class Weight {
 public:
  // The identity if it is missing. `reason` says where the size comes from.
  Weight(const Inputs& inputs, const std::string& name, Index size, const std::string& reason);
  explicit Weight(Vector diagonal) : diagonal_(std::move(diagonal)) {}
  explicit Weight(const Array& symmetric);

  [[nodiscard]] const Vector& diagonal() const { return diagonal_; }
  [[nodiscard]] bool is_diagonal() const { return full_.empty(); }
  [[nodiscard]] Matrix dense() const { return is_diagonal() ? Matrix::diagonal(diagonal_) : full_; }
  [[nodiscard]] Matrix times(const Matrix& X) const {
    return is_diagonal() ? scale_rows(X, diagonal_) : full_ * X;
  }

 private:
  Vector diagonal_;
  Matrix full_;
};

// The moduli of a weight's diagonal to this power, and 1 for a zero.
Vector powers_of(Vector diagonal, double power);

// Each column times its factor.
Block scale_columns(const View& X, const Vector& factors);

// F Q F', which is the same to rounding in each row's own units if F has lost columns.
struct OuterProduct {
  Block F;
  Matrix Q;
};
OuterProduct narrowed(Block F, const Weight& Q);

// The same for F G'.
void narrow(Block& F, Block& G);

// A T with few columns, such that the optimal input of a Riccati equation is u = T v. The inputs enter
// through B, through S, which may have no columns, and through the feedthrough D, which may be empty.
std::optional<Matrix> input_directions(const Block& B, const Block& S, const Matrix& D, const Weight& R);

}  // namespace lrme
