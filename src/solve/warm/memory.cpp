#include "solve/warm/memory.hpp"

#include <algorithm>

#include <cmath>
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "shifts/guard.hpp"
#include "solve/budget.hpp"
#include "solve/verdict.hpp"

namespace lrme {
namespace {

// Tuned. A projection is tried up to this change, in tolerances.
constexpr double widest_change = 3e3;

// The costs of attempts that fail are paid from a credit, to which each success adds what it has saved. All
// of these are tuned, and count in cold solves.
constexpr double earned = 0.1;       // by each iteration
constexpr double first_stake = 0.5;  // the credit that a new basis takes; each failure doubles it
constexpr int most_doublings = 3;
constexpr double overdraft = 0.3;  // dense products are faster than their nominal time
constexpr double most_credit = 3;  // older savings do not pay for new failures
constexpr double most_debt = 0.5;  // of projections that succeed, but cost more than an iteration
constexpr double unnoticed_seconds = 0.01;

double stake_of(const WarmMemory& memory) { return std::ldexp(first_stake, memory.failures); }

// What an attempt can spend, with what the iteration after its failure would earn.
double funds_of(const WarmMemory& memory) {
  return memory.credit + earned * memory.cold_seconds + unnoticed_seconds;
}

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
              norm(other.u);
    change += distance(side.W, own.W * inner(own.W, side.W)) / norm(side.W);
  }
  return change;
}

// While the basis stays, the solution changes too little to need a new u.
void take_samples(WarmMemory& memory, const WarmEquation& equation, bool is_new_basis) {
  for (std::size_t i = 0; i < equation.sides.size(); ++i) {
    KeptSide& own = memory.sides[i];
    const Basis& other = memory.sides[memory.sides.size() - 1 - i].V;
    const WarmEquation::Side& side = equation.sides[i];
    if (is_new_basis) {
      const Matrix r = (1 / equation.constant_norm) * inner(other, random_block(other.layout(), 1, 16));
      own.u = own.V * (i == 0 ? memory.Y * r : t_times(memory.Y, r));
    }
    own.Au = side.shifted->apply_a(own.u);
    own.Eu = side.shifted->apply_e(own.u);
    own.W = orthonormalize(side.W);
  }
}

// The first answer on a basis also records the proof of its closed loop, with a fixed number of columns. This
// is by how much it then exceeds an iteration, in units of that. Tuned.
double excess_of_first_answer(const WarmEquation& equation) {
  const WarmEquation::Side& side = equation.sides[0];
  return side.B.cols == 0 ? 0 : 9 / static_cast<double>(side.W.cols + side.B.cols + 1) - 0.7;
}

// New weights seldom need a wider basis, and where they do, the factorisations still serve the iteration.
bool is_promising(const WarmMemory& memory, const WarmEquation& equation, double change, double tol) {
  if (!(change <= widest_change * tol)) return false;
  const double funds = funds_of(memory) / memory.cold_seconds;
  if (memory.has_projected) return funds >= -most_debt;
  return funds >= std::max(excess_of_first_answer(equation), change <= tol ? earned : stake_of(memory));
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

bool try_projection(WarmMemory& memory, const WarmEquation& equation, double change, double tol,
                    const std::function<Run(double)>& project) {
  const double start = nominal_seconds_spent();

  if (!is_promising(memory, equation, change, tol)) return false;
  const double allowance = funds_of(memory) + overdraft * memory.cold_seconds;
  const std::optional<Run> run = unless_refused([&] { return project(allowance); });
  const bool is_interrupted = run && run->stop == Stop::interrupted;
  const bool is_answer = run && is_full_answer(*run, tol);
  if (is_answer || is_interrupted) take_samples(memory, equation, is_answer && run->steps > 1);
  if (is_interrupted) return true;
  const double saved = (is_answer ? memory.cold_seconds : 0) - (nominal_seconds_spent() - start);
  memory.credit += saved;
  if (saved > 0) memory.failures = 0;
  if (saved <= 0 && !memory.has_projected) memory.failures = std::min(memory.failures + 1, most_doublings);
  return is_answer;
}

// During a drift the first factor stays beside the latest. Together they span the direction of the drift.
void iterate_and_keep(WarmMemory& memory, const WarmEquation& equation, double change, SolveSettings settings,
                      const std::function<Run(const SolveSettings&)>& iterate) {
  const double tol = settings.limits.tol;
  const bool keeps_first = change > tol && change <= widest_change * tol && memory.sides[0].H.empty();
  const Index first = !keeps_first               ? 0
                      : memory.first_columns > 0 ? memory.first_columns
                                                 : memory.sides[0].V.cols();
  memory.first_columns =
      std::ranges::all_of(memory.sides, [&](const KeptSide& side) { return side.V.cols() >= first; }) ? first
                                                                                                      : 0;
  memory.sides.resize(equation.sides.size());
  Index rows = 0;
  for (std::size_t i = 0; i < equation.sides.size(); ++i) {
    if (memory.first_columns == 0) memory.sides[i].V = Basis(equation.sides[i].W.layout);
    memory.sides[i].H.clear();
    rows += equation.sides[i].W.layout.global;
  }
  bool is_kept = false;
  settings.on_convergence = [&](int side, const View& Z, const Vector& signs) {
    const Index columns = memory.first_columns + Z.cols;
    memory.sides[side].V.truncate(memory.first_columns);
    is_kept = columns <= budget::most_columns(settings.limits, warm_copies * rows, columns);
    if (!is_kept) return;
    memory.sides[side].V.append(Z);
    memory.Y = block_diagonal(Matrix(memory.first_columns, memory.first_columns), Matrix::diagonal(signs));
    memory.dimension = Z.cols;
  };
  const double start = nominal_seconds_spent();
  const Run run = iterate(settings);
  memory.cold_seconds = nominal_seconds_spent() - start;
  memory.credit += earned * memory.cold_seconds;
  memory.units_share = 1;
  memory.shifts = *settings.shifts.context.log;
  if (run.is_direct || !is_full_answer(run, tol) || !is_kept || memory.dimension == 0 ||
      memory.shifts.sides[0].empty()) {
    memory.sides.clear();
  } else {
    take_samples(memory, equation, true);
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
  const double change = memory.sides.empty() ? infinity : change_since(memory, equation);
  memory.has_projected = try_projection(memory, equation, change, settings.limits.tol, project);
  if (memory.has_projected) {
    *settings.shifts.context.log = memory.shifts;
  } else {
    iterate_and_keep(memory, equation, change, settings, iterate);
  }
  memory.credit = std::min(memory.credit, std::max(most_credit, stake_of(memory)) * memory.cold_seconds);
}

}  // namespace lrme
