// The allocations of a test program and of the library that is linked into it: counted, and made to fail.
// They are operator new, a Buffer's memory, and SuiteSparse's.
#pragma once

#include <cstdint>
#include <functional>

namespace testing {

struct Shortage {
  std::int64_t after = INT64_MAX;  // so many allocations succeed,
  bool lasting = false;            // and then one fails, or all that follow
  bool in_workers = false;         // only those of other threads count
};

// Runs the call, and returns how many allocations it has asked for.
std::int64_t with_shortage(const Shortage& shortage, const std::function<void()>& call);

// Those that have not been freed.
std::int64_t live_allocations();

}  // namespace testing
