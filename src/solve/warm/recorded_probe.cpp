#include "solve/warm/recorded_probe.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "methods/adi/adi.hpp"
#include "shifts/log.hpp"

namespace lrme {
namespace {

Block first_probe(const Layout& layout) { return random_block(layout, RecordedProbe::width, 15); }

// A replay measures the defects, so the solves need only a few digits.
class RoughAdi : public Adi {
 public:
  using Adi::Adi;

 private:
  struct RoughSolver : ShiftedSolver {
    RoughSolver(ShiftedSolver& exact, double tolerance) : exact(exact), tolerance(tolerance) {}
    Block solve(const Block& B, Op op, double /*tolerance*/) override {
      return exact.solve(B, op, tolerance);
    }

    ShiftedSolver& exact;
    double tolerance;
  };

  void advance(Complex s, ShiftedSolver& solver) override {
    constexpr double defect = RecordedProbe::proving_bound / 200;  // of a step; tuned
    RoughSolver rough(solver, std::clamp(defect / std::sqrt(residual()), full_accuracy, inner_tolerance(1)));
    Adi::advance(s, rough);
  }
};

}  // namespace

bool RecordedProbe::renew(const PencilPtr& pencil, double least_decay, Index max_steps) {
  constexpr double left = proving_bound / 10;  // tuned; the rest is room for changes
  constexpr double hopeless_growth = 1e16;     // a heuristic
  steps_.clear();
  const auto log = std::make_shared<ShiftLog>();
  FactorIterate columns(pencil->layout());
  RoughAdi adi(pencil, {first_probe(pencil->layout()), Vector(width, 1)}, logged(make_strategy({}), log),
               columns);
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

std::vector<Complex> RecordedProbe::shifts() const {
  std::vector<Complex> all(steps_.size());
  std::ranges::transform(steps_, all.begin(), &Step::shift);
  return all;
}

RecordedProbe::Replay RecordedProbe::replay(const Pencil& pencil, const View& K, const View& B) const {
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
    const Matrix BZ = B.cols > 0 ? inner(B, step.Z) : Matrix(0, step.Z.cols());
    Sweep sweep(pencil.layout());
    sweep.add(D.target(), EZ, kron(solve(F, basis.Lambda() * F), I));
    sweep.add(D.target(), K, -BZ);
    sweep.add(D.target(), W, -g.t());
    sweep.add(W.target(), EZ, g);
    sweep.inner(gram, D, D);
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
