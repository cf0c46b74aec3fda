// IRKA in the real form of Xu and Zeng, "Optimal H2 model reduction for large scale MIMO systems via
// tangential interpolation" (2011). A round that would lose stability or raise the error is shortened, as in
// Mlinaric, Beattie, Drmac and Gugercin, "IRKA is a Riemannian gradient descent method" (2024). The rounds
// converge only linearly, so they are extrapolated by Anderson's method wherever that does not raise the
// error.
#include "reduce/surrogate/h2_descent.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>
#include <optional>

#include "dense/decompositions.hpp"
#include "dense/equations/sylvester.hpp"
#include "lowrank/orthogonal.hpp"
#include "runtime/ledger.hpp"
#include "runtime/singular.hpp"

namespace lrme {
namespace {

constexpr std::size_t remembered_rounds = 12;  // tuned

// A model is the matrix [A B; C 0] here.
struct Round {
  Matrix model;
  double error;  // the squared H2 error, less the squared norm of the large model
  Matrix V, W;
  Matrix projected, E;  // [W'A V, W'B; C V, 0] and W'V
  Matrix next = {};     // the same with E = I
  Matrix change = {};   // weighted, as a column
  double step = 0;      // its norm
};

class H2Descent {
 public:
  H2Descent(const ReducedModel& balanced, const Vector& hsv, Index order, Time time)
      : large_(balanced),
        r_(order),
        time_(time),
        right_({time, {balanced.A, {}}, std::nullopt}, SchurAlgorithm::standard),
        left_({time, {balanced.A.t(), {}}, std::nullopt}, SchurAlgorithm::standard) {
    double fastest = 0;
    for (const Complex pole : right_.first_form().values) fastest = std::max(fastest, std::abs(pole));
    const double margin = right_.gap().width;
    const Vector inputs = column_norms(balanced.B.t());
    double square = 0;  // about that of the H2 norm
    for (Index i = 0; i < std::min(balanced.order(), std::ssize(hsv)); ++i)
      square += hsv[i] * inputs[i] * inputs[i];
    noise_ = epsilon * (100 + std::min(fastest / margin, 1e7)) * square;

    // What a change of each entry does to the response, relative to the norm.
    weights_ = Matrix(r_ + large_.C.rows(), r_ + large_.B.cols());
    const auto decay = [&](Index i) { return std::max(margin, stability_margin(balanced.A(i, i), time)); };
    for (Index j = 0; j < weights_.cols(); ++j) {
      for (Index i = 0; i < weights_.rows(); ++i) {
        const double gain = (i < r_ ? hsv[i] : 1) * (j < r_ ? hsv[j] : 1);
        weights_(i, j) = std::sqrt(gain / square / (i < r_ && j < r_ ? decay(i) + decay(j) : 1));
      }
    }
  }

  H2Minimum run(Index max_rounds, const Monitor& monitor) && {
    constexpr double settled = 1e-13;  // derived: rounding
    constexpr double small = 1e-8;     // below this, a step that no longer halves has met rounding too
    constexpr Index patience = 15;
    const Matrix first = Matrix::identity(large_.order()).columns(0, r_);
    const Matrix start = projection(first, first);
    std::optional<Round> now = evaluate(start);
    if (!now) return {unpacked(start), first, first};

    H2Minimum found;
    Round best = *now;
    double mark = now->step;
    for (Index marked = 0; found.rounds < max_rounds && best.step > settled && !found.interrupted;) {
      now = advance(*now);
      if (!now) break;
      ++found.rounds;
      if (now->step < best.step || now->error < best.error - noise_) best = *now;
      if (now->step < mark / 2) mark = now->step, marked = found.rounds;
      if (best.step < small && found.rounds - marked > patience) break;
      found.interrupted = monitor && monitor(found.rounds, now->step, r_);
    }
    const bool takes_next = best.step < small && is_stable(best.next);
    found.model = unpacked(takes_next ? best.next : best.model);
    found.W = times_t(best.W, inverse(best.E));
    found.V = std::move(best.V);
    return found;
  }

 private:
  [[nodiscard]] ReducedModel unpacked(const Matrix& model) const {
    return {model.block(0, 0, r_, r_), model.block(0, r_, r_, large_.B.cols()),
            model.block(r_, 0, large_.C.rows(), r_), large_.D};
  }
  [[nodiscard]] Matrix projection(const Matrix& V, const Matrix& W) const {
    return vcat(t_times(W, hcat(large_.A * V, large_.B)),
                hcat(large_.C * V, Matrix(large_.C.rows(), large_.B.cols())));
  }
  [[nodiscard]] bool is_stable(const Matrix& model) const {
    return is_finite(model) && are_stable(eigenvalues(model.block(0, 0, r_, r_)), time_);
  }

  // This share of the way from a model to its projection.
  [[nodiscard]] Matrix towards(const Round& round, double share) const {
    Matrix model = (1 - share) * round.model + share * round.projected;
    const Matrix E = (1 - share) * Matrix::identity(r_) + share * round.E;
    model.set_block(0, 0, solve(E, model.block(0, 0, r_, model.cols())));
    return model;
  }

  // The columns of X and Y span the solves at the mirrored poles. The small model's own Gramians P and Q give
  // them the coordinates in which a fixed point does not move. There is none for a model that is not stable.
  [[nodiscard]] std::optional<Round> evaluate(const Matrix& model) {
    if (!is_stable(model)) return std::nullopt;
    const ReducedModel small = unpacked(model);
    const auto gramian = [&](const Matrix& A, const Matrix& F) {
      return SylvesterInverse({time_, {A, {}}, std::nullopt}, SchurAlgorithm::standard).solve(times_t(F, F));
    };
    right_.set_second(small.A);
    left_.set_second(small.A.t());
    const Matrix X = right_.solve(times_t(large_.B, small.B));
    const Matrix Y = left_.solve(t_times(large_.C, small.C));
    const Matrix P = gramian(small.A, small.B);
    const Matrix Q = gramian(small.A.t(), small.C.t());
    return unless_singular([&] {
      Round round{model,
                  trace(times_t(small.C * P - 2.0 * (large_.C * X), small.C)),
                  solve(P, X.t()).t(),
                  solve(Q, Y.t()).t(),
                  {},
                  {}};
      round.projected = projection(round.V, round.W);
      round.E = t_times(round.W, round.V);
      round.next = towards(round, 1);
      round.change = Matrix(model.size(), 1);
      for (Index i = 0; i < model.size(); ++i)
        round.change(i, 0) = weights_.data()[i] * (round.next.data()[i] - model.data()[i]);
      round.step = frobenius_norm(round.change);
      return round;
    });
  }

  // The combination of the last rounds' results whose changes cancel best.
  [[nodiscard]] Matrix extrapolated(const Round& now) const {
    constexpr double rank_tolerance = 1e-7;  // the square of the condition enters
    Matrix differences;
    for (const auto& [next, change] : past_) differences = hcat(differences, now.change - change);
    const Matrix T = reveal_rank(triangular_factor(differences), rank_tolerance).T;
    const Matrix shares = T * t_times(differences * T, now.change);
    Matrix model = now.next;
    for (Index k = 0; k < shares.rows(); ++k) model -= shares(k, 0) * (now.next - past_[k].first);
    return model;
  }

  [[nodiscard]] std::optional<Round> advance(const Round& now) {
    constexpr int most_halvings = 30;
    const auto attempt = [&](const std::optional<Matrix>& model) {
      std::optional<Round> round = model ? evaluate(*model) : std::nullopt;
      if (round && !(round->error <= now.error + noise_)) round.reset();
      return round;
    };
    std::optional<Round> round = past_.empty() ? std::nullopt : attempt(extrapolated(now));
    if (!round && past_.size() > 1) past_.clear();
    for (int k = 0; !round && k < most_halvings; ++k)
      round = attempt(unless_singular([&] { return towards(now, std::ldexp(1.0, -k)); }));
    past_.emplace_back(now.next, now.change);
    if (past_.size() > remembered_rounds) past_.pop_front();
    return round;
  }

  const ReducedModel& large_;
  Index r_;
  Time time_;
  SylvesterInverse right_, left_;
  double noise_;  // in the squared error
  Matrix weights_;
  std::deque<std::pair<Matrix, Matrix>> past_;  // `next` and `change` of earlier rounds
};

}  // namespace

H2Minimum minimize_h2_error(const ReducedModel& balanced, const Vector& hsv, Index order, Time time,
                            Index max_rounds, const Monitor& monitor) {
  const PhaseScope phase(Phase::dense);
  return H2Descent(balanced, hsv, order, time).run(max_rounds, monitor);
}

}  // namespace lrme
