#include "linsolve/direct/residual.hpp"

#include <algorithm>
#include <array>

#include "lowrank/halo.hpp"
#include "runtime/denormals.hpp"
#include "runtime/random.hpp"
#include "runtime/threads.hpp"

namespace lrme {
namespace {

bool works_by_rows(const ShiftedMatrix& M) { return M.op == Op::plain || M.pencil->symmetric; }

// This rank's rows, and those of its halo.
Index rows_with_halo(const MergedPencil& pencil) {
  return pencil.size() + (pencil.halo ? pencil.halo->size() : 0);
}

// Calls visit(i, j, value) for each entry of M.
template <class T, class Visitor>
void for_each_entry(const ShiftedMatrix& M, const Visitor& visit) {
  const MergedPencil& pencil = *M.pencil;
  const Shift shift = M.shift;
  const bool plain = works_by_rows(M);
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
  std::fill_n(Y, rows_with_halo(*M.pencil) * columns, T{});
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
  const Halo* halo = M.pencil->halo.get();
  constexpr Index width = parts<RowSums<T>>;
  Buffer storage(rows_with_halo(*M.pencil) * width);
  const std::span all(reinterpret_cast<RowSums<T>*>(storage.data()), rows_with_halo(*M.pencil));
  const std::span rows = all.first(n);
  combine_columns(B, X, rows);
  std::ranges::fill(all.subspan(n), RowSums<T>{});
  if (halo != nullptr && works_by_rows(M)) halo->fetch(storage.data(), storage.data() + n * width, width);
  for_each_entry<T>(M, [&](Index i, Index j, T value) {
    all[i].residual -= times(value, all[j].x);
    all[i].terms += magnitude(value) * magnitude(all[j].x);
    all[i].norm += magnitude(value);
  });
  if (halo != nullptr && !works_by_rows(M)) halo->add_back(storage.data() + n * width, storage.data(), width);
  double largest_x = 0;
  constexpr double product_rounding = 16 * epsilon;  // a heuristic: the relative error of a row of M x
  bool b_vanishes = true;
  for (const RowSums<T>& row : rows) {
    const bool is_finite = std::isfinite(magnitude(row.x) + magnitude(row.residual));
    largest_x = is_finite ? std::max(largest_x, magnitude(row.x)) : infinity;
    b_vanishes = b_vanishes && row.b <= product_rounding * row.terms;
  }
  const Communicator& ranks = B.layout().communicator;
  largest_x = ranks.max(largest_x);
  if (largest_x == infinity) return {infinity, false};
  double error = 0;
  std::array<double, 3> squares{};
  for (const RowSums<T>& row : rows) {
    const double scale = row.norm * largest_x + row.b;
    if (magnitude(row.residual) > error * scale) error = magnitude(row.residual) / scale;
    squares = {squares[0] + row.b * row.b, squares[1] + std::norm(row.residual),
               squares[2] + row.terms * row.terms};
  }
  ranks.sum(squares);
  return {ranks.max(error), !ranks.any(!b_vanishes) && largest_x > 0, std::sqrt(squares[1] / squares[0]),
          std::sqrt(squares[2] / squares[0])};
}

void multiply_here(const ShiftedMatrix& M, const double* X, double* Y, Index width) {
  if (M.shift.is_complex()) {
    multiply_as(M, reinterpret_cast<const Complex*>(X), reinterpret_cast<Complex*>(Y), width / 2);
  } else {
    multiply_as(M, X, Y, width);
  }
}

}  // namespace

void multiply(const ShiftedMatrix& M, const double* X, double* Y, Index width) {
  const Halo* halo = M.pencil->halo.get();
  if (halo == nullptr) return multiply_here(M, X, Y, width);
  const Index own = M.pencil->size() * width;
  Buffer x(rows_with_halo(*M.pencil) * width);
  Buffer y(rows_with_halo(*M.pencil) * width);
  std::copy_n(X, own, x.data());
  if (works_by_rows(M)) halo->fetch(X, x.data() + own, width);
  multiply_here(M, x.data(), y.data(), width);
  std::copy_n(y.data(), own, Y);
  if (!works_by_rows(M)) halo->add_back(y.data() + own, Y, width);
}

SolveAccuracy measure_accuracy(const ShiftedMatrix& M, const Block& B, const Block& X) {
  return M.shift.is_complex() ? measure_as<Complex>(M, B, X) : measure_as<double>(M, B, X);
}

}  // namespace lrme
