// Storage for large arrays. Touching fresh pages costs more than a pass over the data, so large buffers are
// mapped with huge pages, grow without a copy, and are recycled while a call runs.
#pragma once

#include <cstddef>
#include <utility>

#include "runtime/types.hpp"

namespace lrme {

// An uninitialised array of doubles.
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(Index size);
  Buffer(Buffer&& other) noexcept
      : data_(std::exchange(other.data_, nullptr)), bytes_(std::exchange(other.bytes_, 0)) {}
  Buffer& operator=(Buffer&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(bytes_, other.bytes_);
    return *this;
  }
  ~Buffer();

  [[nodiscard]] double* data() { return data_; }
  [[nodiscard]] const double* data() const { return data_; }
  [[nodiscard]] Index capacity() const { return static_cast<Index>(bytes_ / sizeof(double)); }

  // Grows or shrinks, keeping the leading values. The address may change.
  void resize(Index size);

 private:
  double* data_ = nullptr;
  std::size_t bytes_ = 0;
};

// Has the system provide the pages of uninitialised values, each to one thread. Threads that meet on a fresh
// huge page would each clear one.
void touch_pages(double* values, Index size);

// While one of these lives, large buffers that its thread frees are kept for that thread's next request.
class BufferRecycling {
 public:
  BufferRecycling();
  ~BufferRecycling();
  BufferRecycling(const BufferRecycling&) = delete;
  BufferRecycling& operator=(const BufferRecycling&) = delete;
};

}  // namespace lrme
