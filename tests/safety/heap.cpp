#include "safety/heap.hpp"

#include <suitesparse/SuiteSparse_config.h>
#include <sys/mman.h>

#include <atomic>
#include <cstdlib>
#include <new>

namespace testing {
namespace {

Shortage current;
std::atomic<bool> armed = false;
std::atomic<std::int64_t> requests = 0;
std::atomic<std::int64_t> live = 0;
thread_local bool is_caller = false;

bool is_refused() {
  if (!armed || (current.in_workers && is_caller)) return false;
  const std::int64_t before = requests++;
  return current.lasting ? before >= current.after : before == current.after;
}

void* counted(void* memory) {
  if (memory != nullptr) ++live;
  return memory;
}

void* allocate(std::size_t bytes) { return is_refused() ? nullptr : counted(std::malloc(bytes)); }

}  // namespace

std::int64_t with_shortage(const Shortage& shortage, const std::function<void()>& call) {
  current = shortage;
  requests = 0;
  is_caller = true;
  armed = true;
  call();
  armed = false;
  return requests;
}

std::int64_t live_allocations() { return live; }

}  // namespace testing

using namespace testing;

// The linker sends the program's own calls here, under names of its choice.
extern "C" {
void __real_free(void* memory);
void* __real_aligned_alloc(std::size_t alignment, std::size_t bytes);
void* __real_mmap64(void* place, std::size_t bytes, int access, int flags, int file, off_t offset);
void* __real_mremap(void* pages, std::size_t bytes, std::size_t new_bytes, int flags, ...);
int __real_munmap(void* pages, std::size_t bytes);

void __wrap_free(void* memory) {
  if (memory != nullptr) --live;
  __real_free(memory);
}

void* __wrap_aligned_alloc(std::size_t alignment, std::size_t bytes) {
  return is_refused() ? nullptr : counted(__real_aligned_alloc(alignment, bytes));
}

void* __wrap_mmap64(void* place, std::size_t bytes, int access, int flags, int file, off_t offset) {
  return is_refused() ? MAP_FAILED : counted(__real_mmap64(place, bytes, access, flags, file, offset));
}

void* __wrap_mremap(void* pages, std::size_t bytes, std::size_t new_bytes, int flags) {
  return is_refused() ? MAP_FAILED : __real_mremap(pages, bytes, new_bytes, flags);
}

int __wrap_munmap(void* pages, std::size_t bytes) {
  --live;
  return __real_munmap(pages, bytes);
}
}

void* operator new(std::size_t bytes) {
  if (void* memory = allocate(bytes)) return memory;
  throw std::bad_alloc();
}

void* operator new(std::size_t bytes, const std::nothrow_t&) noexcept { return allocate(bytes); }
void operator delete(void* memory) noexcept { __wrap_free(memory); }
void operator delete(void* memory, std::size_t) noexcept { __wrap_free(memory); }

#if SUITESPARSE_MAIN_VERSION < 7
const bool suitesparse_is_counted = [] {
  SuiteSparse_config.malloc_func = allocate;
  SuiteSparse_config.free_func = __wrap_free;
  return true;
}();
#else
const bool suitesparse_is_counted = [] {
  SuiteSparse_config_malloc_func_set(allocate);
  SuiteSparse_config_free_func_set(__wrap_free);
  return true;
}();
#endif
