// The bytes of a file, which may be compressed with gzip, and the limits on what a file may claim.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "io/import.hpp"
#include "runtime/error.hpp"

struct gzFile_s;

namespace lrme {

// The matrix takes as much memory again as the content of its file.
void require_fits_in_memory(double bytes);

// How much may be unpacked from a file.
struct Allowance {
  // Refuses more.
  void admit(double unpacked) const;

  double bytes = 0;
  int depth = 0;  // the archives around the file
};

class InputFile {
 public:
  explicit InputFile(const std::string& path);
  // A member of an archive.
  InputFile(std::string bytes, const Allowance& allowance);

  // Whether the file can be opened again by its path, and has the same bytes there.
  [[nodiscard]] bool is_on_disk() const;
  [[nodiscard]] const Allowance& allowance() const { return allowance_; }
  // The first few thousand bytes, which tell the format.
  [[nodiscard]] std::string_view head() const { return std::string_view(bytes_).substr(0, head_bytes); }
  [[nodiscard]] std::string read_all() &&;

 private:
  static constexpr unsigned head_bytes = 4096;

  // Appends up to `count` bytes, and says whether there may be more.
  bool append(unsigned count);

  std::unique_ptr<gzFile_s, int (*)(gzFile_s*)> file_;
  std::size_t size_on_disk_ = 0;
  Allowance allowance_;
  std::string bytes_;
};

// Drops a byte-order mark, and narrows UTF-16 and UTF-32 to Latin-1 with '?' for all other characters.
// A no-break space becomes the one of Latin-1.
std::string to_narrow_text(std::string bytes);

// Even an empty row takes memory, so a small file must not claim any number of them.
void check_claimed_shape(Shape shape, Index entries);

// Runs `body`, and puts the place before the message of a failure.
template <class Body>
auto in_context(const std::string& place, const Body& body) {
  try {
    return body();
  } catch (const Error& error) {
    fail(error.status(), place, ": ", error.what());
  }
}

// What errno says.
std::string system_message();

}  // namespace lrme
