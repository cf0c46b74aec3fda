#include "solve/warm/recorded_probe.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "methods/adi/adi.hpp"
#include "shifts/log.hpp"

namespace lrme {
namespace {

Block first_probe(const Layout& layout) { return random_block(layout, RecordedProbe::width, 15); }

}  // namespace

bool RecordedProbe::renew(const PencilPtr& pencil, double least_decay, Index max_steps) {
  constexpr double left = proving_bound / 10;  // tuned; the rest is room for changes
  constexpr double hopeless_growth = 1e16;     // a heuristic
  steps_.clear();
  const auto log = std::make_shared<ShiftLog>();
  FactorIterate columns(pencil->layout());
  Adi adi(pencil, {first_probe(pencil->layout()), Vector(width, 1)}, logged(make_strategy({}), log), columns);
  const double first = adi.residual();
  StoppingCriterion criterion(1, max_steps);
  Stop stop = Stop::growing;
  while (stop == Stop::growing && adi.residual() < hopeless_growth * first)
    stop = criterion.run(adi, left * left, std::numeric_limits<Index>::max());
  if (stop != Stop::reached) return false;

  const std::vector<Complex>& shifts = log->sides[0];
  if (std::ranges::any_of(shifts, [&](Complex s) { return -s.real() <= least_decay; })) return false;
  for (Index done = 0; const Complex s : shifts) {
    steps_.push_back({s, copy(columns.factor()->Z.columns(done, steps_of(s) * width))});
    done += steps_of(s) * width;
  }
  return true;
}

RecordedProbe::Replay RecordedProbe::replay(const Pencil& pencil, const View& B) const {
  Replay result;
  if (steps_.empty()) return result;
  const Matrix I = Matrix::identity(width);
  const bool identity_e = pencil.traits().identity_e;
  Block W = first_probe(pencil.layout());
  double sum = 0;
  for (const Step& step : steps_) {
    const StepBasis basis(step.shift);
    const Matrix F = inverse_factor(basis.solve_lyapunov(times_t(basis.e(), basis.e()))).F;
    const Matrix g = kron(t_times(F, basis.e()), I);
    const Block product = identity_e ? Block() : pencil.apply_e(step.Z);
    const Block& EZ = identity_e ? step.Z : product;
    Block D = pencil.apply_a(step.Z);
    Matrix gram;
    Matrix BZ(0, step.Z.cols());
    Sweep sweep(pencil.layout());
    sweep.add(D.target(), EZ, kron(solve(F, basis.Lambda() * F), I));
    sweep.add(D.target(), W, -g.t());
    sweep.add(W.target(), EZ, g);
    sweep.inner(gram, D, D);
    if (B.cols > 0) sweep.inner(BZ, B, step.Z);
    sweep.run();
    const double c = std::sqrt(2 * static_cast<double>(steps_of(step.shift)) / -step.shift.real());
    sum += c * std::sqrt(norm(gram));
    if (!(sum < proving_bound)) return result;
    result.inputs.push_back(c * BZ);
  }
  result.bound = sum + std::sqrt(norm(inner(W, W)));
  return result;
}

}  // namespace lrme
