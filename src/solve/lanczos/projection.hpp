// A structure's realization on the modes of a Lanczos space, and the maps between their states. Positions
// are projected in the inner product of the stiffness, and velocities in that of the mass.
#pragma once

#include "methods/lanczos/space.hpp"
#include "system/realization.hpp"

namespace lrme {

// The space for the ports of a model: `inputs` must be forces, and `outputs` read the whole state. Either may
// be empty. Throws LRME_UNSUPPORTED for any model but one with symmetric M, D and K.
LanczosSpace lanczos_space(const Realization& model, const View& inputs, const View& outputs);
// Refuses inputs that act on the positions.
void require_forces(const VibratingModel& model, const View& inputs);

// It refers to its arguments. Every rank holds all of the small model.
class ModalProjection {
 public:
  ModalProjection(const Realization& model, const LanczosSpace& space, const Modes& modes)
      : model_(model), space_(space), modes_(modes), layout_(2 * modes.count()) {}

  // Of second order, and transposed if the full one is.
  [[nodiscard]] Realization small_model() const;
  // What a force, or a transposed output matrix, becomes.
  [[nodiscard]] Block port(const View& F) const { return scatter(layout_, restricted(F, Op::plain)); }
  // The same by halves.
  [[nodiscard]] ModalForce input(const View& B) const;
  [[nodiscard]] ModalForce output(const View& C_transposed) const;

  // T Z and T'X, where T takes the small states to the full ones, or those of the transposed models.
  [[nodiscard]] Block lifted(const Matrix& Z, Op op) const;
  [[nodiscard]] Matrix restricted(const View& X, Op op) const;

 private:
  const Realization& model_;
  const LanczosSpace& space_;
  const Modes& modes_;
  Layout layout_;
};

}  // namespace lrme
