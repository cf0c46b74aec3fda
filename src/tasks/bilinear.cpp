#include "tasks/bilinear.hpp"

#include <algorithm>

#include "equations/state_weight.hpp"
#include "reduce/balancing/bilinear.hpp"
#include "reduce/polynomial.hpp"
#include "runtime/error.hpp"
#include "runtime/words.hpp"
#include "solve/bilinear/bilinear.hpp"
#include "tasks/functions/symmetric.hpp"
#include "tasks/settings.hpp"

namespace lrme {

void require_bilinear_options(const Options& options) {
  constexpr const char* linear_only =
      "band horizon frequency preserve-stability lqg match-dc technique allow-unstable eigenpairs";
  static const Options defaults;
  for (const OptionInfo& option : option_table()) {
    require(!has_word(linear_only, option.name) || option.text_in(options) == option.text_in(defaults),
            "the option ", option.name, " does not go with the option bilinear");
  }
  require(has_word("auto first-order", options.variant), "the variant ", options.variant,
          " does not go with the option bilinear, whose reduced model is of first order");
}

void note_unused_couplings(Result& result, const TaskInfo& task, const Inputs& inputs) {
  const std::vector<std::string> names = inputs.coupling_names();
  if (names.empty()) return;
  const bool is_one = names.size() == 1;
  const bool takes_them = std::ranges::count(task.matrices, std::string_view("N1"), &MatrixInfo::name) > 0;
  result.message +=
      text("; the option bilinear", takes_them ? "" : " of lyap, stein and reduce", " takes ", names.front(),
           is_one ? "" : text(names.size() == 2 ? " and " : " to ", names.back()), ", which ",
           is_one ? "is" : "are", " left out here");
}

Result solve_bilinear_gramian(Inputs& inputs, const Options& options, const Monitor& monitor, Time time) {
  const Problem linear = gramian_problem(inputs, model_settings(options, time));
  const Layout rows = inputs.model_layout();
  const Block none(rows, 0);
  const PortSide& side = constant_side(options.transpose, false);
  const Block F = has_port(inputs, side) ? inputs.tall(side.name, rows, side.op) : copy(none);
  const Couplings N = options.transpose ? transposed(couplings_in_states(inputs, linear.model, none, F))
                                        : couplings_in_states(inputs, linear.model, F, none);
  BilinearSolution solution = solve_bilinear({linear, N}, solve_settings(options, time, monitor));
  Result fields = symmetric_result(linear, {std::move(solution.run), std::move(solution.X)}, options);
  fields.add("spectral_radius", solution.spectral_radius);
  if (fields.status == LRME_NOT_CONVERGED)
    fields.message +=
        text("; the terms so far put the spectral radius of the series near ", solution.spectral_radius);
  return fields;
}

// The states of a polynomial part take no part in the products.
Reduction reduce_bilinear(Inputs& inputs, Reducer& reducer, const ReductionSettings& settings,
                          NamedMatrices& reduced) {
  const System& system = reducer.system();
  const Layout rows = inputs.model_layout();
  const Couplings N = couplings_in_states(inputs, system.model, inputs.tall("B", rows),
                                          inputs.tall("C", rows, Op::transposed));
  Reduction result = truncate_bilinear(reducer, N, settings);
  const Index further = polynomial_model(system.polynomial, system.D.rows(), system.D.cols()).order();
  for (auto Nk = N.begin(); const std::string& name : inputs.coupling_names())
    reduced.emplace_back(name, block_diagonal(projected(*Nk++, result.model), Matrix(further, further)));
  return result;
}

}  // namespace lrme
