#include "linsolve/inner_tolerance.hpp"

#include <algorithm>
#include <utility>

namespace lrme {
namespace {
constexpr double tightest = 1e-13;
constexpr double loosest = 0.01;
thread_local double tolerance = tightest;
}  // namespace

InnerTolerance::InnerTolerance(double over_target)
    : outer_(std::exchange(tolerance, std::clamp(loosest / over_target, tightest, loosest))) {}

InnerTolerance::~InnerTolerance() { tolerance = outer_; }

double inner_tolerance() { return tolerance; }

}  // namespace lrme
