// Model reduction: which kind of truncation the options ask for, and what it returns.
#include "reduce/comparison.hpp"
#include "reduce/second_order.hpp"
#include "runtime/error.hpp"
#include "tasks/settings.hpp"
#include "tasks/task.hpp"

namespace lrme {
namespace {

Balancing balancing_for(const System& system, const ReductionSettings& reduction,
                        const SolveSettings& settings) {
  if (reduction.limits.any()) return limited_balancing(system, reduction, settings);
  return reduction.lqg ? lqg_balancing(system, settings) : plain_balancing(system, settings);
}

// Empty for a reduced model of first order, which alone has an error bound.
std::string second_order_variant(const Inputs& inputs, const System& system, const Options& options) {
  if (options.variant == "first-order") return "";
  const bool possible = inputs.is_second_order() && has_second_order_form(system);
  if (options.variant == "auto")
    return possible && options.order > 0 && !options.lqg && !options.preserve_stability ? "pp" : "";
  require(possible, "the variant ", options.variant,
          " needs a second-order model, with M and K, in which B and U are forces");
  return options.variant;
}

Reduction reduction_of(const System& system, const std::string& variant, const ReductionSettings& reduction,
                       const SolveSettings& settings) {
  const Index states = system.pencil().layout().global / (variant.empty() ? 1 : 2);
  require(reduction.order <= states, "the order is ", reduction.order,
          ", but the numerical rank cannot exceed the model's own order, ", states);
  try {
    Balancing balancing = balancing_for(system, reduction, settings);
    if (!variant.empty())
      balancing =
          second_order_balancing(system, std::move(balancing), {variant[0] == 'v', variant[1] == 'v'});
    return truncate(system, balancing, reduction, settings.limits.tol);
  } catch (const Error& error) {
    if (error.status() != LRME_UNSTABLE) throw;
    fail(LRME_UNSTABLE, error.what(),
         "; balanced truncation needs a stable model, and the option lqg reduces an unstable one");
  }
}

void add_facts(Result& result, const Reduction& reduction, const std::vector<Complex>& poles, Time time,
               const Options& options) {
  const bool stable = are_stable(poles, time);
  result.add("order", reduction.model.order());
  if (reduction.error_bound)
    result.add(options.lqg ? "coprime_bound" : "error_bound", *reduction.error_bound);
  add_closed_loop(result, reduction.run);
  result.add("stable", stable);
  result.message = text("the reduced model has order ", reduction.model.order(),
                        stable ? "" : " and is not stable", "; ", result.message);
  Matrix parts(std::ssize(poles), 2);
  for (Index i = 0; i < parts.rows(); ++i) parts.set_block(i, 0, {{poles[i].real(), poles[i].imag()}});
  result.add("poles", Array(parts));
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
  add_facts(result, reduction, poles, system.time, options);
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
  const SecondOrderModel model = second_order_model(system, reduction.model);
  const std::vector<Complex> poles = model.poles();
  add_facts(result, reduction, poles, system.time, options);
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
  const ReductionSettings settings = reduction_settings(options);
  const System system = system_of(inputs, model_settings(options, time_of(options)));
  const std::string variant = second_order_variant(inputs, system, options);
  const Reduction reduction =
      reduction_of(system, variant, settings, solve_settings(options, system.time, monitor));

  const LinearSolver solver = system.pencil().linear_solver();
  Result result = result_of(reduction.run, judge(reduction.run, reduction.evidence, options.tol, solver),
                            options.tol, solver, reduction.rank);
  if (variant.empty()) {
    add_first_order(result, reduction, system, options, monitor);
  } else {
    add_second_order(result, reduction, system, inputs, options, monitor);
  }
  result.add_output("hsv", as_column(reduction.hsv));
  return result;
}

}  // namespace lrme
