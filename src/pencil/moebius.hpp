// A Moebius map of the eigenvalues, as a combination of A and E. It brings infinite eigenvalues to a finite
// point, and a circle around a point of the real axis to the imaginary axis.
#pragma once

#include <utility>

#include "pencil/pencil.hpp"

namespace lrme {

// z -> (a z + b) / (c z + d).
struct Moebius {
  [[nodiscard]] Complex operator()(Complex z) const;
  // z -> this(inner(z)).
  [[nodiscard]] Moebius after(const Moebius& inner) const;
  // z -> -this(-z). With this map on one side of a Sylvester equation and the mirrored one on the other, the
  // operator changes only by the factor a d - b c.
  [[nodiscard]] Moebius mirrored() const { return {a, -b, -c, d}; }

  // Whether it is z / (1 + c z), whose circle touches the imaginary axis at 0.
  [[nodiscard]] bool is_tangent() const { return a == 1 && b == 0 && d == 1; }

  double a = 1, b = 0, c = 0, d = 1;
};

// (a A + b E, c A + d E). It shares the analysis and the cached factorisations of (A, E).
class MoebiusPencil : public DerivedPencil {
 public:
  MoebiusPencil(const PencilPtr& base, const Moebius& map);

  [[nodiscard]] Block apply_a(const View& X, Op op) const override { return combine(map_.a, map_.b, X, op); }
  [[nodiscard]] Block apply_e(const View& X, Op op) const override { return combine(map_.c, map_.d, X, op); }
  std::shared_ptr<ShiftedSolver> factorize(Shift shift) override;
  [[nodiscard]] std::vector<Shift> cached_shifts() const override;

  // The shift of (A, E), with Im >= 0, that acts as s does on this pencil, but of modulus at most `largest`.
  // While (A, E) keeps its factorisation, s counts as cached.
  Complex shift_of_base(Complex s, double largest);

 private:
  [[nodiscard]] Block combine(double a, double e, const View& X, Op op) const;
  [[nodiscard]] Shift combination(Shift shift) const;
  void remember(Shift own, Shift of_base);

  Moebius map_;
  std::vector<std::pair<Shift, Shift>> shifts_;  // its own and the base's; the way back would round
};

}  // namespace lrme
