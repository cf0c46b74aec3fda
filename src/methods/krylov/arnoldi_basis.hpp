// An orthonormal basis V that grows by any columns, and the relation T V = V H + U G for an operator T. In a
// polynomial or rational Krylov space, U has no more columns than the start. All of it is collective.
#pragma once

#include <vector>

#include "lowrank/blocks.hpp"
#include "lowrank/krylov.hpp"

namespace lrme {

class ArnoldiBasis {
 public:
  // Columns x = V inside + Q outside, where Q is orthonormal, and orthogonal to V.
  struct Split {
    Matrix inside;
    Block Q;
    Matrix outside;
  };

  ArnoldiBasis(const Layout& layout, Operator T) : T_(std::move(T)), V_(layout), U_(layout, 0) {}

  // What is outside only by rounding is left out.
  [[nodiscard]] static Split split(const Basis& V, const View& x);
  [[nodiscard]] Split split(const View& x) const { return split(V_, x); }
  // Appends orthonormal columns v that are orthogonal to V, and returns the split of T v.
  Split extend(const View& v);

  [[nodiscard]] Index dimension() const { return V_.cols(); }
  [[nodiscard]] const Basis& V() const { return V_; }
  [[nodiscard]] Matrix H() const;
  // Without columns once the space is invariant.
  [[nodiscard]] const Block& U() const { return U_; }
  [[nodiscard]] const Matrix& G() const { return G_; }

 private:
  // What one extension adds to H.
  struct Border {
    Matrix rows, columns;
  };

  Operator T_;
  Basis V_;
  std::vector<Border> borders_;
  Block U_;
  Matrix G_;
};

}  // namespace lrme
