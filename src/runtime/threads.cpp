#include "runtime/threads.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "runtime/launcher.hpp"
#include "runtime/platform.hpp"

namespace lrme {
namespace {

// A library's number of threads, if the process has that library.
class ThreadCount {
 public:
  ThreadCount(const char* getter, const char* setter)
      : get_(reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, getter))),
        set_(reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, setter))) {}

  [[nodiscard]] bool exists() const { return get_ != nullptr && set_ != nullptr; }

  // Returns the former count.
  int exchange(int count) const {  // NOLINT(modernize-use-nodiscard)
    if (!exists()) return count;
    const int before = get_();
    if (before != count) set_(count);
    return before;
  }

 private:
  int (*get_)();
  void (*set_)(int);
};

// This count is the process's. The first BLAS is the wheel's, and one that is not listed is left alone.
int exchange_blas_threads(int count) {
  static const std::array libraries{
      ThreadCount("lrme_bundled_openblas_get_num_threads", "lrme_bundled_openblas_set_num_threads"),
      ThreadCount("flexiblas_get_num_threads", "flexiblas_set_num_threads"),
      ThreadCount("MKL_Get_Max_Threads", "MKL_Set_Num_Threads"),
      ThreadCount("openblas_get_num_threads", "openblas_set_num_threads")};
  const auto* found = std::ranges::find_if(libraries, &ThreadCount::exists);
  return found != libraries.end() ? found->exchange(count) : count;
}

// This one is each thread's own. A BLAS or a MUMPS that was built with OpenMP follows it.
int exchange_openmp_threads(int count) {
  static const ThreadCount openmp("omp_get_max_threads", "omp_set_num_threads");
  return openmp.exchange(count);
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
    exchange_openmp_threads(1);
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
  int host_openmp_threads = exchange_openmp_threads(1);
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

int ranks_on_machine() { return count_in_environment({"OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS"}); }

int available_cores() {
  const int allowed = count_cores(allowed_cores());
  const int ranks = ranks_on_machine();
  return ranks > 1 ? std::clamp(static_cast<int>(std::thread::hardware_concurrency()) / ranks, 1, allowed)
                   : allowed;
}

Team::Team(int size)
    : pool_(std::make_unique<Pool>(size)),
      outer_(std::exchange(current_pool, pool_.get())),
      host_blas_threads_(join_teams()) {}

Team::~Team() {
  const std::scoped_lock lock(blas_threads.mutex);
  if (--blas_threads.teams == 0) exchange_blas_threads(host_blas_threads_);
  exchange_openmp_threads(pool_->host_openmp_threads);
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
  before_ = exchange_openmp_threads(team_size());
  exchange_blas_threads(team_size());
}

ThreadedBlas::~ThreadedBlas() {
  if (before_ == 0) return;
  const std::scoped_lock lock(blas_threads.mutex);
  if (--blas_threads.lenders == 0) exchange_blas_threads(1);
  exchange_openmp_threads(before_);
}

}  // namespace lrme
