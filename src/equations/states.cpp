#include "equations/states.hpp"

#include "dense/decompositions.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"

namespace lrme {

void weigh_feedthrough(Problem& problem, const Matrix& D, const Matrix& QD) {
  if (frobenius_norm(D) == 0) return;
  if (problem.S.cols() == 0) problem.S = zeros(problem.F.layout(), D.cols());
  problem.R += symmetric_part(t_times(D, QD));
  add_product(problem.S, problem.F, QD);
}

void restrict_to_states(Problem& problem) {
  const Realization& model = problem.model;
  if (!model.coordinates) return;
  problem.control = model.output(std::move(problem.B));
  problem.B = copy(problem.control.B);
  const Matrix D = feedthrough(problem.F, problem.control);
  problem.F = model.input(std::move(problem.F)).B;

  if (problem.S.cols() > 0) problem.R += 2.0 * symmetric_part(feedthrough(problem.S, problem.control));
  problem.S = model.input(std::move(problem.S)).B;
  weigh_feedthrough(problem, D, problem.Q * D);
}

Block feedback_on_states(const Problem& problem, Block K) {
  if (!problem.model.coordinates) return K;
  const Matrix loop = Matrix::identity(K.cols()) + feedthrough(K, problem.control);
  require(reciprocal_condition(loop) > epsilon,
          "the initial feedback makes the algebraic equations singular");
  return problem.model.input(std::move(K)).B * inverse(loop).t();
}

}  // namespace lrme
