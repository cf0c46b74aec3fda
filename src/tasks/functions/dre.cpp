// The differential Riccati and Lyapunov equations.
#include <algorithm>
#include <set>

#include "equations/guess.hpp"
#include "equations/state_weight.hpp"
#include "lowrank/orthogonal.hpp"
#include "runtime/error.hpp"
#include "runtime/words.hpp"
#include "solve/differential/routes.hpp"
#include "tasks/settings.hpp"
#include "tasks/task.hpp"

namespace lrme {
namespace {

// Without its inputs, or with the option transpose its outputs, it is a Lyapunov equation.
Problem right_side(Inputs& inputs, const Options& options) {
  ModelSettings settings = model_settings(options, Time::continuous);
  if (has_port(inputs, options.transpose ? output_side : input_side))
    return riccati_problem(inputs, settings);
  const auto require_unused = [&](bool is_given, const char* what) {
    require(!is_given, what, " is given without ", options.transpose ? "C" : "B",
            ", so the equation has no feedback");
  };
  require_unused(inputs.has("R"), "R");
  require_unused(inputs.has("S"), "S");
  require_unused(options.feedback_only, "the option feedback-only");
  require_unused(options.with_feedthrough, "the option with-feedthrough");
  settings.transpose = !settings.transpose;
  return gramian_problem(inputs, settings);
}

// A value at the time 0 needs no constant term.
Problem differential_problem(Inputs& inputs, const Options& options) {
  const PortSide& side = constant_side(options.transpose, true);
  if (has_port(inputs, side) || inputs.has("Q") || !inputs.has("Z0")) return right_side(inputs, options);
  Inputs completed = inputs;
  const Index n = inputs.model_layout().global;
  const Array zero(options.transpose ? Matrix(n, 1) : Matrix(1, n));
  completed.set(side.name, &zero, true);
  return right_side(completed, options);
}

SignedBlock initial_value(const Inputs& inputs, const Problem& problem) {
  SignedBlock X = initial_guess(inputs, problem).X;
  return X.W.cols() > 0 && norm(X.W) > 0 ? std::move(X) : SignedBlock{Block(problem.layout(), 0), {}};
}

// The equation's matrices, with those of the callback in their place.
class VaryingInputs {
 public:
  VaryingInputs(const Inputs& constant, const Options& options)
      : constant_(constant), options_(options), present_(constant) {}

  Problem problem_at(double time) {
    try {
      update(time);
      Problem problem = differential_problem(present_, options_);
      const Index inputs = problem.input_directions ? problem.input_directions->rows() : problem.B.cols();
      const Both<Index> sizes{problem.model.model_layout().global, inputs};
      if (time == 0) sizes_ = sizes;
      require(sizes == sizes_, "the model has ", sizes[0], " unknowns and a feedback of ", sizes[1],
              " rows, but at the time 0 it has ", sizes_[0], " and ", sizes_[1]);
      return problem;
    } catch (const Error& error) {
      fail(error.status(), "at the time ", time, ": ", error.what());
    }
  }

  [[nodiscard]] const Inputs& present() const { return present_; }

 private:
  // The analysis of A and E is kept for as long as the callback leaves them alone.
  void update(double time) {
    const auto matrices = options_.time_callback(time);
    std::set<std::string> names;
    for (const auto& matrix : matrices) names.insert(matrix.first);
    if (!std::ranges::includes(names, names_)) present_ = constant_;
    names_ = std::move(names);
    const std::vector<MatrixInfo>& known = task_info("dre").matrices;
    for (const auto& [name, matrix] : matrices) {
      require(std::ranges::count(known, std::string_view(name), &MatrixInfo::name) > 0 &&
                  !has_word("Z0 D0", name),
              "the callback has set '", name, "', which is no matrix of dre that can vary");
      present_.set(name, &matrix, true);
    }
    present_.distribute();
  }

  const Inputs& constant_;
  const Options& options_;
  Inputs present_;
  std::set<std::string> names_;  // that the callback has set
  Both<Index> sizes_{};
};

// In the order of the option. `ascending` has the times of the snapshots.
Result differential_result(Trajectory trajectory, Verdict verdict, double tol, const Vector& ascending,
                           const Options& options) {
  Index rank = 0;
  for (const Snapshot& snapshot : trajectory.snapshots)
    rank = std::max(rank, snapshot.X ? snapshot.X->rank() : 0);
  Result result = result_of(trajectory.run, std::move(verdict), tol, trajectory.linear_solver, rank);
  const Vector& times = options.times;
  result.add_output("times", as_column(times));
  Basis K(trajectory.snapshots.front().K.layout());
  for (auto time = times.begin(); time != times.end(); ++time) {
    Snapshot& snapshot = trajectory.snapshots[std::ranges::lower_bound(ascending, *time) - ascending.begin()];
    if (snapshot.K.cols() > 0) K.append(snapshot.K);
    if (!snapshot.X) continue;
    const bool comes_again = std::find(time + 1, times.end(), *time) != times.end();
    result.add_factor(text(time - times.begin() + 1),
                      comes_again ? copy(*snapshot.X) : std::move(*snapshot.X));
  }
  if (K.cols() > 0) result.add_rows("K", to_array(K, Op::transposed), Op::transposed);
  return result;
}

}  // namespace

Result solve_dre(Inputs& inputs, const Options& options, const Monitor& monitor) {
  require(!options.times.empty(), "the option times is missing; give the times to go, such as 1,10");
  const std::set<double> distinct(options.times.begin(), options.times.end());
  const Vector times(distinct.begin(), distinct.end());
  SolveSettings settings = solve_settings(options, Time::continuous, monitor);
  if (!options.time_callback) {
    const Problem problem = differential_problem(inputs, options);
    Trajectory found = solve_differential(problem, initial_value(inputs, problem), times, settings);
    Verdict verdict = judge(found.run, options.tol, found.linear_solver);
    return differential_result(std::move(found), std::move(verdict), options.tol, times, options);
  }
  VaryingInputs varying(inputs, options);
  const VaryingProblem problem{varying.problem_at(0), [&](double time) { return varying.problem_at(time); },
                               options.transpose};
  settings.limits.tol = options.step_tol;
  Trajectory found = solve_varying(problem, initial_value(varying.present(), problem.first), times, settings);
  Verdict verdict = judge_time_steps(found.run, options.step_tol, found.reached);
  return differential_result(std::move(found), std::move(verdict), options.step_tol, times, options);
}

}  // namespace lrme
