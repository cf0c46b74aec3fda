#include "solve/warm/memory.hpp"

#include <algorithm>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "shifts/guard.hpp"
#include "solve/budget.hpp"
#include "solve/verdict.hpp"

namespace lrme {
namespace {

// All tuned, and the last four in cold solves. A projection is tried up to this change, in tolerances.
constexpr double widest_change = 3e3;
// Each iteration earns this much for further attempts, which is what failures cost in the long run.
constexpr double earned = 0.03;
// A basis is an investment: one attempt may spend this much beside half of the credit, and attempts that
// succeed may run up this debt.
constexpr double usual_allowance = 2;
constexpr double most_debt = 1.25;
// Older savings do not pay for new failures.
constexpr double most_credit = 3;

double distance(const View& X, const View& Y) {
  Block difference = copy(X);
  add(difference, -1, Y);
  return norm(difference);
}

bool has_same_rows(const WarmMemory& memory, const WarmEquation& equation) {
  const auto is_alike = [](const KeptSide& kept, const WarmEquation::Side& side) {
    const Layout& own = kept.V.layout();
    return own.local == side.W.layout.local && own.first == side.W.layout.first &&
           own.global == side.W.layout.global;
  };
  return !equation.sides[0].W.layout.communicator.any(
      !std::ranges::equal(memory.sides, equation.sides, is_alike));
}

// About the residual that the changes of the pencil and of the constant term's span cause. Other changes,
// such as those of R and B, leave the solution in the same rational Krylov space.
double change_since(const WarmMemory& memory, const WarmEquation& equation) {
  double change = 0;
  for (std::size_t i = 0; i < equation.sides.size(); ++i) {
    const KeptSide& own = memory.sides[i];
    const KeptSide& other = memory.sides[memory.sides.size() - 1 - i];
    const WarmEquation::Side& side = equation.sides[i];
    change += (distance(side.shifted->apply_a(own.u), own.Au) * norm(other.Eu) +
               distance(side.shifted->apply_e(own.u), own.Eu) * norm(other.Au)) /
              norm(other.u) / equation.constant_norm;
    change += distance(side.W, own.W * inner(own.W, side.W)) / norm(side.W);
  }
  return change;
}

void take_samples(WarmMemory& memory, const WarmEquation& equation) {
  for (std::size_t i = 0; i < equation.sides.size(); ++i) {
    KeptSide& own = memory.sides[i];
    const Basis& other = memory.sides[memory.sides.size() - 1 - i].V;
    const WarmEquation::Side& side = equation.sides[i];
    const Matrix r = inner(other, random_block(other.layout(), 1, 16));
    own.u = own.V * (i == 0 ? memory.Y * r : t_times(memory.Y, r));
    own.Au = side.shifted->apply_a(own.u);
    own.Eu = side.shifted->apply_e(own.u);
    own.W = orthonormalize(side.W);
  }
}

bool is_promising(const WarmMemory& memory, const WarmEquation& equation, double tol) {
  if (memory.sides.empty() || memory.credit < -most_debt * memory.cold_seconds) return false;
  const double change = change_since(memory, equation);
  return change <= tol || (change <= widest_change * tol && (memory.has_projected || memory.credit >= 0));
}

// Nothing short of what an iteration aims for. All refusals and warnings are left to that.
bool is_full_answer(const Run& run, double tol) {
  const Accuracy& accuracy = run.accuracy;
  return run.stop == Stop::reached && is_verified_answer(run, tol) && accuracy.residual <= tol &&
         std::max(accuracy.error, accuracy.truncation_error) <= budget::wanted_error(tol);
}

std::optional<Run> unless_refused(const std::function<Run()>& attempt) {
  try {
    return unless_breakdown(attempt);
  } catch (const Error& error) {
    if (error.status() > LRME_UNSUPPORTED) throw;
    return std::nullopt;
  }
}

bool try_projection(WarmMemory& memory, const WarmEquation& equation, double tol,
                    const std::function<Run(double)>& project) {
  const double start = nominal_seconds_spent();
  if (!is_promising(memory, equation, tol)) return false;
  const double allowance = usual_allowance * memory.cold_seconds + memory.credit / 2;
  const std::optional<Run> run = unless_refused([&] { return project(allowance); });
  const bool is_interrupted = run && run->stop == Stop::interrupted;
  const bool is_answer = run && is_full_answer(*run, tol);
  if (is_answer || is_interrupted) take_samples(memory, equation);
  if (is_interrupted) return true;
  memory.credit += (is_answer ? memory.cold_seconds : 0) - (nominal_seconds_spent() - start);
  return is_answer;
}

void iterate_and_keep(WarmMemory& memory, const WarmEquation& equation, SolveSettings settings,
                      const std::function<Run(const SolveSettings&)>& iterate) {
  memory.sides.resize(equation.sides.size());
  Index rows = 0;
  for (std::size_t i = 0; i < equation.sides.size(); ++i) {
    memory.sides[i].V = Basis(equation.sides[i].W.layout);
    memory.sides[i].H.clear();
    rows += equation.sides[i].W.layout.global;
  }
  settings.on_convergence = [&](int side, const View& Z, const Vector& signs) {
    memory.sides[side].V.truncate(0);
    if (Z.cols > budget::most_columns(settings.limits, warm_copies * rows, Z.cols)) return;
    memory.sides[side].V.append(Z);
    memory.Y = Matrix::diagonal(signs);
  };
  const double start = nominal_seconds_spent();
  const Run run = iterate(settings);
  memory.cold_seconds = nominal_seconds_spent() - start;
  memory.credit += earned * memory.cold_seconds;
  memory.units_share = 1;
  memory.shifts = *settings.shifts.context.log;
  if (run.is_direct || !is_full_answer(run, settings.limits.tol) || memory.sides[0].V.cols() == 0 ||
      memory.shifts.sides[0].empty()) {
    memory.sides.clear();
  } else {
    take_samples(memory, equation);
  }
}

}  // namespace

void solve_warm(WarmMemory& memory, const WarmEquation& equation, const SolveSettings& settings,
                const std::function<Run(double)>& project,
                const std::function<Run(const SolveSettings&)>& iterate) {
  // A method, shifts or a limit on the columns ask for an iteration, and feedback-only for no basis.
  if (!settings.is_automatic() || settings.limits.max_rank || settings.feedback_only ||
      equation.constant_norm == 0) {
    if (!settings.is_trial) memory = {};
    iterate(settings);
    return;
  }
  if (!has_same_rows(memory, equation)) memory.sides.clear();
  memory.has_projected = try_projection(memory, equation, settings.limits.tol, project);
  if (memory.has_projected) {
    *settings.shifts.context.log = memory.shifts;
  } else {
    iterate_and_keep(memory, equation, settings, iterate);
  }
  memory.credit = std::min(memory.credit, most_credit * memory.cold_seconds);
}

}  // namespace lrme
