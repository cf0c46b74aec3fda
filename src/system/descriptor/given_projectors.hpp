// A descriptor system whose spectral projectors the user gives, on one rank. Its states are all its unknowns,
// with
//
//   A_z = A,   E_z = E P_r + A (I - P_r) / lambda,   B_z = P_l B.
//
// That pencil is as sparse as the projectors, and has the stable eigenvalue lambda in place of the infinite
// ones.
#pragma once

#include "lowrank/sparse_operator.hpp"
#include "system/realization.hpp"
#include "system/scaling/terms.hpp"

namespace lrme {

class GivenProjectors {
 public:
  // Refuses matrices that are no projectors on a pair of deflating subspaces.
  GivenProjectors(const Terms& given, CsrPtr left, CsrPtr right, Time time);

  // A_z and E_z.
  [[nodiscard]] Terms terms() const;
  [[nodiscard]] double lambda() const { return lambda_; }
  // E X, and P_l X; for the transposed system E'X and P_r'X.
  [[nodiscard]] Block apply_e(const View& X, Op op) const { return E_.apply(X, op); }
  [[nodiscard]] Block of_equations(const View& X, Op op) const {
    return (op == Op::plain ? left_ : right_).apply(X, op);
  }
  // P_r X, or P_l'X.
  [[nodiscard]] Block of_unknowns(const View& X, Op op) const {
    return (op == Op::plain ? right_ : left_).apply(X, op);
  }

 private:
  Terms given_;
  SparseOperator E_, left_, right_;
  double lambda_ = 0;
};

// The user's model, given the realization of the projectors' terms.
Realization projected_system(std::shared_ptr<const GivenProjectors> projectors, const Realization& inner);

}  // namespace lrme
