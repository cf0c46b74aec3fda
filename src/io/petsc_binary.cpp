// All numbers are big-endian. A matrix has its class, rows, columns and entries, then each row's length, the
// column indices and the values. With -1 entries it is dense, and has only its values, by rows. A vector has
// its class, its length and its values. Nothing says whether the values are single, double or complex but
// where they end. PETSc's own reader needs a communicator, and trusts what it reads.
#include "io/petsc_binary.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <fstream>
#include <memory>
#include <utility>
#include <vector>

namespace lrme {
namespace {

constexpr Index matrix_class = 1211216;
constexpr Index vector_class = 1211214;
constexpr Index value_bytes = sizeof(double);

Index integer_of(std::string_view bytes) {
  std::uint64_t bits = 0;
  for (const char byte : bytes) bits = bits << 8 | static_cast<unsigned char>(byte);
  return bytes.size() == 4 ? static_cast<std::int32_t>(bits) : static_cast<Index>(bits);
}

// That of an index set, a bag or any other of PETSc's objects.
bool is_class(Index number) { return number / 100 == matrix_class / 100; }

// The bytes of an index, or 0 for a file of another kind.
Index index_bytes_of(std::string_view head) {
  for (const Index bytes : {4, 8}) {
    const Index first = std::ssize(head) >= bytes ? integer_of(head.substr(0, bytes)) : 0;
    if (first == matrix_class || first == vector_class) return bytes;
  }
  return 0;
}

class File {
 public:
  // One that has been unpacked is in memory.
  File(InputFile input, const std::string& path) {
    if (!input.is_on_disk()) {
      unpacked_ = std::move(input).read_all();
      return;
    }
    descriptor_ = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (descriptor_ < 0) fail(LRME_INVALID_INPUT, "cannot open the file: ", system_message());
  }
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File() {
    if (descriptor_ >= 0) close(descriptor_);
  }

  [[nodiscard]] Index size() const {
    if (descriptor_ < 0) return std::ssize(unpacked_);
    struct stat status {};
    return fstat(descriptor_, &status) == 0 ? status.st_size : 0;
  }

  [[nodiscard]] std::string read(Index offset, Index most) const {
    if (descriptor_ < 0) return unpacked_.substr(std::min(offset, size()), most);
    std::string bytes(most, '\0');
    const Index count = pread(descriptor_, bytes.data(), most, offset);
    if (count < 0) fail(LRME_INVALID_INPUT, "cannot read the file: ", system_message());
    bytes.resize(count);
    return bytes;
  }

 private:
  int descriptor_ = -1;
  std::string unpacked_;
};

// Reads numbers of one width in turn.
class Cursor {
 public:
  Cursor(const File& file, Index offset, Index width) : file_(file), offset_(offset), width_(width) {}

  Index next() {
    if (used_ + width_ > std::ssize(bytes_)) {
      offset_ += std::exchange(used_, 0);
      bytes_ = file_.read(offset_, Index{1} << 16);
      require(std::ssize(bytes_) >= width_, "the file ends early; it is truncated");
    }
    used_ += width_;
    return integer_of(std::string_view(bytes_).substr(used_ - width_, width_));
  }

 private:
  const File& file_;
  Index offset_;
  Index width_;
  std::string bytes_;
  Index used_ = 0;
};

class Reader {
 public:
  // The object that starts at this byte.
  Reader(std::shared_ptr<const File> file, Index start)
      : file_(std::move(file)), start_(start), width_(index_bytes_of(file_->read(start, 8))) {
    require(width_ > 0, "it is no matrix or vector, or comes after an object that is neither");
    Cursor header(*file_, start_, width_);
    const bool is_matrix = header.next() == matrix_class;
    shape_.rows = header.next();
    shape_.cols = is_matrix ? header.next() : 1;
    entries_ = is_matrix ? header.next() : -1;
    check_shape(shape_);
    is_dense_ = entries_ == -1;
    if (is_dense_) entries_ = shape_.rows * shape_.cols;
    require(entries_ >= 0, "the number of entries is negative: ", entries_);
    require(entries_ <= file_->size() / Index{sizeof(float)}, "the file is too short for ", entries_,
            " entries; it is truncated");
    check_claimed_shape(shape_, entries_);
    values_ = start_ + width_ * (!is_matrix ? 2 : 4 + (is_dense_ ? 0 : shape_.rows + entries_));
    if (ends_at(end())) return;
    require(!ends_at(values_ + 2 * value_bytes * entries_), "its values are complex, not real doubles");
    // A file of doubles that is cut in the middle of its values looks the same.
    require(!ends_at(values_ + value_bytes / 2 * entries_),
            "its values are in single precision, or it is truncated; save it from a PETSc with doubles");
    require(end() <= file_->size(), "the file has ", file_->size(), " bytes but should have ", end(),
            "; it is truncated, or its values are not doubles");
    fail(LRME_INVALID_INPUT,
         "the file goes on after its matrix; it is damaged, or its values are not real doubles");
  }

  [[nodiscard]] Index end() const { return values_ + value_bytes * entries_; }
  [[nodiscard]] Shape shape() const { return shape_; }
  [[nodiscard]] Index entries() const { return entries_; }

  [[nodiscard]] Array read(const Excerpt& part) const {
    const std::vector<Index> starts = starts_of(part);
    Cursor columns(*file_, start_ + width_ * (4 + shape_.rows + starts.front()), width_);
    Cursor values(*file_, values_ + value_bytes * starts.front(), value_bytes);
    Csr A{part.rows, part.cols, {0}, {}, {}};
    const Index room = std::min(starts.back() - starts.front(), part.rows * part.cols);
    A.columns.reserve(room);
    A.values.reserve(room);
    bool sorted = true;
    for (Index i = 0; i < part.rows; ++i) {
      const Index row = part.first_row + i;
      for (Index k = starts[i], before = -1; k < starts[i + 1]; ++k) {
        const Index j = is_dense_ ? before + 1 : columns.next();
        const auto value = std::bit_cast<double>(values.next());
        require(j >= 0 && j < shape_.cols && j != before, "row ", row, " has the column index ", j,
                ", but its indices should be distinct, from 0 and below ", shape_.cols);
        sorted = sorted && j > before;
        require(std::isfinite(value), "the value in row ", row, ", column ", j,
                " (counted from 0) is not finite");
        before = j;
        if (j < part.first_col || j >= part.first_col + part.cols) continue;
        A.columns.push_back(j - part.first_col);
        A.values.push_back(value);
      }
      A.starts.push_back(std::ssize(A.columns));
    }
    if (sorted) return Array(std::move(A));
    // PETSc's own Python module writes the rows of a SciPy matrix in the order that they have.
    return import_compressed({A.rows, A.cols}, LRME_ROW_MAJOR, {A.starts.data(), true},
                             {A.columns.data(), true}, A.values, 0);
  }

 private:
  // Whether the file ends there, or another object starts.
  [[nodiscard]] bool ends_at(Index place) const {
    return place == file_->size() || is_class(integer_of(file_->read(place, width_)));
  }

  // Where the part's rows start among the entries, and where the last one ends.
  [[nodiscard]] std::vector<Index> starts_of(const Excerpt& part) const {
    Cursor lengths(*file_, start_ + 4 * width_, width_);
    std::vector<Index> starts;
    Index start = 0;
    for (Index i = 0; i < part.first_row + part.rows; ++i) {
      if (i >= part.first_row) starts.push_back(start);
      const Index length = is_dense_ ? shape_.cols : lengths.next();
      require(length >= 0 && length <= entries_ - start, "row ", i, " has the length ", length,
              ", which does not fit the matrix's ", entries_, " entries");
      start += length;
    }
    starts.push_back(start);
    require(part.first_row + part.rows < shape_.rows || start == entries_, "the rows' lengths add up to ",
            start, ", but the matrix has ", entries_, " entries");
    return starts;
  }

  std::shared_ptr<const File> file_;
  Index start_;
  Index width_;
  Shape shape_;
  Index entries_ = 0;
  bool is_dense_ = false;
  Index values_ = 0;  // where they start in the file
};

}  // namespace

bool is_petsc_binary(std::string_view head) { return index_bytes_of(head) > 0; }

Array read_petsc_binary(InputFile input, const std::string& path, Index number) {
  const auto reader = in_context(path, [&] {
    const auto file = std::make_shared<const File>(std::move(input), path);
    Index start = 0;
    for (Index k = 1; k < number; ++k) {
      start = Reader(file, start).end();
      require(start < file->size(), "there is no object ", number, ", since the file ends after ", k);
    }
    return std::make_shared<const Reader>(file, start);
  });
  return {reader->shape().rows, reader->shape().cols, reader->entries(),
          [=](const Excerpt& part) { return in_context(path, [&] { return reader->read(part); }); }};
}

void write_petsc_binary(const Array& array, const std::string& path) {
  const std::shared_ptr<const Csr> A = array.to_csr();
  if (A->entries() > max_dimension) fail(LRME_WRITE_FAILED, A->entries(), " entries need 64-bit indices");
  std::ofstream file(path, std::ios::binary);
  const auto put = [&](Index bits, int bytes) {
    for (int k = bytes - 1; k >= 0 && file; --k) {
      if (file.rdbuf()->sputc(static_cast<char>(bits >> (8 * k))) == EOF) file.setstate(std::ios::badbit);
    }
  };
  for (const Index number : {matrix_class, A->rows, A->cols, A->entries()}) put(number, 4);
  for (Index i = 0; i < A->rows; ++i) put(A->starts[i + 1] - A->starts[i], 4);
  for (const Index column : A->columns) put(column, 4);
  for (const double value : A->values) put(std::bit_cast<Index>(value), value_bytes);
  if (file) file.close();
  if (!file) fail(LRME_WRITE_FAILED, system_message());
}

}  // namespace lrme
