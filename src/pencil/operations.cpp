#include "pencil/operations.hpp"

#include <array>
#include <cmath>
#include <numeric>
#include "lowrank/blocks.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "runtime/error.hpp"
#include "runtime/singular.hpp"

namespace lrme {
namespace {

// |M'M x| / |M x| for a random x: sparse matrices have many singular values near the largest.
template <class Apply>
double rough_norm(const Block& x, const Apply& apply) {
  const Block y = apply(x, Op::plain);
  const double length = norm(y);
  return length > 0 ? norm(apply(y * Matrix{{1 / length}}, Op::transposed)) : 0;
}

}  // namespace

Block solve_real(ShiftedSolver& solver, Shift shift, const Block& B, Op op, double tolerance) {
  return shift.is_complex() ? solver.solve(complexify(B), op, tolerance) : solver.solve(B, op, tolerance);
}

Matrix multiplier(Complex factor, Shift shift, Index cols) {
  return shift.is_complex() ? interleaved(factor * ComplexMatrix::identity(cols / 2))
                            : factor.real() * Matrix::identity(cols);
}

void add_e_product(Block& Y, const Pencil& pencil, const View& X, const Matrix& T) {
  if (pencil.traits().identity_e) {
    add_product(Y, X, T);
  } else {
    add_product(Y, pencil.apply_e(X), T);
  }
}

DensePencil project(const Pencil& pencil, const View& Q) {
  return {inner(Q, pencil.apply_a(Q)), pencil.traits().identity_e ? Matrix() : inner(Q, pencil.apply_e(Q))};
}

DensePencil to_dense(const Pencil& pencil) {
  const Block I = scatter(pencil.layout(), Matrix::identity(pencil.layout().global));
  return {gather(pencil.apply_a(I)), pencil.traits().identity_e ? Matrix() : gather(pencil.apply_e(I))};
}

PencilNorms estimate_norms(const Pencil& pencil) {
  const Block x = random_block(pencil.layout(), 1, 0);
  return {rough_norm(x, [&](const View& y, Op op) { return pencil.apply_a(y, op); }),
          pencil.traits().identity_e ? 1 : rough_norm(x, [&](const View& y, Op op) {
            return pencil.apply_e(y, op);
          })};
}

// With random factors on the entries of x, the terms in a row of M x no longer cancel.
double touched_entries(const Operator& M, const View& y, const View& x) {
  constexpr Index samples = 4;
  const Vector y_moduli = row_norms(y);
  const Vector terms = row_norms(M(scale_rows(random_block(x.layout, samples, 9), row_norms(x))));
  std::array sum{std::inner_product(y_moduli.begin(), y_moduli.end(), terms.begin(), 0.0)};
  x.layout.communicator.sum(sum);
  return sum[0] / std::sqrt(static_cast<double>(samples));
}

// One step of the inverse iteration brings out a vector that M takes to rounding.
bool is_clearly_definite(const Operator& M, ShiftedSolver& solver, const Layout& layout) {
  if (!solver.is_positive_definite()) return false;
  const Block b = random_block(layout, 1, 8);
  const Block x = solver.solve(b, Op::plain);
  return inner(x, b)(0, 0) > 2 * epsilon * touched_entries(M, x, x);
}

bool is_definite(Pencil& pencil) {
  if (!pencil.traits().symmetric) return false;
  const auto compute = [&] {
    const Operator A = [&](const View& x) { return pencil.apply_a(x); };
    return is_clearly_definite(A, *pencil.factorize({-1, 0}), pencil.layout()) &&
           (pencil.traits().identity_e || pencil.factorize({0, 1})->is_positive_definite());
  };
  return unless_singular(compute).value_or(false);
}

std::vector<Complex> cached_shifts(const Pencil& pencil) {
  std::vector<Complex> shifts;
  for (const Shift shift : pencil.cached_shifts()) {
    if (shift.a == 1.0 && shift.e.real() < 0 && shift.e.imag() >= 0) shifts.push_back(shift.e);
  }
  return shifts;
}

Complex fallback_shift(const Pencil& pencil, const View& W) {
  const double size = norm(pencil.apply_a(W)) / norm(pencil.apply_e(W));
  return std::isnormal(size) ? -size : -1;
}

}  // namespace lrme
