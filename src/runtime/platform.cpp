#include "runtime/platform.hpp"

#include <sys/mman.h>
#include <unistd.h>
#ifdef __linux__
#include <sched.h>
#endif
#ifdef __GLIBC__
#include <malloc.h>
#endif
#ifdef __APPLE__
#include <crt_externs.h>
#else
extern "C" char** environ;  // NOLINT(readability-redundant-declaration): POSIX has it in no header
#endif

#include <algorithm>
#include <bit>
#include <climits>
#include <cstring>
#include <new>
#include <thread>

#include "runtime/memory.hpp"

namespace lrme {
namespace {

void* with_huge_pages(void* pages, [[maybe_unused]] std::size_t bytes) {
  if (pages == MAP_FAILED) throw std::bad_alloc();
#ifdef __linux__
  madvise(pages, bytes, MADV_HUGEPAGE);
#endif
  return pages;
}

}  // namespace

void* map_pages(std::size_t bytes) {
  return with_huge_pages(mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0),
                         bytes);
}

void* remap_pages(void* pages, std::size_t bytes, std::size_t new_bytes) {
#ifdef __linux__
  return with_huge_pages(mremap(pages, bytes, new_bytes, MREMAP_MAYMOVE), new_bytes);
#else
  void* moved = std::memcpy(map_pages(new_bytes), pages, std::min(bytes, new_bytes));
  unmap_pages(pages, bytes);
  return moved;
#endif
}

void unmap_pages(void* pages, std::size_t bytes) { munmap(pages, bytes); }

CoreSet allowed_cores() {
#ifdef __linux__
  if (cpu_set_t mask; sched_getaffinity(0, sizeof mask, &mask) == 0) return std::bit_cast<CoreSet>(mask);
#endif
  CoreSet cores{};
  const auto count = std::clamp<std::size_t>(std::thread::hardware_concurrency(), 1, CHAR_BIT * cores.size());
  for (std::size_t core = 0; core < count; ++core) cores[core / CHAR_BIT] |= 1U << (core % CHAR_BIT);
  return cores;
}

int count_cores(const CoreSet& cores) {
  int count = 0;
  for (const unsigned char bits : cores) count += std::popcount(bits);
  return count;
}

void release_freed_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

char** environment_entries() {
#ifdef __APPLE__
  return *_NSGetEnviron();
#else
  return environ;
#endif
}

}  // namespace lrme
