#include "methods/krylov/galerkin.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/products.hpp"
#include "methods/tuning.hpp"
#include "runtime/ledger.hpp"

namespace lrme {

Galerkin::Galerkin(const Start& start, SearchSpace::Kind kind)
    : equation_(start.equation), X_(start.X), kind_(kind), residual_(equation_.residual()) {}

Index Galerkin::step(Index steps_left, double over_target) {
  const PhaseScope phase(Phase::update);
  target_ = residual_ / over_target;
  if (!space_) space_.emplace(equation_, kind_);
  const Index before = dimension();
  const Index taken = expand(*space_, steps_left);
  exhausted_ = taken > 0 && dimension() == before;
  if (kind_ == SearchSpace::Kind::global && dimension() >= equation_.W.layout().global)
    orthogonalize_columns();
  const bool last = exhausted_ || steps_left <= taken + 1;
  if (dimension() > solved_dimension_ && (last || solving_pays())) solve();
  return taken;
}

// A global basis of n columns is dependent, and would go on growing although it spans all there is.
void Galerkin::orthogonalize_columns() {
  const Block columns = copy(space_->basis());
  kind_ = SearchSpace::Kind::block;
  space_.emplace(equation_, kind_);
  for (Index j = 0, p = equation_.W.cols(); j < columns.cols(); j += p) space_->extend(columns.columns(j, p));
  Y_ = {};
  left_.reset();
  residual_ = equation_.residual();
  solved_dimension_ = 0;
}

// When the steps since the last time have cost several times as much, or should have reached the target, or
// have widened the space by half.
bool Galerkin::solving_pays() const {
  const auto added = static_cast<double>(dimension() - solved_dimension_);
  const double doubles = static_cast<double>(dimension()) * static_cast<double>(equation_.W.layout().global);
  const double cost = small_cost(space_->small()) +
                      nominal_seconds(tuning::residual_flops * doubles, tuning::residual_bytes * doubles);
  return nominal_seconds_spent() - solved_at_ > tuning::solve_cost_ratio * cost ||
         rate_ * added >= std::log(residual_ / target_) ||
         added >= tuning::solve_widening * static_cast<double>(solved_dimension_);
}

// A small equation without a solution, or with a poor one, is passed over: a wider space will do better.
void Galerkin::solve() {
  const SmallEquation& small = space_->small();
  auto [Y, values] = solve_small(small, Y_, tuning::small_equation_share * target_);
  ritz_values_ = std::move(values);
  const double residual = Y ? residual_norm(equation_, space_->lifted(*Y), target_) : infinity;
  if (Y && residual > residual_ / 2) {
    const Vector gains = column_norms(small.H);
    exact_ =
        residual <= tuning::projection_roundings * epsilon * std::ranges::max(gains) * frobenius_norm(*Y);
  }
  rate_ = std::log(residual_ / residual) / static_cast<double>(dimension() - Y_.rows());
  if (Y && residual < residual_) {
    Y_ = std::move(*Y);
    residual_ = residual;
    left_.reset();
  }
  solved_dimension_ = dimension();
  solved_at_ = nominal_seconds_spent();
}

ResidualEquation Galerkin::residual_equation() const {
  if (Y_.empty()) return equation_;
  if (!left_) left_ = residual_equation_at(equation_, space_->lifted(Y_), tuning::truncation_share * target_);
  return *left_;
}

bool Galerkin::finalize() {
  if (!space_) return false;
  static_cast<void>(residual_equation());
  const PhaseScope phase(Phase::compress);
  const Factor X = std::move(*space_).factor(Y_, tuning::truncation_share * target_);
  X_.add(X.Z, X.signs);
  return true;
}

// The unstable Ritz vectors.
Block Galerkin::undamped() const {
  if (dimension() == 0) return Method::undamped();
  const auto [values, vectors] = eigen(space_->small().closed_loop(Y_));
  Matrix unstable(dimension(), 0);
  for (Index i = 0; i < dimension(); ++i) {
    if (values[i].real() >= 0) unstable = hcat(unstable, real(vectors.columns(i, 1)));
  }
  return unstable.empty() ? Method::undamped() : space_->closed_loop().apply_e(space_->basis() * unstable);
}

}  // namespace lrme
