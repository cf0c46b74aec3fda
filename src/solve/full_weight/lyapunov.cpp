// The driver steps ADI on a few random columns w, for which the mean of w w' is above the constant term. What
// its steps leave of them is then above the residual of the sweeps with the same shifts.
#include "solve/full_weight/lyapunov.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "equations/residual.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "methods/adi/adi.hpp"
#include "solve/budget.hpp"
#include "solve/driver.hpp"
#include "solve/stability.hpp"
#include "solve/symmetric/error.hpp"

namespace lrme {
namespace {

// Derived. All three have less than a tenth of their usual part in a given mode with a chance of 0.0003.
constexpr Index probe_columns = 3;
// That of check_stability: an unstable mode that the weight excites keeps the probe above it.
constexpr double proof_of_stability = 1e-6;

// ADI that notes its shifts.
class ShiftFinder : public Adi {
 public:
  ShiftFinder(const PencilPtr& pencil, Block probe, const ShiftSettings& settings, Iterate& nowhere)
      : Adi(pencil, {std::move(probe), Vector(probe_columns, 1)}, make_strategy(settings), nowhere) {}

  [[nodiscard]] const std::vector<Complex>& taken() const { return taken_shifts_; }

 private:
  void advance(Complex s, ShiftedSolver& solver) override {
    Adi::advance(s, solver);
    taken_shifts_.push_back(s);
  }

  std::vector<Complex> taken_shifts_;
};

// The equation that is solved, less W: the closed loop of K, with the constant term K R K' - K S' - S K'.
Problem closed_problem(const Problem& problem, const View& K) {
  Problem closed;
  closed.time = problem.time;
  closed.pencil = ahead_of_sweeps(K.cols > 0 ? minus_low_rank(problem.pencil, K, problem.B) : problem.pencil);
  closed.B = Block(problem.layout(), 0);
  closed.S = Block(problem.layout(), 0);
  closed.F = join({K, problem.S});
  const Matrix I = Matrix::identity(K.cols);
  closed.Q = problem.S.cols() > 0 ? vcat(hcat(problem.R, -I), hcat(-I, 0.0 * I)) : problem.R;
  if (K.cols > 0) closed.constant_norm = norm(closed.Q * inner(closed.F, closed.F));
  return closed;
}

// A closed loop's solver keeps its correction for the feedback, so a cache of its own saves a solve in each
// step.
PencilPtr loop_with_cache(const Problem& closed, double memory) {
  PencilPtr loop = closed.open_loop();
  if (closed.F.cols() == 0) return loop;
  PencilPtr cached = with_factorization_cache(loop, memory / 4);
  const std::vector<Complex> at_hand = cached_shifts(*loop);
  for (auto s = at_hand.rbegin(); s != at_hand.rend(); ++s) static_cast<void>(cached->factorize({1, *s}));
  return cached;
}

Block probe_for(const FullProblem& full, const Problem& closed) {
  Block w = full.random_forces(probe_columns, 4);
  if (closed.F.cols() == 0) return w;
  const Block G = signed_block(closed.F, closed.Q).W;
  add_product(w, G, gather(random_block(Layout(G.cols()), probe_columns, 5)));
  return w;
}

Block of_norm_one(const View& x) {
  const double length = norm(x);
  return x * Matrix{{length > 0 ? 1 / length : 0}};
}

SolveSettings for_probe(SolveSettings settings) {
  settings.method = nullptr;
  settings.limits.max_rank.reset();
  return settings;
}

class SweepDriver : public Driver {
 public:
  SweepDriver(const FullProblem& full, const Problem& closed, const SolveSettings& given)
      : Driver({{RouteFacts::Shape::symmetric, {closed.layout().global, closed.layout().global}, 1},
                given.limits},
               given, full.problem.constant_norm),
        full_(full),
        problem_(full.problem),
        closed_(closed),
        loop_(loop_with_cache(closed, given.limits.memory)),
        probe_(loop_, probe_for(full, closed), given.shifts, nowhere_) {}

  SweptSolution solution() && {
    Run run = solve(std::min(settings().limits.tol, proof_of_stability));
    run.method = "sweeps";
    return {std::move(run), std::move(X_), std::move(XB_)};
  }

 private:
  Iteration& iteration() override { return probe_; }
  [[nodiscard]] const MethodInfo& method() const override { return first_method(solves::lyap); }
  [[nodiscard]] const Method* leading_method() const override { return &probe_; }

  Diagnosis diagnose(Stop stop) override {
    if (stop == Stop::overflow) return Diagnosis::none;
    const PencilPtr loop = closed_.open_loop();
    note_unclear(require_stable(loop, find_unstable_modes(loop, probe_.undamped()),
                                [&] { return !problem_.is_riccati && problem_.is_proven_stable(); }));
    return Diagnosis::none;
  }

  // Test vectors for the residual: in the model's units, and in the user's if they differ. Each is a random
  // one, which shows rounding, plus what the steps have left of the probe, which shows the truncation.
  [[nodiscard]] Block test_vectors() const {
    const View left = probe_.residual_equation().W.columns(0, 1);
    const Block noise = of_norm_one(random_block(problem_.layout(), 1, 1));
    const auto mixed = [&](const View& w) {
      return of_norm_one(join({of_norm_one(w), noise}) * Matrix{{1}, {1}});
    };
    if (!problem_.units) return full_.allowed(mixed(left));
    const Vector& factors = problem_.units->factors[0];
    return full_.allowed(join({mixed(left), scale_rows(mixed(scale_rows(left, factors)), factors)}));
  }

  // A vector in which the slow modes and the feedback stand out, as they do in X.
  [[nodiscard]] Block slow_vector() const {
    Block v = of_norm_one(full_.allowed(random_block(problem_.layout(), 1, 2)));
    if (problem_.is_riccati)
      add(v, 1, of_norm_one(full_.allowed(closed_.F * gather(random_block(Layout(closed_.F.cols()), 1, 3)))));
    if (probe_.taken().empty()) return of_norm_one(v);
    const Shift slowest{1, std::ranges::max(probe_.taken(), {}, [](Complex s) { return s.real(); })};
    const std::shared_ptr<ShiftedSolver> solver = loop_->factorize(slowest);
    for (int power = 0; power < 2; ++power)
      v = of_norm_one(
          loop_->apply_e(solve_real(*solver, slowest, v, Op::transposed).columns(0, 1), Op::transposed));
    return v;
  }

  // The probe bounds what the truncation leaves, and products with the equation's own matrices show the rest.
  [[nodiscard]] Accuracy sampled_accuracy(const Block& x, const View& products, double X_norm) const {
    Block Rx = residual_operator(closed_, closed_.B).from_products(0, x, products);
    add(Rx, 1, full_.W(x));
    const double sampled = norm(Rx.columns(0, 1));
    const double bound = probe_.residual() / problem_.constant_norm;
    Accuracy accuracy{.residual = std::max(sampled / problem_.constant_norm, bound), .solution_norm = X_norm};
    const PencilNorms norms = estimate_norms(*loop_);
    accuracy.backward_error =
        accuracy.residual * problem_.constant_norm /
        (problem_.constant_norm + closed_.constant_norm + 2 * norms.A * norms.E * X_norm);
    if (const auto& units = problem_.units) {
      const auto users_norm = [&](const View& y) { return norm(scale_rows(y, units->factors[0])); };
      accuracy.residual =
          std::max(users_norm(Rx.columns(1, 1)), std::pow(users_norm(probe_.residual_equation().W), 2)) /
          units->constant_norm;
    }
    return accuracy;
  }

  // Refined solves cost twice as much, so they wait until plain ones have lost accuracy.
  Accuracy measure(Stop stop) override {
    const Accuracy accuracy = measure_sweeps(stop);
    const bool has_lost = stop == Stop::reached && accuracy.scaled_residual > settings().limits.tol &&
                          accuracy.backward_error > budget::rounding_level / 2;
    return has_lost && !std::exchange(refines_, true) ? measure_sweeps(stop) : accuracy;
  }

  Accuracy measure_sweeps(Stop stop) {
    // The shifts of an iteration that has overflowed give no X.
    const std::vector<Complex> shifts = stop == Stop::overflow ? std::vector<Complex>() : probe_.taken();
    const Operator constant = [W = full_.W, F = std::make_shared<const Block>(copy(closed_.F)),
                               Q = closed_.Q](const View& y) {
      Block Wy = W(y);
      if (F->cols() > 0) add_product(Wy, *F, Q * inner(*F, y));
      return Wy;
    };
    X_ = std::make_shared<const AdiSweeps>(loop_, shifts, constant, settings().limits.memory, refines_);
    const Index m = problem_.B.cols();
    const Block x = test_vectors();
    const Block products =
        X_->apply(join({problem_.B, residual_arguments(*closed_.pencil, x), slow_vector()}));
    XB_ = copy(products.columns(0, m));
    if (stop == Stop::overflow) return {1, 1};

    const PhaseScope phase(Phase::verify);
    double X_norm = norm(products.columns(products.cols() - 1, 1));
    if (m > 0 && norm(problem_.B) > 0) X_norm = std::max(X_norm, norm(XB_) / norm(problem_.B));
    Accuracy accuracy = sampled_accuracy(x, products.columns(m, 2 * x.cols()), X_norm);
    if (stop != Stop::reached || !std::isfinite(accuracy.residual)) return accuracy;
    const double size = 1 / std::sqrt(static_cast<double>(probe_columns));
    const Block w = probe_.residual_equation().W * (size * Matrix::identity(probe_columns));
    const Block K = problem_.is_riccati ? problem_.feedback(XB_) : Block(problem_.layout(), 0);
    estimate_error(accuracy, problem_,
                   problem_.residual_equation(w, Vector(probe_columns, 1), K, problem_.weight(XB_)), nullptr,
                   K, settings().limits.tol, criterion().steps());
    return accuracy;
  }

  const FullProblem& full_;
  const Problem& problem_;
  const Problem& closed_;
  PencilPtr loop_;
  Iterate nowhere_;
  ShiftFinder probe_;
  std::shared_ptr<const AdiSweeps> X_;
  Block XB_;
  bool refines_ = false;
};

}  // namespace

SweptSolution cost_of_feedback(const FullProblem& full, const View& K, const SolveSettings& settings) {
  const Problem closed = closed_problem(full.problem, K);
  return SweepDriver(full, closed, for_probe(settings)).solution();
}

SweptSolution solve_by_sweeps(const FullProblem& full, const SolveSettings& settings) {
  return cost_of_feedback(full, full.problem.B, settings);
}

}  // namespace lrme
