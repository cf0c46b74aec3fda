// The ranks that a launcher has started for one command. Without one there is a single rank.
#pragma once

#include <functional>

namespace cli {

struct World {
  int communicator = -1;
  int rank = 0;
  int ranks = 1;
};
const World& world();

// Leaves standard output and standard error to the first rank.
void silence_other_ranks();

// Runs a step that may fail on some ranks only. All ranks then throw the same Failure.
void on_all_ranks(const std::function<void()>& step);

}  // namespace cli
