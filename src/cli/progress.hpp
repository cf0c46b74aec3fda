// The user's view of a running solve, and their way to stop it.
#pragma once

#include <chrono>
#include <cstdint>

namespace cli {

// From now on the first Ctrl-C or SIGTERM only asks to stop; a second one ends the process.
void catch_interrupts();
bool interrupted();

// While one of these lives a second interrupt waits too, so that no hidden folder is left behind.
class Writing {
 public:
  Writing();
  ~Writing();
  Writing(const Writing&) = delete;
  Writing& operator=(const Writing&) = delete;
};

// On a terminal, one line on standard error that is rewritten and finally erased; elsewhere a line a step.
class Progress {
 public:
  explicit Progress(bool shown);
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  static bool on_terminal();
  // An lrme_monitor, whose context is a Progress.
  static int monitor(std::int64_t steps, double residual, std::int64_t columns, void* context);

 private:
  bool shown_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace cli
