#include "reduce/structure/dominant_modes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "dense/decompositions.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

struct ModalModel {
  [[nodiscard]] ComplexMatrix response(double frequency) const {
    const Complex s(0, frequency);
    return output.at(s).t() * modes.displacement(s, input.at(s));
  }

  Modes modes;
  ModalForce input, output;
};

std::vector<Index> by_dominance(const ModalModel& model) {
  const Modes& modes = model.modes;
  const Matrix damping = modes.damping();
  Vector heights(modes.count(), infinity);
  for (Index j = modes.rigid; j < modes.count(); ++j) {
    const double w = std::sqrt(modes.stiffness[j]);
    // An overdamped mode moves most at rest.
    heights[j] = model.input.size_on(j, w) * model.output.size_on(j, w) / (w * std::min(damping(j, j), w));
  }
  std::vector<Index> order(modes.count());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index j) { return -heights[j]; });
  return order;
}

// The narrower side gives the exact steady state. Dampers excite the dropped modes too, and take part if
// there is room. Static deflections get at most half of it, unless the steady state must be matched.
Matrix static_forces(const ModalModel& model, Index room, bool match_dc) {
  const Matrix& input = model.input.constant;
  const Matrix& output = model.output.constant;
  Matrix forces = output.cols() < input.cols() && frobenius_norm(output) > 0 ? output : input;
  require(!match_dc || forces.cols() <= room, "match-dc needs ", forces.cols(),
          " positions for static deflections, but the order leaves ", room, "; take the variant first-order");
  if (!match_dc && 2 * forces.cols() > room) return {forces.rows(), 0};
  const Matrix dampers = real(model.modes.dampers);
  return 2 * (forces.cols() + dampers.cols()) <= room ? hcat(forces, dampers) : forces;
}

// Orthonormal columns that make the stiffness diagonal.
Matrix basis_for(const Modes& modes, std::vector<Index> kept, const Matrix& forces) {
  std::ranges::sort(kept);
  Matrix T(modes.count(), std::ssize(kept));
  Vector compliance = reciprocals(modes.stiffness);
  for (Index i = 0; i < T.cols(); ++i) {
    T(kept[i], i) = 1;
    compliance[kept[i]] = 0;
  }
  const auto [U, values, unused] = svd(normalize_columns(scale_rows(forces, compliance)));
  const Matrix S = U.columns(0, std::ranges::count_if(values, [](double value) { return value > 1e-10; }));
  return hcat(T, S * symmetric_eigen(symmetric_part(t_times(S, scale_rows(S, modes.stiffness)))).vectors);
}

ModalModel projected_on(const Matrix& T, const ModalModel& model) {
  const auto force = [&](const ModalForce& f) {
    return ModalForce{t_times(T, f.constant), t_times(T, f.rate)};
  };
  ModalModel part{model.modes, force(model.input), force(model.output)};
  const Matrix K = t_times(T, scale_rows(T, model.modes.stiffness));
  part.modes.stiffness.resize(T.cols());
  for (Index j = 0; j < T.cols(); ++j) part.modes.stiffness[j] = K(j, j);
  part.modes.dampers = to_complex(t_times(T, real(model.modes.dampers)));
  return part;
}

}  // namespace

Reduction dominant_modes(const System& system, const LanczosSpace& space,
                         const ReductionSettings& reduction) {
  const Modes& modes = space.modes();
  const Index order = std::min(reduction.order, modes.count());
  require(order > 0, "this technique needs the option order, and cannot choose one for an error");
  require(order >= modes.rigid, "the order is ", order, ", but the model has ", modes.rigid,
          " rigid-body modes, and all of them stay");
  const ModalProjection projection(system.model, space, modes);
  const ModalModel whole{modes, projection.input(system.B), projection.output(system.C)};
  const Matrix forces = order < modes.count() ? static_forces(whole, order - modes.rigid, reduction.match_dc)
                                              : Matrix(modes.count(), 0);
  std::vector<Index> kept = by_dominance(whole);
  kept.resize(order - forces.cols());
  const Matrix T = basis_for(modes, kept, forces);
  const ModalModel part = projected_on(T, whole);

  double error = 0;
  for (const ModalModel* model : {&whole, &part}) {
    for (const double w : model->modes.frequencies())
      error = std::max(error, frobenius_norm(whole.response(w) - part.response(w)));
  }
  const double w = system.model.frequency;
  const Layout rows(modes.count());
  Reduction result;
  const SecondOrderModel& model = result.second_order.emplace(SecondOrderModel{
      w * part.modes.damping(), w * w * Matrix::diagonal(part.modes.stiffness), w * part.input.constant,
      part.output.constant.t(), (1 / w) * part.output.rate.t(), scatter(rows, w * T), scatter(rows, T)});
  result.model = {-model.D, model.B, model.Cv, system.D};
  result.unstable_order = modes.rigid;
  result.error_bound = between_samples * error / w;
  result.checked_error = error / w;
  result.rank = modes.count();
  if (forces.cols() == 0 && order < modes.count())
    result.remarks.emplace_back("the order leaves no room for a static correction");
  return result;
}

}  // namespace lrme
