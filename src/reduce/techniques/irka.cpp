// A local minimum of the H2 error: Gugercin, Antoulas and Beattie, "H2 model reduction for large-scale linear
// dynamical systems" (2008). The iteration runs on a balanced truncation of high order, and only its result
// is held against the full model.
#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "dense/equations/sylvester.hpp"
#include "lowrank/products.hpp"
#include "pencil/operations.hpp"
#include "reduce/surrogate/h2_descent.hpp"
#include "reduce/surrogate/surrogate.hpp"
#include "reduce/techniques/table.hpp"
#include "runtime/ledger.hpp"
#include "runtime/singular.hpp"
#include "solve/budget.hpp"

namespace lrme {
namespace {

// With x = inv(a A + e E) B b and y = inv(a A + e E)' C'c: C x, B'y, and y'E x or in discrete time y'A x.
// These give H b, c'H and the derivative of c'H b.
struct Moments {
  ComplexMatrix right, left;
  Complex slope;
};

Moments moments_of(const System& system, Shift shift, const ComplexMatrix& b, const ComplexMatrix& c) {
  const auto solver = system.pencil().factorize(shift);
  const auto parts = [&](const ComplexMatrix& v) {
    return shift.is_complex() ? hcat(real(v), imag(v)) : real(v);
  };
  const auto whole = [&](const Matrix& M) { return shift.is_complex() ? deinterleaved(M) : to_complex(M); };
  const Block x = solver->solve(system.B * parts(b), Op::plain);
  const Block y = solver->solve(system.C * parts(c), Op::transposed);
  const ComplexMatrix G = whole(
      inner(y, system.time == Time::discrete ? system.pencil().apply_a(x) : system.pencil().apply_e(x)));
  return {whole(inner(system.C, x)), whole(inner(system.B, y)),
          shift.is_complex() ? G(0, 0) + Complex(0, 1) * G(1, 0) : G(0, 0)};
}

Moments moments_of(const ReducedModel& model, Time time, Shift shift, const ComplexMatrix& b,
                   const ComplexMatrix& c) {
  const ComplexMatrix A = to_complex(model.A);
  const ComplexMatrix S = shift.a * A + shift.e * ComplexMatrix::identity(model.order());
  const ComplexMatrix x = solve(S, to_complex(model.B) * b);
  const ComplexMatrix y = solve(S.t(), to_complex(model.C.t()) * c);
  return {to_complex(model.C) * x, to_complex(model.B.t()) * y,
          (y.t() * (time == Time::discrete ? A * x : x))(0, 0)};
}

// How far the two models are from agreeing at the mirror images of the poles of `part`, along its residues
// c b', relative to the largest of those values. A derivative counts times the distance from the boundary.
double interpolation_error(const System& system, const ReducedModel& reduced, const ReducedModel& part) {
  const PhaseScope phase(Phase::verify);
  const auto [poles, T] = eigen(part.A);
  const ComplexMatrix inputs = solve(T, to_complex(part.B)).t();
  const ComplexMatrix outputs = to_complex(part.C) * T;
  double largest = 0;
  double error = 0;
  for (Index i = 0; i < part.order(); ++i) {
    if (poles[i].imag() < 0) continue;
    const auto direction = [&, is_complex = poles[i].imag() > 0](const ComplexMatrix& all) {
      const ComplexMatrix v = is_complex ? all.columns(i, 1) : to_complex(real(all.columns(i, 1)));
      return Complex(1 / std::max(frobenius_norm(v), 1e-300)) * v;
    };
    const Shift shift = system.time == Time::discrete ? Shift{poles[i], -1} : Shift{1, poles[i]};
    const Moments full = moments_of(system, shift, direction(inputs), direction(outputs));
    const Moments small = moments_of(reduced, system.time, shift, direction(inputs), direction(outputs));
    largest = std::max({largest, frobenius_norm(full.right), frobenius_norm(full.left)});
    error = std::max({error, frobenius_norm(full.right - small.right), frobenius_norm(full.left - small.left),
                      std::abs(full.slope - small.slope) * stability_margin(poles[i], system.time)});
  }
  return error > 0 ? error / largest : 0;
}

}  // namespace

Reduction reduce_irka(Reducer& reducer, const ReductionSettings& reduction) {
  const System& system = reducer.system();
  const SolveSettings& settings = reducer.settings();
  const double allowed = budget::wanted_error(settings.limits.tol);
  // The stand-in leaves the interpolation three digits of room.
  StandIn stand_in(reducer, reduction, allowed / 1000, true);
  const ReducedModel& stable = stand_in.stable;
  const Index order = std::min(stand_in.order, stable.order());
  const bool is_stopped = stand_in.truncation.run.stop == Stop::interrupted;

  H2Minimum minimum{states_from(stable, 0, order)};
  if (order > 0 && order < stable.order() && !is_stopped) {
    minimum = minimize_h2_error(stable, stand_in.truncation.hsv, order, system.time, default_max_steps,
                                settings.monitor);
    if (reduction.bases) {
      minimum.model.TL = stable.TL * minimum.W;
      minimum.model.TR = stable.TR * minimum.V;
    }
  }
  Reduction result = std::move(stand_in).replaced_by(minimum.model);
  if (minimum.interrupted) result.run.stop = Stop::interrupted;
  if (result.run.stop == Stop::interrupted) return result;

  const double error = unless_singular([&] {
                         return interpolation_error(system, result.model, minimum.model);
                       }).value_or(infinity);
  result.figures.emplace_back("interpolation_error", error);
  result.remarks.push_back(
      text("after ", minimum.rounds, " rounds it interpolates the model at its mirrored poles to ", error));
  const bool is_stable = are_stable(eigenvalues(minimum.model.A), system.time);
  result.has_failed = !is_stable || !(error <= allowed);
  if (result.has_failed) {
    result.remarks.push_back(is_stable
                                 ? text("that is above ", allowed, ", so it is no minimum of the H2 error")
                                 : "the truncation from which it starts is not stable; take another order");
  }
  return result;
}

}  // namespace lrme
