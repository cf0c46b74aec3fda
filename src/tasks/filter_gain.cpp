#include "tasks/filter_gain.hpp"

#include "dense/decompositions.hpp"
#include "lowrank/products.hpp"

namespace lrme {

void add_filter_gain(Result& result, const Problem& problem, const Solution& solution) {
  if (!problem.is_filter || !problem.is_discrete()) return;
  const Block XB = solution.X ? solution.X->times(problem.B) : copy(solution.XB);
  if (XB.cols() == 0) return;
  const Matrix H = problem.weight(XB);
  if (!is_finite(H)) return;
  Matrix to_gain = symmetric_inverse(H);
  if (problem.input_directions) to_gain = times_t(to_gain, *problem.input_directions);
  Basis gain(problem.layout());
  gain.append(XB * to_gain);
  result.add_rows("filter_gain", problem.model.lift(std::move(gain)).release());
}

}  // namespace lrme
