#include "io/input.hpp"

#define ZLIB_CONST
#include <sys/stat.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <limits>
#include <system_error>

#include "runtime/memory.hpp"

namespace lrme {
namespace {

using namespace std::string_view_literals;

// A file may unpack to this many bytes, and this many for each of its own.
constexpr double free_allowance = 256e6;
constexpr double allowance_per_byte = 100;
constexpr unsigned piece_bytes = 1U << 18;

double allowance_for(double packed) { return free_allowance + allowance_per_byte * packed; }

void check_inflated(int code) {
  if (code == Z_MEM_ERROR) throw std::bad_alloc();
  require(code != Z_BUF_ERROR, "the gzip data ends early; the file is truncated");
  require(code == Z_OK, "the gzip data is damaged");
}

// Several streams may follow each other.
std::string gunzipped(std::string_view packed, const Allowance& allowance) {
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> owner(&stream, inflateEnd);
  for (std::string bytes;;) {
    bytes.resize(bytes.size() + piece_bytes);
    stream.next_out = reinterpret_cast<Bytef*>(bytes.data() + bytes.size() - piece_bytes);
    stream.avail_out = piece_bytes;
    stream.next_in = reinterpret_cast<const Bytef*>(packed.data());
    stream.avail_in = std::min<std::size_t>(packed.size(), piece_bytes);
    const int code = inflate(&stream, Z_NO_FLUSH);
    packed.remove_prefix(reinterpret_cast<const char*>(stream.next_in) - packed.data());
    bytes.erase(bytes.size() - stream.avail_out);
    allowance.admit(static_cast<double>(bytes.size()));
    if (code == Z_STREAM_END && !packed.starts_with("\x1f\x8b")) return bytes;
    check_inflated(code == Z_STREAM_END ? inflateReset(&stream) : code);
  }
}

struct WideEncoding {
  std::string_view mark;
  std::size_t low;  // the byte of a character that holds ASCII
};

constexpr std::array wide_encodings{
    WideEncoding{"\xff\xfe\0\0"sv, 0},
    WideEncoding{"\0\0\xfe\xff"sv, 3},
    WideEncoding{"\xff\xfe"sv, 0},
    WideEncoding{"\xfe\xff"sv, 1},
};

// Without a mark, a wide encoding shows in the zeros of its first character.
bool is_in(std::string_view bytes, const WideEncoding& encoding) {
  const std::string_view first = bytes.substr(0, encoding.mark.size());
  return first == encoding.mark || (std::ranges::count(first, '\0') + 1 == std::ssize(encoding.mark) &&
                                    first.size() == encoding.mark.size() && first[encoding.low] != '\0');
}

std::string narrowed(std::string_view bytes, const WideEncoding& encoding) {
  if (bytes.starts_with(encoding.mark)) bytes.remove_prefix(encoding.mark.size());
  const std::size_t width = encoding.mark.size();
  std::string narrow;
  narrow.reserve(bytes.size() / width);
  for (; bytes.size() >= width; bytes.remove_prefix(width)) {
    const auto zeros = static_cast<std::size_t>(std::ranges::count(bytes.substr(0, width), '\0'));
    narrow += zeros == (bytes[encoding.low] == '\0' ? width : width - 1) ? bytes[encoding.low] : '?';
  }
  return narrow;
}

}  // namespace

std::string system_message() { return std::generic_category().message(errno); }

void require_fits_in_memory(double bytes) {
  if (bytes >= available_memory() / 2)
    fail(LRME_OUT_OF_MEMORY, "its content takes more than half of the memory");
}

void Allowance::admit(double unpacked) const {
  require(unpacked <= bytes, "it unpacks to more than the limit of ", free_allowance / 1e6, " MB and ",
          allowance_per_byte, " times its own size; if it is to be that large, unpack it first");
  require_fits_in_memory(unpacked);
}

InputFile::InputFile(const std::string& path) : file_(gzopen(path.c_str(), "rbe"), gzclose) {
  if (!file_) fail(LRME_INVALID_INPUT, "cannot open the file: ", system_message());
  struct stat status {};
  if (stat(path.c_str(), &status) == 0) size_on_disk_ = status.st_size;
  // A pipe has no size.
  allowance_.bytes = size_on_disk_ > 0 ? allowance_for(static_cast<double>(size_on_disk_))
                                       : std::numeric_limits<double>::max();
  append(head_bytes);
}

InputFile::InputFile(std::string bytes, const Allowance& allowance)
    : file_(nullptr, gzclose),
      allowance_(allowance),
      bytes_(bytes.starts_with("\x1f\x8b") ? gunzipped(bytes, allowance) : std::move(bytes)) {}

bool InputFile::is_on_disk() const { return file_ && size_on_disk_ > 0 && gzdirect(file_.get()) != 0; }

bool InputFile::append(unsigned count) {
  const std::size_t before = bytes_.size();
  bytes_.resize(before + count);
  const int read = gzread(file_.get(), bytes_.data() + before, count);
  int code = Z_OK;
  gzerror(file_.get(), &code);
  if (code == Z_ERRNO) fail(LRME_INVALID_INPUT, "cannot read the file: ", system_message());
  check_inflated(read < 0 && code == Z_OK ? Z_DATA_ERROR : code);
  bytes_.resize(before + read);
  return static_cast<unsigned>(read) == count;
}

std::string InputFile::read_all() && {
  if (!file_) return std::move(bytes_);
  require_fits_in_memory(static_cast<double>(size_on_disk_));
  bytes_.reserve(size_on_disk_ + piece_bytes);
  while (append(piece_bytes)) {
    // The part that has been read shows early how far the file unpacks. A growing text is copied.
    const auto packed = static_cast<double>(gzoffset(file_.get()));
    if (packed > 0) Allowance{allowance_for(packed)}.admit(static_cast<double>(bytes_.size()));
    require_fits_in_memory(static_cast<double>(2 * bytes_.size() - std::min(size_on_disk_, bytes_.size())));
  }
  return std::move(bytes_);
}

std::string to_narrow_text(std::string bytes) {
  for (const WideEncoding& encoding : wide_encodings) {
    if (is_in(bytes, encoding)) return narrowed(bytes, encoding);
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
