// The integrators that make no error but rounding. A second run with other rounding errors measures that.
#include <algorithm>
#include <cmath>
#include <memory>

#include "dense/equations/sylvester.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "pencil/operations.hpp"
#include "simulate/flow.hpp"
#include "simulate/integrators.hpp"

namespace lrme {
namespace {

SampledResponse dense_response(const SmallFlow& flow, const Matrix& C, const Signal& signal,
                               const Matrix& start) {
  SampledResponse found(C.rows(), signal.count());
  const auto visit = [&](Index i, const Matrix& z) {
    const double size = frobenius_norm(z);
    require_bounded_state(size, signal.times[i]);
    found.largest_state = std::max(found.largest_state, size);
    found.y.set_block(0, i, C * z);
  };
  visit(0, start);
  flow.run(signal, start, visit);
  return found;
}

// Each entry changes by a unit of rounding at least, since a single one may decide the error.
Matrix perturbed(Matrix A) {
  const Matrix noise = randomized(A);
  for (Index i = 0; i < A.size(); ++i)
    A.data()[i] += epsilon * (noise.data()[i] + std::copysign(A.data()[i], noise.data()[i]));
  return A;
}

}  // namespace

Integrator dense_integrator(const System& system, const Vector& times) {
  const DensePencil whole = to_dense(system.pencil());
  const Matrix B = gather(system.B);
  const auto flow_of = [&](const Matrix& A) {
    return std::make_shared<const SmallFlow>(divide(whole.E, A), divide(whole.E, B), times);
  };
  return [flow = flow_of(whole.A), twin = flow_of(perturbed(whole.A)), C = gather(system.C).t()](
             const Signal& signal, const Block& start) {
    const Matrix z = gather(start);
    SampledResponse found = dense_response(*flow, C, signal, z);
    found.compare(dense_response(*twin, C, signal, z).y);
    return found;
  };
}

Integrator recurrence(const System& system, const SolveSettings& settings) {
  Pencil& pencil = system.pencil();
  const auto inverse_e = pencil.traits().identity_e ? nullptr : pencil.factorize({0, 1});
  return [&system, &settings, inverse_e](const Signal& signal, const Block& start) {
    constexpr double factor = 0.7;  // of the second run; no power of two
    const Matrix both{{1, factor}};
    SampledResponse found(system.C.cols(), signal.count());
    Matrix twin = found.y;
    Block z = start * both;
    for (Index i = 0; i < signal.count(); ++i) {
      for (; static_cast<double>(found.steps) < signal.times[i] - signal.times[0]; ++found.steps) {
        if (settings.monitor && settings.monitor(found.steps, 0, 0)) found.stop = Stop::interrupted;
        if (found.steps == settings.limits.max_steps) found.stop = Stop::step_limit;
        if (found.stop != Stop::reached) {
          std::ranges::fill(found.errors, infinity);
          return found;
        }
        Block next = system.pencil().apply_a(z);
        add_product(next, system.B, signal.at(signal.times[0] + static_cast<double>(found.steps)) * both);
        z = inverse_e ? inverse_e->solve(next, Op::plain) : std::move(next);
      }
      const double size = column_norms(z)[0];
      require_bounded_state(size, signal.times[i]);
      found.largest_state = std::max(found.largest_state, size);
      const Matrix y = inner(system.C, z);
      found.y.set_block(0, i, y.columns(0, 1));
      twin.set_block(0, i, (1 / factor) * y.columns(1, 1));
    }
    found.compare(twin);
    return found;
  };
}

}  // namespace lrme
