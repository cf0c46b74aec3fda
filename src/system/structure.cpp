#include "system/structure.hpp"

#include "runtime/error.hpp"
#include "system/descriptor.hpp"
#include "system/inverse.hpp"
#include "system/partition.hpp"
#include "system/second_order.hpp"

namespace lrme {

Realization realize(const Terms& terms, double frequency, const ModelSettings& settings) {
  const auto& [layout, A, E, D] = terms;
  const LinearSolverSettings& solver = settings.linear_solver;
  if (!D && E && !settings.keeps_singular_e && is_descriptor(layout, *E))
    return descriptor_system(layout, *A, *E, settings.time, solver);
  Realization plain = D ? second_order_system(layout, E, D, A, frequency, solver)
                        : Realization{sparse_pencil(layout, A, E, solver)};
  if (!E || settings.keeps_singular_e || plain.pencil->traits().identity_e) return plain;
  if (!is_descriptor(layout, *E) && (is_plainly_regular(layout, E) || !has_singular_e(*plain.pencil)))
    return plain;
  if (!D) refuse_singular_e("it has no row or column of zeros");
  fail(LRME_UNSUPPORTED, "M is singular, but a second-order model needs an invertible one; with massless ",
       "unknowns, give it as a descriptor system A, E");
}

}  // namespace lrme
