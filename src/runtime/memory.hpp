// How much memory this process may take.
#pragma once

#include <string>

namespace lrme {

// The machine's, or less where a container or a batch system confines the process to less.
double available_memory();

// The least limit of the control groups that /proc/self/cgroup under `root` lists, and of those above them.
double control_group_memory(const std::string& root);

// Gives the freed pages of the heap back to the system. Debian's SuperLU_DIST, which PETSc loads, tells
// malloc to keep them all, where no Buffer can use them.
void release_freed_memory();

// The option memory-limit, for the thread of a solve while one of these lives.
class MemoryLimit {
 public:
  explicit MemoryLimit(double bytes);
  ~MemoryLimit();
  MemoryLimit(const MemoryLimit&) = delete;
  MemoryLimit& operator=(const MemoryLimit&) = delete;

  // Infinite outside a solve.
  static double bytes();

 private:
  double outer_;
};

// Throws LRME_OUT_OF_MEMORY, before the work starts, if `what` needs more than the limit.
void require_room(double bytes, const std::string& what);

}  // namespace lrme
