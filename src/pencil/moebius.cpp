#include "pencil/moebius.hpp"

#include <algorithm>
#include <cmath>

#include "lowrank/products.hpp"

namespace lrme {
namespace {

bool is_same_shift(Shift first, Shift second) { return first.a == second.a && first.e == second.e; }

}  // namespace

Complex Moebius::operator()(Complex z) const {
  const bool is_infinite = std::isinf(std::abs(z));
  const Complex below = is_infinite ? c : c * z + d;
  return below == 0.0 ? infinity : (is_infinite ? a : a * z + b) / below;
}

Moebius Moebius::after(const Moebius& inner) const {
  return {a * inner.a + b * inner.c, a * inner.b + b * inner.d, c * inner.a + d * inner.c,
          c * inner.b + d * inner.d};
}

MoebiusPencil::MoebiusPencil(const PencilPtr& base, const Moebius& map)
    : DerivedPencil(base, {base->layout(), false, base->traits().symmetric}), map_(map) {}

std::shared_ptr<ShiftedSolver> MoebiusPencil::factorize(Shift shift) {
  remember(shift, combination(shift));
  return base_->factorize(combination(shift));
}

std::vector<Shift> MoebiusPencil::cached_shifts() const {
  std::vector<Shift> cached;
  for (const Shift kept : base_->cached_shifts()) {
    for (const auto& [own, of_base] : shifts_)
      if (is_same_shift(of_base, kept)) cached.push_back(own);
  }
  return cached;
}

Complex MoebiusPencil::shift_of_base(Complex s, double largest) {
  const Shift exact = combination({1, s});
  Complex shift = exact.a == 0.0 ? -largest : exact.e / exact.a;
  shift = std::min(1.0, largest / std::abs(shift)) * Complex(shift.real(), std::abs(shift.imag()));
  remember({1, s}, {1, shift});
  return shift;
}

Block MoebiusPencil::combine(double a, double e, const View& X, Op op) const {
  Block Y = base_->apply_a(X, op) * (a * Matrix::identity(X.cols));
  if (e != 0) add(Y, e, base_->apply_e(X, op));
  return Y;
}

Shift MoebiusPencil::combination(Shift shift) const {
  return {shift.a * map_.a + shift.e * map_.c, shift.a * map_.b + shift.e * map_.d};
}

void MoebiusPencil::remember(Shift own, Shift of_base) {
  std::erase_if(shifts_, [&](const auto& known) { return is_same_shift(known.first, own); });
  shifts_.emplace_back(own, of_base);
}

}  // namespace lrme
