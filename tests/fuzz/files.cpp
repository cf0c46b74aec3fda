// For libFuzzer: the bytes of a file go to the readers. They give finite matrices whose entries are in range
// and in order, or refuse the file with its name. LRME_FUZZ names the target, which keeps to its own format.
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <utility>

#include "io/mat/mat.hpp"
#include "io/model.hpp"
#include "io/numpy.hpp"
#include "io/petsc_binary.hpp"
#include "io/text/harwell_boeing.hpp"
#include "io/text/matrix_market.hpp"
#include "io/text/octave.hpp"
#include "runtime/words.hpp"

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

std::string_view target_of(const std::string& bytes) {
  if (is_archive(bytes)) return "archive";
  if (mat_version(bytes) || is_petsc_binary(bytes)) return "mat";
  const std::string content = to_narrow_text(bytes);
  if (is_matrix_market(content)) return "matrix-market";
  if (is_octave_text(content)) return "octave-text";
  return is_harwell_boeing(content) ? "harwell-boeing" : "table";
}

// An archive's checksums would keep changed arrays out, so names and arrays come in turn, with @ between
// them.
Catalog npz_of(std::string_view bytes, const std::string& path) {
  const std::vector<std::string_view> pieces = split(bytes, "@");
  std::vector<Member> members;
  for (std::size_t k = 0; k + 1 < pieces.size(); k += 2)
    members.push_back({text(pieces[k], ".npy"), std::make_shared<const std::string>(pieces[k + 1]), {}});
  return catalog_of(in_context(path, [&] { return list_npz(members, "A"); }), path);
}

template <class Read>
void attempt(const std::string& path, const Read& read) {
  try {
    read();
  } catch (const Error& error) {
    expect(error.status() == LRME_INVALID_INPUT && std::string_view(error.what()).starts_with(path));
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const std::string_view target = std::getenv("LRME_FUZZ");
  static const int file = memfd_create("input", 0);
  static const std::string path = text("/proc/self/fd/", file);
  const std::string bytes(reinterpret_cast<const char*>(data), size);
  if (mat_version(bytes) == MatVersion::v73) return 0;  // HDF5's work
  if (target != "numpy" && target != target_of(bytes)) return 0;
  expect(ftruncate(file, 0) == 0 && pwrite(file, data, size, 0) == static_cast<ssize_t>(size));
  attempt(path, [&] {
    for (const auto& [name, array] : (target == "numpy" ? npz_of(bytes, path) : read_model(path)).load_all())
      check(array);
  });
  constexpr std::array readings{"triplets,symmetric",  "triplets-from-0", "abaqus",
                                "table,decimal-comma", "decimal-point",   "header,labels",
                                "general,no-labels"};
  const char* variable = target == "table" ? readings[size % readings.size()] : target == "mat" ? "2" : "rhs";
  if (has_word("table mat harwell-boeing", target))
    attempt(path, [&] { check(read_matrix(path, variable)); });
  return 0;
}
