#include "system/realization.hpp"

#include <algorithm>
#include <array>

#include <cmath>
#include <span>
#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

// A + U V' is the model with the input w = V'x fed back through U. With x = T z + N_U w + N u, that is
// w = inv(I - V'N_U) (V_z'z + V'N u).
class FedBack : public Coordinates {
 public:
  FedBack(const Realization& model, Block U, Block V)
      : base_(model.coordinates),
        ends_{end_of(std::move(U), Op::plain), end_of(std::move(V), Op::transposed)} {
    const Matrix loop = Matrix::identity(left().given.cols()) - inner(right().given, left().port.direct);
    if (reciprocal_condition(loop) < epsilon) {
      fail(LRME_UNSUPPORTED, "the term U V' makes the algebraic equations singular");
    }
    gain_ = inverse(loop);
  }

  [[nodiscard]] PencilPtr close(const PencilPtr& pencil) const {
    return plus_low_rank(pencil, left().port.B * gain_, copy(right().port.B));
  }

  [[nodiscard]] const Layout& model_layout() const override { return base_->model_layout(); }
  [[nodiscard]] Port input(const View& B, Op op) const override {
    Port port = base_->input(B, op);
    const Matrix w = fed_back(port.direct, op);
    add_product(port.B, left(op).port.B, w);
    add_product(port.direct, left(op).port.direct, w);
    return port;
  }
  [[nodiscard]] Block lift(const View& Z, Op op) const override {
    Block X = base_->lift(Z, op);
    add_product(X, left(op).port.direct, fed_back(X, op));
    return X;
  }
  [[nodiscard]] Block states_of(const View& X, Op op) const override { return base_->states_of(X, op); }
  [[nodiscard]] Block pad(const View& EZ, Op op) const override { return base_->pad(EZ, op); }
  [[nodiscard]] Block state_equations(const View& X, Op op) const override {
    return base_->state_equations(X, op);
  }

 private:
  struct End {
    Port port;
    Block given;
  };

  [[nodiscard]] End end_of(Block given, Op op) const {
    Port port = base_->input(given, op);
    if (!port.derivatives.empty()) {
      fail(LRME_UNSUPPORTED, "the term U V' changes the constraints of the system; add it to A");
    }
    return {std::move(port), std::move(given)};
  }

  [[nodiscard]] const End& left(Op op = Op::plain) const { return ends_[op == Op::plain ? 0 : 1]; }
  [[nodiscard]] const End& right(Op op = Op::plain) const { return left(flip(op)); }
  [[nodiscard]] Matrix fed_back(const View& X, Op op) const {
    return (op == Op::plain ? gain_ : gain_.t()) * inner(right(op).given, X);
  }

  std::shared_ptr<const Coordinates> base_;
  std::array<End, 2> ends_;
  Matrix gain_;
};

Block moduli(const View& X) {
  Block Y = copy(X);
  for (double& value : std::span(Y.data(), Y.layout().local * Y.cols())) value = std::abs(value);
  return Y;
}

// X'Y, with zeros where the terms cancel. The units of the rows do not matter.
Matrix significant_inner(const View& X, const View& Y) {
  constexpr double cancelled = 1e-11;  // tuned: the rounding of the solves behind Y
  Matrix product = inner(X, Y);
  const Matrix terms = inner(moduli(X), moduli(Y));
  for (Index k = 0; k < product.size(); ++k) {
    if (std::abs(product.data()[k]) <= cancelled * terms.data()[k]) product.data()[k] = 0;
  }
  return product;
}

}  // namespace

Vector Parts::sums(const Vector& values) const {
  const Layout states(std::ssize(labels), layout.communicator);
  return values_at(layout, values_of(place_rows(layout, column_of(states, values), labels)), labels);
}

const Layout& Realization::model_layout() const {
  return coordinates ? coordinates->model_layout() : pencil->layout();
}

Port Realization::input(Block B) const {
  return coordinates ? coordinates->input(B, op) : Port{std::move(B), {}};
}

Port Realization::output(Block C_transposed) const {
  return Realization{pencil, coordinates, flip(op)}.input(std::move(C_transposed));
}

Basis Realization::lift(Basis Z) const {
  if (!coordinates) return Z;
  constexpr Index batch = 32;
  Basis X(model_layout());
  for (Index first = 0; first < Z.cols(); first += batch) {
    X.append(coordinates->lift(Z.columns(first, std::min(batch, Z.cols() - first)), op));
  }
  return X;
}

Block Realization::states_of(Block X) const {
  return coordinates ? coordinates->states_of(X, op) : std::move(X);
}

Block Realization::pad(Block EZ) const { return coordinates ? coordinates->pad(EZ, op) : std::move(EZ); }

std::optional<Vector> Realization::users_units() const {
  if (!coordinates || !coordinates->is_scaled()) return std::nullopt;
  return values_of(
      coordinates->state_equations(column_of(model_layout(), Vector(model_layout().local, 1)), op));
}

std::vector<Matrix> polynomial_part(const View& C_transposed, const Port& input) {
  if (input.direct.cols() == 0) return {Matrix(C_transposed.cols, input.B.cols())};
  std::vector<Matrix> terms{significant_inner(C_transposed, input.direct)};
  for (const Block& N : input.derivatives) terms.push_back(significant_inner(C_transposed, N));
  while (terms.size() > 1 && frobenius_norm(terms.back()) == 0) terms.pop_back();
  return terms;
}

Matrix feedthrough(const View& C_transposed, const Port& input) {
  const std::vector<Matrix> terms = polynomial_part(C_transposed, input);
  if (terms.size() > 1) {
    fail(LRME_UNSUPPORTED,
         "the system is improper: an input enters the constraints and an output reads their ",
         "multipliers, which follow the input's derivative");
  }
  return terms[0];
}

Realization transposed(const Realization& model) {
  Realization other = model;
  other.pencil = transposed(model.pencil);
  other.op = flip(model.op);
  return other;
}

Realization plus_low_rank(const Realization& model, Block U, Block V) {
  if (U.cols() == 0) return model;
  if (!model.coordinates)
    return {.pencil = plus_low_rank(model.pencil, std::move(U), std::move(V)), .frequency = model.frequency};
  if (model.op == Op::transposed)
    return transposed(plus_low_rank(transposed(model), std::move(V), std::move(U)));
  const auto closed = std::make_shared<const FedBack>(model, std::move(U), std::move(V));
  return {closed->close(model.pencil), closed};
}

}  // namespace lrme
