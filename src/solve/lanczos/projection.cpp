#include "solve/lanczos/projection.hpp"

#include "lowrank/orthogonal.hpp"
#include "runtime/error.hpp"
#include "solve/plan.hpp"
#include "system/second_order.hpp"

namespace lrme {
namespace {

std::shared_ptr<const Csr> without_zeros(const Matrix& X) {
  std::vector<Triplet> entries;
  for (Index j = 0; j < X.cols(); ++j) {
    for (Index i = 0; i < X.rows(); ++i) {
      if (X(i, j) != 0) entries.push_back({i, j, X(i, j)});
    }
  }
  return std::make_shared<const Csr>(csr_from_triplets(X.rows(), X.cols(), entries));
}

}  // namespace

void require_forces(const VibratingModel& model, const View& inputs) {
  if (inputs.cols > 0 && norm(model.upper(inputs)) > 0)
    fail(LRME_UNSUPPORTED, "the method lanczos needs inputs that are forces, and these act on the positions");
}

LanczosSpace lanczos_space(const Realization& model, const View& inputs, const View& outputs) {
  if (!model.vibrating) refuse_lanczos();
  const VibratingModel& structure = *model.vibrating;
  require_forces(structure, inputs);
  Basis forces(structure.layout);
  if (inputs.cols > 0) forces.append(structure.lower(inputs));
  if (outputs.cols > 0) forces.append(join({structure.upper(outputs), structure.lower(outputs)}));
  return {model.vibrating, forces};
}

// The dense solvers are the fastest for it up to the size that they take for a full matrix.
Realization ModalProjection::small_model() const {
  const Index k = modes_.count();
  const double w = model_.frequency;
  Realization small =
      second_order_system(Layout(k), without_zeros(Matrix::identity(k)), without_zeros(w * modes_.damping()),
                          without_zeros(w * w * Matrix::diagonal(modes_.stiffness)), w, {});
  small.pencil = with_factorization_cache(small.pencil, space_.model().solver.memory);
  small.vibrating = nullptr;
  small.is_full = true;
  return model_.op == Op::plain ? small : transposed(small);
}

ModalForce ModalProjection::input(const View& B) const {
  return {space_.coefficients(modes_, space_.model().lower(B)), Matrix(modes_.count(), B.cols)};
}

ModalForce ModalProjection::output(const View& C_transposed) const {
  return {space_.coefficients(modes_, space_.model().upper(C_transposed)),
          space_.coefficients(modes_, space_.model().lower(C_transposed))};
}

Block ModalProjection::lifted(const Matrix& Z, Op op) const {
  const Index k = modes_.count();
  return stack(model_.pencil->layout(),
               {space_.expand(modes_, Z.block(0, 0, k, Z.cols()), op == Op::transposed),
                space_.expand(modes_, Z.block(k, 0, k, Z.cols()))});
}

Matrix ModalProjection::restricted(const View& X, Op op) const {
  if (X.cols == 0) return {layout_.global, 0};
  return vcat(space_.coefficients(modes_, space_.model().upper(X), op == Op::transposed),
              space_.coefficients(modes_, space_.model().lower(X)));
}

}  // namespace lrme
