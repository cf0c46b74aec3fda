// A rectangular matrix of low rank, and its compression. Its two factors may have different layouts.
#pragma once

#include <array>
#include <optional>

#include "dense/matrix.hpp"
#include "lowrank/blocks.hpp"

namespace lrme {

// One for each side of a rectangular matrix: 0 for its rows and 1 for its columns.
template <class T>
using Both = std::array<T, 2>;
constexpr Both<int> both_sides{0, 1};

// X = Z[0] Z[1]'.
struct FactorPair {
  explicit FactorPair(const Both<Layout>& layouts) : Z{Basis(layouts[0]), Basis(layouts[1])} {}
  // Of a matrix that every rank holds.
  FactorPair(const Both<Layout>& layouts, const Matrix& X);

  [[nodiscard]] Index rank() const { return Z[0].cols(); }
  // X x on side 0, and X'x on side 1.
  [[nodiscard]] Block times(int side, const View& x) const;

  // X += U V'.
  void add(const View& U, const View& V);
  void truncate(Index rank);

  Both<Basis> Z;
};

// A sum of terms U V'. It keeps their factors, or in constant memory only its products with fixed blocks.
class PairIterate {
 public:
  explicit PairIterate(const Both<Layout>& layouts) : factors_(layouts) {}
  // The arguments of X and of X'.
  explicit PairIterate(const Both<Block>& arguments);

  void add(const View& U, const View& V);

  [[nodiscard]] std::optional<FactorPair>& factors() { return factors_; }
  [[nodiscard]] const Block& product(int side) const { return products_[side]; }
  // The largest norm of a term, where the factors are not kept.
  [[nodiscard]] double largest_term() const { return largest_term_; }

 private:
  std::optional<FactorPair> factors_;
  Both<Block> arguments_;
  Both<Block> products_;
  double largest_term_ = 0;
};

// The 2-norm of U V'; infinite where an entry is not finite.
double product_norm(const View& U, const View& V);
// The same, given U'U and V'V.
double product_norm(const View& U, const View& V, const Both<Matrix>& grams);

// U V' in as few columns as rounding allows, and with factors of equal norm.
Both<Block> minimal_pair(const View& U, const View& V);

// Drops the directions of least weight. With the halves [L1 L2] and [R1 R2] of the test vectors, the change D
// of X keeps the Frobenius norm of L1'D R2 + L2'D R1 within the tolerance. Collective.
void compress(FactorPair& X, const Both<Block>& test_vectors, double tolerance);

// Leaves no more columns than the shorter side has rows.
void limit_rank(FactorPair& X);

}  // namespace lrme
