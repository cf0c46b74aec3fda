#include "equations/guess.hpp"

#include "equations/states.hpp"
#include "lowrank/products.hpp"
#include "methods/principal_part.hpp"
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
    const Block Z = problem.model.states_of(inputs.tall("Z0", rows));
    guess.X = signed_block(Z, inputs.weight("D0", Z.cols(), "a row for each column of Z0"));
  }
  return guess;
}

// [A Z, E Z] [0 D; D 0] [A Z, E Z]' - K R K' + F Q F', in discrete time with [D 0; 0 -D] and H.
SignedBlock residual_at(const Problem& problem, const SignedBlock& X, const View& K, double negligible) {
  const Block parts = join({problem.pencil->apply_a(X.W), problem.pencil->apply_e(X.W), K, problem.F});
  const Matrix H = problem.weight(X.W * scale_rows(inner(X.W, problem.B), X.signs));
  const Matrix linear =
      kron(problem.is_discrete ? Matrix{{1, 0}, {0, -1}} : Matrix{{0, 1}, {1, 0}}, Matrix::diagonal(X.signs));
  return principal_part(parts, block_diagonal(linear, block_diagonal(-H, problem.Q)), negligible);
}

}  // namespace lrme
