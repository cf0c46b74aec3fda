// With the penalties P on the diagonal of -A, the penalised unknowns are
//
//   x_p = inv(P) (B u + A x - E x'),
//
// where x on the right holds only the free unknowns. These feel the first term g u, through A g u - E g u'.
// The others are small, and count only for an output that reads them alone.
#include "system/scaling/prescribed.hpp"

#include <algorithm>
#include <cmath>

#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"

namespace lrme {
namespace {

// The user's model, with its penalised rows told from the free ones.
struct PenalisedModel {
  // g = inv(P) B, and what the free unknowns get of B + A g.
  [[nodiscard]] Block values(const View& B) const { return scale_rows(B, inverse_penalties); }
  [[nodiscard]] Block load(const View& B, Op op) const {
    Block sum = pencil->apply_a(values(B), op);
    add(sum, 1, B);
    return scale_rows(sum, is_free);
  }

  PencilPtr pencil;
  Vector inverse_penalties;          // 0 in the free rows
  Vector is_free;                    // 1 or 0
  bool has_reaction_output = false;  // an output is far larger on the penalised unknowns than on the others
};

class Prescribed : public Coordinates {
 public:
  // `held` is the model whose penalised unknowns are zero.
  Prescribed(PenalisedModel whole, const Realization& held)
      : whole_(std::move(whole)), held_(held.coordinates), pencil_(held.pencil) {}

  [[nodiscard]] const Layout& model_layout() const override { return held_->model_layout(); }

  // The term E g u' makes the states jump with u. So z is what is left of them without that jump.
  [[nodiscard]] Port input(const View& B, Op op) const override {
    const Block g = whole_.values(B);
    Port port = held_->input(whole_.load(B, op), op);
    const Port inertia = held_->input(whole_.pencil->apply_e(g, op), op);
    const Block jump = solve_e(inertia.B, op);
    add(port.B, -1, pencil_->apply_a(jump, op));

    std::vector<Block> N;  // of u, u', ...
    const auto add_term = [&](std::size_t order, double sign, const Block& term) {
      if (term.cols() == 0 || norm(term) == 0) return;
      while (N.size() <= order) N.push_back(zeros(model_layout(), B.cols));
      add(N[order], sign, term);
    };
    N.push_back(zeros(model_layout(), B.cols));
    add_term(0, -1, held_->lift(jump, op));
    add_term(0, 1, port.direct);
    add_term(1, -1, inertia.direct);
    for (std::size_t k = 0; k < port.derivatives.size(); ++k) add_term(k + 1, 1, port.derivatives[k]);
    for (std::size_t k = 0; k < inertia.derivatives.size(); ++k) add_term(k + 2, -1, inertia.derivatives[k]);
    // A derivative of u makes a model improper however small its term is, so an ordinary output gets none.
    for (std::size_t k = N.size() - 1; k > 0 && whole_.has_reaction_output; --k)
      add_reaction(N[k], N[k - 1], op);
    add_reaction(N[0], held_->lift(solve_e(port.B, op), op), op);
    add(N[0], 1, g);
    Block direct = std::move(N[0]);
    N.erase(N.begin());
    return {std::move(port.B), std::move(direct), std::move(N)};
  }
  [[nodiscard]] Block lift(const View& Z, Op op) const override {
    Block X = held_->lift(Z, op);
    add_reaction(X, held_->lift(solve_e(pencil_->apply_a(Z, op), op), op), op);
    return X;
  }
  // E x stays in the free rows while the boundary values settle.
  [[nodiscard]] Block states_of(const View& X, Op op) const override {
    Block boundary = copy(X);
    add(boundary, -1, scale_rows(X, whole_.is_free));
    Block Z = held_->states_of(X, op);
    add(Z, 1, solve_e(held_->input(whole_.pencil->apply_e(boundary, op), op).B, op));
    return Z;
  }
  [[nodiscard]] Block pad(const View& EZ, Op op) const override { return held_->pad(EZ, op); }
  [[nodiscard]] Block state_equations(const View& X, Op op) const override {
    return held_->state_equations(X, op);
  }
  [[nodiscard]] bool is_scaled() const override { return held_->is_scaled(); }

 private:
  [[nodiscard]] Block solve_e(const Block& X, Op op) const {
    return pencil_->traits().identity_e || X.cols() == 0 ? copy(X) : pencil_->factorize({0, 1})->solve(X, op);
  }

  // Adds inv(P) (A x - E x') to the free unknowns x.
  void add_reaction(Block& X, const View& derivative, Op op) const {
    Block force = whole_.pencil->apply_a(X, op);
    add(force, -1, whole_.pencil->apply_e(derivative, op));
    add(X, 1, whole_.values(force));
  }

  PenalisedModel whole_;
  std::shared_ptr<const Coordinates> held_;
  PencilPtr pencil_;
};

// A quick test, which spares most models a second scaling.
bool has_rates_far_apart(const Terms& terms) {
  constexpr double decades = 11;  // derived: one less than those of a penalty
  Vector rates = diagonal_of(terms.layout, terms.A.get());
  const Vector masses = diagonal_of(terms.layout, terms.E.get());
  for (std::size_t i = 0; i < rates.size(); ++i) rates[i] = std::log10(std::abs(rates[i] / masses[i]));
  return highest(terms.layout, rates) - lowest(terms.layout, rates) >= decades;
}

// A penalised unknown that nothing connects with a free one is a fast mode, and no boundary value.
PenalisedModel penalised_model(const Terms& terms, const std::vector<bool>& penalised,
                               const ModelSettings& settings) {
  const Layout& layout = terms.layout;
  PenalisedModel model{sparse_pencil(layout, terms.A, terms.E, settings.linear_solver),
                       Vector(layout.local, 0), Vector(layout.local, 0)};
  for (Index i = 0; i < layout.local; ++i) model.is_free[i] = penalised[i] ? 0 : 1;
  const Vector free_in_part = Parts{layout, components(terms)}.sums(model.is_free);
  const Vector diagonal = diagonal_of(layout, terms.A.get());
  for (Index i = 0; i < layout.local; ++i) {
    if (free_in_part[i] == 0) model.is_free[i] = 1;
    if (model.is_free[i] == 0) model.inverse_penalties[i] = -1 / diagonal[i];
  }
  return model;
}

}  // namespace

std::optional<Realization> with_prescribed_values(Inputs& inputs, const ModelSettings& settings,
                                                  const View& B, const View& C_transposed) {
  if (!inputs.has("A") || inputs.has("Pl") || inputs.has("Pr") || settings.bilinear ||
      settings.time == Time::discrete)
    return std::nullopt;
  const Layout& layout = B.layout;
  const Terms terms{layout, inputs.get("A").to_csr(), inputs.has("E") ? inputs.get("E").to_csr() : nullptr};
  if (!has_rates_far_apart(terms)) return std::nullopt;
  const Scaling scaling(terms, settings.time, settings.linear_solver.memory);
  if (!inputs.has("X0") && scaling.can_eliminate({copy(B), copy(C_transposed)})) return std::nullopt;

  PenalisedModel whole =
      penalised_model(terms, penalised_unknowns(scaling.terms(false), settings.time), settings);
  if (inputs.has("U") || inputs.has("V")) {
    Block U = inputs.tall("U", layout);
    Block V = inputs.tall("V", layout, Op::plain, U.cols());
    if (!scaling.can_eliminate({copy(U), copy(V)})) return std::nullopt;
    whole.pencil = plus_low_rank(whole.pencil, std::move(U), std::move(V));
  }
  whole.has_reaction_output = !scaling.can_eliminate({Block(layout, 0), copy(C_transposed)});
  Ports loads{whole.load(B, Op::plain), whole.load(C_transposed, Op::transposed)};
  if (!scaling.can_eliminate(loads)) return std::nullopt;
  Realization model = inputs.model(settings, std::move(loads));
  // A warm start may keep units in which no unknown is penalised.
  if (!model.coordinates) return std::nullopt;
  model.coordinates = std::make_shared<const Prescribed>(std::move(whole), model);
  return model;
}

}  // namespace lrme
