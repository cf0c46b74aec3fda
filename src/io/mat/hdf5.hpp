// The HDF5 library, which the host may be using too. For the files of version 7.3.
#pragma once

#include <hdf5.h>

#include <mutex>
#include <utility>

namespace lrme {

// While one of these lives, no other of lrme's threads is inside HDF5, which need not be thread-safe, and its
// errors are not printed. The host's handler then comes back.
class QuietHdf5 {
 public:
  QuietHdf5();
  ~QuietHdf5();
  QuietHdf5(const QuietHdf5&) = delete;
  QuietHdf5& operator=(const QuietHdf5&) = delete;

 private:
  std::unique_lock<std::mutex> lock_;
  H5E_auto2_t host_handler_ = nullptr;
  void* host_context_ = nullptr;
};

// Owns an identifier. `check` throws for a negative one.
template <hid_t (*check)(hid_t)>
class Hdf5Handle {
 public:
  explicit Hdf5Handle(hid_t id) : id_(check(id)) {}
  ~Hdf5Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  Hdf5Handle(const Hdf5Handle&) = delete;
  Hdf5Handle& operator=(const Hdf5Handle&) = delete;

  hid_t operator*() const { return id_; }
  // What was written reaches the file only now, and may fail to.
  void close() { check(H5Idec_ref(std::exchange(id_, -1))); }

 private:
  hid_t id_;
};

}  // namespace lrme
