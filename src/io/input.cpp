#include "io/input.hpp"

#include <sys/stat.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <system_error>

#include "runtime/memory.hpp"

namespace lrme {
namespace {

using namespace std::string_view_literals;

// Without a mark, a wide encoding shows in the percent sign that starts a Matrix Market file.
struct WideEncoding {
  std::string_view mark;
  std::string_view percent;
};

constexpr std::array wide_encodings{
    WideEncoding{"\xff\xfe\0\0"sv, "%\0\0\0"sv},
    WideEncoding{"\0\0\xfe\xff"sv, "\0\0\0%"sv},
    WideEncoding{"\xff\xfe"sv, "%\0"sv},
    WideEncoding{"\xfe\xff"sv, "\0%"sv},
};

std::string narrowed(std::string_view bytes, const WideEncoding& encoding) {
  if (bytes.starts_with(encoding.mark)) bytes.remove_prefix(encoding.mark.size());
  const std::size_t width = encoding.percent.size();
  const std::size_t low = encoding.percent.find('%');
  std::string narrow;
  narrow.reserve(bytes.size() / width);
  for (; bytes.size() >= width; bytes.remove_prefix(width)) {
    const auto zeros = static_cast<std::size_t>(std::ranges::count(bytes.substr(0, width), '\0'));
    narrow += zeros == width - 1 && bytes[low] != '\0' ? bytes[low] : '?';
  }
  return narrow;
}

}  // namespace

std::string system_message() { return std::generic_category().message(errno); }

InputFile::InputFile(const std::string& path) : file_(gzopen(path.c_str(), "rbe"), gzclose) {
  if (!file_) fail(LRME_INVALID_INPUT, "cannot open the file: ", system_message());
  struct stat status {};
  if (stat(path.c_str(), &status) == 0) size_on_disk_ = status.st_size;
  append(4096);
}

bool InputFile::append(unsigned count) {
  const std::size_t before = bytes_.size();
  bytes_.resize(before + count);
  const int read = gzread(file_.get(), bytes_.data() + before, count);
  int code = Z_OK;
  gzerror(file_.get(), &code);
  if (code == Z_MEM_ERROR) throw std::bad_alloc();
  if (code == Z_ERRNO) fail(LRME_INVALID_INPUT, "cannot read the file: ", system_message());
  require(code != Z_BUF_ERROR, "the gzip data ends early; the file is truncated");
  require(code == Z_OK && read >= 0, "the gzip data is damaged");
  bytes_.resize(before + read);
  return static_cast<unsigned>(read) == count;
}

std::string InputFile::read_all() && {
  constexpr unsigned piece = 1U << 18;
  // A pipe or compressed data can be of any length, and the matrix takes as much memory again.
  const auto require_fit = [](std::size_t bytes) {
    if (static_cast<double>(bytes) < available_memory() / 2) return;
    fail(LRME_OUT_OF_MEMORY, "its content takes more than half of the memory");
  };
  require_fit(size_on_disk_);
  bytes_.reserve(size_on_disk_ + piece);
  while (append(piece)) require_fit(2 * bytes_.size() - std::min(size_on_disk_, bytes_.size()));
  return std::move(bytes_);
}

std::string to_narrow_text(std::string bytes) {
  for (const WideEncoding& encoding : wide_encodings) {
    if (bytes.starts_with(encoding.mark) || bytes.starts_with(encoding.percent))
      return narrowed(bytes, encoding);
  }
  if (bytes.starts_with("\xef\xbb\xbf")) bytes.erase(0, 3);
  for (auto at = bytes.find("\xc2\xa0"); at != std::string::npos; at = bytes.find("\xc2\xa0", at))
    bytes[at] = ' ';
  return bytes;
}

void check_claimed_shape(Shape shape, Index entries) {
  constexpr Index most_empty = 50'000'000;
  check_shape(shape);
  require(std::max(shape.rows, shape.cols) - most_empty <= entries, "the size ", shape.rows, " x ",
          shape.cols, " is too large for ", entries, " entries; the limit is ", most_empty,
          " more rows or columns than entries");
}

}  // namespace lrme
