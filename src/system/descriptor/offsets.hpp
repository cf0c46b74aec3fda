// Powers of s for the rows and the columns of a regular pencil, with which
//
//   diag(s^c) (s E - A) diag(s^-d) = J0 + J1 / s + J2 / s^2 + ...
//
// has an invertible J0: Pryce, "A simple structural analysis method for DAEs" (2001). Equation i is
// differentiated c_i times, and d_j is then the highest derivative of unknown j. One rank holds the matrices
// whole.
#pragma once

#include <vector>

#include "system/descriptor/minor.hpp"

namespace lrme {

// Where the pattern hides a constraint, as that of a floating capacitor does, the pencil gets further
// unknowns and equations after its own. The leading block of its inverse stays the same.
struct Offsets {
  Index degree;  // the number of finite eigenvalues, without the zeros that the further equations add
  std::vector<Index> c, d;
  std::vector<Csr> terms;                 // J0, J1, ...
  Paired leading;                         // J0
  std::shared_ptr<ShiftedSolver> solver;  // for leading.matrix
};

Offsets find_offsets(const Csr& A, const Csr& E, const LinearSolverSettings& solver);

}  // namespace lrme
