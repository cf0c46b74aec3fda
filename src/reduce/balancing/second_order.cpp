// With E = diag(I, M) and A = [0 I; -K -D], factors of the form [0; Z] make Zo'E Zc a product with M, and the
// projection of A one of -D. So the square-root method needs no change.
#include "reduce/balancing/second_order.hpp"

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"

namespace lrme {
namespace {

class Halves {
 public:
  explicit Halves(const Layout& whole) : whole_(whole), half_(whole.local / 2, whole.communicator) {}
  explicit Halves(const System& system) : Halves(system.pencil().layout()) {}

  [[nodiscard]] View upper(const View& X) const { return rows_of(X, 0, half_); }
  [[nodiscard]] View lower(const View& X) const { return rows_of(X, half_.local, half_); }
  // [X; 0] and [0; X].
  [[nodiscard]] Block as_upper(const View& X) const { return stack(whole_, {X}); }
  [[nodiscard]] Block as_lower(const View& X) const { return stack(whole_, {zeros(half_, X.cols), X}); }

 private:
  Layout whole_;
  Layout half_;
};

class SecondOrderGramians : public Gramians {
 public:
  SecondOrderGramians(const System& system, GramiansPtr first_order, Both<bool> takes_velocity)
      : system_(system),
        halves_(system),
        first_order_(std::move(first_order)),
        takes_velocity_(takes_velocity) {}

  Reached solve(double tol) override {
    const Reached reached = first_order_->solve(tol);
    const View Zc = first_order_->factor(controllability);
    Z_[controllability] =
        halves_.as_lower(takes_velocity_[controllability] ? halves_.lower(Zc) : halves_.upper(Zc));
    Z_[observability] = halves_.as_lower(halves_.lower(adjoint_states()));
    // The lower halves have the model's unit of frequency.
    const double w = system_.model.frequency;
    const auto scale = [&](int side, double factor) {
      Z_[side] = Z_[side] * (factor * Matrix::identity(Z_[side].cols()));
    };
    if (w != 1) scale(observability, 1 / w);
    if (w != 1 && takes_velocity_[controllability]) scale(controllability, w);
    return reached;
  }

  [[nodiscard]] View factor(int side) const override { return Z_[side]; }
  [[nodiscard]] Run verify() override { return first_order_->verify(); }
  [[nodiscard]] bool resumes() const override { return first_order_->resumes(); }

 private:
  // The lower half of the transposed model's state is the position of M'w'' + D'w' + K'w = Cp'y. Where only
  // velocities are read, it is the velocity of the same with Cv'y. The other one is its derivative or its
  // integral.
  [[nodiscard]] Block adjoint_states() const {
    Pencil& pencil = system_.pencil();
    const View Zo = first_order_->factor(observability);
    const bool is_velocity = norm(halves_.upper(system_.C)) == 0;
    constexpr Op op = Op::transposed;
    if (is_velocity == takes_velocity_[observability] || Zo.cols == 0) return copy(Zo);
    if (is_velocity) return pencil.factorize({1, 0})->solve(pencil.apply_e(Zo, op), op);
    return pencil.factorize({0, 1})->solve(pencil.apply_a(Zo, op), op);
  }

  const System& system_;
  Halves halves_;
  GramiansPtr first_order_;
  Both<bool> takes_velocity_;
  Both<Block> Z_;
};

}  // namespace

bool has_second_order_form(const System& system) {
  const Halves halves(system);
  const Block x = random_block(system.pencil().layout(), 1, 0);
  Block defect = copy(halves.upper(system.pencil().apply_a(x)));
  add(defect, -system.model.frequency, halves.lower(x));
  return norm(defect) == 0 && norm(halves.upper(system.B)) == 0;
}

Balancing second_order_balancing(const System& system, Balancing first_order, Both<bool> takes_velocity) {
  return {std::make_unique<SecondOrderGramians>(system, std::move(first_order.gramians), takes_velocity)};
}

SecondOrderModel second_order_model(const System& system, const ReducedModel& projected) {
  if (projected.order() == 0) return {{}, {}, projected.B, projected.C, projected.C};
  const Halves halves(system);
  const Block positions = halves.as_upper(halves.lower(projected.TR));
  const double w = system.model.frequency;
  // In the user's units, in which the forces are not divided by w.
  const auto lifted = [](const Realization& model, const View& T) {
    return model.coordinates ? model.coordinates->lift(T, model.op) : copy(T);
  };
  const Halves users(system.model.model_layout());
  return {-projected.A,
          -w * inner(projected.TL, system.pencil().apply_a(positions)),
          w * projected.B,
          inner(system.C, positions),
          (1 / w) * projected.C,
          users.lower(lifted(transposed(system.model), projected.TL)) *
              (w * Matrix::identity(projected.TL.cols())),
          copy(users.upper(lifted(system.model, positions)))};
}

}  // namespace lrme
