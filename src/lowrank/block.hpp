// Tall matrices, whose n rows are distributed to the ranks. The few columns that an iteration works on are a
// Block, stored by rows, which suits sparse products and solves. The many that it collects are a Basis,
// stored by columns, which grows in place and is what the user gets. A View reads either.
#pragma once

#include "runtime/buffer.hpp"
#include "runtime/communicator.hpp"

namespace lrme {

// Consecutive columns of a Block or a Basis; local entry (i, j) is data[i * row_step + j * col_step].
struct View {
  Layout layout;
  const double* data = nullptr;
  Index cols = 0;
  Index row_step = 1;
  Index col_step = 1;

  [[nodiscard]] View columns(Index first, Index count) const {
    return {layout, data + first * col_step, count, row_step, col_step};
  }
};

// Columns that are written to.
struct Target {
  double* data;
  Index cols;
  Index row_step;
  Index col_step;
};

// A complex block is a real one of twice the width, with real and imaginary parts interleaved.
class Block {
 public:
  Block() = default;
  // Uninitialised.
  Block(const Layout& layout, Index cols) : layout_(layout), cols_(cols), values_(layout.local * cols) {}

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] Index cols() const { return cols_; }
  [[nodiscard]] double* data() { return values_.data(); }
  [[nodiscard]] const double* data() const { return values_.data(); }
  [[nodiscard]] double* row(Index i) { return data() + i * cols_; }
  [[nodiscard]] const double* row(Index i) const { return data() + i * cols_; }

  [[nodiscard]] Target target() { return {data(), cols_, cols_, 1}; }
  operator View() const { return {layout_, data(), cols_, cols_, 1}; }
  [[nodiscard]] View columns(Index first, Index count) const { return View(*this).columns(first, count); }

 private:
  Layout layout_;
  Index cols_ = 0;
  Buffer values_;
};

}  // namespace lrme
