// Data that varies in time. Each step of backward differentiation is an algebraic equation: Benner and Mena,
// "BDF methods for large-scale differential Riccati equations" (2004). Here the steps and the order follow
// the local error, and the whole integration is repeated with a finer tolerance until two of them agree.
#include <algorithm>
#include <cmath>
#include <deque>
#include <string_view>
#include <utility>

#include "lowrank/products.hpp"
#include "pencil/moebius.hpp"
#include "runtime/error.hpp"
#include "solve/budget.hpp"
#include "solve/differential/bdf.hpp"
#include "solve/differential/routes.hpp"
#include "solve/differential/sketch.hpp"
#include "solve/symmetric/routes.hpp"
#include "solve/verdict.hpp"

namespace lrme {
namespace {

// Tuned. The local tolerance of the first pass, as a share of the global one, and its fall from pass to pass.
// The global error then falls about sixfold, and counts as half of the change.
constexpr double first_local_share = 0.3;
constexpr double pass_ratio = 0.1;
constexpr int most_passes = 5;
// Tuned. The shares of the local tolerance for a step's equation, and for the shortest step's part of the
// time.
constexpr double algebraic_share = 0.03;
constexpr double shortest_share = 0.1;
// Tuned. The fewest steps, so that the data is looked at throughout.
constexpr double fewest_time_steps = 20;
// Tuned. An error counts against a size that the solution has yet to reach, but at most this many times its
// own.
constexpr double most_foresight = 1000;

// The constant term of a step holds the whole solution, of which few directions need more than their own
// span. The tangential space widens only those.
SolveSettings step_settings(const SolveSettings& given, const Problem& problem, double tol) {
  SolveSettings settings{{tol, std::nullopt, given.limits.max_rank, given.limits.memory},
                         given.method,
                         given.shifts,
                         given.compress};
  if (given.method == nullptr && problem.layout().global > budget::small_size)
    settings.method = &*std::ranges::find(method_table(), std::string_view("trksm"), &MethodInfo::name);
  return settings;
}

// One integration, with one local tolerance.
class TimeSteps {
 public:
  struct Output {
    Matrix sketch;
    double size;
  };

  // `total` counts the steps of all passes.
  TimeSteps(const VaryingProblem& varying, const SolveSettings& settings, double local_tol, Run& total)
      : varying_(varying),
        settings_(settings),
        local_tol_(local_tol),
        total_(total),
        x_(path_test_vectors(varying.first.layout())) {}

  Trajectory integrate(const SignedBlock& start, const Vector& times) {
    const Problem& first = varying_.first;
    past_.push_front(carried(first, start.W, start.signs));
    const Matrix initial = sketch_of(past_.front());
    first_size_ = peak_ = frobenius_norm(initial);
    BdfControl control(initial, times.back() / fewest_time_steps);
    const Index limit = settings_.limits.max_steps.value_or(default_max_steps + std::ssize(times));
    const double first_time = *std::ranges::upper_bound(times, 0.0);
    if (times.front() == 0) found_.snapshots.push_back(snapshot_of(first, start, settings_.feedback_only));
    for (Index tries = 0; found_.snapshots.size() < times.size() && found_.run.stop == Stop::reached;
         ++tries) {
      if (tries == limit) {
        found_.run.stop = Stop::step_limit;
        break;
      }
      step(control, times[found_.snapshots.size()],
           shortest_share * local_tol_ * std::max(first_time, control.time()));
    }
    if (found_.snapshots.size() < times.size()) found_.reached = control.time();
    while (found_.snapshots.size() < times.size())
      found_.snapshots.push_back(snapshot_of(first, SignedBlock{}, settings_.feedback_only));
    return std::move(found_);
  }

  [[nodiscard]] const std::vector<Output>& outputs() const { return outputs_; }

 private:
  // What is differentiated, X or E X E', with the user's rows: the states and their units change with the
  // data.
  [[nodiscard]] SignedBlock carried(const Problem& problem, const View& Z, const Vector& signs) const {
    const Realization& model = problem.model;
    if (Z.cols == 0) return {Block(model.model_layout(), 0), {}};
    if (!varying_.is_covariance) return {model.pad(problem.pencil->apply_e(Z)), signs};
    return {model.coordinates ? model.coordinates->lift(Z, model.op) : copy(Z), signs};
  }

  // Its factor as that of a term of this problem's equation.
  [[nodiscard]] Block as_term(const Problem& problem, const SignedBlock& value) const {
    if (value.W.cols() == 0) return {problem.layout(), 0};
    if (!varying_.is_covariance) return problem.model.input(copy(value.W)).B;
    return problem.pencil->apply_e(problem.model.states_of(copy(value.W)));
  }

  [[nodiscard]] Matrix sketch_of(const SignedBlock& value) const {
    const Matrix Wx = inner(as_term(varying_.first, value), x_);
    return two_sided_sketch(Wx, Matrix::diagonal(value.signs), Wx);
  }

  // With the derivative w0 E X E' + (the past), the step is the algebraic equation for A - w0 E / 2 whose
  // constant term lacks the past.
  void add_derivative(Problem& problem, const Vector& weights, double tol) const {
    std::vector<Block> terms;
    Index widest = 0;
    for (std::size_t j = 1; j < weights.size(); ++j) {
      terms.push_back(as_term(problem, past_[j - 1]));
      widest = std::max(widest, terms.back().cols());
    }
    const Operator past = [&](const View& x) {
      Block y = zeros(x.layout, x.cols);
      for (std::size_t j = 0; j < terms.size(); ++j)
        add_product(y, terms[j], -weights[j + 1] * scale_rows(inner(terms[j], x), past_[j].signs));
      return y;
    };
    if (widest > 0) {
      const PhaseScope phase(Phase::compress);
      const double size = estimate_norm(past, past, random_block(problem.layout(), 2, 1), 0);
      const SignedBlock part = principal_part(past, problem.layout(), widest + widest / 4, tol * size);
      problem.F = join({problem.F, part.W});
      problem.Q = block_diagonal(problem.Q, Matrix::diagonal(part.signs));
    }
    problem.model.pencil = problem.pencil =
        std::make_shared<MoebiusPencil>(problem.pencil, Moebius{.b = -weights[0] / 2});
    problem.units.reset();
    add_constant(problem);
  }

  // None if the step should be shorter, or the integration has ended.
  std::optional<Solution> solve_step(Problem& problem, BdfControl& control) {
    const double tol = algebraic_share * local_tol_;
    add_derivative(problem, control.weights(), tol);
    try {
      Solution solution = solve_problem(problem, step_settings(settings_, problem, tol));
      if (!has_failed(solution.run, tol)) return solution;
      if (!control.shorten())
        found_.run.stop = solution.run.stop == Stop::column_limit ? Stop::column_limit : Stop::stalled;
    } catch (const Error& error) {
      const lrme_status status = error.status();
      if (status != LRME_UNSTABLE && status != LRME_NOT_STABILIZABLE && status != LRME_NO_SOLUTION) throw;
      if (!control.shorten())
        fail(LRME_NO_SOLUTION, "the solution grows too fast near the time ", control.time(),
             " for the shortest step to have a solution");
    }
    return std::nullopt;
  }

  void step(BdfControl& control, double target, double least) {
    const double time = control.propose(target, least);
    Problem problem = varying_.at(time);
    const double floor = size_for_errors(0, peak_, problem);
    std::optional<Solution> solution = solve_step(problem, control);
    if (!solution) return;
    const Factor& X = solution->X.value();
    SignedBlock value = carried(problem, X.Z, X.signs);
    Matrix sketch = sketch_of(value);
    // What the solution has gained since 0 goes on growing until the next wanted time, or is forgotten by
    // then.
    const double size = std::max(frobenius_norm(sketch), floor);
    const double foreseen =
        size + std::max(size - first_size_, 0.0) * std::min(target / time - 1, most_foresight);
    if (!control.accept(sketch, local_tol_ * foreseen)) return;

    peak_ = std::max(peak_, size);
    past_.push_front(std::move(value));
    if (std::ssize(past_) > BdfControl::highest_order) past_.pop_back();
    record(solution->run, X.rank());
    found_.linear_solver = problem.pencil->linear_solver();
    if (time < target) return;
    outputs_.push_back({std::move(sketch), size});
    if (settings_.feedback_only) solution->X.reset();
    found_.snapshots.push_back(snapshot_of(problem, std::move(solution->X), std::move(solution->K)));
  }

  void record(const Run& run, Index rank) {
    found_.run.accuracy = worse_of(found_.run.accuracy, run.accuracy);
    total_.method = "bdf, " + run.method;
    total_.dimension = std::max(total_.dimension, run.dimension);
    ++total_.steps;
    if (settings_.monitor && settings_.monitor(total_.steps, total_.accuracy.error, rank))
      found_.run.stop = Stop::interrupted;
  }

  const VaryingProblem& varying_;
  const SolveSettings& settings_;
  double local_tol_;
  Run& total_;
  Block x_;
  std::deque<SignedBlock> past_;  // the latest first
  double first_size_ = 0;
  double peak_ = 0;
  Trajectory found_{};
  std::vector<Output> outputs_;  // at the positive times
};

}  // namespace

Trajectory solve_varying(const VaryingProblem& problem, const SignedBlock& start, const Vector& times,
                         const SolveSettings& settings) {
  if (times.back() == 0) return solve_differential(problem.first, start, times, settings);
  const double tol = settings.limits.tol;
  Run total{.method = "bdf", .accuracy = {1, 1}};
  Trajectory best{};
  std::vector<TimeSteps::Output> before;
  double local_tol = first_local_share * tol;
  for (int pass = 0; total.accuracy.error > tol || pass < 2; ++pass, local_tol *= pass_ratio) {
    if (pass == most_passes) {
      total.stop = Stop::stalled;
      break;
    }
    TimeSteps steps(problem, settings, local_tol, total);
    Trajectory next = steps.integrate(start, times);
    total.stop = next.run.stop;
    if (total.stop != Stop::reached) {
      if (pass == 0) best = std::move(next);
      break;
    }
    total.accuracy = next.run.accuracy;
    total.accuracy.error = pass == 0 ? 1 : 0;
    for (std::size_t i = 0; i < before.size(); ++i) {
      const TimeSteps::Output& now = steps.outputs()[i];
      total.accuracy.error =
          std::max(total.accuracy.error, relative_change(now.sketch, before[i].sketch, now.size) / 2);
    }
    total.history = vcat(total.history, Matrix{{static_cast<double>(total.steps), total.accuracy.error}});
    before = steps.outputs();
    best = std::move(next);
  }
  best.run = std::move(total);
  return best;
}

}  // namespace lrme
