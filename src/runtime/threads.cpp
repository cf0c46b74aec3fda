#include "runtime/threads.hpp"

#include <dlfcn.h>
#include <sched.h>

#include <algorithm>
#include <atomic>
#include <charconv>
#include <cstdlib>
#include <cstring>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

namespace lrme {
namespace {

// Sets OpenBLAS's process-wide thread count and returns the former one. Another BLAS is left alone.
int exchange_blas_threads(int count) {
  static const auto get = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_num_threads"));
  static const auto set = reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "openblas_set_num_threads"));
  if (get == nullptr || set == nullptr) return count;
  const int before = get();
  if (before != count) set(count);
  return before;
}

// Solves in several threads share that count. The first team saves the host's, and the last restores it.
struct BlasThreads {
  std::mutex mutex;
  int teams = 0;
  int lenders = 0;
  int of_host = 1;
} blas_threads;

// Returns the host's count.
int join_teams() {
  const std::scoped_lock lock(blas_threads.mutex);
  if (blas_threads.teams++ == 0) blas_threads.of_host = exchange_blas_threads(1);
  return blas_threads.of_host;
}

// Loops follow each other within microseconds, far sooner than a sleeping thread wakes: so poll first.
void await_change(const std::atomic<int>& value, int old) {
  constexpr int polls = 2000;
  for (int poll = 0; poll < polls && value == old; ++poll) std::this_thread::yield();
  value.wait(old);
}

}  // namespace

struct Team::Pool {
  explicit Pool(int threads) : size(threads) {}
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;

  ~Pool() {
    closing = true;
    ++round;
    round.notify_all();
    for (std::thread& worker : workers) worker.join();
  }

  void run(Index tasks, const std::function<void(Index)>& body) {
    hire();
    task = &body;
    count = tasks;
    next = 0;
    open = true;
    ++round;
    round.notify_all();
    work();
    open = false;  // a worker that wakes late finds the loop closed, and nobody waits for it
    for (int left = inside; left != 0; left = inside) await_change(inside, left);
    if (failure) std::rethrow_exception(std::exchange(failure, nullptr));
  }

  void hire() {
    try {
      while (std::ssize(workers) + 1 < size)
        workers.emplace_back([this, seen = round.load()] { serve(seen); });
    } catch (const std::system_error&) {
      size = static_cast<int>(workers.size()) + 1;  // the system grants no more threads
    }
  }

  void serve(int seen) {
    while (true) {
      await_change(round, seen);
      seen = round;
      if (closing) return;
      ++inside;
      if (open) work();
      if (--inside == 0) inside.notify_all();
    }
  }

  void work() {
    try {
      for (Index i = next++; i < count; i = next++) (*task)(i);
    } catch (...) {
      next = count;
      const std::scoped_lock lock(failure_mutex);
      if (!failure) failure = std::current_exception();
    }
  }

  int size;
  std::vector<std::thread> workers;
  const std::function<void(Index)>* task = nullptr;
  Index count = 0;
  std::atomic<Index> next = 0;
  std::atomic<int> round = 0;
  std::atomic<int> inside = 0;
  std::atomic<bool> open = false;
  std::atomic<bool> closing = false;
  std::mutex failure_mutex;
  std::exception_ptr failure;
};

namespace {
thread_local Team::Pool* current_pool = nullptr;
}  // namespace

int ranks_on_machine() {
  for (const char* name : {"OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS"}) {
    const char* value = std::getenv(name);
    int count = 0;
    if (value != nullptr) std::from_chars(value, value + std::strlen(value), count);
    if (count > 0) return count;
  }
  return 1;
}

int available_cores() {
  const int ranks = ranks_on_machine();
  const auto share = [&] {
    return std::max(1, static_cast<int>(std::thread::hardware_concurrency()) / ranks);
  };
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof cores, &cores) != 0) return share();
  return ranks > 1 ? std::min(CPU_COUNT(&cores), share()) : CPU_COUNT(&cores);
}

Team::Team(int size)
    : pool_(std::make_unique<Pool>(size)),
      outer_(std::exchange(current_pool, pool_.get())),
      host_blas_threads_(join_teams()) {}

Team::~Team() {
  const std::scoped_lock lock(blas_threads.mutex);
  if (--blas_threads.teams == 0) exchange_blas_threads(host_blas_threads_);
  current_pool = outer_;
}

int team_size() { return current_pool == nullptr || current_pool->open ? 1 : current_pool->size; }

void parallel_for(Index count, const std::function<void(Index)>& task) {
  if (count > 1 && team_size() > 1) {
    current_pool->run(count, task);
  } else {
    for (Index i = 0; i < count; ++i) task(i);
  }
}

ThreadedBlas::ThreadedBlas(bool worthwhile) {
  if (!worthwhile || team_size() == 1) return;
  const std::scoped_lock lock(blas_threads.mutex);
  ++blas_threads.lenders;
  before_ = exchange_blas_threads(team_size());
}

ThreadedBlas::~ThreadedBlas() {
  if (before_ == 0) return;
  const std::scoped_lock lock(blas_threads.mutex);
  if (--blas_threads.lenders == 0) exchange_blas_threads(1);
}

}  // namespace lrme
