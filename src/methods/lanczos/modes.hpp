// A structure projected on the Ritz modes Phi of a Lanczos space, with Phi'M Phi = I, and what that leaves
// out. With G = K + pole M and the dampers' term N,
//
//   P(s) = K + s D + s^2 M = (1 + beta s) G + m(s) M + s N.
//
// The space holds inv(G) times the forces f and the dampers. So the residual P(s) Phi q - f of the projected
// response q lies along the few pending forces of the space, and is known at all frequencies from small
// matrices. Frequencies are in the unit of the VibratingModel.
#pragma once

#include <cmath>
#include <vector>

#include "dense/matrix.hpp"

namespace lrme {

// Derived. A resonance is at most this much higher than at the nearest of Modes::frequencies, which is a
// quarter of its width away.
constexpr double between_samples = 1.1;

// The modal forces constant + s rate. An output Cp q + Cv q' is the force Cp' + s Cv' on the adjoint model.
struct ModalForce {
  [[nodiscard]] ComplexMatrix at(Complex s) const { return to_complex(constant) + s * to_complex(rate); }
  [[nodiscard]] double size_on(Index mode, double frequency) const {
    return std::hypot(frobenius_norm(constant.block(mode, 0, 1, constant.cols())),
                      frequency * frobenius_norm(rate.block(mode, 0, 1, rate.cols())));
  }

  Matrix constant, rate;
};

struct Modes {
  [[nodiscard]] Index count() const { return std::ssize(stiffness); }
  // Phi'D Phi, and a mode's damping without the dampers.
  [[nodiscard]] Matrix damping() const;
  [[nodiscard]] double rayleigh(double square) const { return alpha + beta * square; }
  // The damping ratio of a mode of this frequency, without the dampers.
  [[nodiscard]] double ratio_at(double frequency) const {
    return rayleigh(frequency * frequency) / (2 * frequency);
  }

  // The q with Phi'P(s) Phi q = forces.
  [[nodiscard]] ComplexMatrix displacement(Complex s, ComplexMatrix forces) const;
  // m(s) = s (s + mass_damping) - pole.
  [[nodiscard]] Complex mass_factor(Complex s) const { return s * (s + mass_damping()) - pole; }
  [[nodiscard]] double mass_damping() const { return alpha - beta * pole; }
  // The norm of the residual of q, in the energy norm sqrt(r' inv(G) r).
  [[nodiscard]] double residual(Complex s, const ComplexMatrix& q) const;
  // A lower bound for |x* P(s) x| / x* G x on the imaginary axis, whatever modes the space has missed. The
  // response errs by at most the product of the residuals of its two sides, divided by this.
  [[nodiscard]] double least_stiffness(Complex s) const;

  // Ascending frequencies, on which a function with the poles of the projected model is resolved.
  [[nodiscard]] Vector frequencies() const;

  Matrix shapes;       // Phi, in the basis of the space
  Vector stiffness;    // the squared frequencies, ascending
  Index rigid = 0;     // the first ones, which are zero
  Index massless = 0;  // the last ones, which have been given a tiny mass
  double pole = 0;
  double alpha = 0;
  double beta = 0;
  ComplexMatrix dampers = {};  // Phi'L
  Vector signs = {};
  ComplexMatrix coupling = {};  // the parts of M Phi along the pending forces

 private:
  [[nodiscard]] std::vector<Complex> poles() const;
};

}  // namespace lrme
