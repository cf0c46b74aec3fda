// The response of a large model is the sum of those to each input and to the initial state. Each is projected
// on a space of its own and integrated exactly there, so the sparse work does not grow with the number of
// times. The space grows until the response has settled.
//
// Where one space does not last to the end, as with waves, the time is cut into windows, and each starts from
// the state that the last has left.
#include <algorithm>
#include <cmath>
#include <deque>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "runtime/error.hpp"
#include "simulate/flow.hpp"
#include "simulate/integrators.hpp"
#include "simulate/space.hpp"
#include "solve/budget.hpp"

namespace lrme {
namespace {

// Tuned. The most columns of a space for all the times, and of one for a window.
constexpr Index whole_columns = 400;
constexpr Index window_columns = 160;
// Tuned. A pole s serves this ratio of times, around `pole_time / s`.
constexpr double times_per_pole = 32;
constexpr double pole_time = 10;
constexpr double most_poles = 6;
// The steps of one response, unless the user sets a limit.
constexpr Index most_response_steps = 50000;
// Tuned. The outputs may be zero only because a front has not reached them in the space, so the state must be
// this accurate too.
constexpr double rough_state = 0.03;

// A trajectory, with its states at a few times in the coordinates of the space. The last is the final one.
struct Sampled {
  SampledResponse trajectory;
  Matrix states;
  double state_error = infinity;  // relative
};

Sampled sampled(const ProjectedMotion& motion, const Matrix& CV, const Signal& signal) {
  constexpr Index checkpoints = 8;
  Sampled found{SampledResponse(CV.rows(), signal.count()), Matrix(CV.cols(), checkpoints)};
  const Matrix C = CV * motion.T;
  const Matrix D = CV * motion.N;
  const Index last = signal.count() - 1;
  const Index stride = (last + checkpoints - 1) / checkpoints;
  double& largest = found.trajectory.largest_state;
  SmallFlow(motion.F, motion.G, signal.times).run(signal, motion.start, [&](Index i, const Matrix& z) {
    const Matrix u = signal.before(i);
    found.trajectory.y.set_block(0, i, C * z + D * u);
    largest = std::max(largest, frobenius_norm(z));
    if ((last - i) % stride == 0)
      found.states.set_block(0, checkpoints - 1 - (last - i) / stride, motion.T * z + motion.N * u);
  });
  largest =
      is_finite(found.states) ? std::max(largest, std::ranges::max(column_norms(found.states))) : infinity;
  return found;
}

// An error that no longer falls may stay above its target, where rounding is a likely cause.
bool is_final(double error, double target, double rounding, bool is_level) {
  // Tuned: how far the estimate of rounding may be too low, and what it may miss altogether.
  constexpr double margin = 30;
  constexpr double unseen = 1e-7;
  const double level = std::max(margin * rounding, std::min(budget::derived_slack * target, unseen));
  return std::isfinite(rounding) && error <= std::max({target, rounding, is_level ? level : 0});
}

// One response, to a single input or to none.
class WindowedResponse {
 public:
  WindowedResponse(const System& system, const SolveSettings& settings, const View& b, const Signal& signal)
      : system_(system), settings_(settings), b_(b), signal_(signal), output_norms_(column_norms(system.C)) {}

  SampledResponse from(const Block& start) && {
    const double end = signal_.times.back();
    Block state = copy(start);
    SampledResponse whole = window(signal_, state, whole_columns, false);
    if (whole.stop == Stop::column_limit) {
      SampledResponse pieces = in_windows(copy(start), end);
      if (pieces.stop == Stop::reached)
        whole = std::move(pieces);
      else
        whole.stop = pieces.stop;
    }
    whole.y.set_block(0, 0, inner(system_.C, start));
    whole.steps = steps_;
    whole.dimension = dimension_;
    return whole;
  }

 private:
  [[nodiscard]] Index most_steps() const { return settings_.limits.max_steps.value_or(most_response_steps); }

  SampledResponse in_windows(Block state, double end) {
    constexpr Index patience = 16;  // tuned: the windows before their length is taken to stay as it is
    SampledResponse all(system_.C.cols(), signal_.count());
    double now = signal_.times.front();
    double length = (end - now) / 8;
    for (Index windows = 0; now < end; ++windows) {
      double next = std::min(now + length, end);
      if (const double given = signal_.times[signal_.index_at(next)]; given > now + length / 2) next = given;
      const double steps_to_go = (end - now) / length * static_cast<double>(last_steps_);
      if (next == now || (windows >= patience && steps_to_go > static_cast<double>(most_steps() - steps_))) {
        all.stop = Stop::step_limit;
        break;
      }
      const SampledResponse part = window(signal_.between(now, next), state, window_columns, true);
      if (part.stop == Stop::column_limit) {
        length = (next - now) / 3;
        continue;
      }
      if ((all.stop = part.stop) != Stop::reached) break;
      const Index first = signal_.index_at(now) + 1;
      all.y.set_block(0, first, part.y.columns(1, signal_.index_at(next) + 1 - first));
      std::ranges::transform(all.errors, part.errors, all.errors.begin(), std::ranges::max);
      all.restart_error += part.restart_error;
      all.largest_state = largest_state_ = std::max(largest_state_, part.largest_state);
      require_bounded_state(largest_state_, next);
      if (5 * part.dimension < 3 * columns_within(window_columns)) length *= 1.5;
      now = next;
    }
    return all;
  }

  // After a kink of the input, and at the start, the response must be right one interval later.
  [[nodiscard]] double shortest_time(const Signal& part) const {
    const Vector& times = signal_.times;
    double shortest = (part.times.back() - part.times.front()) / times_per_pole;
    const Index first = signal_.index_at(part.times.front());
    const Index end = part.is_constant() ? 1 : std::min(first + part.count(), signal_.count()) - 1;
    for (Index i = first; i < end; ++i) shortest = std::min(shortest, times[i + 1] - times[i]);
    return shortest;
  }

  // They lie on a grid, so that other windows and inputs find their factorisations. Its points are no round
  // numbers, which the poles of an unstable model may be.
  [[nodiscard]] std::vector<RealPole> poles_for(const Signal& part) const {
    constexpr double offset = 0.1;
    Pencil& pencil = system_.pencil();
    const double duration = part.times.back() - part.times.front();
    const double ratio = duration / shortest_time(part);
    const double affordable = std::floor(settings_.limits.memory / 4 / pencil.cost(false).bytes);
    const double wanted = std::round(std::log(ratio) / std::log(times_per_pole));
    const auto count = static_cast<int>(std::max(std::min({wanted, most_poles, affordable}), 1.0));
    std::vector<RealPole> poles;
    for (int j = 0; j < count; ++j) {
      const double ideal = pole_time / duration * std::pow(ratio, (j + 0.5) / count);
      require(std::isnormal(ideal), "the times are too close together for double precision");
      const double value = std::exp2(std::round(std::log2(ideal)) + offset);
      poles.push_back({value, pencil.factorize({1, -value})});
    }
    return poles;
  }

  [[nodiscard]] Index columns_within(Index useful) const {
    return budget::most_columns(settings_.limits, 2 * b_.layout.global,
                                settings_.limits.max_rank.value_or(useful));
  }

  // Sets the errors of `found` to its distance from `other`, and returns the one that decides.
  double measure(Sampled& found, const Sampled& other, bool needs_state) const {
    found.trajectory.compare(other.trajectory.y);
    const Matrix padded =
        vcat(other.states, Matrix(found.states.rows() - other.states.rows(), other.states.cols()));
    const double size = std::max(found.trajectory.largest_state, largest_state_);
    if (!std::isfinite(size + other.trajectory.largest_state)) return found.state_error = infinity;
    found.state_error = size > 0 ? std::ranges::max(column_norms(found.states - padded)) / size : 0;
    if (needs_state) return found.state_error;
    const double error = found.trajectory.relative_error(output_norms_);
    return found.state_error > rough_state ? std::max(error, found.state_error) : error;
  }

  [[nodiscard]] Stop reason_to_stop(Index columns, Index limit, double error) const {
    if (settings_.monitor && settings_.monitor(steps_, std::min(error, 1.0), columns))
      return Stop::interrupted;
    if (steps_ >= most_steps()) return Stop::step_limit;
    return columns >= limit ? Stop::column_limit : Stop::reached;
  }

  // From the nearer of the last two approximations, since a spurious pole may have spoilt one.
  double estimate(Sampled& found, const std::deque<Sampled>& earlier, bool needs_state) const {
    if (earlier.empty()) return infinity;
    const auto distance = [&](const Sampled& other) { return measure(found, other, needs_state); };
    return distance(*std::ranges::min_element(earlier, {}, distance));
  }

  // Steps until the space has grown by a fifth, and says whether it is invariant.
  bool widen(ResponseSpace& space, Index limit, double error, Stop& stop) {
    constexpr Index least_columns = 8;
    const Basis& V = space.basis();
    const Index goal = std::max(least_columns, V.cols() + V.cols() / 5 + least_columns / 2);
    bool is_invariant = false;
    while (V.cols() < goal && stop == Stop::reached && !is_invariant) {
      is_invariant = !space.expand();
      ++steps_;
      ++last_steps_;
      stop = reason_to_stop(V.cols(), limit, error);
    }
    dimension_ = std::max(dimension_, V.cols());
    return is_invariant;
  }

  // The best approximation. If it has reached its goal, `state` moves on to the end.
  SampledResponse window(const Signal& part, Block& state, Index useful_columns, bool needs_state) {
    constexpr Index most_idle = 3;  // tuned: projections in a row that do not halve the error
    const double duration = part.times.back() - part.times.front();
    const double share = duration / (signal_.times.back() - signal_.times.front());
    const double target = std::max(share * settings_.limits.tol, budget::rounding_level);
    ResponseSpace space(system_.pencil(), poles_for(part), b_, state);
    const Basis& V = space.basis();
    Sampled best{SampledResponse(system_.C.cols(), part.count()), {}};
    if (V.cols() == 0) return best.trajectory;
    std::ranges::fill(best.trajectory.errors, infinity);
    double least = infinity;
    std::deque<Sampled> earlier;
    Stop stop = Stop::reached;
    last_steps_ = 0;
    for (Index idle = 0; stop == Stop::reached;) {
      const bool is_invariant = widen(space, columns_within(useful_columns), least, stop);
      std::optional<ProjectedMotion> motion = space.project(duration);
      if (is_invariant) {
        motion = space.project(duration);  // which finds all its poles again, and so keeps them
        stop = std::max(stop, Stop::stalled);
      }
      if (!motion) continue;
      const Matrix CV = inner(system_.C, V);
      Sampled found = sampled(*motion, CV, part);
      if (is_invariant) require_bounded_state(found.trajectory.largest_state, part.times.back());
      const double error = estimate(found, is_invariant ? std::deque{found} : earlier, needs_state);
      idle = error < least / 2 ? 0 : idle + 1;
      if (error < least) best = found;
      least = std::min(least, error);

      // Rounding is measured only where it may be what is left.
      if (least <= target || (error < budget::useful_error && (idle > 0 || stop != Stop::reached))) {
        Sampled blurred = found;
        const double rounding = measure(blurred, sampled(space.perturbed(*motion), CV, part), needs_state);
        if (stop != Stop::interrupted &&
            is_final(least, target, rounding, idle >= most_idle || stop == Stop::column_limit)) {
          std::ranges::transform(best.trajectory.errors, blurred.trajectory.errors,
                                 best.trajectory.errors.begin(), std::plus());
          if (needs_state) best.trajectory.restart_error = best.state_error + blurred.state_error;
          state = V.columns(0, best.states.rows()) * best.states.columns(best.states.cols() - 1, 1);
          best.trajectory.dimension = V.cols();
          return best.trajectory;
        }
      }
      earlier.push_front(std::move(found));
      if (earlier.size() > 2) earlier.pop_back();
    }
    if (best.state_error > rough_state && std::isfinite(least))
      best.trajectory.restart_error = best.state_error;
    best.trajectory.stop = stop;
    return best.trajectory;
  }

  const System& system_;
  const SolveSettings& settings_;
  View b_;
  const Signal& signal_;
  Vector output_norms_;
  double largest_state_ = 0;  // in the windows so far
  Index steps_ = 0;
  Index last_steps_ = 0;  // of the last window
  Index dimension_ = 0;
};

}  // namespace

Integrator krylov_integrator(const System& system, const SolveSettings& settings) {
  return [&system, &settings](const Signal& signal, const Block& start) {
    SampledResponse sum(system.C.cols(), signal.count());
    if (signal.count() == 1) {
      sum.y = inner(system.C, start);
      return sum;
    }
    const auto add_part = [&](Index first, Index inputs, const Block& state) {
      const Signal own{signal.times, signal.values.block(first, 0, inputs, signal.count()), signal.is_held};
      if (sum.stop == Stop::interrupted || (frobenius_norm(own.values) == 0 && norm(state) == 0)) return;
      sum.add(WindowedResponse(system, settings, system.B.columns(first, inputs), own).from(state));
    };
    add_part(0, 0, start);
    for (Index j = 0; j < system.B.cols(); ++j) add_part(j, 1, zeros(start.layout(), 1));
    return sum;
  };
}

}  // namespace lrme
