#include "reduce/system.hpp"

#include "runtime/error.hpp"

namespace lrme {
namespace {

// Files often hold a missing feedthrough as 0 or as an empty matrix.
Matrix given_feedthrough(const Inputs& inputs, Index outputs, Index input_count) {
  if (!inputs.has("D") || inputs.is_second_order()) return {outputs, input_count};
  const Array D = inputs.small("D");
  if (D.rows() * D.cols() <= 1 && frobenius_norm(D.to_matrix()) == 0) return {outputs, input_count};
  require(D.rows() == outputs && D.cols() == input_count, "D is ", D.rows(), " x ", D.cols(),
          " but should be ", outputs, " x ", input_count,
          ", with a row for each row of C and a column for each column of B");
  return D.to_matrix();
}

}  // namespace

System system_of(Inputs& inputs, const Options& options) {
  const Time time = options.discrete ? Time::discrete : Time::continuous;
  require(!options.discrete || !inputs.is_second_order(),
          "the option discrete does not apply to a second-order model");
  Realization model = inputs.model(options, time);
  Port input = model.input(inputs.tall("B", model.model_layout()));
  Block C = inputs.tall("C", model.model_layout(), Op::transposed);
  Matrix D = given_feedthrough(inputs, C.cols(), input.B.cols()) + feedthrough(C, input);
  Port output = model.output(std::move(C));
  return {time, std::move(model), std::move(input.B), std::move(output.B), std::move(D)};
}

Problem gramian_problem(const System& system, int side, const View& F, const Matrix& Q) {
  Problem problem;
  problem.is_discrete = system.time == Time::discrete;
  problem.model = side == controllability ? system.model : transposed(system.model);
  problem.pencil = problem.model.pencil;
  problem.F = copy(F);
  problem.Q = Q;
  problem.B = Block(F.layout, 0);
  problem.S = Block(F.layout, 0);
  add_constant(problem);
  return problem;
}

Both<Problem> gramian_problems(const System& system) {
  const auto problem = [&](int side) {
    return gramian_problem(system, side, system.port(side), Matrix::identity(system.port(side).cols()));
  };
  return {problem(controllability), problem(observability)};
}

}  // namespace lrme
