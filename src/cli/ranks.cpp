#include "ranks.hpp"

#include <iostream>

#include "library.hpp"

namespace cli {

const World& world() {
  static const World all = [] {
    World found;
    check(lrme_world(&found.communicator, &found.rank, &found.ranks));
    return found;
  }();
  return all;
}

void silence_other_ranks() {
  struct Sink : std::streambuf {
    int overflow(int letter) override { return letter; }
  };
  if (world().rank == 0) return;
  static auto* const sink = new Sink;  // the streams outlive all static objects
  std::cout.rdbuf(sink);
  std::cerr.rdbuf(sink);
}

void on_all_ranks(const std::function<void()>& step) {
  Failure own(LRME_OK, "");
  try {
    step();
  } catch (...) {
    own = current_failure();
  }
  check(lrme_agree(world().communicator, own.status(), own.what()));
}

}  // namespace cli
