// M q'' + D q' + K q = f as a pencil.
#pragma once

#include "system/realization.hpp"

namespace lrme {

// E = diag(I, M) and A = [0 I; -K -D], for the state [q; q']. `layout` is that of q. A shifted solve is one
// with the n x n matrix a^2 K - a e D + e^2 M.
Realization second_order_system(const Layout& layout, std::shared_ptr<const Csr> M,
                                std::shared_ptr<const Csr> D, std::shared_ptr<const Csr> K,
                                const LinearSolverSettings& linear_solver);

}  // namespace lrme
