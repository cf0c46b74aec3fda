#include "methods/adi/dual_adi.hpp"

#include <algorithm>

#include "methods/tuning.hpp"
#include "runtime/ledger.hpp"
#include "shifts/registry.hpp"

namespace lrme {
namespace {

// A side pays for half of each factorisation.
class SharedPencil : public DerivedPencil {
 public:
  using DerivedPencil::DerivedPencil;

  ShiftCost cost(bool complex) override {
    ShiftCost cost = base_->cost(complex);
    cost.factorize /= 2;
    return cost;
  }
};

}  // namespace

// A side's view of the one strategy: the leader asks it, and the other side repeats the answer.
class DualAdi::Role : public ShiftStrategy {
 public:
  Role(DualAdi& dual, int side) : dual_(dual), side_(side) {}

  Complex next(const ResidualEquation& equation) override {
    if (!leads()) return dual_.shifts_.back();
    ResidualEquation shared = equation;
    shared.pencil = std::make_shared<SharedPencil>(equation.pencil);
    shared.over_target = dual_.over_target_;
    return dual_.shifts_.emplace_back(dual_.strategy_->next(shared));
  }
  void observe(const View& Z, Index steps) override {
    if (leads()) dual_.strategy_->observe(Z, steps);
    if (dual_.windows_) (*dual_.windows_)[side_].add(Z, steps);
  }
  [[nodiscard]] Matrix compression_matrix(Index cols, Index steps) const override {
    if (dual_.windows_) return Matrix::identity(cols);
    return leads() ? dual_.strategy_->compression_matrix(cols, steps) : Matrix(cols, 0);
  }

 private:
  [[nodiscard]] bool leads() const { return dual_.leader_ == side_; }

  DualAdi& dual_;
  int side_;
};

DualAdi::DualAdi(const Both<PencilPtr>& pencils, const Both<View>& W, const ShiftSettings& settings,
                 double tol)
    : settings_(settings), tol_(tol) {
  for (const int side : both_sides) {
    X_[side] = std::make_unique<FactorIterate>(W[side].layout);
    sides_[side] = std::make_unique<Adi>(pencils[side], SignedBlock{copy(W[side]), Vector(W[side].cols, 1.0)},
                                         std::make_unique<Role>(*this, side), *X_[side]);
    scales_[side] = sides_[side]->residual();
  }
  if (settings.is_published() && settings.strategy->joint_window > 0 && scales_[0] > 0 && scales_[1] > 0) {
    const Index steps = settings.window > 0 ? settings.window : settings.strategy->joint_window;
    windows_ = {Window(steps), Window(steps)};
    settings_.context.partner = [this] { return follower_projection(); };
  }
  strategy_ = make_strategy(settings_);
}

ProjectedEquation DualAdi::follower_projection() const {
  const int follower = 1 - leader_;
  ProjectedEquation small = (*windows_)[follower].project(residual_equation(follower));
  small.H *= scales_[leader_] / scales_[follower];
  return small;
}

// Both sides take every step, so that a mode which only one of them feels is damped in the other too.
Index DualAdi::step(Index steps_left, double over_target) {
  if (residual(1 - leader_) > tuning::dual_lag * residual(leader_)) hand_over();
  // A stop short of the tolerance is only a pause, and a refinement may go beyond it: iterative solves must
  // leave room for that.
  over_target_ = std::max(over_target, residual() / tol_);
  const Index taken = sides_[leader_]->step(steps_left, tuning::dual_refinement * over_target_);
  if (taken > 0 && scales_[1 - leader_] > 0)
    sides_[1 - leader_]->step(taken, tuning::dual_refinement * over_target_);
  return taken;
}

// The new leader's strategy learns from the last steps of its side.
void DualAdi::hand_over() {
  const PhaseScope phase(Phase::shifts);
  leader_ = 1 - leader_;
  strategy_ = make_strategy(settings_);
  const Basis& Z = factor(leader_).Z;
  const Index width = sides_[leader_]->columns_per_step();
  for (Index first = std::max<Index>(Z.cols() - tuning::dual_memory * width, 0); first < Z.cols();
       first += width)
    strategy_->observe(Z.columns(first, width) * strategy_->compression_matrix(width, 1), 1);
}

double DualAdi::residual(int side) const {
  return scales_[side] > 0 ? sides_[side]->residual() / scales_[side] : 0;
}

double DualAdi::residual() const { return std::max(residual(0), residual(1)); }

Index DualAdi::columns() const { return std::max(factor(0).rank(), factor(1).rank()); }

Index DualAdi::columns_per_step() const {
  return std::max(sides_[0]->columns_per_step(), sides_[1]->columns_per_step());
}

}  // namespace lrme
