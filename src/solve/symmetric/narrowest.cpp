#include "solve/symmetric/narrowest.hpp"

#include <cmath>
#include <optional>

#include "solve/budget.hpp"

namespace lrme {

// A bisection for the bound at which to cut. The factor stays as it is until the end.
void cut_to_narrowest(const Problem& problem, Factor& X, const View& K, Accuracy& accuracy, double tol) {
  const PhaseScope phase(Phase::compress);
  const double wanted = budget::unused_tolerance(tol, 0);
  const Cuts cuts(X, sensitivity(problem, K, budget::droppable_share(tol)));
  const ResidualOperator R = residual_operator(problem, K);
  const Block start = random_block(problem.layout(), 3, 1);
  const Accuracy whole = accuracy;
  std::optional<Cut> best;
  Index too_few = -1;
  double safe = 0.5;  // the bound overrates a cut by a factor between these two; tuned
  double unsafe = 2e3;
  while (unsafe > 1.4 * safe) {
    const double middle = std::sqrt(safe * unsafe);
    Cut cut = cuts.within(middle * tol * problem.constant_norm);
    const Index columns = cut.T.cols();
    if (columns > too_few && columns < (best ? best->T.cols() : X.rank())) {
      const Operator product = [&](const View& x) {
        return X.Z * (cut.T * scale_rows(t_times(cut.T, inner(X.Z, x)), cut.signs));
      };
      const Accuracy left = R.measure({product, product}, start, wanted);
      if (std::max(left.residual, left.scaled_residual) <= wanted) {
        accuracy = worse_of(whole, {left.residual, left.backward_error, left.scaled_residual,
                                    whole.error + left.scaled_residual});
        best = std::move(cut);
      } else {
        too_few = columns;
      }
    }
    (columns > too_few ? safe : unsafe) = middle;
  }
  if (best) take_cut(X, *best);
}

}  // namespace lrme
