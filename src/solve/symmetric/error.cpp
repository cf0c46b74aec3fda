#include "solve/symmetric/error.hpp"

#include <algorithm>
#include <cmath>

#include "equations/residual.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/rows.hpp"
#include "methods/adi/adi.hpp"
#include "runtime/random.hpp"
#include "runtime/singular.hpp"
#include "solve/adjoint.hpp"
#include "solve/budget.hpp"
#include "spectrum/delay.hpp"

namespace lrme {
namespace {

// Tuned. The steps of the tail may take this share of the solve's nominal time, or a time too short to
// notice.
constexpr double tail_share = 0.015;
constexpr double unnoticed_seconds = 0.003;

// The change of K for a change of X with this product with B: E X B inv(R), or (A - K B') X B inv(H).
Block feedback_change(const Problem& problem, const View& XB, const View& K, const Matrix& H) {
  if (!problem.is_discrete()) return problem.pencil->apply_e(XB) * problem.R_inverse;
  return minus_low_rank(problem.pencil, K, problem.B)->apply_a(XB) * symmetric_inverse(H);
}

// The norms of the columns of K. One that is zero but for rounding counts as that large.
Vector feedback_sizes(const Problem& problem, const View& K, const Matrix& H, double X_norm) {
  const Vector bounds = column_norms(feedback_change(problem, problem.B, K, H));
  Vector sizes = column_norms(K);
  for (Index j = 0; j < K.cols; ++j)
    sizes[j] = std::max(sizes[j], budget::derived_slack * budget::rounding_level * X_norm * bounds[j]);
  return sizes;
}

// What cannot be computed counts as large.
double ratio(double error, double size) {
  if (error == 0) return 0;
  return std::isnan(error / size) ? infinity : error / size;
}

// What a change of X does to K, and the sizes of the columns against which that counts.
struct FeedbackError {
  FeedbackError(const Problem& problem, const Operator& X_change, double X_norm, const View& K,
                const Matrix& H) {
    if (problem.B.cols() == 0) return;
    change = feedback_change(problem, X_change(problem.B), K, H);
    sizes = feedback_sizes(problem, K, H, X_norm);
    const Vector changes = column_norms(change);
    for (Index j = 0; j < change.cols(); ++j) largest = std::max(largest, ratio(changes[j], sizes[j]));
  }

  Block change;
  Vector sizes;
  double largest = 0;
};

// Whether a step has left the direction of its columns as it was.
bool is_one_mode(const View& before, const View& after) {
  constexpr double parallel = 0.99;
  return norm(inner(orthonormalize(before), after)) > parallel * norm(after);
}

// A slow mode may have a small share of the answer, and still be what the user needs. So its error counts
// against its own part of X and of K, unless that is zero but for rounding.
double error_along(const Problem& problem, const Block& mode, const Operator& change, const Factor* X,
                   double X_norm, const View& K, const FeedbackError& of_K) {
  constexpr double least_of_X = 1e-6;  // tuned, like the next; compression keeps larger parts
  constexpr double least_of_K = 1e-8;
  double error = 0;
  if (X != nullptr && !problem.is_riccati)
    error = ratio(norm(inner(mode, change(mode))), norm(inner(mode, X->times(mode))) + least_of_X * X_norm);
  if (problem.B.cols() == 0) return error;
  const Block E_mode = orthonormalize(problem.pencil->apply_e(mode));
  const Vector changes = column_norms(inner(E_mode, of_K.change));
  const Vector parts = column_norms(inner(E_mode, K));
  for (Index j = 0; j < problem.B.cols(); ++j)
    error = std::max(error, ratio(changes[j], parts[j] + least_of_K * of_K.sizes[j]));
  return error;
}

// A row counts as at least a small share of its part, and as the rounding of the whole.
double error_by_rows(const Parts& parts, const Block& change, const View& K) {
  constexpr double least_share = 1e-7;  // tuned
  double error = 0;
  for (Index j = 0; j < K.cols; ++j) {
    const Vector changes = row_norms(change.columns(j, 1));
    const Vector sizes = row_norms(K.columns(j, 1));
    Vector squares(sizes.size());
    std::ranges::transform(sizes, squares.begin(), [](double size) { return size * size; });
    const Vector of_part = parts.sums(squares);
    const double rounding = epsilon * norm(K.columns(j, 1));
    for (std::size_t i = 0; i < sizes.size() && rounding > 0; ++i)
      error = std::max(error, changes[i] / (sizes[i] + least_share * std::sqrt(of_part[i]) + rounding));
  }
  return K.layout.communicator.max(error);
}

// The shifts at hand, as many and as often as the time allows, and in the end the slowest one twice.
std::vector<Complex> tail_shifts(const ResidualEquation& left, const Pencil& closed_loop) {
  std::vector<Complex> shifts = cached_shifts(closed_loop);
  if (shifts.empty()) return shifts;
  std::ranges::sort(shifts, {}, [](Complex s) { return -std::abs(s); });
  ResidualEquation narrow = left;
  narrow.W = left.W.columns(0, 1);
  const double seconds = unnoticed_seconds + tail_share * nominal_seconds_spent();
  const double affordable = seconds / step_cost(narrow, shifts.back().imag() != 0) - 1;
  constexpr double most_steps = 40;  // tuned
  const auto count = static_cast<Index>(std::clamp(affordable, 1.0, most_steps));
  const Index sweep = std::min(count, std::ssize(shifts));
  std::vector<Complex> chosen;
  for (Index k = 0; k < count / sweep * sweep; ++k)
    chosen.push_back(shifts[(k % sweep + 1) * std::ssize(shifts) / sweep - 1]);
  chosen.push_back(shifts.back());
  return chosen;
}

}  // namespace

double relative_change(const Problem& problem, const Operator& change, double change_norm, double X_norm,
                       const View& K, const Matrix& H) {
  return std::max(ratio(change_norm, X_norm), FeedbackError(problem, change, X_norm, K, H).largest);
}

// Under a repeated shift s, the part of a slow eigenvalue v falls by 1 - 4 |Re v| / |s| in each step.
Tail tail_of(const Problem& problem, const ResidualEquation& left, const Factor* X, double X_norm) {
  if (left.W.cols == 0 || norm(left.W) == 0) return {};
  const PencilPtr closed_loop = problem.is_riccati ? problem.closed_loop(left.K) : problem.open_loop();
  std::vector<Complex> shifts = tail_shifts(left, *closed_loop);
  if (shifts.empty()) shifts.assign(2, fallback_shift(*closed_loop, left.W));
  FactorIterate sum(problem.layout());
  Matrix mix(left.W.cols, 1);
  for (Index j = 0; j < mix.rows(); ++j) mix(j, 0) = random_normal(3, j) > 0 ? 1 : -1;
  Adi adi(closed_loop, {left.W * mix, {1}}, listed_shifts({.list = shifts}), sum);
  // As steps at the target, these get the loosest tolerance that an iterative solve has, which gives a few
  // digits.
  for (std::size_t k = 0; k < shifts.size(); ++k) adi.step(2, 1);

  const Basis& Y = sum.factor()->Z;
  const Index width = steps_of(shifts.back());
  const auto trace_of = [&](Index first, Index count) {
    return trace(inner(Y.columns(first, count), Y.columns(first, count)));
  };
  const double last = trace_of(Y.cols() - width, width);
  double fall = std::max(std::abs(1 - ratio(last, trace_of(Y.cols() - 2 * width, width))), epsilon);
  // The terms of a pulse in a delay stay level, but lie in other states one after the other.
  const double one_round = 1 / static_cast<double>(problem.layout().global);
  if (fall < one_round && problem.is_discrete() &&
      !is_one_mode(Y.columns(0, width), Y.columns(Y.cols() - width, width))) {
    const std::optional<Delay> delay = find_delay(*left.pencil, adi.residual_equation().W, Search::quick);
    if (delay && delay->holds_peak) fall = one_round;
  }
  Vector weights(Y.cols(), 1);
  std::fill(weights.end() - width, weights.end(), std::max(1 / fall, 1.0));
  const Operator change = [&](const View& x) { return Y * scale_rows(inner(Y, x), weights); };
  const double change_norm = trace_of(0, Y.cols() - width) + weights.back() * last;

  const FeedbackError of_K(problem, change, X_norm, left.K, left.H);
  Tail tail{std::max(ratio(change_norm, X_norm), of_K.largest)};
  if (problem.model.parts && problem.B.cols() > 0)
    tail.by_rows = error_by_rows(*problem.model.parts, of_K.change, left.K);
  const View latest = Y.columns(Y.cols() - width, width);
  if (is_one_mode(Y.columns(Y.cols() - 2 * width, width), latest))
    tail.error =
        std::max(tail.error, error_along(problem, orthonormalize(latest), change, X, X_norm, left.K, of_K));
  for (const Complex s : cached_shifts(*closed_loop))
    tail.slowest_decay = std::min(tail.slowest_decay, -s.real());
  // A slow mode that has no share in the answer does not count.
  if (tail.error > epsilon)
    tail.slowest_decay = std::min(tail.slowest_decay, -shifts.back().real() * fall / 4);
  return tail;
}

// For the error D, u'D v is the sum of y'R z over the steps [y, z] of ADI for the transposed closed loop from
// [u, v].
double sampled_error(const Problem& problem, const Factor& X, const View& K, const Matrix& H, Index max_steps,
                     const std::vector<Coupling>* N) {
  const PhaseScope phase(Phase::verify);
  const Block x = X.times(random_block(problem.layout(), 1, 10));
  if (norm(x) == 0) return 0;
  // Each pair of columns is a direction, and the size of the answer along it.
  Block start = x * Matrix{{1 / norm(x)}};
  const double X_size = norm(X.times(start));
  double K_size = 0;
  if (K.cols > 0 && norm(K) > 0) {
    Matrix mix(K.cols, 1);
    const Vector sizes = feedback_sizes(problem, K, H, X_size);
    for (Index j = 0; j < K.cols; ++j)
      mix(j, 0) = sizes[j] > 0 ? (random_normal(4, j) > 0 ? 1 : -1) / sizes[j] : 0;
    const Block k = K * mix;
    const Block u = problem.is_discrete()
                        ? minus_low_rank(problem.pencil, K, problem.B)->apply_a(k, Op::transposed)
                        : problem.pencil->apply_e(k, Op::transposed);
    const Block v = problem.B * ((problem.is_discrete() ? symmetric_inverse(H) : problem.R_inverse) * mix);
    if (norm(u) > 0 && norm(v) > 0) {
      K_size = norm(k) * std::max(norm(k), 1.0) / (norm(u) * norm(v));
      start = join({start, u * Matrix{{1 / norm(u)}}, v * Matrix{{1 / norm(v)}}});
    }
  }

  const Index width = start.cols();
  const PencilPtr closed_loop = problem.is_riccati ? problem.closed_loop(K) : problem.open_loop();
  FactorIterate adjoint(problem.layout());
  Adi adi(transposed(closed_loop), {std::move(start), Vector(width, 1)}, make_strategy({}), adjoint);
  // The sum of a lightly damped model may be incomplete, and still has the modes that count most.
  if (!solve_adjoint(adi, max_steps) && !(adjoint.columns() > 0 && adi.residual() <= 1 / epsilon))
    return infinity;
  const Basis& Y = adjoint.factor()->Z;

  ResidualOperator R = residual_operator(problem, K);
  R.N = N;
  const Operator residual = R.at([&](const View& y) { return X.times(y); });
  const Index batch = 8 * width;
  double along_X = 0;
  double along_K = 0;
  for (Index first = 0; first < Y.cols(); first += batch) {
    const View part = Y.columns(first, std::min(batch, Y.cols() - first));
    const Matrix G = inner(part, residual(part));
    for (Index j = 0; j < G.cols(); j += width) {
      along_X += G(j, j);
      if (width > 1) along_K += G(j + 1, j + 2);
    }
  }
  return std::max(ratio(std::abs(along_X), X_size), ratio(std::abs(along_K), K_size));
}

// Rounding can matter only if the residual has missed, or if the slowest mode decays by little more than the
// rounding of the fastest.
void estimate_error(Accuracy& accuracy, const Problem& problem, const ResidualEquation& left, const Factor* X,
                    const View& K, double tol, Index steps, const std::vector<Coupling>* N) {
  const std::optional<Tail> tail =
      unless_singular([&] { return tail_of(problem, left, X, accuracy.solution_norm); });
  const double recurrence = outer_norm(left.W, left.signs) / problem.constant_norm;
  const double truncation = tail ? tail->error : recurrence;
  // Single rows need fewer digits than the whole.
  constexpr double row_slack = 20;
  accuracy.truncation_error = std::max(truncation, tail ? tail->by_rows / row_slack : 0);
  const PencilNorms norms = estimate_norms(*problem.open_loop());
  const double decay = tail ? tail->slowest_decay : 0;
  const double stiffness = std::isfinite(decay) ? std::max(norms.A / norms.E / decay, 1.0) : 1;
  double rounding = epsilon * stiffness;
  const bool has_missed = accuracy.scaled_residual > tol || accuracy.residual > tol;
  if (has_missed || rounding > budget::wanted_error(tol)) {
    rounding = X != nullptr
                   ? sampled_error(problem, *X, K, left.H, budget::probe_steps(steps), N)
                   : std::min(std::max(accuracy.backward_error, epsilon) * stiffness,
                              accuracy.scaled_residual * std::max(ratio(truncation, recurrence), 1.0));
    accuracy.error = std::max({truncation, rounding, epsilon});
    return;
  }
  // The true residual also holds what compression has dropped.
  accuracy.error = truncation + rounding + accuracy.scaled_residual;
}

}  // namespace lrme
