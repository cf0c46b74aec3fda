// The projectors of a system of index 2, E v' = A v + G p with H v = 0. With S = H inv(E) G they are
//
//   P_r = I - inv(E) G inv(S) H   for states,   P_l = I - G inv(S) H inv(E)   for forces,   E P_r = P_l E.
//
// Neither is formed: each takes a solve with [E G; H 0]. For the transposed system they change places.
#pragma once

#include "pencil/pencil.hpp"
#include "system/partition.hpp"

namespace lrme {

class Projector {
 public:
  // `mass` is the pencil of the states, whose E is used. Refuses a singular S.
  Projector(const Csr& A, const Csr& E, const Partition& parts, PencilPtr mass,
            const LinearSolverSettings& linear_solver);

  // E rate + G multipliers = force, and H rate = drift.
  struct Balance {
    Block both;
    View rate;
    View multipliers;
  };
  [[nodiscard]] Balance balance(const View& force, Op op) const;
  [[nodiscard]] Balance balance(const View& force, const View& drift, Op op) const;

  // P_r X.
  [[nodiscard]] Block project(const View& X, Op op) const;

 private:
  [[nodiscard]] Balance solve(const Block& right_side, Op op) const;

  PencilPtr mass_;
  Layout multipliers_;
  Layout both_;
  std::shared_ptr<ShiftedSolver> saddle_;
};

}  // namespace lrme
