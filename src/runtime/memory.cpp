#include "runtime/memory.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <fstream>
#include <locale>
#include <utility>

#include "runtime/error.hpp"

namespace lrme {
namespace {

thread_local double current_limit = infinity;

// A group without a limit has the word max there, or no such file.
double limit_in(const std::string& path) {
  std::ifstream file(path);
  file.imbue(std::locale::classic());
  std::uint64_t bytes = 0;
  return file >> bytes ? static_cast<double>(bytes) : infinity;
}

}  // namespace

// A line is 0::GROUP in version 2 of the interface, and N:memory:GROUP in version 1.
double control_group_memory(const std::string& root) {
  std::ifstream groups(root + "/proc/self/cgroup");
  double least = infinity;
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.starts_with("0::/");
    if (!unified && line.find(":memory:/") == std::string::npos) continue;
    const std::string top = root + (unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory");
    const char* const file = unified ? "memory.max" : "memory.limit_in_bytes";
    const std::string folder = top + line.substr(line.find('/')) + "/";
    for (auto slash = top.size(); slash != std::string::npos; slash = folder.find('/', slash + 1)) {
      least = std::min(least, limit_in(folder.substr(0, slash + 1) + file));
    }
  }
  return least;
}

double available_memory() {
  static const double bytes =
      std::min(static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE)),
               control_group_memory(""));
  return bytes;
}

MemoryLimit::MemoryLimit(double bytes) : outer_(std::exchange(current_limit, bytes)) {}

MemoryLimit::~MemoryLimit() { current_limit = outer_; }

double MemoryLimit::bytes() { return current_limit; }

void require_room(double bytes, const std::string& what) {
  if (bytes <= current_limit) return;
  fail(LRME_OUT_OF_MEMORY, what, " needs about ", bytes / 1e9, " GB, but memory-limit is ",
       current_limit / 1e9, " GB");
}

}  // namespace lrme
