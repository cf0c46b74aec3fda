// Newton's method for the discrete Riccati equation in terms of corrections, whose Stein equations have the
// indefinite residual as their constant term. Smith's method sums its positive and negative parts, and a
// defect correction, which is Hewer's step from the last feedback, gives a semidefinite factor. Benner and
// Fassbender, "On the numerical solution of large-scale sparse discrete-time Riccati equations" (2009),
// equations (17) to (21).
//
// Here the residual comes from a recurrence, and not from the iterate. So the corrections are needed only for
// their feedback, and are not stored.
#include "equations/owned_equation.hpp"
#include "lowrank/products.hpp"
#include "methods/adi/adi.hpp"
#include "methods/makers.hpp"
#include "methods/newton/trial.hpp"
#include "methods/tuning.hpp"

namespace lrme {
namespace {

class SplitSmith : public Method {
 public:
  explicit SplitSmith(const Start& start)
      : equation_(start.equation),
        left_(start.equation),
        first_residual_(equation_.residual()),
        shifts_{.list = {-1}},
        result_(start.X) {}

  Index step(Index steps_left, double over_target) override {
    if (last_) return last_->step(steps_left, over_target);
    const double target = tuning::inner_share * first_residual_ / over_target;
    if (!smith_) {
      correction_.emplace(std::make_unique<Iterate>(), left_.B);
      smith_.emplace(left_.closed_loop(), SignedBlock{copy(left_.W), left_.signs}, make_strategy(shifts_),
                     *correction_);
      ++stage_;
    }
    const Index taken = smith_->step(steps_left, smith_->residual() / target);
    inner_residual_ = smith_->residual();
    if (taken > 0 && inner_residual_ <= target) conclude(target);
    return taken;
  }

  // The iterate is that of the defect correction, and zero before it.
  [[nodiscard]] double residual() const override { return last_ ? last_->residual() : first_residual_; }
  [[nodiscard]] ResidualEquation residual_equation() const override {
    return last_ ? last_->residual_equation() : equation_;
  }
  [[nodiscard]] Index columns() const override { return last_ ? last_->columns() : result_.columns(); }
  [[nodiscard]] Index columns_per_step() const override {
    return result_.factor() != nullptr ? equation_.W.cols() + equation_.B.cols : 0;
  }
  [[nodiscard]] ConvergenceMeasure convergence_measure() const override {
    const ConvergenceMeasure own = last_ ? last_->convergence_measure() : ConvergenceMeasure{};
    return {own.stage > 0 ? own.residual : inner_residual_, stage_ + own.stage};
  }
  [[nodiscard]] Block undamped() const override {
    if (last_) return last_->undamped();
    return smith_ ? smith_->undamped() : copy(left_.W);
  }
  [[nodiscard]] std::vector<Factor*> pending_factors() override {
    return last_ ? last_->pending_factors() : std::vector<Factor*>{};
  }
  bool finalize() override { return last_ && last_->finalize(); }

 private:
  // The new residual is Smith's own less D H D', for the change D of the feedback. Smith's own is within the
  // target, and is left to the defect correction.
  void conclude(double target) {
    Feedback next = feedback_after(left_, correction_->XB);
    Block D = copy(next.K);
    add(D, -1, left_.K);
    SignedBlock quadratic = signed_block(D, -next.H);
    smith_.reset();
    left_ = OwnedEquation(left_, std::move(quadratic), std::move(next));
    if (left_.residual() <= target) last_ = newton({equation_, shifts_, result_, {}, left_.K});
  }

  OwnedEquation equation_;
  OwnedEquation left_;  // by the corrections so far
  double first_residual_;
  ShiftSettings shifts_;
  Iterate& result_;
  std::optional<Trial> correction_;
  std::optional<Adi> smith_;
  double inner_residual_ = infinity;
  Index stage_ = 0;
  MethodPtr last_;  // the defect correction
};

}  // namespace

MethodPtr split_smith(const Start& start) { return std::make_unique<SplitSmith>(start); }

}  // namespace lrme
