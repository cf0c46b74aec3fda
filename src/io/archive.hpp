// Zip and tar archives, through libarchive. Members are unpacked into memory, never onto the disk.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "io/input.hpp"

namespace lrme {

struct Member {
  std::string path;  // empty for the content of a file that is only compressed
  std::shared_ptr<const std::string> bytes;
  Allowance allowance;  // for unpacking it further

  [[nodiscard]] InputFile open() const { return {*bytes, allowance}; }
};

// Also anything that is compressed with bzip2, xz or Zstandard.
bool is_archive(std::string_view head);

// The regular files whose paths are `wanted`.
std::vector<Member> unpack(InputFile file, const std::function<bool(const std::string&)>& wanted);

// A zip file without compression. Equal content gives equal files.
class ZipWriter {
 public:
  explicit ZipWriter(const std::string& path);
  ~ZipWriter();
  ZipWriter(const ZipWriter&) = delete;
  ZipWriter& operator=(const ZipWriter&) = delete;

  // Exactly `size` bytes must follow.
  void begin(const std::string& name, Index size);
  void write(std::string_view bytes);
  void finish();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace lrme
