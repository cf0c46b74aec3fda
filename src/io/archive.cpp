#include "io/archive.hpp"

#include "runtime/features.hpp"

#if LRME_HAS_LIBARCHIVE
#include <archive.h>
#include <archive_entry.h>
#endif

#include <algorithm>
#include <array>
#include <cerrno>
#include <clocale>
#include <system_error>

namespace lrme {
namespace {

bool is_compressed(std::string_view head) {
  return (head.starts_with("BZh") && head.size() > 10 && head.substr(4, 6) == "1AY&SY") ||
         head.starts_with(
             "\xfd"
             "7zXZ") ||
         head.starts_with("\x28\xb5\x2f\xfd");
}

}  // namespace

bool is_archive(std::string_view head) {
  constexpr std::size_t tar_mark = 257;
  const bool is_tar =
      head.size() >= 512 && head.substr(tar_mark, 5) == "ustar" && head.substr(0, 512).find('\0') < 512;
  return head.starts_with("PK\3\4") || head.starts_with("PK\5\6") || is_tar || is_compressed(head);
}

#if LRME_HAS_LIBARCHIVE

namespace {

constexpr Index most_members = 10'000;
constexpr int deepest_archive = 3;

using Archive = std::unique_ptr<archive, int (*)(archive*)>;

Archive owned(archive* handle, int (*free)(archive*)) {
  if (handle == nullptr) throw std::bad_alloc();
  return {handle, free};
}

// libarchive converts names to the thread's locale, and drops those that do not fit it.
class Utf8Names {
 public:
  Utf8Names() : utf8_(newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr)), host_(uselocale(utf8_)) {}
  ~Utf8Names() {
    uselocale(host_);
    if (utf8_ != nullptr) freelocale(utf8_);
  }
  Utf8Names(const Utf8Names&) = delete;
  Utf8Names& operator=(const Utf8Names&) = delete;

 private:
  locale_t utf8_;
  locale_t host_;
};

std::string cause_in(const Archive& handle) {
  if (archive_errno(handle.get()) == ENOMEM) throw std::bad_alloc();
  const char* cause = archive_error_string(handle.get());
  return cause != nullptr ? cause : "it ends early";
}

void check_read(const Archive& reader, bool succeeded) {
  if (!succeeded)
    fail(LRME_INVALID_INPUT, "the archive is truncated, damaged or encrypted: ", cause_in(reader));
}

Archive open_archive(const std::string& bytes) {
  Archive reader = owned(archive_read_new(), archive_read_free);
  // Without the library for a compression, libarchive would start a program.
  if (archive_bzlib_version() != nullptr) archive_read_support_filter_bzip2(reader.get());
  if (archive_liblzma_version() != nullptr) archive_read_support_filter_xz(reader.get());
  if (archive_libzstd_version() != nullptr) archive_read_support_filter_zstd(reader.get());
  // Only the directory at the end of a zip file shows that no member has been cut off.
  archive_read_support_format_zip_seekable(reader.get());
  archive_read_support_format_tar(reader.get());
  if (is_compressed(bytes)) archive_read_support_format_raw(reader.get());
  check_read(reader, archive_read_open_memory(reader.get(), bytes.data(), bytes.size()) == ARCHIVE_OK);
  return reader;
}

// Each member counts against the allowance, as it claims and as it turns out.
std::string content_of(const Archive& reader, archive_entry* entry, double before,
                       const Allowance& allowance) {
  const Index claimed = std::max<Index>(archive_entry_size(entry), 0);
  allowance.admit(before + static_cast<double>(claimed));
  std::string bytes;
  bytes.reserve(claimed);
  for (std::array<char, 1 << 14> piece;;) {
    const Index count = archive_read_data(reader.get(), piece.data(), piece.size());
    check_read(reader, count >= 0);
    if (count == 0) return bytes;
    bytes.append(piece.data(), count);
    allowance.admit(before + static_cast<double>(bytes.size()));
  }
}

}  // namespace

std::vector<Member> unpack(InputFile file, const std::function<bool(const std::string&)>& wanted) {
  const Allowance allowance = file.allowance();
  require(allowance.depth < deepest_archive, "archives are nested more than ", deepest_archive, " deep");
  const std::string bytes = std::move(file).read_all();
  const Utf8Names names;
  const Archive reader = open_archive(bytes);
  std::vector<Member> members;
  double total = 0;
  for (Index count = 1;; ++count) {
    archive_entry* entry = nullptr;
    const int code = archive_read_next_header(reader.get(), &entry);
    if (code == ARCHIVE_EOF) break;
    check_read(reader, code == ARCHIVE_OK || code == ARCHIVE_WARN);
    require(count <= most_members, "the archive has more than ", most_members,
            " members, which is the limit");
    const char* name = archive_entry_pathname(entry);
    require(name != nullptr && *name != '\0', "the name of member ", count, " cannot be read");
    const std::string path = archive_format(reader.get()) == ARCHIVE_FORMAT_RAW ? "" : name;
    const bool is_wanted = path.empty() || wanted(path);
    require(
        !is_wanted || (archive_entry_hardlink(entry) == nullptr && archive_entry_filetype(entry) != AE_IFLNK),
        "the member ", path, " is a link; pack the file itself (tar --dereference --hard-dereference)");
    if (is_wanted && archive_entry_filetype(entry) == AE_IFREG) {
      members.push_back(
          {path, std::make_shared<const std::string>(content_of(reader, entry, total, allowance)), {}});
      total += static_cast<double>(members.back().bytes->size());
    } else if (is_compressed(bytes)) {
      // To pass over a member is to unpack it.
      allowance.admit(total += static_cast<double>(std::max<Index>(archive_entry_size(entry), 0)));
    }
  }
  // The members share the allowance by their sizes, so that nesting does not multiply it.
  for (Member& member : members) {
    const double share = static_cast<double>(member.bytes->size() + 1) / (total + 1);
    member.allowance = {allowance.bytes * std::min(share, 1.0), allowance.depth + 1};
  }
  return members;
}

struct ZipWriter::State {
  void check(bool succeeded) const {
    if (succeeded) return;
    const int code = archive_errno(writer.get());
    const std::string cause = cause_in(writer);
    fail(LRME_WRITE_FAILED, code > 0 ? std::generic_category().message(code) : cause);
  }

  Utf8Names names;
  Archive writer = owned(archive_write_new(), archive_write_free);
};

ZipWriter::ZipWriter(const std::string& path) : state_(std::make_unique<State>()) {
  archive* writer = state_->writer.get();
  state_->check(archive_write_set_format_zip(writer) == ARCHIVE_OK &&
                archive_write_zip_set_compression_store(writer) == ARCHIVE_OK &&
                archive_write_open_filename(writer, path.c_str()) == ARCHIVE_OK);
}

ZipWriter::~ZipWriter() = default;

void ZipWriter::begin(const std::string& name, Index size) {
  const std::unique_ptr<archive_entry, void (*)(archive_entry*)> entry(archive_entry_new(),
                                                                       archive_entry_free);
  if (!entry) throw std::bad_alloc();
  archive_entry_set_pathname(entry.get(), name.c_str());
  archive_entry_set_mode(entry.get(), AE_IFREG | 0644);
  archive_entry_set_size(entry.get(), size);
  state_->check(archive_write_header(state_->writer.get(), entry.get()) >= ARCHIVE_WARN);
}

void ZipWriter::write(std::string_view bytes) {
  // libarchive's checksum takes a length of 32 bits.
  for (constexpr std::size_t most = 1U << 30; !bytes.empty();) {
    const std::string_view piece = bytes.substr(0, most);
    state_->check(archive_write_data(state_->writer.get(), piece.data(), piece.size()) == std::ssize(piece));
    bytes.remove_prefix(piece.size());
  }
}

void ZipWriter::finish() { state_->check(archive_write_close(state_->writer.get()) == ARCHIVE_OK); }

#else

std::vector<Member> unpack(InputFile, const std::function<bool(const std::string&)>&) {
  fail_without("libarchive", "an archive, an .npz file or a compression other than gzip");
}

struct ZipWriter::State {};
ZipWriter::ZipWriter(const std::string&) { fail_without("libarchive", "an .npz file"); }
ZipWriter::~ZipWriter() = default;
void ZipWriter::begin(const std::string&, Index) {}
void ZipWriter::write(std::string_view) {}
void ZipWriter::finish() {}

#endif

}  // namespace lrme
