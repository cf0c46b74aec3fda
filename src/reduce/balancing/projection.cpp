#include "reduce/balancing/projection.hpp"

#include <cmath>

#include "lowrank/products.hpp"
#include "runtime/singular.hpp"

namespace lrme {

ReducedModel project(const System& system, const Gramians& gramians, const Svd& hankel, Index order,
                     bool with_bases) {
  Vector scales(hankel.values.begin(), hankel.values.begin() + order);
  for (double& scale : scales) scale = 1 / std::sqrt(scale);
  const Layout& layout = system.pencil().layout();
  if (order == 0) return {{}, {0, system.B.cols()}, {system.C.cols(), 0}, system.D, {layout, 0}, {layout, 0}};
  const View Zc = gramians.factor(controllability);
  const View Zo = gramians.factor(observability);
  const Matrix U = scale_columns(hankel.U.columns(0, order), scales);
  const Matrix V = scale_columns(hankel.V.columns(0, order), scales);

  // Products that are known save the tall work, if their error is far below the values that stay.
  const KnownProduct known = gramians.known_product();
  if (!with_bases && known.drift <= 1e-4 * hankel.values[order - 1])
    return {t_times(U, known.A * V),
            t_times(U, inner(Zo, system.B)),
            inner(Zc, system.C).t() * V,
            system.D,
            {},
            {}};

  Block TR = Zc * V;
  Block TL = Zo * U;
  // Rounding leaves TL'E TR the further from I the smaller the Hankel values are.
  TL = TL * inverse(e_inner(system.pencil(), TL, TR)).t();
  return {inner(TL, system.pencil().apply_a(TR)),
          inner(TL, system.B),
          inner(system.C, TR),
          system.D,
          std::move(TL),
          std::move(TR)};
}

// H(1 / s) has the same Gramians, so it is truncated with the same bases and transformed back. In discrete
// time A - E stands for A.
ReducedModel with_steady_state(const System& system, const ReducedModel& truncated) {
  Pencil& pencil = system.pencil();
  const Index r = truncated.order();
  const Complex point = steady_point(system.time);
  const std::optional<Block> X = unless_singular([&] {
    return pencil.factorize({1, -point})
        ->solve(r > 0 ? join({pencil.apply_e(truncated.TR), system.B}) : copy(system.B), Op::plain);
  });
  if (!X)
    fail(LRME_SINGULAR, "the model has a pole at the frequency 0, so match-dc has no steady state to match");
  const Index m = system.B.cols();
  const Matrix outputs = inner(system.C, *X);
  if (r == 0) return {truncated.A, truncated.B, truncated.C, system.D - outputs};
  const Matrix states = e_inner(pencil, truncated.TL, *X);
  const Matrix A = inverse(states.columns(0, r));
  const Matrix B = solve(states.columns(0, r), states.columns(r, m));
  return {A + point.real() * Matrix::identity(r),
          B,
          outputs.columns(0, r) * A,
          system.D - outputs.columns(r, m) + outputs.columns(0, r) * B,
          copy(truncated.TL),
          X->columns(0, r) * A};
}

}  // namespace lrme
