// What mpirun and its like tell a process through its environment.
#pragma once

#include <charconv>
#include <cstdlib>
#include <cstring>
#include <initializer_list>

namespace lrme {

// The first positive number in these variables, or 1.
inline int count_in_environment(std::initializer_list<const char*> names) {
  for (const char* name : names) {
    const char* value = std::getenv(name);
    int count = 0;
    if (value != nullptr) std::from_chars(value, value + std::strlen(value), count);
    if (count > 0) return count;
  }
  return 1;
}

// The processes that the launcher says it has started on all machines; 1 without one.
inline int launched_ranks() {
  return count_in_environment({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"});
}

}  // namespace lrme
