#include "pencil/cayley.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "lowrank/products.hpp"

namespace lrme {
namespace {

constexpr double root_half = std::numbers::sqrt2 / 2;

class ScalingSolver : public ShiftedSolver {
 public:
  explicit ScalingSolver(double diagonal) : diagonal_(diagonal) {}
  Block solve(const Block& B, Op /*op*/, double /*tolerance*/) override {
    return B * ((1 / diagonal_) * Matrix::identity(B.cols()));
  }

 private:
  double diagonal_;
};

// Of (sign A, E).
class CayleyPencil : public DerivedPencil {
 public:
  CayleyPencil(const PencilPtr& base, double sign)
      : DerivedPencil(base, {base->layout(), false, base->traits().symmetric, Time::discrete}), sign_(sign) {}

  [[nodiscard]] PencilPtr opposite() const override { return std::make_shared<CayleyPencil>(base_, -sign_); }

  [[nodiscard]] Block apply_a(const View& X, Op op) const override { return combine(X, op, -1); }
  [[nodiscard]] Block apply_e(const View& X, Op op) const override { return combine(X, op, 1); }

  std::shared_ptr<ShiftedSolver> factorize(Shift shift) override {
    const Shift wanted{sign_ * root_half * (shift.a + shift.e), root_half * (shift.e - shift.a)};
    if (base_->traits().identity_e && wanted.a == 0.0 && !wanted.is_complex())
      return std::make_shared<ScalingSolver>(wanted.e.real());
    // The way there and back changes a shift by rounding, which must not cost its factorisation.
    for (const Shift cached : usual_cached()) {
      if (shift.a == 1.0 && ratio_of(cached) == shift.e) return base_->factorize(cached);
    }
    return base_->factorize(wanted);
  }

  // Ac - Ec is a multiple of E, and needs no factorisation if that is the identity.
  [[nodiscard]] std::vector<Shift> cached_shifts() const override {
    std::vector<Shift> shifts;
    for (const Shift cached : usual_cached()) shifts.push_back({1, ratio_of(cached)});
    if (base_->traits().identity_e) shifts.push_back({1, -1});
    return shifts;
  }

 private:
  // The s for which Ac + s Ec is a multiple of this combination of A and E.
  [[nodiscard]] Complex ratio_of(Shift base) const {
    return (sign_ * base.a + base.e) / (sign_ * base.a - base.e);
  }

  // (sign A + e E) X / sqrt(2).
  [[nodiscard]] Block combine(const View& X, Op op, double e) const {
    const Block scaled = X * (sign_ * root_half * Matrix::identity(X.cols));
    Block Y = base_->apply_a(scaled, op);
    if (base_->traits().identity_e) {
      add(Y, sign_ * e, scaled);
    } else {
      add(Y, sign_ * e, base_->apply_e(scaled, op));
    }
    return Y;
  }

  // The cached combinations of A and E that have the form Ac + s Ec.
  [[nodiscard]] std::vector<Shift> usual_cached() const {
    std::vector<Shift> cached = base_->cached_shifts();
    std::erase_if(cached, [&](Shift shift) {
      return std::abs(root_half * (sign_ * shift.a - shift.e) - 1.0) > 4 * epsilon * (1 + std::abs(shift.a));
    });
    return cached;
  }

  double sign_;
};

}  // namespace

PencilPtr cayley(const PencilPtr& base) { return std::make_shared<CayleyPencil>(base, 1); }

Complex within_reach(const Pencil& pencil, Complex s) {
  constexpr double radius = 1 - 1e-11;
  const Complex z = to_disc(s);
  if (pencil.traits().time == Time::continuous || std::abs(z) <= radius + 4 * epsilon) return s;
  return to_half_plane(radius / std::abs(z) * z);
}

Complex to_half_plane(Complex z) { return (z - 1.0) / (z + 1.0); }

Complex to_disc(Complex s) {
  if (std::isinf(s.real())) return -1;
  return s == 1.0 ? infinity : (1.0 + s) / (1.0 - s);
}

}  // namespace lrme
