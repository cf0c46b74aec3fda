// A growing basis V, and the Galerkin projection of an equation on it.
//
// The residual is tested against T V, where T is the identity for a symmetric pencil with a definite E, which
// keeps the projection stable, and otherwise E, which asks nothing of E but to be invertible. The basis is
// kept such that (T V)'E V = I, so the small equation has no E.
#pragma once

#include "equations/owned_equation.hpp"
#include "lowrank/products.hpp"
#include "methods/krylov/small_equation.hpp"

namespace lrme {

class SearchSpace {
 public:
  // A global basis is orthogonal only block by block, in the inner product trace(X'Y).
  enum class Kind { block, global };

  explicit SearchSpace(const OwnedEquation& equation, Kind kind = Kind::block);

  // Adds what is new in the span of x, and returns the new columns, of which there may be none.
  Block extend(const View& x);

  // In place of the first columns: a whole basis that is far from dependent. `known` has matrices H of
  // earlier equations in it, and gains this one's unless that is a combination of them. Returns the matrix
  // that takes coordinates in V to those in the new basis.
  Matrix resume(Basis V, std::vector<Matrix>& known);
  [[nodiscard]] Basis release() && { return std::move(V_); }

  // Adds inv(E) W, and says whether that could be done.
  bool start_at_infinity();

  // The directions of the residual W - (F + t E) V inv(H + t I) w of a shifted system, while their singular
  // value is at least `cut` times the largest. In a rational Krylov space they span the same real space for
  // every t that is not a pole, and a solve with them extends it.
  [[nodiscard]] Block shifted_residual(Complex t, double cut) const;
  // How often to solve with a pole: the more often, the more its factorisation costs beside a step.
  [[nodiscard]] Index uses_of(Complex pole) const;

  [[nodiscard]] const Basis& basis() const { return V_; }
  [[nodiscard]] const SmallEquation& small() const { return small_; }
  // T V G, and (T V)'x.
  [[nodiscard]] Block test_vectors(const Matrix& G) const { return tested(V_ * G, Op::plain); }
  [[nodiscard]] Matrix coordinates_of(const View& x) const {
    return coordinates(V_, tested(x, Op::transposed));
  }
  // (F, E).
  [[nodiscard]] Pencil& closed_loop() const { return *F_; }

  // V Y V', for a Y that belongs to this basis or to an earlier one. It refers to Y.
  [[nodiscard]] Operator lifted(const Matrix& Y) const;
  // The same as a factor, less the parts that together change the residual by `negligible`.
  Factor factor(const Matrix& Y, double negligible) &&;

 private:
  [[nodiscard]] Block tested(const View& x, Op op) const;
  // (T V)'M V.
  [[nodiscard]] Matrix projected(const Operator& M) const;
  // T'E x.
  [[nodiscard]] Block weighted(const View& x) const;
  // [T'E v, T'F v, F'T v], without the last if it is the same as the second.
  [[nodiscard]] Block images(const View& v) const;
  // U'x, or for a global basis its traces, block by block, times the identity.
  [[nodiscard]] Matrix coordinates(const View& U, const View& x) const;
  // An orthonormal basis of the directions in which x is longer than `least`.
  [[nodiscard]] Block normalized(const View& x, double least) const;

  const OwnedEquation& equation_;
  PencilPtr F_;
  bool tests_with_e_;
  Basis V_;
  SmallEquation small_;
};

// The solver for E or A alone, if the pencil has one and the matrix is not singular.
std::shared_ptr<ShiftedSolver> try_to_factorize(Pencil& pencil, Shift shift);

}  // namespace lrme
