#include "solve/run.hpp"

#include <algorithm>

namespace lrme {

Run joined(Run first, const Run& second) {
  if (first.stop == Stop::reached || second.stop == Stop::interrupted) first.stop = second.stop;
  if (second.method != first.method) first.method += ", " + second.method;
  if (second.steps > first.steps) first.history = second.history;
  first.steps = std::max(first.steps, second.steps);
  first.newton_steps = std::max(first.newton_steps, second.newton_steps);
  first.dimension = std::max(first.dimension, second.dimension);
  first.accuracy = worse_of(first.accuracy, second.accuracy);
  first.closed_loop = std::max(first.closed_loop, second.closed_loop);
  first.is_direct = first.is_direct && second.is_direct;
  if (!first.unclear_mode) first.unclear_mode = second.unclear_mode;
  return first;
}

}  // namespace lrme
