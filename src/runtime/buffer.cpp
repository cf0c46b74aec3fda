#include "runtime/buffer.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>
#include <new>

#include "runtime/memory.hpp"
#include "runtime/platform.hpp"
#include "runtime/threads.hpp"

namespace lrme {
namespace {

constexpr std::size_t mapped_from = std::size_t{1} << 18;
constexpr std::size_t huge_page = std::size_t{1} << 21;
constexpr std::size_t cache_line = 64;

struct Mapping {
  double* data = nullptr;
  std::size_t bytes = 0;
  Index freed_at = 0;  // in requests
};

// The latest freed mappings, the newest first.
thread_local std::array<Mapping, 12> spare;
thread_local Index requests = 0;
thread_local int recycling_depth = 0;

std::size_t rounded_bytes(Index size) {
  if (size < 0 || size > std::numeric_limits<Index>::max() / 16) throw std::bad_alloc();
  const std::size_t bytes = static_cast<std::size_t>(size) * sizeof(double);
  const std::size_t unit = bytes >= huge_page ? huge_page : cache_line;
  return (bytes + unit - 1) / unit * unit;
}

void unmap(Mapping mapping) {
  if (mapping.data != nullptr) unmap_pages(mapping.data, mapping.bytes);
}

Mapping take(Mapping* chosen) {
  std::rotate(chosen, chosen + 1, spare.end());
  return std::exchange(spare.back(), {});
}

// The smallest spare mapping that fits without much waste, or else a new one in place of the largest smaller
// one. No budget counts the waste, so it must be small against the memory limit too.
Mapping map(std::size_t bytes) {
  constexpr Index patience = 32;  // tuned: the requests of a few steps
  ++requests;
  const auto waste =
      static_cast<std::size_t>(std::min(static_cast<double>(bytes), MemoryLimit::bytes() / 256));
  Mapping* fitting = nullptr;
  Mapping* smaller = nullptr;
  for (Mapping& candidate : spare) {
    if (requests - candidate.freed_at > patience) unmap(std::exchange(candidate, {}));
    const bool fits = candidate.bytes >= bytes && candidate.bytes <= bytes + waste;
    if (fits && (fitting == nullptr || candidate.bytes < fitting->bytes)) fitting = &candidate;
    const bool is_smaller = candidate.bytes < bytes && candidate.bytes >= std::max(huge_page, bytes / 4);
    if (is_smaller && (smaller == nullptr || candidate.bytes > smaller->bytes)) smaller = &candidate;
  }
  if (fitting != nullptr) return take(fitting);
  // The system hands out the pages that it has just got back, which is far cheaper than new ones.
  if (smaller != nullptr) unmap(take(smaller));
  auto* pages = static_cast<double*>(map_pages(bytes));
  touch_pages(pages, static_cast<Index>(bytes / sizeof(double)));
  return {pages, bytes};
}

// Keeps the mapping, and lets go of older ones so that the spares stay within a bound.
void recycle(Mapping mapping) {
  const auto most_bytes = static_cast<std::size_t>(std::min(0x1p29, MemoryLimit::bytes() / 8));
  unmap(std::exchange(spare.back(), mapping));
  std::rotate(spare.begin(), spare.end() - 1, spare.end());
  std::size_t kept = 0;
  for (Mapping& older : spare) {
    if (kept + older.bytes > most_bytes) unmap(std::exchange(older, {}));
    kept += older.bytes;
  }
}

}  // namespace

Buffer::Buffer(Index size) : bytes_(rounded_bytes(size)) {
  if (bytes_ >= mapped_from) {
    const Mapping mapping = map(bytes_);
    data_ = mapping.data;
    bytes_ = mapping.bytes;
  } else if (bytes_ > 0) {
    data_ = static_cast<double*>(std::aligned_alloc(cache_line, bytes_));
    if (data_ == nullptr) throw std::bad_alloc();
  }
}

Buffer::~Buffer() {
  if (bytes_ < mapped_from) {
    std::free(data_);
  } else if (recycling_depth > 0) {
    recycle({data_, bytes_, requests});
  } else {
    unmap({data_, bytes_});
  }
}

void Buffer::resize(Index size) {
  const std::size_t bytes = rounded_bytes(size);
  if (bytes >= mapped_from && bytes_ >= mapped_from) {
    data_ = static_cast<double*>(remap_pages(data_, bytes_, bytes));
    bytes_ = bytes;
    return;
  }
  Buffer resized(size);
  std::copy_n(data_, std::min(capacity(), size), resized.data_);
  *this = std::move(resized);
}

void touch_pages(double* values, Index size) {
  constexpr Index page = huge_page / sizeof(double);
  if (size > 0) parallel_for(size / page + 1, [&](Index i) { values[std::min(i * page, size - 1)] = 0; });
}

BufferRecycling::BufferRecycling() { ++recycling_depth; }

BufferRecycling::~BufferRecycling() {
  if (--recycling_depth > 0) return;
  for (Mapping& mapping : spare) unmap(std::exchange(mapping, {}));
}

}  // namespace lrme
