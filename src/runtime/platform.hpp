// All that lrme asks of the operating system beyond POSIX. Each function has a plain way for systems other
// than Linux.
#pragma once

#include <array>
#include <cstddef>

namespace lrme {

// Fresh pages, huge ones where the system has them. Both throw std::bad_alloc, and then change nothing.
void* map_pages(std::size_t bytes);
// Keeps the leading bytes, on Linux without a copy. The address may change.
void* remap_pages(void* pages, std::size_t bytes, std::size_t new_bytes);
void unmap_pages(void* pages, std::size_t bytes);

// One bit for each core.
using CoreSet = std::array<unsigned char, 128>;
// Those on which this process may run; all of the machine's where the system does not tell.
CoreSet allowed_cores();
int count_cores(const CoreSet& cores);

// The entries NAME=VALUE, up to a null pointer.
char** environment_entries();

}  // namespace lrme
