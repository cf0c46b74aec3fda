// Model reduction: which technique the options ask for, and what it returns.
#include <algorithm>

#include "reduce/balancing/second_order.hpp"
#include "reduce/comparison.hpp"
#include "reduce/techniques/table.hpp"
#include "runtime/error.hpp"
#include "runtime/words.hpp"
#include "tasks/settings.hpp"
#include "tasks/task.hpp"

namespace lrme {
namespace {

// Refuses the options that belong to other techniques.
const TechniqueInfo& technique_of(const Options& options) {
  const TechniqueInfo& technique =
      *std::ranges::find(technique_table(), options.technique, &TechniqueInfo::name);
  const std::initializer_list<std::pair<const char*, bool>> special{
      {"band", !options.band.empty()},
      {"horizon", options.horizon < infinity},
      {"frequency", !options.frequency.empty()},
      {"lqg", options.lqg},
      {"match-dc", options.match_dc},
      {"gamma", options.gamma > 0},
      {"variant", !has_word("auto first-order", options.variant)}};
  for (const auto& [name, is_given] : special) {
    require(!is_given || has_word(technique.options, name), "the option ", name,
            " does not go with the technique ", technique.name);
  }
  return technique;
}

std::string variant_of(const Inputs& inputs, const System& system, const Options& options) {
  if (options.variant == "first-order" || (inputs.is_second_order() && system.time == Time::continuous &&
                                           !system.model.is_descriptor && has_second_order_form(system)))
    return options.variant;
  require(options.variant == "auto", "the variant ", options.variant,
          " needs a second-order model, with M and K, in which B and U are forces");
  return "first-order";
}

void add_facts(Result& result, const Reduction& reduction, Index order, const std::vector<Complex>& poles,
               Time time) {
  const bool stable = reduction.unstable_order == 0 && are_stable(poles, time);
  result.add("order", order);
  result.add("unstable_order", reduction.unstable_order);
  if (reduction.error_bound) result.add(reduction.bound_name, *reduction.error_bound);
  for (const auto& [name, value] : reduction.figures) result.add(name, value);
  add_closed_loop(result, reduction.run);
  result.add("stable", stable);
  if (reduction.passive) result.add("passive", *reduction.passive);
  std::string message = text("the reduced model has order ", order, stable ? "" : " and is not stable", "; ");
  for (const std::string& remark : reduction.remarks) message += remark + "; ";
  result.message = message + result.message;
  if (reduction.has_failed) result.status = std::max(result.status, LRME_NOT_CONVERGED);
  result.add("poles", as_two_columns(poles));
}

bool compares(const Options& options) { return options.compare || !options.frequencies.empty(); }

void add_comparison(Result& result, const System& system, const TransferFunction& reduced,
                    std::span<const Complex> poles, const Options& options, const Monitor& monitor) {
  // A solve that has been interrupted takes no sample.
  const Comparison comparison =
      result.status == LRME_INTERRUPTED
          ? Comparison{Matrix(0, 4), Matrix(0, 2)}
          : compare(system, reduced, poles, options.frequencies, gramian_limits(options), monitor);
  if (comparison.interrupted) {
    result.status = LRME_INTERRUPTED;
    result.message += "; the comparison was asked to stop";
  }
  Index column = 0;
  for (const char* name : {"frequencies", "gain", "reduced_gain", "error_gain"})
    result.add(name, Array(comparison.samples.columns(column++, 1)));
  result.add("sampled_error", comparison.worst);
  result.add("band", Array(comparison.bands));
}

// With the model's own rows.
Array lifted(const Realization& model, const View& T) {
  Basis Z(T.layout);
  Z.append(T);
  return model.lift(std::move(Z)).release();
}

void add_first_order(Result& result, const Reduction& reduction, const System& system, const Options& options,
                     const Monitor& monitor) {
  const auto& [A, B, C, D, TL, TR] = reduction.model;
  const std::vector<Complex> poles = eigenvalues(A);
  add_facts(result, reduction, A.rows(), poles, system.time);
  if (compares(options)) {
    add_comparison(result, system, transfer_function(reduction.model), poles, options, monitor);
    if (reduction.error_bound && !options.lqg) result.add("response_bound", *reduction.error_bound);
  }
  result.add_output("A", Array(A));
  result.add_output("B", Array(B));
  result.add_output("C", Array(C));
  result.add_output("D", Array(D));
  result.add_output("E", Array(Matrix::identity(A.rows())));
  if (!options.bases) return;
  result.add_rows("TL", lifted(transposed(system.model), TL));
  result.add_rows("TR", lifted(system.model, TR));
}

// The outputs keep the names under which they were given.
void add_second_order(Result& result, const Reduction& reduction, const System& system, const Inputs& inputs,
                      const Options& options, const Monitor& monitor) {
  const SecondOrderModel& model = reduction.second_order.value();
  const std::vector<Complex> poles = model.poles();
  add_facts(result, reduction, model.K.rows(), poles, system.time);
  if (compares(options)) add_comparison(result, system, transfer_function(model), poles, options, monitor);
  result.add_output("M", Array(Matrix::identity(model.K.rows())));
  result.add_output("D", Array(model.D));
  result.add_output("K", Array(model.K));
  result.add_output("B", Array(model.B));
  const bool reads_positions = inputs.has("C") && frobenius_norm(model.Cv) == 0;
  result.add_output(reads_positions ? "C" : "Cp", Array(model.Cp));
  if (!reads_positions) result.add_output("Cv", Array(model.Cv));
  if (!options.bases) return;
  result.add_rows("TL", to_array(model.TL));
  result.add_rows("TR", to_array(model.TR));
}

}  // namespace

Result solve_reduce(Inputs& inputs, const Options& options, const Monitor& monitor) {
  const TechniqueInfo& technique = technique_of(options);
  ReductionSettings settings = reduction_settings(options);
  const System system = system_of(inputs, model_settings(options, time_of(options)));
  if (!system.polynomial.empty()) fail(LRME_UNSUPPORTED, "the system is improper");
  settings.variant = variant_of(inputs, system, options);
  Reducer reducer(system, solve_settings(options, system.time, monitor));
  const Reduction reduction = technique.reduce(reducer, settings);

  const LinearSolver solver = system.pencil().linear_solver();
  Result result = result_of(reduction.run, judge(reduction.run, reduction.evidence, options.tol, solver),
                            options.tol, solver, reduction.rank);
  result.add("technique", options.technique);
  if (!reduction.second_order) {
    add_first_order(result, reduction, system, options, monitor);
  } else {
    add_second_order(result, reduction, system, inputs, options, monitor);
  }
  result.add_output("hsv", as_column(reduction.hsv));
  return result;
}

}  // namespace lrme
