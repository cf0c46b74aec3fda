#include "solve/lanczos/spillover.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/products.hpp"
#include "solve/lanczos/projection.hpp"

namespace lrme {

// The loop is (port' inv(P) force - direct) / w. The feedback K = [K1; K2] of a regulator is an output, and
// so the force K1 + s K2. That of a filter is the force K2 + (s M + D) K1. Where a force has the factor M, it
// reaches beyond the space.
double spillover(const Problem& problem, const LanczosSpace& space, const Matrix& feedback) {
  const Modes& modes = space.modes();
  const VibratingModel& model = space.model();
  const ModalProjection projection(problem.model, space, modes);
  const Index k = modes.count();
  const Index m = problem.B.cols();
  if (m == 0) return 0;

  // In units of the inputs in which R has a diagonal of ones.
  Vector units(m);
  for (Index j = 0; j < m; ++j) units[j] = problem.R(j, j) != 0 ? std::sqrt(std::abs(problem.R(j, j))) : 1;
  const Block B = problem.B * Matrix::diagonal(reciprocals(units));
  const Matrix K = (1 / problem.model.frequency) * scale_columns(feedback, units);
  Matrix of_X = feedback;
  if (problem.S.cols() > 0) of_X -= projection.restricted(problem.S, Op::plain) * problem.R_inverse;
  const Matrix K1 = K.block(0, 0, k, m);
  const Matrix K2 = K.block(k, 0, k, m);
  const Matrix MK2 = (1 / problem.model.frequency) * scale_columns(of_X.block(k, 0, k, m), units);

  const bool is_regulator = problem.model.op == Op::transposed;
  const ModalForce port = is_regulator ? projection.input(B) : projection.output(B);
  const ModalForce force = is_regulator ? ModalForce{K1, K2} : ModalForce{K2 + modes.damping() * K1, K1};
  const ModalForce with_mass =
      is_regulator ? ModalForce{Matrix(k, m), MK2} : ModalForce{MK2 + modes.mass_damping() * K1, K1};
  const ComplexMatrix at_infinity = to_complex(Matrix::identity(m) - t_times(port.rate, K1));
  const double upper = space.energy_norm_outside(model.upper(B));
  const double lower = space.energy_norm_outside(model.lower(B));

  double worst = 0;
  for (const double w : modes.frequencies()) {
    const Complex s(0, w);
    const ComplexMatrix q = modes.displacement(s, force.at(s));
    const double of_force = frobenius_norm(modes.coupling * (with_mass.at(s) - modes.mass_factor(s) * q));
    const double of_port =
        modes.residual(s, modes.displacement(s, port.at(s))) + (is_regulator ? lower : upper + w * lower);
    const double sensitivity =
        frobenius_norm(solve(at_infinity + port.at(s).t() * q, ComplexMatrix::identity(m)));
    worst = std::max(worst, sensitivity * of_force * of_port / modes.least_stiffness(s));
  }
  return worst;
}

}  // namespace lrme
