// The expansion of a regular pencil's inverse at infinity, on one rank:
//
//   inv(s E - A) = ... + F_1 s + F_0 + F_-1 / s + ...
//
// The spectral projectors on the finite eigenvalues are P_r = F_-1 E and P_l = E F_-1, and the terms from F_0
// on are the polynomial part. All come from a few solves with one sparse matrix, the J0 of offsets.hpp.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "dense/matrix.hpp"
#include "linsolve/shifted.hpp"
#include "lowrank/sparse_operator.hpp"

namespace lrme {

class Expansion {
 public:
  Expansion(const Csr& A, const Csr& E, const LinearSolverSettings& solver);

  // The number of finite eigenvalues.
  [[nodiscard]] Index degree() const { return degree_; }
  // F_-1 B, or F_-1' B.
  [[nodiscard]] Block residue(const View& B, Op op) const;
  // F_-1 B, F_0 B, F_1 B, ..., with zeros for the entries that are only rounding. There are at least two, and
  // no more than are needed.
  [[nodiscard]] std::vector<Block> coefficients(const View& B, Op op) const;
  // F_0, with which P_r = I + F_0 A. Null unless few of its rows and columns hold all its entries.
  [[nodiscard]] std::unique_ptr<SparseOperator> constant_term() const;

 private:
  // Null where a term is zero.
  using Series = std::vector<std::unique_ptr<SparseOperator>>;

  // Where an equation or an unknown of the pencil is in the series.
  struct Place {
    Index row;
    double scale;
    Index offset;
  };

  [[nodiscard]] std::vector<Block> expand(const Series& series, const View& B, Op op, Index highest) const;
  [[nodiscard]] Series perturbed(std::uint64_t seed) const;

  Layout extended_;
  Series series_;
  std::shared_ptr<ShiftedSolver> solver_;
  std::array<std::vector<Place>, 2> places_;  // of the equations and of the unknowns
  Index degree_ = 0;
};

}  // namespace lrme
