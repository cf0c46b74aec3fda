// Making tall matrices and moving their entries.
#pragma once

#include <cstdint>
#include <initializer_list>

#include "dense/matrix.hpp"
#include "lowrank/block.hpp"
#include "sparse/array.hpp"

namespace lrme {

Block zeros(const Layout& layout, Index cols);
// Uniform entries of mean 0 and variance 1, the same however the rows are distributed.
Block random_block(const Layout& layout, Index cols, std::uint64_t seed);
// From this rank's rows, or with Op::transposed from its columns.
Block to_block(const Layout& layout, const Array& local, Op op = Op::plain);
// This rank's rows of a matrix that every rank holds, and the way back.
Block scatter(const Layout& layout, const Matrix& whole);
Matrix gather(const View& X);

// The parts side by side. There is at least one.
Block join(std::initializer_list<View> parts);
inline Block copy(const View& X) { return join({X}); }

void copy_to(const Target& Y, const View& X);

// A real block as a complex one.
Block complexify(const View& X);

// Columns that are collected one block at a time.
class Basis {
 public:
  Basis() = default;
  explicit Basis(const Layout& layout) : layout_(layout) {}

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] Index cols() const { return cols_; }
  // A view holds until the next change.
  operator View() const { return {layout_, values_.data(), cols_, 1, layout_.local}; }
  [[nodiscard]] View columns(Index first, Index count) const { return View(*this).columns(first, count); }

  void append(const View& X);
  // Appends uninitialised columns.
  Target extend(Index cols);
  // Keeps the first columns.
  void truncate(Index cols) { cols_ = cols; }
  // Z = Z T in place, for a T that is not wider than Z.
  void transform(const Matrix& T);
  // Hands over this rank's rows without a copy.
  Array release() &&;

 private:
  Layout layout_;
  Index cols_ = 0;
  Buffer values_;
};

// This rank's rows, or with Op::transposed their transpose.
Array to_array(const View& X, Op op = Op::plain);

}  // namespace lrme
