#include "spectrum/mode.hpp"

#include <array>
#include <cmath>
#include <numeric>

#include "lowrank/blocks.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "runtime/singular.hpp"
#include "spectrum/ritz.hpp"

namespace lrme {
namespace {

// Derived. The rounding of an entry and of the product with it.
constexpr double entry_rounding = 2 * epsilon;
// Tuned. An eigenvalue counts as on the axis only if it is known to this share of its modulus; a damping
// ratio below that is none. One that cannot be told from zero needs the same share of the pencil's norm.
constexpr double sharp = 1e-6;

// y'x without a conjugate, for columns that are both real or both complex.
Complex bilinear(const View& y, const View& x) {
  const Matrix G = inner(y, x);
  return G.rows() == 1 ? G(0, 0) : Complex(G(0, 0) - G(1, 1), G(0, 1) + G(1, 0));
}

Block inverse_iteration(const ShiftInvert& invert, Block x, Op op) {
  constexpr int steps = 5;
  for (int step = 0; step < steps; ++step) {
    x = invert.apply(x, op);
    const double length = norm(x);
    if (!std::isnormal(length)) fail(LRME_SINGULAR, "the inverse iteration overflows");
    x = x * ((1 / length) * Matrix::identity(x.cols()));
  }
  return x;
}

Standing standing_of(Complex value, double uncertainty, double pencil_rate) {
  if (!std::isfinite(uncertainty)) return Standing::unclear;
  if (std::abs(value.real()) > uncertainty) return value.real() > 0 ? Standing::unstable : Standing::stable;
  const double scale = std::abs(value) <= 2 * uncertainty ? pencil_rate : std::abs(value);
  return uncertainty <= sharp * scale ? Standing::marginal : Standing::unclear;
}

Mode examine_at(Pencil& pencil, Complex value, const View& U, double offset, double pencil_rate) {
  const Shift shift{1, -(value + offset)};
  const ShiftInvert invert(pencil, shift.e);
  const auto start = [&](const View& column) {
    return shift.is_complex() ? complexify(column) : copy(column);
  };
  const Block x = inverse_iteration(invert, start(U.columns(0, 1)), Op::plain);
  const Block y = inverse_iteration(invert, start(random_block(pencil.layout(), 1, 6)), Op::transposed);

  const Block Ex = pencil.apply_e(x);
  Block residual = pencil.apply_a(x);
  const Complex mass = bilinear(y, Ex);
  value = bilinear(y, residual) / mass;
  if (!std::isfinite(std::abs(value))) return {-shift.e, Standing::unclear, copy(U)};
  add_product(residual, Ex, multiplier(-value, shift, x.cols()));
  const double in_a = touched_entries([&](const View& v) { return pencil.apply_a(v); }, y, x);
  const double in_e = touched_entries([&](const View& v) { return pencil.apply_e(v); }, y, x);
  // Either matrix of a Cayley pencil has the rounding errors of both.
  const double entries = pencil.traits().time == Time::discrete ? (in_a + in_e) * (1 + std::abs(value))
                                                                : in_a + std::abs(value) * in_e;
  const double uncertainty =
      (entry_rounding * entries + moduli_product(y, residual)) / std::abs(mass) + entry_rounding * offset;
  return {{value.real(), std::abs(value.imag())},
          standing_of(value, uncertainty, pencil_rate),
          orthonormalize(x),
          orthonormalize(y)};
}

}  // namespace

double moduli_product(const View& y, const View& x) {
  const Vector left = row_norms(y);
  std::array sum{std::inner_product(left.begin(), left.end(), row_norms(x).begin(), 0.0)};
  y.layout.communicator.sum(sum);
  return sum[0];
}

// The shift lies to the right of the value, as near as the factorisation allows.
std::optional<Mode> examine(Pencil& pencil, Complex value, const View& U) {
  constexpr int attempts = 4;
  const PencilNorms norms = estimate_norms(pencil);
  const double pencil_rate = (pencil.traits().time == Time::discrete ? norms.A + norms.E : norms.A) / norms.E;
  const Block EU = pencil.apply_e(U);
  const double own_rate =
      touched_entries([&](const View& v) { return pencil.apply_a(v); }, EU, U) / std::pow(norm(EU), 2);
  double offset = 1e-7 * std::abs(value) + 100 * epsilon * own_rate + 1e-3 * epsilon * pencil_rate;
  for (int attempt = 0; attempt < attempts; ++attempt, offset *= 300) {
    if (auto mode = unless_singular([&] { return examine_at(pencil, value, U, offset, pencil_rate); }))
      return mode;
  }
  return std::nullopt;
}

}  // namespace lrme
