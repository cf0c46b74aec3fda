// The hooks of the driver for a two-sided equation.
#include <cmath>
#include <utility>

#include <algorithm>
#include "dense/decompositions.hpp"
#include "equations/pair_residual.hpp"
#include "lowrank/products.hpp"
#include "runtime/singular.hpp"
#include "solve/driver.hpp"
#include "solve/stability.hpp"
#include "solve/two_sided/discs.hpp"
#include "solve/two_sided/error.hpp"
#include "solve/two_sided/routes.hpp"
#include "solve/verdict.hpp"
#include "spectrum/mode.hpp"
#include "spectrum/separation.hpp"

namespace lrme {
namespace {

// The real part of the rightmost eigenvalue if it is known to be positive, and otherwise 0 for a stable
// pencil.
std::optional<double> instability(const PencilPtr& pencil, const Block& probe, Index steps) {
  const StabilityCheck check = check_stability(pencil, probe, budget::probe_steps(steps));
  if (!check.modes.empty())
    return check.modes.front().standing != Standing::unstable
               ? std::nullopt
               : std::optional(check.modes.front().value.real());
  return check.stable ? std::optional(0.0) : std::nullopt;
}

// The same for the eigenvalues below `far`. The others, with the infinite ones, are mapped to about -far. A
// Jordan block there would make the probe grow before it falls, so far E inv(A - far E) takes it out first.
std::optional<double> finite_instability(const PencilPtr& pencil, Block probe, double far, Index steps) {
  constexpr int usual_index = 3;
  if (!std::isnormal(far)) return std::nullopt;
  const auto check = [&] {
    const std::shared_ptr<ShiftedSolver> solver = pencil->factorize({1, -far});
    for (int i = 0; i < usual_index; ++i)
      probe = pencil->apply_e(solver->solve(probe, Op::plain)) * Matrix{{far}};
    return instability(std::make_shared<MoebiusPencil>(pencil, Moebius{1, 0, -1 / far, 1}), probe, steps);
  };
  return unless_singular(check).value_or(std::nullopt);
}

// Where both closed loops are unstable, another solution lies further left.
ClosedLoop check_closed_loops(const PairProblem& problem, const Both<Block>& K, Index steps) {
  const PhaseScope phase(Phase::verify);
  constexpr double far_beyond = 1e3;  // in spectral radii of the other closed loop
  const Both<PencilPtr> loops{problem.closed_loop(0, K[0]), problem.closed_loop(1, K[1])};
  const auto check = [&](int side) {
    Block probe = random_block(loops[side]->layout(), 1, 3);
    if (!problem.singular_e[side]) return instability(loops[side], probe, steps);
    return finite_instability(loops[side], std::move(probe), far_beyond * spectral_radius(*loops[1 - side]),
                              steps);
  };
  const std::optional<double> first = check(0);
  const std::optional<double> second = check(1);
  if (first == 0 && second == 0) return ClosedLoop::verified;
  return first > 0 && second > 0 ? ClosedLoop::wrong : ClosedLoop::unverified;
}

// A feedback moves eigenvalues as far out as the loop through both sides has a gain of 1. The circle grows
// until the gain at its far end is small. With an index of 2 or more it may not fall at all. No small model
// then foresees what unequal shifts do.
ShiftMap with_room_for_feedback(const PairProblem& problem, Moebius map) {
  constexpr double small_gain = 0.1;
  const auto gain_at = [&](double z) {
    const auto response = [&](int side, double s) {
      return inner(problem.B[side],
                   problem.pencils[side]->factorize({1, s})->solve(problem.F[side], Op::plain));
    };
    return unless_singular([&] { return norm(times_t(response(0, -z), response(1, z))); }).value_or(0);
  };
  double gain = gain_at(-1 / map.c);
  while (gain > 0) {
    const double wider = map.c / std::max(4.0, std::sqrt(gain));
    const double before = std::exchange(gain, gain_at(-1 / wider));
    if (!(gain < before / 2)) return {map, true};
    if (before <= small_gain) break;
    map.c = wider;
  }
  return {map};
}

class TwoSidedDriver : public Driver {
 public:
  // It iterates on `problem`, which is the `stated` one or another form of it.
  TwoSidedDriver(const PairProblem& problem, const PairProblem& stated, const Plan& plan,
                 const SolveSettings& given)
      : Driver(plan, given, problem.scale()), problem_(problem), stated_(stated), X_(problem.layouts()) {
    const bool needs_circle =
        problem.time == Time::discrete && problem.pencils[0]->traits().time != Time::discrete;
    if (needs_circle || problem.singular_e[0] || problem.singular_e[1]) seek_map();
    start_from_zero(given.method != nullptr ? *given.method
                                            : first_method(problem.is_riccati ? solves::nare : solves::sylv));
  }

  PairSolution solution() && {
    Run run = solve_or_name_overlap();
    if (has_failed(run, settings().limits.tol)) explain(run);
    return {std::move(run), std::move(X_.factors()), std::move(K_)};
  }

 private:
  // A step that stays singular ends the run without an eigenvalue to show for it.
  Run solve_or_name_overlap() {
    try {
      return solve(settings().limits.tol);
    } catch (const Error& error) {
      if (error.status() != LRME_SINGULAR || problem_.is_riccati) throw;
      require_one_regular_e(problem_);
      seek_overlap();
      if (overlap_ && overlap_->exact) refuse_overlap(stated_, *overlap_);
      throw;
    }
  }

  // The search judges by norms, for which two slow eigenvalues of a stiff model overlap. They do not if the
  // entries put both on one side of the axis.
  void seek_overlap() {
    overlap_ = find_overlap(stated_.pencils, {method_->W(0), method_->W(1)});
    if (!overlap_ || !std::isfinite(std::abs(overlap_->values[0] + overlap_->values[1]))) return;
    const auto standing = [&](int side) {
      const Complex value = overlap_->values[side];
      const std::optional<Mode> mode = examine(*stated_.pencils[side], {value.real(), std::abs(value.imag())},
                                               random_block(problem_.layouts()[side], 1, 12));
      return mode ? mode->standing : Standing::unclear;
    };
    const Standing first = standing(0);
    if ((first == Standing::stable || first == Standing::unstable) && standing(1) == first) overlap_.reset();
  }

  // Throws what is known of a failure, unless a direct route may still succeed.
  void explain(const Run& run) const {
    if (!has_sought_map_ && !settings().limits.has_cut_short(run.stop)) require_one_regular_e(problem_);
    const bool is_newton = method().has(ability::initial_feedback);
    const bool was_sylvester =
        !problem_.is_riccati || (is_newton && run.newton_steps == 1 && !problem_.initial_K);
    if (overlap_ && was_sylvester && (overlap_->exact || !plan().fallback(run)))
      refuse_overlap(stated_, *overlap_);
    if (is_newton && (run.stop == Stop::stalled || run.stop == Stop::growing || run.stop == Stop::overflow))
      refuse_diverging_newton(run.newton_steps, "ADI does not solve its Sylvester equation");
  }

  void start_from_zero(const MethodInfo& next) {
    info_ = &next;
    alarms_ = 0;
    overlap_.reset();
    mixed_ = 0;
    X_ = empty_iterate(problem_, settings().feedback_only);
    method_ = next.make_pair({problem_,
                              settings().shifts,
                              X_,
                              problem_.pencils,
                              {problem_.constant[0], problem_.constant[1]},
                              map_});
  }

  // It takes a few factorisations, so it waits for a singular E or a first alarm.
  bool seek_map() {
    if (std::exchange(has_sought_map_, true) || !settings().shifts.list.empty()) return false;
    require_one_regular_e(problem_);
    if (const std::optional<Moebius> map = separating_map(problem_.pencils))
      map_ =
          problem_.is_riccati && map->is_tangent() ? with_room_for_feedback(problem_, *map) : ShiftMap{*map};
    return map_.has_value();
  }

  // An iterate that is better than none stays.
  void go_on_with_map() {
    if (method_->residual() < problem_.scale()) {
      method_ = method().make_pair(
          {problem_, settings().shifts, X_, problem_.pencils, {method_->W(0), method_->W(1)}, map_});
    } else {
      start_from_zero(method());
    }
    criterion().rebase(*method_);
  }

  Iteration& iteration() override { return *method_; }
  [[nodiscard]] const MethodInfo& method() const override { return *info_; }
  // Newton's method drops its factors at each step, and a projection is as large as they are.
  [[nodiscard]] Footprint footprint() const override { return {}; }

  // Where the spectra are close the residual rises before it falls. Each alarm is a factor of 100, so after
  // eight no digit is left. A shift that meets an eigenvalue gets there in one step.
  Diagnosis diagnose(Stop stop) override {
    constexpr int most_alarms = 8;
    if (std::exchange(stage_, criterion().stages()) != criterion().stages()) alarms_ = 0;
    const bool can_go_on = stop == Stop::growing || stop == Stop::stalled;
    if (can_go_on && !problem_.is_riccati && seek_map()) {
      go_on_with_map();
      return Diagnosis::mended;
    }
    if (stop == Stop::reached) return Diagnosis::none;
    const bool is_patient = stop == Stop::growing && ++alarms_ < most_alarms;
    const bool has_jumped = !problem_.is_riccati && epsilon * method_->residual() > problem_.scale();
    if (is_patient && !has_jumped) return Diagnosis::none;
    seek_overlap();
    return is_patient && !(overlap_ && overlap_->exact) ? Diagnosis::none : Diagnosis::hopeless;
  }

  ClosedLoop finalize(Stop stop) override {
    const bool is_revised = method_->finalize();
    if (is_revised) criterion().rebase(*method_);
    tail_ = is_revised ? 0 : expected_tail();
    if (const std::optional<FactorPair>& X = X_.factors();
        X && stop == Stop::reached && settings().on_convergence) {
      for (const int side : both_sides) settings().on_convergence(side, X->Z[side], Vector(X->rank(), 1));
    }
    if (!problem_.is_riccati) return ClosedLoop::none;
    if (stop != Stop::reached) return ClosedLoop::unverified;
    return check_closed_loops(problem_, feedbacks(problem_, X_), criterion().steps());
  }

  Accuracy measure(Stop stop) override {
    K_ = feedbacks(problem_, X_);
    const std::optional<FactorPair>& factors = X_.factors();
    if (!factors) return lrme::measure(problem_, X_, K_, {method_->W(0), method_->W(1)});
    const double tol = settings().limits.tol;
    Accuracy accuracy = lrme::measure(problem_, *factors, K_, tol);
    if (stop != Stop::reached || accuracy.solution_norm == 0) return accuracy;
    accuracy.truncation_error = tail_ / accuracy.solution_norm;
    estimate_error(accuracy, problem_, *factors, K_, tol, criterion().steps());
    return accuracy;
  }

  // What further steps would add: the last terms, times the factor by which they have reduced the residual.
  [[nodiscard]] double expected_tail() {
    constexpr double marked_fall = 100;
    const Matrix history = criterion().history();
    const std::optional<FactorPair>& factors = X_.factors();
    if (!factors || history.rows() == 0) return 0;
    const double residual = method_->residual() / criterion().scale();
    Index row = history.rows() - 1;
    while (row > 0 && history(row, 1) < marked_fall * residual) --row;
    const Index count =
        std::min(factors->rank() - mixed_,
                 (criterion().steps() - static_cast<Index>(history(row, 0))) * method_->columns_per_step());
    if (count <= 0) return 0;
    const auto last = [&](int side) { return factors->Z[side].columns(factors->rank() - count, count); };
    return product_norm(last(0), last(1)) * residual / history(row, 1);
  }

  void compress(double tolerance) override {
    FactorPair& X = X_.factors().value();
    if (settings().compress != Compression::never && tolerance > 0) {
      const Both<Block> K = problem_.feedbacks(X);
      shrink(problem_, X, {K[0], K[1]}, tolerance);
    }
    limit_rank(X);
    mixed_ = X.rank();
  }

  double compression_seconds() override {
    const auto n = static_cast<double>(problem_.size(0) + problem_.size(1));
    const auto k = static_cast<double>(method_->columns());
    return nominal_seconds(1.5 * n * k * k + 60 * k * k * k, 48 * n * k);
  }

  void keep_leading(Index columns) override {
    if (std::optional<FactorPair>& factors = X_.factors()) factors->truncate(columns);
  }

  // Each step of Newton's method begins with the true residual anyway.
  bool restart() override {
    const std::optional<FactorPair>& factors = X_.factors();
    if (!factors || method().has(ability::initial_feedback)) return false;
    if (!problem_.is_riccati) seek_map();
    const Both<Block> W =
        residual_factors(problem_, *factors, K_, settings().limits.tol / 20 * problem_.constant_norm);
    method_ = method().make_pair({problem_,
                                  settings().shifts,
                                  X_,
                                  {problem_.closed_loop(0, K_[0]), problem_.closed_loop(1, K_[1])},
                                  {W[0], W[1]},
                                  map_});
    return true;
  }

  // Newton's method follows RADI where no direct route does.
  [[nodiscard]] bool has_successor() const override {
    return problem_.is_riccati && settings().method == nullptr && !plan().after_failure &&
           !method().has(ability::initial_feedback);
  }
  void hand_over() override { start_from_zero(method_from_feedback(solves::nare)); }

  const PairProblem& problem_;
  const PairProblem& stated_;
  PairIterate X_;
  const MethodInfo* info_ = nullptr;
  PairMethodPtr method_;
  Both<Block> K_;                // of the last measurement
  std::optional<ShiftMap> map_;  // under which the shifts are chosen
  bool has_sought_map_ = false;
  std::optional<Overlap> overlap_;
  Index mixed_ = 0;  // the leading columns, which a compression has left
  double tail_ = 0;
  int alarms_ = 0;
  Index stage_ = 0;  // in which they are counted
};

}  // namespace

PairSolution solve_in_low_rank(const PairProblem& problem, const Plan& plan, const SolveSettings& settings) {
  if (settings.shifts.list.empty()) {
    if (const std::optional<PairProblem> form = in_cayley_form(problem))
      return TwoSidedDriver(*form, problem, plan, settings).solution();
  }
  return TwoSidedDriver(problem, problem, plan, settings).solution();
}

}  // namespace lrme
