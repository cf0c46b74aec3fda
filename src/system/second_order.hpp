// M q'' + D q' + K q = f as a pencil.
#pragma once

#include "system/realization.hpp"

namespace lrme {

// E = diag(I, M) and A = [0 w I; -K / w -D], for the state [q; q' / w] and the frequency w, a power of two.
// `layout` is that of q. A shifted solve is one with the n x n matrix a^2 K - a e D + e^2 M.
Realization second_order_system(const Layout& layout, std::shared_ptr<const Csr> M,
                                std::shared_ptr<const Csr> D, std::shared_ptr<const Csr> K, double frequency,
                                const LinearSolverSettings& linear_solver);

}  // namespace lrme
