// The poles of a model, which are the finite eigenvalues of its pencil: which are wanted, and their check.
#pragma once

#include <vector>

#include "pencil/operations.hpp"

namespace lrme {

struct Pole {
  Complex value;
  Block vector;  // one complex column
  // |A x - value E x| over the sum of the moduli of its terms. The norm of a stiff A would let any value pass
  // for a slow mode.
  double residual = infinity;
};

struct PoleRequest {
  // The wanted poles have the least.
  [[nodiscard]] double remoteness(Complex value) const;
  // The indices of the wanted values in that order. Of a conjugate pair, that with Im > 0 comes first.
  [[nodiscard]] std::vector<Index> choose(const std::vector<Complex>& values) const;
  [[nodiscard]] std::vector<Pole> choose(std::vector<Pole> poles) const;

  Index count = 0;
  Complex target = 0;
  bool rightmost = false;  // in place of the target; in discrete time, those of largest modulus
  Time time = Time::continuous;
  double tol = 0;
  Index max_steps = 0;  // of each iteration
};

struct Poles {
  // The largest.
  [[nodiscard]] double residual() const;

  std::vector<Pole> list;
  bool is_complete = false;  // a further search has found none that should be on the list
};

// Measures the residuals of approximate poles. The pencil outlives it.
class PoleCheck {
 public:
  explicit PoleCheck(Pencil& pencil);

  // About the largest modulus of a pole.
  [[nodiscard]] double rate() const { return norms_.A / norms_.E; }
  // Whether E takes this vector to little more than rounding.
  [[nodiscard]] bool is_infinite(const View& x) const;
  [[nodiscard]] Pole measured(Complex value, Block x) const;
  // The Ritz pair on the span of the orthonormal Q that is nearest to this value.
  [[nodiscard]] Pole on_span(const Block& Q, Complex value) const;
  // Refines the poles whose residual is above `tol`, with a factorisation for each.
  void refine(std::vector<Pole>& poles, double tol) const;

 private:
  Pencil& pencil_;
  PencilNorms norms_;
};

// The pole that goes with a complex one in a real pencil.
Pole conjugate(const Pole& pole);

// An orthonormal basis of the real span of their vectors.
Block span_of(const Layout& layout, const std::vector<Pole>& poles);

}  // namespace lrme
