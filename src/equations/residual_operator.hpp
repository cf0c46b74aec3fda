// The residual of every equation, as an operator that needs only products with X:
//
//   continuous   R x = A0 X E1'x + E0 X A1'x + F0 Q F1'x - K0 (B0'X E1'x + S1'x)
//   discrete     R x = A0 X A1'x - E0 X E1'x + F0 Q F1'x - K0 (B0'X A1'x + S1'x)
//
// A bilinear equation adds the sum of Nk X Nk'x. K0 is the feedback that belongs to X. The transpose of R has
// the sides exchanged, and a symmetric equation has two equal sides. A new kind of term is one more line of
// `from_products`.
#pragma once

#include "equations/accuracy.hpp"
#include "lowrank/factor.hpp"
#include "lowrank/factor_pair.hpp"
#include "lowrank/krylov.hpp"
#include "pencil/pencil.hpp"

namespace lrme {

struct Coupling;

// [A'x, E'x], on which X acts.
Block residual_arguments(const Pencil& pencil, const View& x);

// The factors that take the rows and the columns of a residual to the user's units, and the norm of the
// constant term there.
struct UsersUnits {
  // Test vectors whose rows count as they do in the model's units or in the user's, whichever is more.
  [[nodiscard]] Block weighted(int side, const View& x, double scaled_constant_norm) const;

  Both<Vector> factors;
  double constant_norm = 0;
};

// It refers to its blocks.
struct ResidualOperator {
  struct Side {
    PencilPtr pencil;
    View F, K, B;
    View S = {};
  };

  // R x on side 0 and R'x on side 1, given the products of X or X' with the residual_arguments of x.
  [[nodiscard]] Block from_products(int side, const View& x, const View& products) const;
  // The same as an operator, which refers to this one.
  [[nodiscard]] Operator at(Operator X, int side = 0) const;

  // From X and X'. The search for the residual's largest direction begins at `start`, and is most accurate
  // near the relative residual `tol`.
  [[nodiscard]] Accuracy measure(const Both<Operator>& X, const View& start, double tol) const;
  // For an X that is known only by its products for a random x: the residual of the recurrence, W0 W1', plus
  // its drift from the true one.
  [[nodiscard]] Accuracy measure_sketch(const View& x, const View& products, const Both<View>& W,
                                        double X_norm) const;

  Both<Side> sides;
  Matrix Q;
  Time time = Time::continuous;
  double constant_norm = 0;
  const UsersUnits* units = nullptr;         // if they are not the model's own
  const std::vector<Coupling>* N = nullptr;  // of a bilinear equation, whose sides are equal
};

// A symmetric M of low rank, less its eigenvalues below `negligible` or rounding. It is found from products
// with random blocks, and takes only two if its rank is at most the expected one.
SignedBlock principal_part(const Operator& M, const Layout& layout, Index expected_rank, double negligible);

}  // namespace lrme
