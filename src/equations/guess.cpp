#include "equations/guess.hpp"

#include <algorithm>
#include <cmath>

#include "equations/residual.hpp"
#include "equations/states.hpp"
#include "lowrank/orthogonal.hpp"
#include "runtime/error.hpp"

namespace lrme {

Guess initial_guess(const Inputs& inputs, const Problem& problem) {
  require(!inputs.has("K0") || !inputs.has("Z0"),
          "K0 and Z0 are both given, but a solution has its own feedback");
  require(!inputs.has("D0") || inputs.has("Z0"), "D0 is given without Z0");
  Guess guess;
  const Layout& rows = problem.model.model_layout();
  if (inputs.has("K0")) {
    guess.K = feedback_on_states(problem, inputs.tall("K0", rows, Op::transposed, problem.B.cols()));
  }
  if (inputs.has("Z0")) {
    Block Z = problem.model.states_of(inputs.tall("Z0", rows));
    const Matrix D = inputs.weight("D0", Z.cols(), "a row for each column of Z0");
    const bool is_factor = frobenius_norm(D - Matrix::identity(Z.cols())) == 0;
    guess.X = is_factor ? SignedBlock{std::move(Z), Vector(D.rows(), 1)} : signed_block(Z, D);
  }
  return guess;
}

// The steps are as many as the digits that are missing, and each solves for the residual and the inputs.
bool saves_steps(const Problem& problem, const SignedBlock& X, double tol) {
  constexpr double worthwhile = 0.7;  // of the cost from zero; a heuristic, like the next
  constexpr double nearly_done = 30;
  const Operator product = [&](const View& x) { return X.W * scale_rows(inner(X.W, x), X.signs); };
  const Block K = problem.feedback(product(problem.B));
  const ResidualOperator R = residual_operator(problem, K);
  const auto sample = [&](Index width) { return R.at(product)(random_block(problem.layout(), width, 5)); };
  const double target = tol * problem.constant_norm;
  const double over_target = norm(sample(1)) / target;
  if (over_target <= nearly_done) return true;
  const auto p = static_cast<double>(problem.constant.W.cols());
  const auto m = static_cast<double>(problem.B.cols());
  const double widest = std::min(worthwhile * -std::log(tol) / std::log(over_target), 4.0) * (p + m) - m;
  if (!(widest >= p)) return false;
  const Index width = static_cast<Index>(widest) + 1;
  return svd(triangular_factor(sample(width))).values.back() <= target;
}

}  // namespace lrme
