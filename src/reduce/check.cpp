#include "reduce/check.hpp"

#include <algorithm>
#include <cmath>
#include <string_view>

#include "dense/equations/sylvester.hpp"
#include "runtime/ledger.hpp"
#include "runtime/singular.hpp"
#include "solve/budget.hpp"

namespace lrme {
namespace {

Complex point_of(Shift shift) { return -shift.e / shift.a; }

// Away from the axes, where poles often lie, and of the size of the stable ones.
Complex typical_point(const std::vector<Complex>& poles, Time time) {
  if (time == Time::discrete) return std::polar(1.25, 0.5);
  Vector sizes;
  for (const Complex pole : poles) sizes.push_back(std::abs(pole));
  std::ranges::sort(sizes);
  const double size = sizes.empty() ? 0 : sizes[sizes.size() / 2];
  return std::polar(std::isnormal(size) ? size : 1, 1.0);
}

}  // namespace

// The least, the middle and the largest of the points at hand. A small model can afford one more.
void ResponseCheck::take_samples(const std::vector<Complex>& poles) {
  const Time time = system_.time;
  std::vector<Shift> shifts = system_.pencil().cached_shifts();
  std::erase_if(shifts, [&](Shift shift) {
    if (shift.a == 0.0 || stability_margin(point_of(shift), time) > epsilon) return true;
    const Complex s = point_of(shift);
    return split_.is_near_mode(s) || std::ranges::any_of(poles, [&](Complex pole) {
             return stability_margin(pole, time) <= 0 &&
                    std::abs(s - pole) <= std::abs(pole - steady_point(time)) / 2;
           });
  });
  std::ranges::sort(shifts, {}, [&](Shift shift) { return std::abs(point_of(shift) - steady_point(time)); });
  if (shifts.size() > 3) shifts = {shifts.front(), shifts[shifts.size() / 2], shifts.back()};
  const auto take = [&](Shift shift) {
    if (std::optional<ComplexMatrix> H = proper_response(system_, shift))
      samples_.push_back({point_of(shift), std::move(*H)});
  };
  for (const Shift shift : shifts) take(shift);
  if (samples_.empty() || (samples_.size() < 3 && system_.pencil().layout().global <= budget::moderate_size))
    take({1, -typical_point(poles, time)});
  // Rounding in a very stiff model makes slow modes look marginal and hidden, and points that far out miss
  // them. Both factors are tuned.
  constexpr double far_out = 1e10;
  constexpr double clear_of_modes = 1e4;
  if (time == Time::discrete || split_.unstable().order() == 0 || split_.hidden_modes() == 0) return;
  const double slow = gain(to_complex(split_.unstable().A));
  doubts_split_ = slow > 0 && std::ranges::all_of(samples_, [&](const Sample& at) {
                    return std::abs(at.s) > far_out * slow;
                  });
  if (doubts_split_) take({1, -clear_of_modes * slow});
}

void ResponseCheck::apply(Reduction& reduction, const ReductionSettings& settings) {
  if (reduction.checked_error || reduction.run.stop == Stop::interrupted) return;
  const PhaseScope phase(Phase::verify);
  if (samples_.empty()) take_samples(reduction.poles());
  const TransferFunction reduced = reduction.response();
  // Tuned: the relative error of a response. Where the Gramians have a larger one, so have the solves.
  const double share = std::max(is_inexact(system_.pencil().linear_solver()) ? 1e-8 : 1e-11,
                                std::min(reduction.run.accuracy.error, 1e-6));
  // A sample at a pole says nothing. But where the split's rounding swamps them all, it is no excuse.
  const auto is_swamped = [&](const Sample& sample) {
    return split_.rounding_at(sample.s) > (0.5 - share) * gain(sample.H);
  };
  const bool all_swamped = std::ranges::all_of(samples_, is_swamped);
  double worst = 0;
  double largest = 0;  // gain
  for (const Sample& sample : samples_) {
    if (!all_swamped && is_swamped(sample)) continue;
    const ComplexMatrix& H = sample.H;
    const std::optional<ComplexMatrix> Hr = unless_singular([&] { return reduced(sample.s); });
    if (!Hr) continue;
    const double rounding = (all_swamped ? 0 : split_.rounding_at(sample.s)) + share * gain(H);
    worst = std::max(worst, gain(H - *Hr) - rounding);
    largest = std::max(largest, gain(H));
  }
  reduction.checked_error = worst;
  if (!reduction.error_bound || reduction.bound_name != std::string_view("error_bound")) {
    if (worst > largest / 2)
      reduction.remarks.push_back(
          text("its response is off by ", worst, " at points where the model's is at most ", largest));
    return;
  }
  if (worst <= *reduction.error_bound) return;
  const double scale = std::max(largest, reduction.hsv.empty() ? 0 : reduction.hsv.front());
  double& error = reduction.run.accuracy.error;
  error = std::max(error, (worst - *reduction.error_bound) / scale);
  reduction.remarks.push_back(text("a check of its response has found the error ", worst,
                                   " where the bound was ", *reduction.error_bound));
  reduction.error_bound = 2 * worst;
  // What is wrong near the modes has decayed on its way to the samples, so they bound nothing.
  if (doubts_split_ || all_swamped) {
    reduction.has_failed = true;
    reduction.remarks.emplace_back(
        "rounding blurs which modes are stable, and the error may be far larger; "
        "replace the stiffest terms, such as penalties, by constraints");
  }
  if (settings.error > 0 && 2 * worst > settings.error) reduction.evidence.missed_error = settings.error;
}

}  // namespace lrme
