#include <metis.h>

#include <array>
#include <atomic>
#include <csignal>
#include <cstdlib>
#include <new>
#include <thread>

#include "linsolve/ordering/dissection.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

// METIS seeds and draws from rand().
class HostRandomGuard {
 public:
  HostRandomGuard() : host_(initstate(1, own_.data(), own_.size())) {}
  HostRandomGuard(const HostRandomGuard&) = delete;
  HostRandomGuard& operator=(const HostRandomGuard&) = delete;
  ~HostRandomGuard() { setstate(host_); }

 private:
  alignas(int) std::array<char, 128> own_{};
  char* host_;
};

// On entry METIS takes SIGABRT and SIGTERM for its own errors, with a handler that jumps back to its entry,
// which is fatal on any other thread. So a thread of this guard returns SIGTERM to the host at once. On exit
// METIS puts both handlers back without their flags, and after a jump it leaves the signal blocked.
class HostSignalGuard {
 public:
  HostSignalGuard() {
    sigaction(SIGABRT, nullptr, &on_abort_);
    sigaction(SIGTERM, nullptr, &on_terminate_);
    pthread_sigmask(SIG_SETMASK, nullptr, &blocked_);
    watcher_ = std::jthread([this](const std::stop_token& stop) { return_sigterm(stop); });
    watching_.wait(false);
  }
  HostSignalGuard(const HostSignalGuard&) = delete;
  HostSignalGuard& operator=(const HostSignalGuard&) = delete;
  ~HostSignalGuard() {
    watcher_ = {};
    sigaction(SIGABRT, &on_abort_, nullptr);
    sigaction(SIGTERM, &on_terminate_, nullptr);
    pthread_sigmask(SIG_SETMASK, &blocked_, nullptr);
  }

 private:
  void return_sigterm(const std::stop_token& stop) {
    sigset_t all{};
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, nullptr);
    watching_ = true;
    watching_.notify_one();
    struct sigaction now = on_terminate_;
    while (now.sa_handler == on_terminate_.sa_handler && !stop.stop_requested()) {
      std::this_thread::yield();
      sigaction(SIGTERM, nullptr, &now);
    }
    sigaction(SIGTERM, &on_terminate_, nullptr);
  }

  struct sigaction on_abort_ {};
  struct sigaction on_terminate_ {};
  sigset_t blocked_{};
  std::atomic<bool> watching_ = false;
  std::jthread watcher_;
};

// METIS may leave its arguments changed when it fails, so each call has its own copies.
int call_metis(const Pattern& graph, std::vector<idx_t>& order) {
  idx_t n = graph.size();
  std::vector<idx_t> starts(graph.starts.begin(), graph.starts.end());
  std::vector<idx_t> columns(graph.columns.begin(), graph.columns.end());
  std::vector<idx_t> inverse(n);
  std::array<idx_t, METIS_NOPTIONS> options{};
  METIS_SetDefaultOptions(options.data());
  const HostRandomGuard random;
  const HostSignalGuard signals;
  return METIS_NodeND(&n, starts.data(), columns.data(), nullptr, options.data(), order.data(),
                      inverse.data());
}

}  // namespace

std::vector<int> metis_dissection(const Pattern& graph) {
  constexpr int most_attempts = 8;  // a heuristic: far more signals than a supervisor sends
  std::vector<idx_t> order(graph.size());
  for (int attempt = 0; attempt < most_attempts; ++attempt) {
    const int status = call_metis(graph, order);
    if (status == METIS_OK) return {order.begin(), order.end()};
    if (status == METIS_ERROR_MEMORY) throw std::bad_alloc();
    if (status != METIS_ERROR) fail(LRME_RUNTIME_ERROR, "METIS failed with error ", status);
    std::raise(SIGTERM);  // METIS has caught it, in the moment before the guard took it back
  }
  fail(LRME_RUNTIME_ERROR, "METIS was stopped by SIGTERM ", most_attempts, " times");
}

}  // namespace lrme
