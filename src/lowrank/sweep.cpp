#include "lowrank/sweep.hpp"

#include <stdexcept>

#include "lowrank/slabs.hpp"
#include "lowrank/strip.hpp"
#include "runtime/denormals.hpp"

namespace lrme {
namespace {

// A processor prefetches only so many columns of a Basis at once, and only where each is read at some length.
constexpr Index streams = 16;
constexpr Index long_strip = 2048;

bool is_wide_basis(const View& X) { return X.row_step == 1 && X.cols > streams; }

// The columns of X that are taken together. Products that are bound by arithmetic are left whole to BLAS.
Index group_width(const View& X, Index other_width) {
  return is_wide_basis(X) && other_width <= 2 * streams ? streams : std::max<Index>(X.cols, 1);
}

// Y = X T or Y += X T. A narrow Y is best stored by rows.
void multiply_by_groups(const Strip<double>& Y, const View& X, Index first, const Matrix& T_transposed,
                        bool add) {
  const Index width = group_width(X, Y.cols);
  for (Index j = 0; j == 0 || j < X.cols; j += width) {
    const Index count = std::min(width, X.cols - j);
    const Strip<const double> T_rows{T_transposed.data() + j * Y.cols, count, Y.cols, Y.cols, 1};
    multiply_strips(strip_of(X.columns(j, count), first, Y.rows), T_rows, Y, add || j > 0);
  }
}

// The t with T = t I, which is what a real ADI step multiplies by; otherwise zero.
double identity_multiple(const Matrix& T) {
  if (T.rows() != T.cols()) return 0;
  for (Index j = 0; j < T.cols(); ++j) {
    for (Index i = 0; i < T.rows(); ++i) {
      if (T(i, j) != (i == j ? T(0, 0) : 0)) return 0;
    }
  }
  return T(0, 0);
}

}  // namespace

void Sweep::note_operand(const View& X) {
  if (operands_.insert(X.data).second) doubles_ += X.cols;
  has_wide_basis_ = has_wide_basis_ || is_wide_basis(X);
}

void Sweep::multiply(const Target& Y, const View& X, const Matrix& T, bool add) {
  if (X.cols != T.rows() || Y.cols != T.cols()) throw std::logic_error("a tall product's shapes do not fit");
  if (Y.cols == 0 || (add && X.cols == 0)) return;
  note_operand(X);
  flops_ += 2 * T.size();
  doubles_ += (add ? 2 : 1) * Y.cols;
  operands_.insert(Y.data);
  products_.emplace_back(
      [Y, X, T_transposed = T.t(), t = identity_multiple(T), add](Index, Index first, Index rows) {
        const Strip<double> to{Y.data + first * Y.row_step, rows, Y.cols, Y.row_step, Y.col_step};
        if (t != 0 && !add) return copy_strip(strip_of(X, first, rows), to, t);
        if (t != 0 && Y.row_step == Y.cols && X.row_step == X.cols && X.col_step == 1) {
          return add_multiple(t, X.data + first * X.cols, to.data, rows * Y.cols);
        }
        if (add || Y.col_step == 1 || Y.cols > 2 * streams)
          return multiply_by_groups(to, X, first, T_transposed, add);
        Buffer by_rows(rows * Y.cols);
        multiply_by_groups({by_rows.data(), rows, Y.cols, Y.cols, 1}, X, first, T_transposed, false);
        copy_strip({by_rows.data(), rows, Y.cols, Y.cols, 1}, to);
      });
}

void Sweep::inner(Matrix& result, const View& X, const View& Y) {
  result = Matrix(X.cols, Y.cols);
  if (result.empty()) return;
  note_operand(X);
  note_operand(Y);
  flops_ += 2 * result.size();
  sums_.push_back({&result, std::vector(slab_count(layout_.local), Matrix(Y.cols, X.cols))});
  products_.emplace_back(
      [X, Y, parts = sums_.back().transposed_parts.data()](Index slab, Index first, Index rows) {
        const Index width = group_width(X, Y.cols);
        for (Index j = 0; j < X.cols; j += width) {
          const Index count = std::min(width, X.cols - j);
          multiply_strips(strip_of(X.columns(j, count), first, rows).t(), strip_of(Y, first, rows),
                          {parts[slab].data() + j * Y.cols, count, Y.cols, Y.cols, 1}, true);
        }
      });
}

void Sweep::run() {
  const auto visit = [&](Index slab, Index first, Index rows) {
    const FlushDenormals flush;
    for (const auto& product : products_) product(slab, first, rows);
  };
  if (!products_.empty())
    for_strips(layout_.local, {flops_, doubles_}, visit, has_wide_basis_ ? long_strip : usual_strip);
  for (auto& [result, parts] : sums_) {
    for (std::size_t slab = 1; slab < parts.size(); ++slab) parts.front() += parts[slab];
    *result = parts.front().t();
    layout_.communicator.sum({result->data(), static_cast<std::size_t>(result->size())});
  }
}

}  // namespace lrme
