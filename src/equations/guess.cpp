#include "equations/guess.hpp"

#include "equations/states.hpp"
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

}  // namespace lrme
