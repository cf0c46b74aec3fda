// The damping of a structure as Rayleigh's plus a few dampers:  D = alpha M + beta K + L diag(signs) L'.
#pragma once

#include "lowrank/factor.hpp"
#include "system/vibrating.hpp"

namespace lrme {

struct Damping {
  double alpha = 0;
  double beta = 0;
  SignedBlock dampers = {};
};

// Throws LRME_UNSUPPORTED unless D has this form to rounding, with alpha, beta >= 0 and not both zero.
Damping damping_of(const VibratingModel& model);

// The 2-norms of this rank's rows.
Vector row_sizes(const SparseOperator& X);

}  // namespace lrme
