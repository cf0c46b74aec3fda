#include "tasks/lifting.hpp"

#include "dense/decompositions.hpp"
#include "lowrank/products.hpp"
#include "runtime/singular.hpp"

namespace lrme {
namespace {

// With the model's own rows.
Basis lifted(const Realization& model, const View& T) {
  Basis Z(model.pencil->layout());
  if (T.cols > 0) Z.append(T);
  return model.lift(std::move(Z));
}

// The system's steady states less those that TR gives for the reduced model's.
Block steady_remainder(const System& system, const ReducedModel& model) {
  const double point = steady_point(system.time).real();
  Block N =
      system.pencil().factorize({1, -point})->solve(system.B * -Matrix::identity(system.B.cols()), Op::plain);
  if (model.order() > 0)
    add_product(N, model.TR, solve(model.A - point * Matrix::identity(model.order()), model.B));
  return N;
}

}  // namespace

void add_bases(Result& result, const Reduction& reduction, const System& system, const Inputs& inputs,
               bool is_steady, const Reducer& reducer) {
  const Realization& model = system.model;
  result.add_rows("TL", lifted(transposed(model), reduction.model.TL).release());
  result.add_rows("TR", lifted(model, reduction.model.TR).release());
  const Port port = model.input(inputs.tall("B", model.model_layout()));
  Block N = port.direct.cols() > 0 ? copy(port.direct) : zeros(model.model_layout(), system.B.cols());
  if (is_steady && N.cols() > 0) {
    const std::optional<Block> remainder =
        reducer.has_steady_pole(reduction)
            ? std::nullopt
            : unless_singular([&] { return steady_remainder(system, reduction.model); });
    if (!remainder) {
      result.message += "; there is no N, since a pole at the frequency 0 leaves the model no steady state";
      return;
    }
    add(N, 1, lifted(model, *remainder));
  }
  result.add_rows("N", to_array(N));
  if (port.derivatives.empty()) return;
  Basis Nd(model.model_layout());
  for (const Block& term : port.derivatives) Nd.append(term);
  result.add_rows("Nd", std::move(Nd).release());
  result.message += "; the state also follows derivatives of the input, through Nd";
}

}  // namespace lrme
