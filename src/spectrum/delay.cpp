#include "spectrum/delay.hpp"

#include <algorithm>
#include <cmath>

#include <utility>
#include "lowrank/blocks.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "pencil/operations.hpp"
#include "runtime/singular.hpp"

namespace lrme {
namespace {

// Tuned. A pulse has died below this height, and a state was at rest if it held less than this share of it.
// Scaling leaves the units along a chain up to a factor of 64 apart.
constexpr double faint_pulse = 1e-3;
// Tuned. A pulse has come back if this much of it has.
constexpr double audible_echo = 1e-4;
// Tuned. A pulse has stopped once its peak has not moved for this many steps.
constexpr Index longest_rest = 8;
// Tuned. The steps that a plant may take to pass a pulse on.
constexpr Index plant_lag = 64;

struct Peak {
  Index state;
  double height;
};

// The first of the largest entries.
Peak peak_of(const Layout& layout, const Vector& sizes) {
  const auto own = std::ranges::max_element(sizes);
  const double height = layout.communicator.max(own != sizes.end() ? *own : 0);
  const bool is_here = own != sizes.end() && *own == height;
  const Index state = is_here ? layout.first + (own - sizes.begin()) : layout.global - 1;
  return {-static_cast<Index>(layout.communicator.max(-static_cast<double>(state))), height};
}

bool holds_state(const Layout& layout, Index state) {
  return state >= layout.first && state < layout.first + layout.local;
}

double size_at(const Layout& layout, const Vector& sizes, Index state) {
  return layout.communicator.max(holds_state(layout, state) ? sizes[state - layout.first] : 0);
}

Block unit_vector(const Layout& layout, Index state) {
  Block x = zeros(layout, 1);
  if (holds_state(layout, state)) *x.row(state - layout.first) = 1;
  return x;
}

// A unit pulse under A inv(E), or under its transpose, which takes it upstream.
class Pulse {
 public:
  Pulse(Pencil& pencil, Index state, Op op)
      : pencil_(pencil),
        E_(pencil.factorize({1, -1})),
        op_(op),
        origin_(state),
        peak_{state, 1},
        x_(unit_vector(pencil.layout(), state)),
        older_(row_norms(x_)),
        newer_(older_) {}

  // -A inv(E) = I + 2 Ec inv(Ac - Ec). The peak moves on if it goes to a state that was at rest some steps
  // ago, which that of a diffusion or an oscillation does not do for long. A pulse widens on its way, so
  // those steps grow with it.
  void step() {
    const Layout& layout = pencil_.layout();
    add(x_, 2,
        op_ == Op::plain ? pencil_.apply_e(E_->solve(x_, op_)) : E_->solve(pencil_.apply_e(x_, op_), op_));
    ++steps_;
    Vector sizes = row_norms(x_);
    const Peak last = std::exchange(peak_, peak_of(layout, sizes));
    if (peak_.state != last.state && peak_.height > faint_pulse &&
        size_at(layout, older_, peak_.state) < faint_pulse * peak_.height)
      moved_at_ = steps_;
    const double at_origin = size_at(layout, sizes, origin_);
    is_back_ = at_origin > audible_echo && (has_left_ || steps_ >= plant_lag);
    has_left_ = has_left_ || at_origin < audible_echo / 100;
    if (steps_ < kept_at_ + std::max(longest_rest, steps_ / 8)) return;
    older_ = std::exchange(newer_, std::move(sizes));
    kept_at_ = steps_;
  }

  // Until it stops or comes back. Returns the steps for which it has moved.
  Index follow() {
    while (steps_ < moved_at_ + longest_rest && !is_back_ && is_alive()) step();
    return is_back_ ? steps_ : moved_at_;
  }

  // After some steps, the largest entry among the states that it has only just reached.
  Peak front() {
    while (steps_ + 1 < 3 * longest_rest && is_alive()) step();
    Vector sizes = row_norms(x_);
    for (std::size_t i = 0; i < sizes.size(); ++i) {
      if (!(older_[i] < faint_pulse * sizes[i])) sizes[i] = 0;
    }
    return peak_of(pencil_.layout(), sizes);
  }

  // No way through the states is longer than their number.
  [[nodiscard]] bool is_alive() const {
    return peak_.height > audible_echo / 100 && peak_.height < 1e100 &&
           steps_ < pencil_.layout().global + plant_lag;
  }
  [[nodiscard]] bool is_back() const { return is_back_; }
  [[nodiscard]] Index steps() const { return steps_; }
  [[nodiscard]] Index moved_at() const { return moved_at_; }

 private:
  const Pencil& pencil_;
  std::shared_ptr<ShiftedSolver> E_;
  Op op_;
  Index origin_;
  Peak peak_;
  Block x_;
  Vector older_, newer_;  // the moduli of x at two earlier steps
  Index steps_ = 0;
  Index kept_at_ = 0;
  Index moved_at_ = 0;
  bool has_left_ = false;
  bool is_back_ = false;
};

std::optional<Delay> chain_at(Pencil& pencil, Index state, bool holds_peak) {
  Pulse pulse(pencil, state, Op::plain);
  Index ahead = pulse.follow();
  if (!pulse.is_back()) ++ahead;
  const Index length = ahead + (pulse.is_back() ? 0 : Pulse(pencil, state, Op::transposed).follow());
  return length >= shortest_delay ? std::optional(Delay{state, ahead, length, holds_peak}) : std::nullopt;
}

// Whether the diagonal entry of A = (Ac + Ec) / sqrt(2) is next to nothing beside that of E.
bool is_memoryless(const Pencil& pencil, Index state) {
  constexpr double little = 0.01;  // tuned
  const Block x = unit_vector(pencil.layout(), state);
  const double a = inner(x, pencil.apply_a(x))(0, 0);
  const double e = inner(x, pencil.apply_e(x))(0, 0);
  return std::abs(e + a) < little * std::abs(e - a);
}

}  // namespace

std::optional<Delay> find_delay(Pencil& pencil, const View& W, Search search) {
  if (pencil.traits().time != Time::discrete || pencil.traits().symmetric || W.cols == 0) return std::nullopt;
  const Peak peak = peak_of(W.layout, row_norms(W));
  if (!std::isnormal(peak.height)) return std::nullopt;
  const bool is_free = std::ranges::count(cached_shifts(pencil), Complex(-1)) > 0;
  if (search == Search::quick && !is_free && !is_memoryless(pencil, peak.state)) return std::nullopt;
  const auto compute = [&]() -> std::optional<Delay> {
    if (const std::optional<Delay> delay = chain_at(pencil, peak.state, true)) return delay;
    const Peak front = Pulse(pencil, peak.state, Op::plain).front();
    return front.height > faint_pulse ? chain_at(pencil, front.state, false) : std::nullopt;
  };
  return unless_singular(compute).value_or(std::nullopt);
}

// Behind a plant the pulse may be too faint to be followed, and then still has the rest of the chain to go.
std::optional<Index> round_trip(Pencil& pencil, const Delay& delay) {
  Pulse pulse(pencil, delay.state, Op::plain);
  const Index upstream = delay.length - delay.ahead;
  while (!pulse.is_back() && pulse.is_alive() &&
         pulse.steps() < pulse.moved_at() + upstream + plant_lag + delay.length / 4)
    pulse.step();
  return pulse.is_back() ? std::optional(pulse.steps()) : std::nullopt;
}

}  // namespace lrme
