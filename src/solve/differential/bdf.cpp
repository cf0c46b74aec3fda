#include "solve/differential/bdf.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

namespace lrme {
namespace {

// Derived. Up to these ratios of successive steps, the formulas of the orders 1 to 5 damp their parasitic
// solutions. The first has none.
constexpr std::array<double, BdfControl::highest_order> stable_ratios{10, 2, 1.5, 1.25, 1.12};
// Published: the usual margin of a new step, and the most by which a rejection shortens it.
constexpr double step_margin = 0.8;
constexpr double deepest_cut = 0.2;

}  // namespace

BdfControl::BdfControl(Matrix sketch, double longest) : past_{{0, std::move(sketch)}}, longest_(longest) {}

double BdfControl::propose(double target, double least) {
  is_shortest_ = length_ <= least;
  if (is_shortest_) order_ = 1;
  length_ = std::clamp(length_, std::min(least, longest_), longest_);
  const double count = std::ceil((target - time()) / length_ * (1 - 1e-9));
  proposed_ = count <= 1 ? target : time() + (target - time()) / count;
  return proposed_;
}

double BdfControl::leading_weight(Index order) const {
  double sum = 0;
  for (Index j = 0; j < order; ++j) sum += 1 / (proposed_ - past_[j].time);
  return sum;
}

// The derivatives of Lagrange's polynomials.
Vector BdfControl::weights() const {
  Vector all{leading_weight(order_)};
  for (Index j = 0; j < order_; ++j) {
    double weight = 1 / (past_[j].time - proposed_);
    for (Index m = 0; m < order_; ++m) {
      if (m != j) weight *= (proposed_ - past_[m].time) / (past_[j].time - past_[m].time);
    }
    all.push_back(weight);
  }
  return all;
}

// The divided difference of the next order, times the product of the distances, is what the derivative
// misses. The step is the unit of time.
double BdfControl::local_error(const Matrix& sketch, Index order) const {
  const double step = proposed_ - time();
  std::vector<Node> nodes{{proposed_, sketch}};
  nodes.insert(nodes.end(), past_.begin(), past_.begin() + order + 1);
  double distances = 1;
  for (Index level = 1; level <= order + 1; ++level) {
    for (Index j = 0; j + level <= order + 1; ++j)
      nodes[j].sketch =
          (step / (nodes[j].time - nodes[j + level].time)) * (nodes[j].sketch - nodes[j + 1].sketch);
    if (level <= order) distances *= (proposed_ - nodes[level].time) / step;
  }
  return frobenius_norm(nodes[0].sketch) * distances / (step * leading_weight(order));
}

bool BdfControl::accept(const Matrix& sketch, double allowed) {
  const double step = proposed_ - time();
  const bool is_accepted = is_shortest_ || local_error(sketch, order_) <= allowed;
  const Index highest = std::min({order_ + (is_accepted ? 1 : 0), std::ssize(past_) - 1, highest_order});
  double best = highest == 0 ? 2 * length_ : 0;
  for (Index order = std::max<Index>(order_ - 1, 1); order <= highest; ++order) {
    const double error = local_error(sketch, order);
    const double ratio =
        error > 0 ? step_margin * std::pow(allowed / error, 1 / static_cast<double>(order + 1)) : infinity;
    const double length = std::min(ratio * step, stable_ratios[order - 1] * length_);
    if (length <= best) continue;
    best = length;
    order_ = order;
  }
  length_ = is_accepted ? best : std::clamp(best, deepest_cut * step, step_margin * step);
  if (!is_accepted) return false;
  past_.push_front({proposed_, sketch});
  if (std::ssize(past_) > highest_order + 1) past_.pop_back();
  return true;
}

bool BdfControl::shorten() {
  length_ = deepest_cut * (proposed_ - time());
  return !is_shortest_;
}

}  // namespace lrme
