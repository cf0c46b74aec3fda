#include "reduce/balancing/bilinear.hpp"

#include <memory>

#include "lowrank/products.hpp"
#include "reduce/balancing/balancing.hpp"
#include "solve/bilinear/bilinear.hpp"

namespace lrme {

Reduction truncate_bilinear(Reducer& reducer, const Couplings& N, ReductionSettings reduction) {
  const auto balancing = [&](const System& system) {
    const auto problems = std::make_shared<const Both<Problem>>(gramian_problems(system));
    return Balancing{solved_gramians([problems, sides = Both<Couplings>{N, transposed(N)},
                                      settings = reducer.settings()](int side, double tol) {
      BilinearSolution found = solve_bilinear({(*problems)[side], sides[side]}, settings.refining(tol));
      return Solution{std::move(found.run), std::move(found.X)};
    })};
  };
  reduction.bases = true;
  return reducer.truncated("bilinear", balancing, reduction);
}

Matrix projected(const Coupling& Nk, const ReducedModel& model) {
  return model.order() > 0 ? inner(model.TL, Nk.apply(model.TR, Op::plain)) : Matrix();
}

}  // namespace lrme
