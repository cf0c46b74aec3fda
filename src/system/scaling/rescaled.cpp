#include "system/scaling/rescaled.hpp"

#include <utility>

namespace lrme {
namespace {

class Rescaled : public Coordinates {
 public:
  Rescaled(Realization inner, RowScales scales, const Block& U, const Block& V)
      : inner_(std::move(inner)), scales_(std::move(scales)) {
    if (U.cols() > 0) inner_ = plus_low_rank(inner_, inward(U, Op::plain, 1), inward(V, Op::transposed, 1));
  }

  [[nodiscard]] const Realization& inner() const { return inner_; }

  [[nodiscard]] const Layout& model_layout() const override { return scales_.layout; }
  [[nodiscard]] Port input(const View& B, Op op) const override {
    if (scales_.check) scales_.check(B, op);
    Port port = side(op).input(inward(B, op, 1));
    if (port.direct.cols() > 0) port.direct = outward(port.direct, flip(op), 1);
    for (Block& N : port.derivatives) N = outward(N, flip(op), 1);
    return port;
  }
  [[nodiscard]] Block lift(const View& Z, Op op) const override {
    return inner_.coordinates ? outward(inner_.coordinates->lift(Z, op), flip(op), 1)
                              : outward(Z, flip(op), 1);
  }
  [[nodiscard]] Block states_of(const View& X, Op op) const override {
    return side(op).states_of(inward(X, flip(op), -1));
  }
  [[nodiscard]] Block pad(const View& EZ, Op op) const override {
    return outward(side(op).pad(copy(EZ)), op, -1);
  }
  [[nodiscard]] Block state_equations(const View& X, Op op) const override {
    Block scaled = inward(X, op, -1);
    return inner_.coordinates ? inner_.coordinates->state_equations(scaled, op) : std::move(scaled);
  }
  [[nodiscard]] bool is_scaled() const override { return scales_.factors.has_value(); }

 private:
  [[nodiscard]] Realization side(Op op) const { return {inner_.pencil, inner_.coordinates, op}; }

  // That of an equation, or with Op::transposed of an unknown, to the power 1 or -1.
  [[nodiscard]] double factor(Index row, Op op, int power) const {
    if (!scales_.factors) return 1;
    const double value = (*scales_.factors)[op == Op::plain ? 0 : 1][row];
    return power > 0 ? value : 1 / value;
  }

  // From the user's rows to those of the scaled model, and back.
  [[nodiscard]] Block inward(const View& X, Op op, int power) const {
    Block Y(inner_.model_layout(), X.cols);
    for (Index i = 0; const Index row : scales_.kept[op == Op::plain ? 0 : 1]) {
      const double scale = factor(row, op, power);
      for (Index j = 0; j < X.cols; ++j) Y.row(i)[j] = scale * X.data[row * X.row_step + j * X.col_step];
      ++i;
    }
    return Y;
  }
  [[nodiscard]] Block outward(const View& X, Op op, int power) const {
    Block Y = zeros(scales_.layout, X.cols);
    for (Index i = 0; const Index row : scales_.kept[op == Op::plain ? 0 : 1]) {
      const double scale = factor(row, op, power);
      for (Index j = 0; j < X.cols; ++j) Y.row(row)[j] = scale * X.data[i * X.row_step + j * X.col_step];
      ++i;
    }
    return Y;
  }

  Realization inner_;
  RowScales scales_;
};

}  // namespace

Realization rescaled(const Realization& inner, RowScales scales, const Block& U, const Block& V) {
  const auto coordinates = std::make_shared<const Rescaled>(inner, std::move(scales), U, V);
  Realization model = coordinates->inner();
  model.coordinates = coordinates;
  return model;
}

}  // namespace lrme
