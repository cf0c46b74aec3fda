#include "solve/lanczos/response.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "solve/lanczos/projection.hpp"

namespace lrme {
namespace {

double share_of(double part, double whole) { return part == 0 ? 0 : std::min(part / whole, 1 / epsilon); }

ComplexMatrix rows_from(const ComplexMatrix& X, Index first) {
  return X.block(first, 0, X.rows() - first, X.cols());
}

}  // namespace

ResponseDriver::ResponseDriver(const System& system, LanczosSpace& space, const SolveSettings& settings,
                               Norm norm, Vector bands)
    : LanczosDriver(space, settings), system_(system), norm_(norm), bands_(std::move(bands)) {
  for (double& edge : bands_) edge /= system.model.frequency;
}

Vector ResponseDriver::frequencies() const {
  Vector all = space().modes().frequencies();
  if (bands_.size() < 2) return all;
  Vector inside;
  for (std::size_t i = 0; i + 1 < bands_.size(); i += 2) {
    inside.push_back(std::clamp(bands_[i], all.front(), all.back()));
    std::ranges::copy_if(all, std::back_inserter(inside),
                         [&](double w) { return bands_[i] < w && w < bands_[i + 1]; });
    inside.push_back(std::clamp(bands_[i + 1], all.front(), all.back()));
  }
  return inside;
}

// The squared H2 norms differ by at most the integral of (2 |Hp| + e) e, for the bound e. The mass that a
// massless mode has been given counts as an error too.
ResponseDriver::Shortfall ResponseDriver::shortfall() {
  const Modes& modes = space().modes();
  const ModalProjection projection(system_.model, space(), modes);
  input_ = projection.input(system_.B);
  output_ = projection.output(system_.C);
  const Index with_mass = modes.count() - modes.massless;
  const Vector samples = frequencies();
  double peak = 0;
  double square = 0;
  double square_error = 0;
  worst_ = {0, samples.front()};
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const double w = samples[i];
    const Complex s(0, w);
    const ComplexMatrix c = output_.at(s);
    const ComplexMatrix q = modes.displacement(s, input_.at(s));
    const ComplexMatrix z = modes.displacement(s, c);
    const double gain = frobenius_norm(rows_from(c, modes.rigid).t() * rows_from(q, modes.rigid));
    double error = between_samples * modes.residual(s, z) * modes.residual(s, q) / modes.least_stiffness(s);
    if (modes.massless > 0)
      error += std::abs(modes.mass_factor(s)) * frobenius_norm(rows_from(z, with_mass)) *
               frobenius_norm(rows_from(q, with_mass));
    // The last sample stands for a tail that falls like the square of the frequency.
    const double width = i + 1 < samples.size() ? (samples[i + 1] - (i > 0 ? samples[i - 1] : -w)) / 2 : w;
    peak = std::max(peak, gain);
    square += width * gain * gain;
    square_error += width * (2 * gain + error) * error;
    const double weight = norm_ == Norm::peak ? error : w * (2 * gain + error) * error;
    if (weight > worst_.value) worst_ = {weight, w};
  }
  // At most the 2-norm.
  peak /= std::sqrt(static_cast<double>(std::max<Index>(std::min(system_.B.cols(), system_.C.cols()), 1)));
  size_ = peak / system_.model.frequency;
  worst_.value = norm_ == Norm::peak ? share_of(worst_.value, peak) : share_of(square_error, 2 * square);
  return worst_;
}

// At its resonance, a mode's part of the response changes by the drift over the mode's dynamic stiffness.
double ResponseDriver::rounding() const {
  const Modes& modes = space().modes();
  const ModeDrift drift = space().drift();
  const Matrix damping = modes.damping();
  double sum = 0;
  for (Index i = 0; i < std::ssize(drift.stiffness); ++i) {
    const Index j = modes.rigid + i;
    const double w = std::sqrt(modes.stiffness[j]);
    const double stiffness = std::min(w * damping(j, j), modes.stiffness[j]);
    sum += input_.size_on(j, w) * output_.size_on(j, w) * (drift.stiffness[i] + w * drift.damping[i]) /
           (stiffness * stiffness);
  }
  return sum / system_.model.frequency;
}

// constant + s rate - P(s) Phi q at the worst frequency, as a complex block.
Block ResponseDriver::residual_of(const View& constant, const View& rate, const ComplexMatrix& q) const {
  const VibratingModel& model = space().model();
  const Complex s(0, worst_.frequency);
  const auto times = [&](Complex factor) { return interleaved(factor * ComplexMatrix::identity(q.cols())); };
  Matrix parts(q.rows(), 2 * q.cols());
  for (Index j = 0; j < q.cols(); ++j)
    parts.set_block(0, 2 * j, hcat(real(q.columns(j, 1)), imag(q.columns(j, 1))));
  const Block x = space().expand(space().modes(), parts);
  Block r = complexify(constant);
  add_product(r, complexify(rate), times(s));
  add(r, -1, model.K->apply(x, Op::plain));
  add_product(r, model.D->apply(x, Op::plain), times(-s));
  add_product(r, model.M->apply(x, Op::plain), times(-s * s));
  return r;
}

Accuracy ResponseDriver::measure(Stop /*stop*/) {
  const PhaseScope phase(Phase::verify);
  const Modes& modes = space().modes();
  const VibratingModel& model = space().model();
  const Complex s(0, worst_.frequency);
  const ComplexMatrix q = modes.displacement(s, input_.at(s));
  const ComplexMatrix z = modes.displacement(s, output_.at(s));
  const double product = space().energy_norm(residual_of(model.lower(system_.B), model.upper(system_.B), q)) *
                         space().energy_norm(residual_of(model.upper(system_.C), model.lower(system_.C), z));
  // The space holds the static deflections, so the modes give the norms of the ports.
  Vector roots(modes.count());
  for (Index j = 0; j < modes.count(); ++j) roots[j] = 1 / std::sqrt(modes.stiffness[j] + modes.pole);
  const ComplexMatrix static_part = to_complex(Matrix::diagonal(roots));
  const double residual = share_of(
      product, frobenius_norm(static_part * input_.at(s)) * frobenius_norm(static_part * output_.at(s)));

  Accuracy accuracy{residual, residual};
  const double recomputed = share_of(product / modes.least_stiffness(s), size_ * system_.model.frequency);
  const double predicted = modes.residual(s, q) * modes.residual(s, z);
  if (norm_ == Norm::peak) {
    accuracy.error = std::max(worst_.value, recomputed) + share_of(rounding(), size_);
  } else {
    const double excess = predicted > 0 ? std::max(product / predicted, 1.0) : 1;
    accuracy.error = std::min(excess * worst_.value, worst_.value + recomputed) + space().drift().relative;
  }
  return accuracy;
}

}  // namespace lrme
