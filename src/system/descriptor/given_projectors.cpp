#include "system/descriptor/given_projectors.hpp"

#include <cmath>

#include <tuple>
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "sparse/arithmetic.hpp"
#include "system/descriptor/descriptor.hpp"
#include "system/inverse.hpp"

namespace lrme {
namespace {

// Tuned. The relative error that the projectors may have, and below which a term of the polynomial part is
// theirs.
constexpr double projector_error = 1e-9;
constexpr int highest_index = 8;

Block minus(Block X, const View& Y) {
  add(X, -1, Y);
  return X;
}

class Projected : public Coordinates {
 public:
  Projected(std::shared_ptr<const GivenProjectors> projectors, Realization inner)
      : projectors_(std::move(projectors)), inner_(std::move(inner)), inverse_e_(invert_e(*inner_.pencil)) {
    require(inverse_e_ && !inner_.is_descriptor,
            "Pl and Pr should project on the finite eigenvalues, but keep infinite ones");
    std::ignore = input(random_block(model_layout(), 1, 15), Op::plain);
  }

  [[nodiscard]] const Layout& model_layout() const override { return inner_.model_layout(); }

  // N_0 = -inv(A) (I - P_l) B and N_k+1 = inv(A) E N_k, where inv(A) is inv(E_z) / lambda.
  [[nodiscard]] Port input(const View& B, Op op) const override {
    const auto scaled = [&](const View& F) { return side(op).input(copy(F)).B; };
    Port port{scaled(projectors_->of_equations(B, op)), zeros(model_layout(), B.cols)};
    Block force = copy(B);
    Block before = scaled(B);
    for (int k = 0;; ++k) {
      Block rest = scaled(minus(copy(force), projectors_->of_equations(force, op)));
      Vector kept(B.cols);
      for (Index j = 0; j < B.cols; ++j)
        kept[j] = norm(rest.columns(j, 1)) > projector_error * norm(before.columns(j, 1)) ? 1 : 0;
      before = rest * Matrix::diagonal(kept);
      if (norm(before) == 0) return port;
      require(k < highest_index, "Pl and Pr should project on all finite eigenvalues, but leave some out");
      const Block x = in_users_units(without_rounding(inverse_e_->solve(before, op)), op);
      Block& N = k == 0 ? port.direct : port.derivatives.emplace_back();
      N = x * (-std::pow(projectors_->lambda(), -k - 1) * Matrix::identity(B.cols));
      force = projectors_->apply_e(x, op);
    }
  }
  [[nodiscard]] Block lift(const View& Z, Op op) const override {
    return projectors_->of_unknowns(in_users_units(Z, op), op);
  }
  [[nodiscard]] Block states_of(const View& X, Op op) const override {
    return side(op).states_of(projectors_->of_unknowns(X, op));
  }
  [[nodiscard]] Block pad(const View& EZ, Op op) const override { return side(op).pad(copy(EZ)); }
  [[nodiscard]] Block state_equations(const View& X, Op op) const override {
    return inner_.coordinates ? inner_.coordinates->state_equations(X, op) : copy(X);
  }
  [[nodiscard]] bool is_scaled() const override { return inner_.coordinates != nullptr; }

 private:
  [[nodiscard]] Realization side(Op op) const { return {inner_.pencil, inner_.coordinates, op}; }
  [[nodiscard]] Block in_users_units(const View& Z, Op op) const {
    return inner_.coordinates ? inner_.coordinates->lift(Z, op) : copy(Z);
  }

  std::shared_ptr<const GivenProjectors> projectors_;
  Realization inner_;
  std::shared_ptr<ShiftedSolver> inverse_e_;
};

}  // namespace

GivenProjectors::GivenProjectors(const Terms& given, CsrPtr left, CsrPtr right, Time time)
    : given_(given),
      E_(given.layout, given.E),
      left_(given.layout, std::move(left)),
      right_(given.layout, std::move(right)) {
  constexpr Op op = Op::plain;
  const SparseOperator A(given.layout, given.A);
  const Block x = random_block(given.layout, 1, 12);
  const auto agree = [](const Block& X, const Block& Y, const Block& scale) {
    return norm(minus(copy(X), Y)) <= projector_error * (norm(X) + norm(scale));
  };
  for (const SparseOperator* P : {&left_, &right_}) {
    const Block y = P->apply(x, op);
    require(agree(y, P->apply(y, op), x), P == &left_ ? "Pl" : "Pr",
            " should be a projector, but differs from its square");
  }
  const Block v = right_.apply(x, op);
  for (const SparseOperator* M : {&A, static_cast<const SparseOperator*>(&E_)}) {
    const char* const name = M == &A ? "A" : "E";
    const Block y = M->apply(x, op);
    require(agree(M->apply(v, op), left_.apply(y, op), y),
            "Pl and Pr should be the spectral projectors, but Pl ", name, " differs from ", name, " Pr");
  }
  lambda_ = parked_eigenvalue(A.apply(v, op), E_.apply(v, op), time);
}

Terms GivenProjectors::terms() const {
  const Index n = given_.layout.local;
  const Csr I = csr_identity(n);
  const Csr finite = sparse_product(*given_.E, *right_.rows());
  const Csr infinite = sparse_product(*given_.A, sparse_sum(n, {{1, &I}, {-1, right_.rows().get()}}));
  return {given_.layout, given_.A,
          std::make_shared<const Csr>(sparse_sum(n, {{1, &finite}, {1 / lambda_, &infinite}}))};
}

Realization projected_system(std::shared_ptr<const GivenProjectors> projectors, const Realization& inner) {
  Realization model = inner;
  model.coordinates = std::make_shared<const Projected>(std::move(projectors), inner);
  model.is_descriptor = true;
  model.vibrating = nullptr;
  return model;
}

}  // namespace lrme
