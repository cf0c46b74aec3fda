#include "progress.hpp"

#include <unistd.h>

#include <atomic>
#include <cinttypes>
#include <csignal>
#include <cstdio>
#include <ctime>

namespace cli {
namespace {

constexpr const char* erase_line = "\r\033[K";

// When the first interrupt came, in milliseconds; negative until then.
std::atomic<std::int64_t> first_interrupt{-1};

// The signal of a second interrupt, or 0.
std::atomic<int> forced_by{0};
std::atomic<bool> writing{false};

void end_if_forced() {
  if (forced_by == 0) return;
  std::signal(forced_by, SIG_DFL);
  std::raise(forced_by);
}

void on_interrupt(int number) {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC, &time);
  const std::int64_t now = std::int64_t{time.tv_sec} * 1000 + time.tv_nsec / 1000000;
  std::int64_t first = -1;
  // A wrapper such as timeout delivers one interrupt twice: to the process and to its group.
  if (first_interrupt.compare_exchange_strong(first, now) || now - first < 50) return;
  forced_by = number;
  if (!writing) end_if_forced();
}

}  // namespace

void catch_interrupts() {
  struct sigaction action {};
  action.sa_handler = on_interrupt;
  action.sa_flags = SA_RESTART;
  for (const int number : {SIGINT, SIGTERM}) sigaction(number, &action, nullptr);
}

bool interrupted() { return first_interrupt >= 0; }

Writing::Writing() { writing = true; }

Writing::~Writing() {
  writing = false;
  end_if_forced();
}

Progress::Progress(bool shown) : shown_(shown) {
  if (shown_ && on_terminal()) std::fputs("solving...", stderr);
}

Progress::~Progress() {
  if (shown_ && on_terminal()) std::fputs(erase_line, stderr);
}

bool Progress::on_terminal() { return isatty(STDERR_FILENO) != 0; }

int Progress::monitor(std::int64_t steps, double residual, std::int64_t columns, void* context) {
  const Progress& progress = *static_cast<const Progress*>(context);
  if (progress.shown_) {
    const std::chrono::duration<double> time = std::chrono::steady_clock::now() - progress.start_;
    std::fprintf(stderr, "%sstep %4" PRId64 "   residual %8.2e   columns %5" PRId64 "   %6.1f s%s",
                 on_terminal() ? erase_line : "", steps, residual, columns, time.count(),
                 on_terminal() ? "" : "\n");
  }
  return interrupted() ? 1 : 0;
}

}  // namespace cli
