// Inputs that are given at some times, and the outputs that they cause.
#pragma once

#include <functional>

#include "lowrank/block.hpp"
#include "methods/iteration.hpp"

namespace lrme {

// Linear between its times, or held from each to the next. After the last it stays as it is.
struct Signal {
  [[nodiscard]] Index count() const { return std::ssize(times); }
  // The last of the times that is not after t.
  [[nodiscard]] Index index_at(double t) const;
  [[nodiscard]] Matrix at(double t) const;
  // From the time i to the next.
  [[nodiscard]] Matrix slope(Index i) const;
  // The limit from the left at the time i > 0.
  [[nodiscard]] Matrix before(Index i) const { return values.columns(is_held ? i - 1 : i, 1); }
  // With these two times and its own between them.
  [[nodiscard]] Signal between(double from, double to) const;
  [[nodiscard]] bool is_constant() const;

  Vector times;   // ascending
  Matrix values;  // a row for each input, and a column for each time
  bool is_held = false;
};

// C x at the times of a signal, with the evidence for its accuracy.
struct SampledResponse {
  // Zero, and exactly so.
  SampledResponse(Index outputs, Index times) : y(outputs, times), errors(outputs, 0) {}

  // Superposition.
  void add(const SampledResponse& other);
  // Takes the largest difference of each output from another approximation as its error.
  void compare(const Matrix& other);
  // The largest error of an output relative to its own peak, given the norms of the rows of C. An output that
  // is nearly zero is measured against the state.
  [[nodiscard]] double relative_error(const Vector& output_norms) const;

  Matrix y;  // a column for each time
  Vector errors;
  double largest_state = 0;
  double restart_error = 0;  // relative, of the states from which the integration went on
  Stop stop = Stop::reached;
  Index steps = 0;
  Index dimension = 0;
};

// The response to a signal, from a state at its first time.
using Integrator = std::function<SampledResponse(const Signal& signal, const Block& start)>;

// Throws LRME_UNSTABLE unless a state of this norm is far from overflow.
void require_bounded_state(double norm, double time);

}  // namespace lrme
