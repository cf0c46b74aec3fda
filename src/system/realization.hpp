// A model E x' = A x + B u, y = C x as one with an invertible E in states z, which methods can work on:
//
//   E_z z' = A_z z + B_z u,   x = T z + N u + N1 u' + N2 u'' + ...
//
// Where the model's own E is invertible and its units are fine, z is x, and all the maps here do nothing.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "lowrank/blocks.hpp"
#include "pencil/pencil.hpp"

namespace lrme {

struct VibratingModel;

// What an input matrix B becomes.
struct Port {
  Block B;                              // B_z
  Block direct;                         // N; without columns where z is x
  std::vector<Block> derivatives = {};  // N1, N2, ..., up to the last one that is not zero
};

// The maps between z and x, for the model or its transpose.
class Coordinates {
 public:
  virtual ~Coordinates() = default;

  // The rows of the model.
  [[nodiscard]] virtual const Layout& model_layout() const = 0;
  [[nodiscard]] virtual Port input(const View& B, Op op) const = 0;
  // T Z, and its inverse on the range of T.
  [[nodiscard]] virtual Block lift(const View& Z, Op op) const = 0;
  [[nodiscard]] virtual Block states_of(const View& X, Op op) const = 0;
  // E T Z, given E_z Z.
  [[nodiscard]] virtual Block pad(const View& EZ, Op op) const = 0;
  // Its transpose, which takes the rows of the states' equations.
  [[nodiscard]] virtual Block state_equations(const View& X, Op op) const = 0;
  // Whether those have other units than the user's.
  [[nodiscard]] virtual bool is_scaled() const { return false; }
};

// The parts of a model that are not connected with each other.
struct Parts {
  // For each state, the sum of these values over its part. Collective.
  [[nodiscard]] Vector sums(const Vector& values) const;

  Layout layout;              // of the unknowns, whose indices label the parts
  std::vector<Index> labels;  // of this rank's states
};

struct Realization {
  [[nodiscard]] const Layout& model_layout() const;
  // B, which is also how any right-hand side of the pencil enters; and C', as an input of the transpose.
  [[nodiscard]] Port input(Block B) const;
  [[nodiscard]] Port output(Block C_transposed) const;
  // The operations of Coordinates. A solution X_z = Z D Z' is the model's T Z D Z'T'.
  [[nodiscard]] Basis lift(Basis Z) const;
  [[nodiscard]] Block states_of(Block X) const;
  [[nodiscard]] Block pad(Block EZ) const;
  // For each equation of a state, the factor that takes it to the user's units. None if all are 1.
  [[nodiscard]] std::optional<Vector> users_units() const;

  PencilPtr pencil;                                          // (A_z, E_z)
  std::shared_ptr<const Coordinates> coordinates = nullptr;  // null where z is x
  Op op = Op::plain;                                         // with which they are used
  // If the structure offers one: a test that proves all eigenvalues to lie in the left half plane.
  std::function<bool()> proves_stable = nullptr;
  // Of a second-order model: the second half of its states is the derivative of the first, divided by this.
  double frequency = 1;
  // Of a model that has several parts or needed scaling, whose states may differ in weight; otherwise null.
  std::shared_ptr<const Parts> parts = nullptr;
  bool is_full = false;        // at least half of the entries of its matrices are not zero
  bool is_descriptor = false;  // the model's E or M is singular, so z is more than x in other units
  // Of a second-order model with symmetric matrices, whose states are [q; q'] and whose pencil is theirs.
  std::shared_ptr<const VibratingModel> vibrating = nullptr;
};

// C N, C N1, C N2, ...: the coefficients of the polynomial that the algebraic equations add to the transfer
// function, without what is only rounding. The last one is not zero, unless it is the first.
std::vector<Matrix> polynomial_part(const View& C_transposed, const Port& input);

// C N alone. Throws LRME_UNSUPPORTED if there is more, since the output then follows a derivative of the
// input.
Matrix feedthrough(const View& C_transposed, const Port& input);

// Of (A', E').
Realization transposed(const Realization& model);

// Of (A + U V', E), where U and V have the model's rows.
Realization plus_low_rank(const Realization& model, Block U, Block V);

}  // namespace lrme
