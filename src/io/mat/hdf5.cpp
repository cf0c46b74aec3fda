#include "io/mat/hdf5.hpp"

namespace lrme {
namespace {
std::mutex hdf5_mutex;
}  // namespace

QuietHdf5::QuietHdf5() : lock_(hdf5_mutex) {
  H5Eget_auto2(H5E_DEFAULT, &host_handler_, &host_context_);
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

QuietHdf5::~QuietHdf5() { H5Eset_auto2(H5E_DEFAULT, host_handler_, host_context_); }

}  // namespace lrme
