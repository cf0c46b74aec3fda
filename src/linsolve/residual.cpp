#include "linsolve/residual.hpp"

#include <algorithm>

#include "runtime/denormals.hpp"
#include "runtime/random.hpp"
#include "runtime/threads.hpp"

namespace lrme {
namespace {

// Calls visit(i, j, value) for each entry of M.
template <class T, class Visitor>
void for_each_entry(const ShiftedMatrix& M, const Visitor& visit) {
  const MergedPencil& pencil = *M.pencil;
  const Shift shift = M.shift;
  const bool plain = M.op == Op::plain || pencil.symmetric;
  const FlushDenormals flush;
  for (int i = 0; i < pencil.size(); ++i) {
    for (int k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k) {
      const int j = pencil.columns[k];
      visit(plain ? i : j, plain ? j : i, shifted_value<T>(pencil.values[k], shift));
    }
  }
}

template <class T>
void multiply_as(const ShiftedMatrix& M, const T* X, T* Y, Index columns) {
  std::fill_n(Y, M.pencil->size() * columns, T{});
  for_each_entry<T>(M, [&](Index i, Index j, T value) {
    for (Index c = 0; c < columns; ++c) Y[i * columns + c] += times(value, X[j * columns + c]);
  });
}

template <class T>
struct RowSums {
  T x;
  T residual;
  double b;      // |b_i|
  double terms;  // (|M| |x|)_i
  double norm;   // |M_i|_1
};

// Starts each row's sums with the combined columns.
template <class T>
void combine_columns(const Block& B, const Block& X, std::span<RowSums<T>> rows) {
  std::vector<double> weights(B.cols() / parts<T>);
  for (std::size_t c = 0; c < weights.size(); ++c) weights[c] = 0.5 + random_uniform(0, c);
  const Index share = 1 + (Index{1} << 16) / B.cols();
  parallel_for((std::ssize(rows) + share - 1) / share, [&](Index task) {
    const FlushDenormals flush;
    for (Index i = task * share; i < std::min(std::ssize(rows), (task + 1) * share); ++i) {
      T x{};
      T b{};
      for (std::size_t c = 0; c < weights.size(); ++c) {
        x += weights[c] * reinterpret_cast<const T*>(X.row(i))[c];
        b += weights[c] * reinterpret_cast<const T*>(B.row(i))[c];
      }
      rows[i] = {x, b, magnitude(b), 0, 0};
    }
  });
}

template <class T>
SolveAccuracy measure_as(const ShiftedMatrix& M, const Block& B, const Block& X) {
  const Index n = M.pencil->size();
  Buffer storage(n * parts<RowSums<T>>);
  const std::span rows(reinterpret_cast<RowSums<T>*>(storage.data()), n);
  combine_columns(B, X, rows);
  for_each_entry<T>(M, [&](Index i, Index j, T value) {
    rows[i].residual -= times(value, rows[j].x);
    rows[i].terms += magnitude(value) * magnitude(rows[j].x);
    rows[i].norm += magnitude(value);
  });
  double largest_x = 0;
  bool b_vanishes = true;
  for (const RowSums<T>& row : rows) {
    if (!std::isfinite(magnitude(row.x) + magnitude(row.residual))) return {infinity, false};
    largest_x = std::max(largest_x, magnitude(row.x));
    b_vanishes = b_vanishes && row.b <= 16 * epsilon * row.terms;
  }
  double error = 0;
  for (const RowSums<T>& row : rows) {
    const double scale = row.norm * largest_x + row.b;
    if (magnitude(row.residual) > error * scale) error = magnitude(row.residual) / scale;
  }
  return {error, b_vanishes && largest_x > 0};
}

}  // namespace

void multiply(const ShiftedMatrix& M, const double* X, double* Y, Index width) {
  if (M.shift.is_complex()) {
    multiply_as(M, reinterpret_cast<const Complex*>(X), reinterpret_cast<Complex*>(Y), width / 2);
  } else {
    multiply_as(M, X, Y, width);
  }
}

SolveAccuracy measure_accuracy(const ShiftedMatrix& M, const Block& B, const Block& X) {
  return M.shift.is_complex() ? measure_as<Complex>(M, B, X) : measure_as<double>(M, B, X);
}

}  // namespace lrme
