#include "solve/differential/snapshots.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dense/equations/sylvester.hpp"
#include "equations/residual.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/sweep.hpp"
#include "runtime/error.hpp"
#include "runtime/memory.hpp"
#include "solve/budget.hpp"

namespace lrme {
namespace {

[[noreturn]] void refuse_ended(Flow::End end, double time) {
  if (end == Flow::End::escape)
    fail(LRME_NO_SOLUTION, "the solution escapes to infinity at the time ", time,
         ", as one with indefinite weights can");
  fail(LRME_UNSTABLE, "the pencil (A, E) is not stable, and the solution overflows near the time ", time);
}

// Y as a factor on every rank, less the columns that change the residual by no more than `negligible`.
Factor compressed_core(const Matrix& Y, const SmallInitialProblem& small, Sensitivity sensitivity,
                       double negligible) {
  const SmallEquation& equation = small.equation;
  const Layout own(Y.rows());
  SignedFactor factor = signed_factor(Y);
  const bool is_semidefinite = are_positive(equation.signs) && are_positive(small.start.signs);
  if (is_semidefinite && !are_positive(factor.signs)) factor = factor_of(Y, 0, Signs::positive);
  Factor core(own);
  core.add(scatter(own, factor.F), factor.signs);
  if (core.rank() == 0 || negligible == 0) return core;
  const Block B = scatter(own, equation.B);
  sensitivity.inputs = B;
  compress(core, sensitivity, negligible);
  return core;
}

class SnapshotMaker {
 public:
  SnapshotMaker(const Problem& problem, const ProjectedPath& path, const SolveSettings& settings)
      : problem_(problem), path_(path), settings_(settings) {
    if (settings.feedback_only) return;
    whole_ = sensitivity(problem, feedback_at_zero(problem), budget::droppable_share(settings.limits.tol));
    tested_ = inner(path.V, std::exchange(whole_.test_vectors, {}));
  }

  // Of the flow's present state, whose residual is relative to `scale`.
  Snapshot take(const Flow& flow, double scale, Accuracy& accuracy) {
    const View& V = path_.V;
    const Matrix& Y = flow.value();
    Block K = problem_.feedback(V * (Y * path_.small.equation.B));
    std::optional<Factor> X;
    if (!settings_.feedback_only) X = factor(Y, scale);

    const PhaseScope phase(Phase::verify);
    const Operator product = [&](const View& x) { return X ? X->times(x) : V * (Y * inner(V, x)); };
    // The derivative joins the constant term.
    const Block F = join({problem_.F, problem_.pencil->apply_e(V * flow.slope_factor())});
    ResidualOperator R = residual_operator(problem_, K);
    R.sides[0].F = R.sides[1].F = F;
    R.Q = block_diagonal(problem_.Q, -flow.slope_weight());
    R.constant_norm = scale;
    R.units = nullptr;
    accuracy =
        worse_of(accuracy, R.measure({product, product}, random_block(V.layout, 3, 1), settings_.limits.tol));
    return snapshot_of(problem_, std::move(X), std::move(K));
  }

 private:
  Factor factor(const Matrix& Y, double scale) {
    const PhaseScope phase(Phase::compress);
    const SmallEquation& equation = path_.small.equation;
    const double tol = settings_.limits.tol;
    // The test vectors of the closed loop at this time.
    const Matrix Ex = tested_.columns(tested_.cols() / 2, tested_.cols() / 2);
    const Matrix Fx =
        tested_.columns(0, Ex.cols()) - equation.B * (equation.R_inverse * t_times(Y * equation.B, Ex));
    const double unused = budget::unused_tolerance(tol, std::max(path_.accuracy.residual, tol / 2));
    const Factor core = compressed_core(
        Y, path_.small,
        {scatter(Layout(Y.rows()), hcat(Fx, Ex)), whole_.perturbation, {}, whole_.largest_share},
        settings_.compress == Compression::never ? 0 : unused * scale);
    bytes_ += static_cast<double>(sizeof(double) * problem_.model.model_layout().global * core.rank());
    require_room(bytes_, "without the option feedback-only, the list of factors");
    Factor X(problem_.layout());
    Sweep sweep(problem_.layout());
    sweep.assign(X.extend(core.signs), path_.V, gather(core.Z));
    sweep.run();
    return X;
  }

  const Problem& problem_;
  const ProjectedPath& path_;
  const SolveSettings& settings_;
  Sensitivity whole_;
  Matrix tested_;  // V' times its test vectors
  double bytes_ = 0;
};

// How far the sketches at the wanted times move when the small matrices are rounded anew.
double rounding_error(const ProjectedPath& path, const std::vector<PathSample>& wanted,
                      const Problem& problem) {
  SmallInitialProblem other = path.small;
  for (Matrix* M : {&other.equation.H, &other.equation.W, &other.start.F}) *M += 4 * epsilon * randomized(*M);
  Flow flow(other);
  double error = 0;
  for (const PathSample& sample : wanted) {
    if (flow.advance(sample.time) != Flow::End::none) return 1;
    const double size = size_for_errors(frobenius_norm(sample.sketch), sample.peak, problem);
    error = std::max(error, relative_change(sample.sketch, path.tested.sketch(flow.value()), size));
  }
  return error;
}

// How far the projection misses X(0), relative to it.
double initial_miss(const SignedBlock& start, const ProjectedPath& path) {
  if (start.W.cols() == 0) return 0;
  Block missing = path.V * path.small.start.F;
  add(missing, -1, start.W);
  return 2 * norm(missing) / norm(start.W);
}

}  // namespace

Snapshot snapshot_of(const Problem& problem, std::optional<Factor> X, Block K) {
  if (X) X->Z = problem.model.lift(std::move(X->Z));
  if (problem.input_directions) K = K * problem.input_directions->t();
  return {std::move(X), problem.model.pad(std::move(K))};
}

Snapshot snapshot_of(const Problem& problem, const SignedBlock& X, bool feedback_only) {
  Factor factor(problem.layout());
  if (X.W.cols() > 0) factor.add(X.W, X.signs);
  Block K = problem.feedback(factor.times(problem.B));
  return snapshot_of(problem, feedback_only ? std::nullopt : std::optional(std::move(factor)), std::move(K));
}

Trajectory take_snapshots(const DifferentialEquation& equation, const ProjectedPath& path,
                          const SolveSettings& settings, bool is_trusted) {
  const Problem& problem = equation.problem;
  Trajectory trajectory{{}, {}, problem.pencil->linear_solver()};
  if (equation.times.front() == 0)
    trajectory.snapshots.push_back(snapshot_of(problem, equation.start, settings.feedback_only));
  if (path.V.cols > 0) {
    const double miss = initial_miss(equation.start, path);
    Accuracy accuracy = worse_of(path.accuracy, {miss, miss});
    SnapshotMaker maker(problem, path, settings);
    Flow flow(path.small);
    double peak = frobenius_norm(path.tested.sketch(flow.value()));
    std::vector<PathSample> wanted;
    bool has_grown = false;
    for (const double time : equation.times) {
      if (time == 0) continue;
      has_grown = has_grown || flow.has_grown();
      if (path.at_end && time == path.at_end->time()) flow = *path.at_end;
      if (const Flow::End end = flow.advance(time); end != Flow::End::none) {
        if (is_trusted) refuse_ended(end, flow.time());
        break;
      }
      Matrix sketch = path.tested.sketch(flow.value());
      peak = std::max(peak, frobenius_norm(sketch));
      for (const PathSample& sample : path.samples)
        peak = std::max(peak, sample.time <= time ? sample.peak : 0);
      wanted.push_back({time, std::move(sketch), peak, 0});
      trajectory.snapshots.push_back(maker.take(flow, residual_scale(problem, peak, time), accuracy));
    }
    // A residual at the level of rounding says little of the error, and nor does one that the flow amplifies.
    const bool is_rounded =
        accuracy.residual > settings.limits.tol && accuracy.backward_error <= budget::rounding_level;
    if (is_trusted && (is_rounded || has_grown || flow.has_grown()))
      accuracy.error =
          std::max(is_rounded ? path.accuracy.error : accuracy.error, rounding_error(path, wanted, problem));
    trajectory.run.accuracy = accuracy;
  }
  while (trajectory.snapshots.size() < equation.times.size()) {
    trajectory.snapshots.push_back(snapshot_of(problem, SignedBlock{}, settings.feedback_only));
    trajectory.run.accuracy = {1, 1};
  }
  return trajectory;
}

}  // namespace lrme
