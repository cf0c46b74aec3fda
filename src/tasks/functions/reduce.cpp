// Model reduction: which technique the options ask for, and what it returns.
#include <algorithm>

#include "reduce/balancing/second_order.hpp"
#include "reduce/comparison.hpp"
#include "reduce/polynomial.hpp"
#include "reduce/structure/structure_reducer.hpp"
#include "reduce/techniques/table.hpp"
#include "runtime/error.hpp"
#include "runtime/words.hpp"
#include "tasks/bilinear.hpp"
#include "tasks/lifting.hpp"
#include "tasks/reducers.hpp"
#include "tasks/settings.hpp"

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
      {"gamma", options.gamma.value_or(1) != 1},
      {"variant", !has_word("auto first-order", options.variant)}};
  for (const auto& [name, is_given] : special) {
    require(!is_given || has_word(technique.options, name), "the option ", name,
            " does not go with the technique ", technique.name);
  }
  return technique;
}

// Refuses what has no meaning for further inputs, or needs them to be forces.
void check_initial_states(const Options& options) {
  require(has_word("balanced modal irka", options.technique),
          "the initial states X0 do not go with the technique ", options.technique);
  require(has_word("auto first-order", options.variant),
          "the initial states X0 need the variant first-order");
  require(!options.bilinear, "the initial states X0 do not go with the option bilinear");
  require(!options.lqg, "the initial states X0 do not go with the option lqg");
  require(options.method != "lanczos", "the initial states X0 do not go with the method lanczos");
}

std::string variant_of(const Inputs& inputs, const System& system, const Options& options) {
  if (inputs.has("X0")) return "first-order";
  if (options.variant == "first-order" || (inputs.is_second_order() && system.time == Time::continuous &&
                                           !system.model.is_descriptor && has_second_order_form(system)))
    return options.variant;
  require(options.variant == "auto", "the variant ", options.variant,
          " needs a second-order model, with M and K, in which B and U are forces");
  return "first-order";
}

// What the reduced model guarantees.
std::string guarantees(const Reduction& reduction, Index order, bool stable) {
  const Index kept = reduction.unstable_order;
  std::string said = text("the reduced model has order ", order);
  if (kept > 0) {
    said += text(" and keeps ", kept, kept == 1 ? " mode that is" : " modes that are", " not stable");
  } else {
    said += stable ? " and is stable" : " and is not stable";
  }
  if (reduction.passive) said += *reduction.passive ? "; it is passive" : "; it is not passive";
  if (!reduction.error_bound) return said + "; it has no error bound";
  if (reduction.bound_name != std::string_view("error_bound"))
    return text(said, "; its ", reduction.bound_name, " is ", *reduction.error_bound);
  return text(said, "; its error is at most ", *reduction.error_bound);
}

void add_facts(Result& result, const Reduction& reduction, const std::vector<Complex>& poles, Time time) {
  const bool stable = reduction.unstable_order == 0 && are_stable(poles, time, reduction.model.spread);
  const Index order = reduction.second_order ? reduction.second_order->K.rows() : reduction.model.order();
  result.add("order", order);
  result.add("unstable_order", reduction.unstable_order);
  if (reduction.error_bound) result.add(reduction.bound_name, *reduction.error_bound);
  if (reduction.checked_error) result.add("checked_error", *reduction.checked_error);
  for (const auto& [name, value] : reduction.figures) result.add(name, value);
  add_closed_loop(result, reduction.run);
  result.add("stable", stable);
  if (reduction.passive) result.add("passive", *reduction.passive);
  result.message = text(guarantees(reduction, order, stable), "; ", result.message);
  result.add("poles", as_two_columns(poles));
}

bool compares(const Options& options) { return options.compare || !options.frequencies.empty(); }

void add_comparison(Result& result, const System& system, const Reduction& reduction,
                    std::span<const Complex> poles, const Options& options, const Monitor& monitor) {
  const TransferFunction reduced = [&, proper = reduction.response()](Complex s) {
    return proper(s) + polynomial_at(system, s);
  };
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
  if (reduction.error_bound && reduction.bound_name == std::string_view("error_bound"))
    result.add("response_bound", *reduction.error_bound);
}

// The states of the polynomial part come last.
void add_first_order(Result& result, const Reduction& reduction, const System& system,
                     const std::optional<ReducedStates>& initial) {
  const auto& [A, B, C, D, TL, TR, spread] = reduction.model;
  const PolynomialModel polynomial = polynomial_model(system.polynomial, D.rows(), D.cols());
  result.add("polynomial_order", polynomial.order());
  result.add_output("A", Array(block_diagonal(A, Matrix::identity(polynomial.order()))));
  result.add_output("B", Array(vcat(B, polynomial.B)));
  result.add_output("C", Array(hcat(C, polynomial.C)));
  result.add_output("D", Array(D));
  result.add_output("E", Array(block_diagonal(Matrix::identity(A.rows()), polynomial.E)));
  if (!initial) return;
  result.add_output("X0", Array(vcat(initial->X0, Matrix(polynomial.order(), initial->X0.cols()))));
  if (initial->bound) result.add("initial_bound", *initial->bound);
}

// The outputs keep the names under which they were given.
void add_second_order(Result& result, const SecondOrderModel& model, const Inputs& inputs,
                      const Options& options) {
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
  if (inputs.has("X0")) check_initial_states(options);
  require(!options.bilinear || (options.order > 0 && options.error == 0),
          "a bilinear truncation has no error bound, so it needs the option order and does not take error");
  ReductionSettings settings = reduction_settings(options);
  require(options.lqg || !(inputs.has("Q") || inputs.has("R")), "the weights Q and R need the option lqg");
  require(!options.lqg || !settings.limits.any(),
          "the option lqg does not go with band, horizon or frequency");
  return with_reducer(inputs, options, monitor, [&](Reducer& reducer, const InitialStates& states) {
    const std::optional<System> plain =
        states.count > 0 ? std::optional(without_initial_states(reducer.system(), states)) : std::nullopt;
    const System& system = plain ? *plain : reducer.system();
    settings.variant = variant_of(inputs, system, options);
    if (inputs.has("Q")) settings.Q = inputs.weight("Q", system.C.cols(), "a row for each row of C");
    if (inputs.has("R")) settings.R = inputs.weight("R", system.B.cols(), "a row for each column of B");
    Reduction reduction;
    NamedMatrices N;
    if (options.bilinear) {
      reduction = reduce_bilinear(inputs, reducer, settings, N);
    } else {
      reduction = reducer.structure() != nullptr ? reducer.structure()->reduce(technique, settings)
                                                 : technique.reduce(reducer, settings);
      reducer.check(reduction, settings);
    }
    const std::optional<ReducedStates> initial =
        plain ? std::optional(remove_initial_states(reduction, states)) : std::nullopt;
    if (!system.polynomial.empty())
      reduction.remarks.push_back(text("it keeps the polynomial part of degree ", system.polynomial.size(),
                                       " in further states, so its E is singular"));

    Result result = result_of(reduction, reducer);
    result.add("technique", options.technique);
    const std::vector<Complex> poles = reduction.poles();
    add_facts(result, reduction, poles, system.time);
    if (compares(options)) add_comparison(result, system, reduction, poles, options, monitor);
    if (reduction.second_order) {
      add_second_order(result, *reduction.second_order, inputs, options);
    } else {
      add_first_order(result, reduction, system, initial);
      if (options.bases)
        add_bases(result, reduction, system, inputs, options.match_dc || options.technique == "modal",
                  reducer);
    }
    for (const auto& [name, Nk] : N) result.add_output(name, Array(Nk));
    result.add_output("hsv", as_column(reduction.hsv));
    return result;
  });
}

}  // namespace lrme
