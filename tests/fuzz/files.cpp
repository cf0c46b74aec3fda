// For libFuzzer: the bytes of a file go to the readers. They give finite matrices whose entries are in range
// and in order, or refuse the file with its name.
#include <sys/mman.h>
#include <unistd.h>

#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <utility>

#include "io/mat.hpp"
#include "io/model.hpp"

using namespace lrme;

namespace {

void expect(bool condition) {
  if (!condition) std::abort();
}

void check(const Array& array) {
  std::pair<Index, Index> last{-1, -1};
  array.for_each([&](Index i, Index j, double value) {
    expect(i >= 0 && i < array.rows() && j >= 0 && j < array.cols() && std::isfinite(value));
    expect(!array.is_sparse() || std::exchange(last, {i, j}) < std::pair(i, j));
  });
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const int file = memfd_create("input", 0);
  static const std::string path = text("/proc/self/fd/", file);
  const auto version = mat_version({reinterpret_cast<const char*>(data), size});
  if (version == MatVersion::v73) return 0;  // HDF5's work
  expect(ftruncate(file, 0) == 0 && pwrite(file, data, size, 0) == static_cast<ssize_t>(size));
  try {
    if (!version) check(read_matrix(path, ""));
    for (const auto& [name, array] : version ? read_model(path).load_all() : NamedArrays()) check(array);
  } catch (const Error& error) {
    expect(error.status() == LRME_INVALID_INPUT && std::string_view(error.what()).starts_with(path));
  }
  return 0;
}
