#include "linsolve/handover.hpp"

#include <cmath>
#include <utility>

#include "linsolve/cost_model.hpp"
#include "linsolve/iterative/costs.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

// What the solvers of all shifts share.
class Handover {
 public:
  Handover(std::unique_ptr<ShiftedSystem> first, const DirectForecast& direct, Successor successor)
      : system_(std::move(first)), direct_(direct), successor_(std::move(successor)) {}

  [[nodiscard]] ShiftedSystem& system() const { return *system_; }
  [[nodiscard]] bool is_done() const { return is_done_; }

  // `solver` is that of the first system for this shift, until the handover.
  Block solve(std::unique_ptr<ShiftedSolver>& solver, Shift shift, const Block& B, Op op, double tolerance) {
    if (!is_done_ && excess_ > direct_.analysis + direct_.real.factorize) {
      excess_ = -infinity;
      try_successor(false);
    }
    if (!is_done_) {
      try {
        const double before = nominal_seconds_spent();
        Block X = solver->solve(B, op, tolerance);
        book(nominal_seconds_spent() - before, shift, B.cols());
        return X;
      } catch (const Error& error) {
        if (error.status() != LRME_DIVERGED) throw;
        if (!try_successor(true)) fail(LRME_DIVERGED, error.what(), refusal_);
      }
    }
    solver.reset();
    return stand_in(shift).solve(B, op, tolerance);
  }

 private:
  // Direct solves would take fewer shifts, so each new one stands for a share of a factorisation.
  void book(double seconds, Shift shift, Index width) {
    const ShiftCost& cost = shift.is_complex() ? direct_.complex : direct_.real;
    const double columns = static_cast<double>(width) / (shift.is_complex() ? 2 : 1);
    const double share = turn_to(shift) ? cost_model::factorizations_per_run / cost_model::solves_per_run : 0;
    if (std::isfinite(cost.factorize))
      excess_ += cost_model::iteration_work_share * seconds -
                 (share * cost.factorize + cost.solve + columns * cost.solve_column);
  }

  bool try_successor(bool has_failed) {
    try {
      std::unique_ptr<ShiftedSystem> next = refusal_.empty() ? successor_(has_failed) : nullptr;
      if (!next) return false;
      system_ = std::move(next);
      is_done_ = true;
    } catch (const Error& error) {
      if (error.status() != LRME_OUT_OF_MEMORY) throw;
      refusal_ = text("; ", error.what());
    }
    return is_done_;
  }

  // The cache of factorisations has counted an earlier solver as small, so all of them share one.
  ShiftedSolver& stand_in(Shift shift) {
    if (turn_to(shift)) stand_in_.reset();
    if (!stand_in_) stand_in_ = system_->factorize(shift);
    return *stand_in_;
  }

  // Whether it differs from the shift of the last solve.
  bool turn_to(Shift shift) {
    const Shift last = std::exchange(shift_, shift);
    return shift.a != last.a || shift.e != last.e || shift.m != last.m;
  }

  std::unique_ptr<ShiftedSystem> system_;
  DirectForecast direct_;
  Successor successor_;
  bool is_done_ = false;
  double excess_ = 0;  // the seconds by which the solves so far were dearer than direct ones
  std::string refusal_;
  std::unique_ptr<ShiftedSolver> stand_in_;
  Shift shift_;
};

class HandoverSolver final : public ShiftedSolver {
 public:
  HandoverSolver(std::shared_ptr<Handover> handover, Shift shift)
      : handover_(std::move(handover)), shift_(shift), first_(handover_->system().factorize(shift)) {}

  Block solve(const Block& B, Op op, double tolerance) override {
    return handover_->solve(first_, shift_, B, op, tolerance);
  }
  [[nodiscard]] bool is_positive_definite() const override {
    return first_ && first_->is_positive_definite();
  }

 private:
  std::shared_ptr<Handover> handover_;
  Shift shift_;
  std::unique_ptr<ShiftedSolver> first_;
};

class HandoverSystem final : public ShiftedSystem {
 public:
  explicit HandoverSystem(std::shared_ptr<Handover> handover) : handover_(std::move(handover)) {}

  std::unique_ptr<ShiftedSolver> factorize(Shift shift) override {
    if (handover_->is_done()) return handover_->system().factorize(shift);
    return std::make_unique<HandoverSolver>(handover_, shift);
  }
  [[nodiscard]] ShiftCost cost(bool complex) const override { return handover_->system().cost(complex); }
  [[nodiscard]] LinearSolver kind() const override { return handover_->system().kind(); }

 private:
  std::shared_ptr<Handover> handover_;
};

}  // namespace

std::unique_ptr<ShiftedSystem> with_handover(std::unique_ptr<ShiftedSystem> first,
                                             const DirectForecast& direct, Successor successor) {
  return std::make_unique<HandoverSystem>(
      std::make_shared<Handover>(std::move(first), direct, std::move(successor)));
}

}  // namespace lrme
