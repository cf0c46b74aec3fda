// The library's threads. They exist only while a call runs, so a host may fork between calls.
#pragma once

#include <functional>
#include <memory>

#include "runtime/types.hpp"

namespace lrme {

// The ranks that a launcher says it has started on this machine; 1 without one.
int ranks_on_machine();
// The cores that this process may run on, but no more than its share beside those ranks.
int available_cores();

// While a Team lives, parallel_for on the thread that made it uses up to `size` threads. They start at the
// first loop that has work for them. BLAS runs on one thread meanwhile, since threads slow small calls.
class Team {
 public:
  explicit Team(int size);
  ~Team();
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;

  struct Pool;

 private:
  std::unique_ptr<Pool> pool_;
  Pool* outer_;
  int host_blas_threads_;
};

// The threads that parallel_for would use here: 1 outside a team and inside a parallel loop.
int team_size();

// Runs task(0), ..., task(count - 1), handed out in this order. The first exception is thrown again here.
void parallel_for(Index count, const std::function<void(Index)>& task);

// Lends the team's cores to BLAS, for large calls to LAPACK or MUMPS outside parallel loops.
class ThreadedBlas {
 public:
  explicit ThreadedBlas(bool worthwhile = true);
  ~ThreadedBlas();
  ThreadedBlas(const ThreadedBlas&) = delete;
  ThreadedBlas& operator=(const ThreadedBlas&) = delete;

 private:
  int before_ = 0;
};

}  // namespace lrme
