// The Newton-Kleinman iteration. For the feedback K + L of the last iterate, ADI solves
//   (F - L B') X E' + E X (F - L B')' + W diag(signs) W' + L R L' = 0.
// After any of its steps, the Riccati residual is ADI's own less D R D', where D is the change of the
// feedback. Kuerschner, "Efficient Low-Rank Solution of Large-Scale Matrix Equations" (2016), section 6.1,
// also for the Galerkin step. The inexact variant is that of Benner, Heinkenschloss, Saak and Weichelt, "An
// inexact low-rank Newton-ADI method for large-scale algebraic Riccati equations" (2016). All three stop
// within a Newton step once the Riccati residual has met its target.
//
// In discrete time the plain variant is Hewer's iteration: the closed loop is a Cayley pencil, and the
// weights H of the equation and of the new iterate stand for R. Benner and Fassbender, "On the numerical
// solution of large-scale sparse discrete-time Riccati equations" (2009), whose ADI step is two of these.
#include <algorithm>
#include <array>
#include <cmath>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "methods/adi/adi.hpp"
#include "methods/krylov/search_space.hpp"
#include "methods/makers.hpp"
#include "methods/newton/line_search.hpp"
#include "methods/newton/trial.hpp"
#include "methods/tuning.hpp"
#include "pencil/operations.hpp"

namespace lrme {
namespace {

enum class Variant { plain, galerkin, inexact };

class Newton : public Method {
 public:
  Newton(const Start& start, Variant variant)
      : equation_(start.equation),
        shifts_(start.shifts),
        limited_rank_(start.limited_rank),
        variant_(variant),
        R_(signed_factor(equation_.plant ? equation_.H : inverse(equation_.R_inverse))),
        first_residual_(equation_.residual()),
        result_(start.X),
        X_(start.X.blank()),
        left_(start.equation),
        residual_(first_residual_),
        given_feedback_(start.feedback.cols > 0 ? std::optional(copy(start.feedback)) : std::nullopt) {
    is_economical_ = given_feedback_ && shifts_.is_automatic();
    if (!shifts_.is_published()) return;
    shifts_.context.riccati = [this]() -> ResidualEquation {
      return trial_residual_ < infinity ? *trial_left_ : left_;
    };
  }

  Index step(Index steps_left, double over_target) override {
    target_ = residual() / over_target;
    if (!adi_) linearize();
    const Index taken = adi_->step(steps_left, adi_->residual() / inner_target());
    if (taken == 0) return 0;
    evaluate_trial();
    if (adi_->residual() <= inner_target() || has_found_feedback()) conclude();
    return taken;
  }

  [[nodiscard]] double residual() const override { return trial_leads() ? trial_residual_ : residual_; }
  [[nodiscard]] ResidualEquation residual_equation() const override {
    return trial_leads() ? *trial_left_ : left_;
  }
  [[nodiscard]] Index columns() const override {
    const Index trial = adi_ ? adi_->columns() : 0;
    // A line search can join both, which must not break a limit that the user has set.
    const bool joined = variant_ == Variant::inexact && limited_rank_;
    return result_.columns() + (joined ? trial + X_->columns() : std::max(trial, X_->columns()));
  }
  [[nodiscard]] Index columns_per_step() const override {
    return result_.factor() != nullptr ? equation_.W.cols() + equation_.B.cols : 0;
  }
  [[nodiscard]] ConvergenceMeasure convergence_measure() const override { return measure_; }
  [[nodiscard]] Block undamped() const override { return adi_ ? adi_->undamped() : Method::undamped(); }

  [[nodiscard]] std::vector<Factor*> pending_factors() override {
    if (adi_) return {X_->factor(), trial_->factor()};
    return {X_->factor()};
  }

  bool finalize() override {
    if (stage_ == 0) return false;
    result_.absorb(trial_leads() ? *trial_->X : *X_, 1);
    return true;
  }

 private:
  [[nodiscard]] bool trial_leads() const { return adi_ && trial_residual_ < residual_; }

  // The inexact variant asks for a residual that falls quadratically, and no more.
  [[nodiscard]] double inner_target() const {
    if (variant_ != Variant::inexact) return tuning::inner_share * target_;
    const double level = std::min(1.0, residual_ / first_residual_);
    return std::max(tuning::inner_share * target_, tuning::forcing_factor * level * level * first_residual_);
  }

  // From a near feedback, the Riccati residual soon is that of the feedback's change alone. Further steps
  // would not lower it, and the next Newton step needs only the feedback.
  [[nodiscard]] bool has_found_feedback() const {
    constexpr double near = 1e-3;  // tuned, like the next
    constexpr double share = 0.3;
    return is_economical_ && given_feedback_ && trial_residual_ > 2 * target_ &&
           trial_residual_ < near * first_residual_ && adi_->residual() < share * trial_residual_;
  }

  // The columns of a residual, with sign D R D' after them.
  static SignedBlock with_quadratic_term(const ResidualEquation& residual, const View& D,
                                         const SignedFactor& R, double sign) {
    SignedBlock sum{join({residual.W, D * R.F}), residual.signs};
    for (const double entry : R.signs) sum.signs.push_back(sign * entry);
    return sum;
  }

  void linearize() {
    const OwnedEquation at(equation_, {}, copy(given_feedback_ ? *given_feedback_ : left_.K));
    Block L = copy(at.K);
    add(L, -1, equation_.K);
    trial_ = std::make_unique<Trial>(result_.blank(), equation_.B);
    adi_.emplace(at.closed_loop(),
                 norm(L) > 0 ? with_quadratic_term(equation_, L, R_, 1)
                             : SignedBlock{copy(equation_.W), equation_.signs},
                 make_strategy(shifts_), *trial_,
                 is_economical_ ? Adi::Steps::economical : Adi::Steps::as_published);
    trial_residual_ = infinity;
    ++stage_;
  }

  void evaluate_trial() {
    Feedback next = feedback_after(equation_, trial_->XB);
    const SignedFactor R = equation_.plant ? signed_factor(next.H) : R_;
    Block D = copy(next.K);
    add(D, -1, given_feedback_ ? *given_feedback_ : left_.K);
    trial_left_.emplace(equation_, with_quadratic_term(adi_->residual_equation(), D, R, -1), std::move(next));
    trial_residual_ = trial_left_->residual();
    measure_ = {adi_->residual(), stage_};
  }

  // Line searches can take ever shorter steps. A whole one gets away from there.
  [[nodiscard]] bool stagnates() const { return residual_ > tuning::stagnation * earlier_residuals_[0]; }

  // Makes the trial the next iterate. A given feedback belongs to no iterate that a line could start from.
  void conclude() {
    const Index linear_columns = adi_->residual_equation().W.cols;
    adi_.reset();
    const bool searches = variant_ == Variant::inexact && !given_feedback_ && !stagnates();
    const double length = searches ? step_length(left_, *trial_left_, linear_columns) : 1;
    earlier_residuals_ = {earlier_residuals_[1], residual_};
    if (length < 1) {
      IteratePtr between = result_.blank();
      between->absorb(*X_, 1 - length);
      between->absorb(*trial_->X, length);
      X_ = std::move(between);
      left_ = along_line(left_, *trial_left_, linear_columns, length);
    } else {
      X_ = std::move(trial_->X);
      left_ = std::move(*trial_left_);
    }
    given_feedback_.reset();
    residual_ = left_.residual();
    if (variant_ == Variant::galerkin && residual_ > target_) project();
  }

  // Solves the Riccati equation on the span of the iterate, and takes that solution if it is better.
  void project() {
    constexpr Index batch = 32;  // bounds the temporary columns
    const Factor& Z = *X_->factor();
    SearchSpace space(equation_);
    for (Index j = 0; j < Z.rank(); j += batch) space.extend(Z.Z.columns(j, std::min(batch, Z.rank() - j)));
    const std::optional<Matrix> Y = solve_small(space.small(), {}, tuning::small_equation_share * target_).Y;
    if (!Y || residual_norm(equation_, space.lifted(*Y), target_) >= residual_) return;
    left_ = residual_equation_at(equation_, space.lifted(*Y), tuning::truncation_share * target_);
    residual_ = left_.residual();
    *X_->factor() = std::move(space).factor(*Y, tuning::truncation_share * target_);
  }

  OwnedEquation equation_;
  ShiftSettings shifts_;
  bool limited_rank_;
  Variant variant_;
  bool is_economical_ = false;  // from a given feedback, with shifts that the user has not chosen
  SignedFactor R_;
  double first_residual_;
  double target_ = 0;
  Iterate& result_;

  IteratePtr X_;  // the last Newton iterate
  OwnedEquation left_;
  double residual_;
  std::optional<Block> given_feedback_;  // stands in for its feedback in the first step
  Index stage_ = 0;
  std::array<double, 2> earlier_residuals_{infinity, infinity};

  std::unique_ptr<Trial> trial_;  // the next one, as far as ADI has come
  std::optional<Adi> adi_;
  std::optional<OwnedEquation> trial_left_;
  double trial_residual_ = infinity;
  // Of the last ADI step. A stage that has had no room for one must not inherit the small residual of the
  // last.
  ConvergenceMeasure measure_{infinity, 0};
};

}  // namespace

MethodPtr newton(const Start& start) { return std::make_unique<Newton>(start, Variant::plain); }

MethodPtr newton_galerkin(const Start& start) { return std::make_unique<Newton>(start, Variant::galerkin); }

MethodPtr newton_inexact(const Start& start) { return std::make_unique<Newton>(start, Variant::inexact); }

}  // namespace lrme
