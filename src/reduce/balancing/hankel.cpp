#include "reduce/balancing/hankel.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "runtime/ledger.hpp"

namespace lrme {

void Hankel::take_round(bool stops_by_values) {
  if (rounds_ > 0) {
    round_tol_ = next_tolerance(round_tol_ / (stops_by_values ? 10 : 100), reached_);
  } else {
    round_tol_ = stops_by_values ? 0.1 : std::min(tol_ * (balancing_.error_of ? 100 : 1), 0.5);
  }
  reached_ = balancing_.gramians->solve(round_tol_);
  const PhaseScope phase(Phase::compress);
  previous_ = rounds_++ > 0 ? std::move(svd_.values) : Vector();
  svd_ = svd(balancing_.gramians->hankel_matrix(system_.pencil()));
  if (reached_.residual == 0) previous_ = svd_.values;
  previous_.resize(std::max(previous_.size(), svd_.values.size()));
}

// The rounding in a value.
double Hankel::noise() const {
  return (8 + std::sqrt(static_cast<double>(svd_.values.size()))) * epsilon * value(0);
}

Index Hankel::rank() const {
  return std::ranges::count_if(svd_.values, [least = noise()](double value) { return value > least; });
}

double Hankel::change() const {
  double sum = 0;
  for (Index i = 0; i < std::ssize(previous_); ++i)
    sum += std::abs(error_of(value(i)) - error_of(previous_[i]));
  return sum;
}

double Hankel::estimate(Index order) const {
  double sum = rounding() + (balancing_.error_of ? change() : 0);
  for (Index i = std::ssize(svd_.values) - 1; i >= order; --i) sum += error_of(value(i));
  return sum;
}

// Kuerschner, "Efficient Low-Rank Solution of Large-Scale Matrix Equations" (2016), equations (7.19) and
// (7.20).
bool Hankel::has_settled_to(double share, Index count, bool with_sum) const {
  double largest = 0;
  for (Index i = 0; i < count; ++i) largest = std::max(largest, std::abs(value(i) - previous_[i]));
  const double sum = std::accumulate(svd_.values.begin(), svd_.values.end(), 0.0);
  const double sum_before = std::accumulate(previous_.begin(), previous_.end(), 0.0);
  return rounds_ > 1 && largest <= share * value(0) &&
         (!with_sum || std::abs(sum - sum_before) <= share * sum);
}

const std::optional<ComplexMatrix>& Hankel::steady_response() {
  const PhaseScope phase(Phase::verify);
  if (!std::exchange(has_steady_, true)) steady_ = proper_response(system_, {1, -steady_point(system_.time)});
  return steady_;
}

Run Hankel::report() {
  const bool is_new = reported_rounds_ < rounds_;
  const Index before = !is_new || balancing_.gramians->resumes() ? reported_.steps : 0;
  if (is_new) reported_ = balancing_.gramians->verify();
  reported_rounds_ = rounds_;
  Run run = reported_;
  run.steps -= before;
  if (!is_new) run.newton_steps = 0;
  Index old = 0;
  for (Index i = 0; i < run.history.rows() && before > 0; ++i) {
    if ((run.history(i, 0) -= static_cast<double>(before)) <= 0) ++old;
  }
  run.history = run.history.block(old, 0, run.history.rows() - old, 2);
  return run;
}

}  // namespace lrme
