// How much memory this process may take.
#pragma once

#include <string>

namespace lrme {

// The machine's, or less where a container or a batch system confines the process to less.
double available_memory();

// The least limit of the control groups that /proc/self/cgroup under `root` lists, and of those above them.
double control_group_memory(const std::string& root);

}  // namespace lrme
