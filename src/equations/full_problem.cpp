#include "equations/full_problem.hpp"

#include "dense/decompositions.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

// T'W T for x = T z + N u, where T is that of the transposed model.
Operator in_states(const Realization& model, const std::shared_ptr<const StateWeight>& weight) {
  return [coordinates = model.coordinates, op = model.op, weight](const View& z) {
    if (!coordinates) return weight->apply(z);
    return coordinates->input(weight->apply(coordinates->lift(z, flip(op))), op).B;
  };
}

// The cost keeps its value: R gains N'W N, and S gains T'W N.
void weigh_algebraic_part(Problem& problem, const StateWeight& weight) {
  const Port& control = problem.control;
  if (control.direct.cols() == 0) return;
  for (const Block& N : control.derivatives)
    feedthrough(weight.apply(N), control);  // refuses an improper cost
  Block WN = weight.apply(control.direct);
  problem.R += symmetric_part(feedthrough(WN, control));
  Block cross = problem.model.input(std::move(WN)).B;
  if (problem.S.cols() > 0) add(cross, 1, problem.S);
  problem.S = std::move(cross);
}

void add_norms(FullProblem& full) {
  Problem& problem = full.problem;
  const Operator constant = [&](const View& x) { return full.constant_times(x); };
  const Block start = random_block(problem.layout(), 2, 1);
  problem.constant_norm = estimate_norm(constant, constant, start, 0);
  require(problem.constant_norm < 1e140,
          "the constant term is too large for double precision; scale it down");
  require(problem.constant_norm > 1e-140,
          "the constant term is zero on the states, or too small for double precision");
  const std::optional<Vector> factors = problem.model.users_units();
  if (!factors) return;
  const Operator users = [&](const View& x) {
    return scale_rows(constant(scale_rows(x, *factors)), *factors);
  };
  problem.units = {{*factors, *factors}, estimate_norm(users, users, start, 0)};
}

}  // namespace

Block FullProblem::allowed(Block y) const {
  const Realization& model = problem.model;
  if (!model.is_descriptor || !model.coordinates) return y;
  return model.coordinates->states_of(model.coordinates->lift(y, flip(model.op)), flip(model.op));
}

Block FullProblem::constant_times(const View& x) const {
  const Block y = allowed(copy(x));
  Block Wy = W(y);
  if (problem.S.cols() > 0) add_product(Wy, problem.S, -(problem.R_inverse * inner(problem.S, y)));
  return Wy;
}

Block FullProblem::random_forces(Index cols, std::uint64_t seed) const {
  return problem.model.input(scale_rows(random_block(problem.model.model_layout(), cols, seed), sizes)).B;
}

Block FullProblem::random_states(Index cols, std::uint64_t seed) const {
  Vector factors = sizes;
  for (double& factor : factors) factor = factor > 0 ? 1 / factor : 0;
  return transposed(problem.model)
      .states_of(scale_rows(random_block(problem.model.model_layout(), cols, seed), factors));
}

Vector FullProblem::weighted_norms(const View& y) const {
  const Realization& model = problem.model;
  return column_norms(
      scale_rows(model.coordinates ? model.coordinates->lift(y, flip(model.op)) : copy(y), sizes));
}

FullProblem full_problem(Inputs& inputs, const ModelSettings& settings,
                         const std::shared_ptr<const StateWeight>& weight, bool is_riccati) {
  Problem problem = problem_without_constant(inputs, settings,
                                             column_of(inputs.model_layout(), weight->sizes()), is_riccati);
  if (is_riccati) {
    weigh_algebraic_part(problem, *weight);
    invert_input_weight(problem);
  }
  problem.constant = {Block(problem.layout(), 0), {}};
  Operator W = in_states(problem.model, weight);
  FullProblem full{std::move(problem), std::move(W), weight->sizes()};
  add_norms(full);
  return full;
}

}  // namespace lrme
