#include <metis.h>

#include <array>
#include <csignal>
#include <cstdlib>
#include <new>

#include "linsolve/ordering/dissection.hpp"

namespace lrme {
namespace {

// METIS seeds and draws from rand(), and puts two signal handlers back without their flags.
class HostStateGuard {
 public:
  HostStateGuard() : host_random_(initstate(1, random_.data(), random_.size())) {
    sigaction(SIGABRT, nullptr, &on_abort_);
    sigaction(SIGTERM, nullptr, &on_terminate_);
  }
  HostStateGuard(const HostStateGuard&) = delete;
  HostStateGuard& operator=(const HostStateGuard&) = delete;
  ~HostStateGuard() {
    sigaction(SIGABRT, &on_abort_, nullptr);
    sigaction(SIGTERM, &on_terminate_, nullptr);
    setstate(host_random_);
  }

 private:
  alignas(int) std::array<char, 128> random_{};
  char* host_random_;
  struct sigaction on_abort_ {};
  struct sigaction on_terminate_ {};
};

}  // namespace

std::vector<int> metis_dissection(const Pattern& graph) {
  idx_t n = graph.size();
  std::vector<idx_t> starts(graph.starts.begin(), graph.starts.end());
  std::vector<idx_t> columns(graph.columns.begin(), graph.columns.end());
  std::vector<idx_t> order(n);
  std::vector<idx_t> inverse(n);
  std::array<idx_t, METIS_NOPTIONS> options{};
  METIS_SetDefaultOptions(options.data());
  const HostStateGuard guard;
  if (METIS_NodeND(&n, starts.data(), columns.data(), nullptr, options.data(), order.data(),
                   inverse.data()) != METIS_OK) {
    throw std::bad_alloc();
  }
  return {order.begin(), order.end()};
}

}  // namespace lrme
