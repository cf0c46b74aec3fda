// The user's view of a running solve, and their way to stop it.
#pragma once

#include <chrono>
#include <cstdint>

namespace cli {

// From now on the first Ctrl-C only asks to stop; a second one ends the process.
void catch_interrupts();
bool interrupted();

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
