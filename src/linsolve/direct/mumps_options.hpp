// The controls of MUMPS that the options -mat_mumps_icntl_N and -mat_mumps_cntl_N set.
#pragma once

#include <map>

namespace lrme {

// By their numbers in the manual of MUMPS.
struct MumpsControls {
  bool operator==(const MumpsControls&) const = default;

  // Whether the factors may be those of a nearby matrix.
  [[nodiscard]] bool perturb() const;

  std::map<int, int> integers;
  std::map<int, double> reals;
};

// Those of the session. Refuses the ones that say how the matrix and the solution are passed.
MumpsControls mumps_controls();

// PORD ends the process on a dense matrix. This looks at the options of inner solvers too.
void refuse_pord_ordering();

}  // namespace lrme
