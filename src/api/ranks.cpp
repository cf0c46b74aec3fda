// The C interface: ranks that work together.
#include "api/boundary.hpp"
#include "runtime/collective.hpp"

using namespace lrme;

lrme_status lrme_agree(int communicator, lrme_status status, const char* message) {
  return guard([&] {
    communicator_from(communicator).together([&] {
      if (status != LRME_OK) fail(status, message != nullptr ? message : lrme_last_message());
    });
  });
}

lrme_status lrme_world(int* communicator, int* rank, int* ranks) {
  return guard([&] {
    const Communicator all = world();
    give(communicator, all.handle().value_or(alone));
    give(rank, all.rank());
    give(ranks, all.size());
  });
}
