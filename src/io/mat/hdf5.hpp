// The HDF5 library beneath matio, which the host may be using too.
#pragma once

#include <cstdint>
#include <mutex>

namespace lrme {

// A symbol of that library, or null if matio has no HDF5.
void* hdf5_function(const char* name);

// While one of these lives, no other of lrme's threads is inside HDF5, which need not be thread-safe, and its
// errors are noted instead of printed. The host's handler then comes back; matio's log is never touched.
class QuietHdf5 {
 public:
  QuietHdf5();
  ~QuietHdf5();
  QuietHdf5(const QuietHdf5&) = delete;
  QuietHdf5& operator=(const QuietHdf5&) = delete;

  [[nodiscard]] bool has_complained() const { return complained_; }

  using Handler = int (*)(std::int64_t stack, void* context);

 private:
  std::unique_lock<std::mutex> lock_;
  Handler host_handler_ = nullptr;
  void* host_context_ = nullptr;
  bool complained_ = false;
};

}  // namespace lrme
