#include "io/mat/hdf5.hpp"

#include <dlfcn.h>
#include <matio.h>

namespace lrme {
namespace {

constexpr std::int64_t default_stack = 0;

void set_handler(QuietHdf5::Handler handler, void* context) {
  static const auto set =
      reinterpret_cast<int (*)(std::int64_t, QuietHdf5::Handler, void*)>(hdf5_function("H5Eset_auto2"));
  if (set != nullptr) set(default_stack, handler, context);
}

std::mutex hdf5_mutex;

}  // namespace

// PETSc brings another build of HDF5 with the same names, so the search starts from matio.
void* hdf5_function(const char* name) {
  Dl_info matio{};
  if (dladdr(reinterpret_cast<void*>(Mat_Open), &matio) == 0) return nullptr;
  void* library = dlopen(matio.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
  if (library == nullptr) return nullptr;
  void* function = dlsym(library, name);
  dlclose(library);
  return function;
}

QuietHdf5::QuietHdf5() : lock_(hdf5_mutex) {
  static const auto get =
      reinterpret_cast<int (*)(std::int64_t, Handler*, void**)>(hdf5_function("H5Eget_auto2"));
  if (get != nullptr) get(default_stack, &host_handler_, &host_context_);
  const Handler note = [](std::int64_t, void* complained) {
    *static_cast<bool*>(complained) = true;
    return 0;
  };
  set_handler(note, &complained_);
}

QuietHdf5::~QuietHdf5() { set_handler(host_handler_, host_context_); }

}  // namespace lrme
