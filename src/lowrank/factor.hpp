// A symmetric matrix of low rank, and its compression.
#pragma once

#include <algorithm>
#include <functional>

#include "dense/matrix.hpp"
#include "lowrank/blocks.hpp"

namespace lrme {

inline bool are_positive(const Vector& signs) { return std::ranges::count(signs, -1.0) == 0; }

// X = Z diag(signs) Z', with signs of +1 and -1.
struct Factor {
  Factor() = default;
  explicit Factor(const Layout& layout) : Z(layout) {}
  // Of a matrix that every rank holds.
  Factor(const Layout& layout, const Matrix& X);

  [[nodiscard]] Index rank() const { return Z.cols(); }
  [[nodiscard]] bool is_semidefinite() const { return are_positive(signs); }
  // X x.
  [[nodiscard]] Block times(const View& x) const;

  // X += V diag(signs) V'.
  void add(const View& V, const Vector& V_signs);
  // The same for columns that are still to be written.
  Target extend(const Vector& V_signs);
  void truncate(Index rank);

  Basis Z;
  Vector signs;
};

inline Factor copy(const Factor& X) {
  Factor other(X.Z.layout());
  other.add(X.Z, X.signs);
  return other;
}

// The same form for a few columns that are worked on, such as a residual.
struct SignedBlock {
  Block W;
  Vector signs;
};

// F M F' for a symmetric M, in as few columns as rounding allows.
SignedBlock signed_block(const View& F, const Matrix& M);

// What it costs to drop directions from a factor. Dropping the columns of V changes the residual by no more
// than perturbation(|L'V|, |R'V|), in Frobenius norms, where L and R are the halves of `test_vectors`.
struct Sensitivity {
  Block test_vectors;
  std::function<double(double, double)> perturbation;
  View inputs = {};  // X times these stays as it is
  // No eigenvalue goes that is above this share of their sum, since a slow mode hardly shows in the residual.
  double largest_share = 1;
};

// Z T diag(signs) T'Z' in place of a factor's X.
struct Cut {
  Matrix T;
  Vector signs;
};

// The cuts of a factor, which must outlive them. The columns of each sign are rotated by an orthogonal matrix
// that concentrates them in the leading ones. Making them is collective.
class Cuts {
 public:
  Cuts(const Factor& X, const Sensitivity& sensitivity);

  // Drops trailing columns while their perturbation stays within `tolerance`.
  [[nodiscard]] Cut within(double tolerance) const;

 private:
  struct Rotation {
    double sign;
    Matrix V;
    Matrix tested;  // the test vectors' products with Z V
    Index large;    // the columns that stay whatever the tolerance
  };

  const Factor& X_;
  std::function<double(double, double)> perturbation_;
  Matrix BZ_;
  std::vector<Rotation> rotations_;
};

// At most n columns remain. Both are collective.
void take_cut(Factor& X, const Cut& cut);
void compress(Factor& X, const Sensitivity& sensitivity, double tolerance);

// Of the columns V that are to be dropped from a factor Z, as few combinations as carry all of Z V V'Z'B,
// given B'Z.
Matrix seen_by_inputs(const Matrix& V, const Matrix& BZ);

// The nominal seconds that compress takes.
double compression_cost(const Factor& X);

}  // namespace lrme
