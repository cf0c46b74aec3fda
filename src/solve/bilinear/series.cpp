#include "solve/bilinear/series.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "equations/residual.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "solve/budget.hpp"

namespace lrme {
namespace {

// Tuned. The relative accuracy of a term lies between these. A finer one takes more columns and steps than a
// further term would.
constexpr double roughest_term = 0.1;
constexpr double finest_term = 1e-4;
// Tuned. The share of a residual that a truncation may add, which the next term must not notice.
constexpr double truncated_share = 0.05;
// Tuned. The bound by which a rough term is compressed overrates the change of its residual this much.
constexpr double overrated = 20;
// Tuned. The most terms that are held, and that are spent on a mode which stays undecided.
constexpr Index most_terms = 32;
constexpr Index most_probes = 60;
// Tuned. The steps without a halving that end the iteration at the level of rounding, and above it.
constexpr Index idle_at_rounding = 4;
constexpr Index most_idle = 60;
// Derived. An eigenvalue this near to 1 leaves a Gramian under four digits.
constexpr double unit_rounding = 1e-12;

// A mode is worth a closer look once its residual no longer reaches below 1.
bool is_suspect(const SeriesMode& mode) { return mode.residual <= mode.value - 1 + unit_rounding; }

// How far the value and the residual of a mode may be uncertain, for it to count as evidence. Tuned.
double allowed_doubt(const SeriesMode& mode) { return std::max(0.01 * (mode.value - 1), unit_rounding); }

// Pi is quadratic in the Nk.
[[noreturn]] void refuse_divergence(double radius) {
  fail(LRME_DIVERGED,
       "the series diverges, so the bilinear model has no Gramian: its spectral radius is about ", radius,
       " and should be below 1; scale the inputs, by dividing B and each Nk by more than ",
       std::sqrt(radius));
}

}  // namespace

BilinearSeries::BilinearSeries(const BilinearProblem& problem, const SolveSettings& settings, Route route,
                               Index most_columns)
    : problem_(problem),
      settings_(settings),
      is_dense_(route == Route::dense),
      most_columns_(most_columns),
      R_(problem.residual_operator()),
      terms_(problem, is_dense_),
      residual_(problem.linear.constant_norm),
      milestone_(residual_) {
  R_.units = nullptr;
  const PencilNorms norms = estimate_norms(*problem.linear.open_loop());
  gain_ = 2 * norms.A * norms.E;
  for (const Coupling& Nk : problem.N) gain_ += Nk.norm * Nk.norm;
}

// A term need not be more accurate than the next one is small, or than the target asks.
Index BilinearSeries::step(Index /*steps_left*/, double over_target) {
  const PhaseScope phase(is_dense_ ? Phase::dense : Phase::update);
  const double target = residual_ / over_target;
  bool has_grown = false;
  if (steps_++ == 0) {
    has_grown = add_first_term();
  } else if (terms_.count() > 0) {
    const double next = frobenius_norm(terms_.images().coupled.columns(terms_.count() - 1, 1));
    const double accuracy = std::max(std::clamp(next / 2, finest_term, roughest_term),
                                     std::min(0.3 / over_target, 2 * roughest_term));
    has_grown = add_term(R_.at(terms_.lifted(terms_.sum(weights_.orthogonal))), accuracy);
  }
  examine_mode();
  measure(has_grown);
  if (residual_ > target) make_room();
  return 1;
}

// The monitor sees the steps of each solve as the one step that they belong to.
SolveSettings BilinearSeries::term_settings(double tol) {
  SolveSettings settings = settings_.refining(tol);
  if (settings.limits.steps() <= default_max_steps) settings.limits.max_steps.reset();
  if (!settings_.monitor) return settings;
  settings.monitor = [this](Index, double, Index) {
    return settings_.monitor(steps_, residual_ / R_.constant_norm, columns());
  };
  return settings;
}

// Its constant term is narrow, so it costs little to solve in full, and weak couplings then need only a term
// or two more.
bool BilinearSeries::add_first_term() {
  constexpr double share = 0.1;  // tuned: of the tolerance
  const double tol = share * settings_.limits.tol;
  SolveSettings settings = term_settings(is_dense_ ? settings_.limits.tol : tol);
  if (settings_.limits.max_steps)
    settings.limits.max_steps = std::max(settings_.limits.steps(), default_max_steps);
  Solution first = is_dense_ ? solve_densely_with_appeal(problem_.linear, settings)
                             : solve_problem(problem_.linear, settings);
  first_run_ = first.run;
  return take(std::move(first), tol, is_dense_ ? 0 : tol * R_.constant_norm);
}

Matrix BilinearSeries::dense_term(const Operator& R) {
  const Problem& linear = problem_.linear;
  if (!inverse_) {
    const auto [A, E] = to_dense(*linear.pencil);
    inverse_.emplace(SylvesterOperator{linear.time, {A, E}, std::nullopt},
                     inverts_safely(E) ? SchurAlgorithm::standard : SchurAlgorithm::generalized);
  }
  const Block I = scatter(linear.layout(), Matrix::identity(linear.layout().global));
  return inverse_->solve(symmetric_part(gather(R(I))));
}

// False where R is only rounding.
bool BilinearSeries::add_term(const Operator& R, double accuracy) {
  if (is_dense_) {
    if (!terms_.add(dense_term(R))) return false;
    weights_ = weights_of(terms_.images());
    return true;
  }
  const Layout& layout = problem_.linear.layout();
  const double negligible = accuracy * estimate_norm(R, R, random_block(layout, 2, 9), 0);
  auto [W, signs] = principal_part(R, layout, std::max<Index>(width_ + width_ / 2, 12), negligible);
  width_ = W.cols();
  if (width_ == 0) return false;
  SolveSettings settings = term_settings(accuracy);
  settings.limits.max_rank.reset();
  // The plan would send a wide term to the dense route, but a rough one takes few steps.
  if (budget::fewest_steps * width_ >= layout.global && layout.global > budget::small_size)
    settings.limits.max_steps = settings.limits.steps();
  return take(solve_problem(with_constant(problem_.linear, std::move(W), Matrix::diagonal(signs)), settings),
              accuracy, overrated * negligible);
}

bool BilinearSeries::take(Solution term, double accuracy, double tolerance) {
  if (term.run.stop != Stop::reached) failure_ = term.run.stop;
  Factor& D = term.X.value();
  if (D.rank() > 0 && tolerance > 0) {
    const Problem& linear = problem_.linear;
    compress(D, sensitivity(linear, linear.B, budget::droppable_share(accuracy)), tolerance);
  }
  if (!terms_.add(D)) return false;
  weights_ = weights_of(terms_.images());
  return true;
}

SignedFactor BilinearSeries::factor_for(const Matrix& Y, double residual) const {
  return factor_of(Y, truncated_share * residual / gain_);
}

// GMRES would also solve an equation whose series diverges, and its solution is no Gramian. So a Ritz value
// at or above 1 is refined, by terms for its own residual, until it falls or has stood for three terms. One
// term proves nothing: the terms of a model far from normal may grow for a while.
void BilinearSeries::examine_mode() {
  constexpr int confirmations = 3;
  int standing = 0;
  for (double before = 0; !failure_ && is_suspect(weights_.mode) && probes_ < most_probes; ++probes_) {
    const SeriesMode mode = weights_.mode;
    const double doubt = allowed_doubt(mode);
    if (std::abs(mode.value - std::exchange(before, mode.value)) > doubt) standing = 0;
    standing = mode.residual <= doubt ? standing + 1 : 0;
    if (standing == confirmations) refuse_divergence(mode.value);

    // Pi(D) + value L(D)
    ResidualOperator whole = R_;
    whole.Q *= 0.0;
    ResidualOperator linear = whole;
    linear.N = nullptr;
    const Operator D = terms_.lifted(terms_.sum(mode.weights));
    const auto residual = [&](const View& x) {
      Block y = whole.at(D)(x);
      add(y, mode.value - 1, linear.at(D)(x));
      return y;
    };
    if (mode.residual > unit_rounding * mode.value) add_term(residual, roughest_term);
    make_room();
  }
}

void BilinearSeries::measure(bool has_grown) {
  Accuracy accuracy{1, 1};
  if (terms_.count() > 0) {
    const Operator X = terms_.lifted(terms_.sum(weights_.least));
    const Layout& layout = problem_.linear.layout();
    accuracy =
        R_.measure({X, X}, random_block(layout, std::min<Index>(3, layout.global), 1), settings_.limits.tol);
  }
  residual_ = accuracy.residual * R_.constant_norm;
  idle_ = residual_ < milestone_ / 2 ? 0 : idle_ + 1;
  if (idle_ == 0) milestone_ = residual_;
  is_exact_ = accuracy.backward_error <= budget::rounding_level && !failure_ &&
              (!has_grown || idle_ >= idle_at_rounding);
  is_stuck_ = !has_grown || failure_ || idle_ >= most_idle;
}

// A restart keeps the solution and the slowest mode, which GMRES would otherwise have to find again.
void BilinearSeries::make_room() {
  constexpr Index growth = 3;  // tuned, like the next
  constexpr double slow = 0.3;
  const auto bytes = static_cast<double>(terms_.count() * columns() * columns()) * sizeof(double);
  if (terms_.count() <= 2) kept_columns_ = std::max(kept_columns_, columns());
  const bool is_wide =
      !is_dense_ && (columns() > growth * std::max(kept_columns_, budget::small_size / 2) ||
                     (columns() >= most_columns_ && budget::has_made_room(columns(), kept_columns_)));
  if (terms_.count() <= 2 || (!is_wide && terms_.count() < most_terms && bytes < settings_.limits.memory / 4))
    return;

  const TermImages& images = terms_.images();
  const double left = frobenius_norm(images.constant + (images.coupled - images.linear) * weights_.least);
  std::vector<std::pair<Matrix, double>> kept{{terms_.sum(weights_.least), std::min(left, residual_)}};
  if (weights_.mode.value > slow)
    kept.emplace_back(terms_.sum(weights_.mode.weights),
                      weights_.mode.residual / std::max(weights_.mode.value, 1.0));
  std::vector<Factor> factors;
  for (const auto& [Y, residual] : kept) {
    if (!is_dense_) factors.push_back(terms_.lifted(factor_for(Y, residual)));
  }
  terms_.clear();
  for (std::size_t k = 0; k < kept.size(); ++k)
    is_dense_ ? terms_.add(std::move(kept[k].first)) : terms_.add(factors[k]);
  weights_ = terms_.count() > 0 ? weights_of(terms_.images()) : CouplingWeights{};
  kept_columns_ = columns();
}

}  // namespace lrme
