// A model with its inputs and outputs, in the states of its realization:  E x' = A x + B u,  y = C x + D u.
#pragma once

#include <optional>
#include <vector>

#include "lowrank/factor_pair.hpp"
#include "system/inputs.hpp"

namespace lrme {

// The sides of a pair of Gramians.
constexpr int controllability = 0;
constexpr int observability = 1;

struct System {
  [[nodiscard]] Pencil& pencil() const { return *model.pencil; }
  // B, or C' on the side of observability.
  [[nodiscard]] const Block& port(int side) const { return side == controllability ? B : C; }

  Time time = Time::continuous;
  Realization model;
  Block B;
  Block C;   // transposed
  Matrix D;  // the model's own, and what its algebraic equations add
  // M1, M2, ... of an improper H(s) = C inv(s E - A) B + D + M1 s + M2 s^2 + ...; the last is not zero.
  std::vector<Matrix> polynomial = {};
};

// The matrix D of a model of first order; zero if it is missing.
Matrix given_feedthrough(const Inputs& inputs, Index outputs, Index input_count);

System system_of(Inputs& inputs, const ModelSettings& settings);

// The transfer function H(s), with its polynomial part, at s = i w, or in discrete time at s = exp(i w). It
// takes one sparse factorisation. There is none at a pole.
std::optional<ComplexMatrix> frequency_response(const System& system, double frequency);

// Its two parts at any point: that with D, by the factorisation for this shift at s = -e / a, and the rest.
std::optional<ComplexMatrix> proper_response(const System& system, Shift shift);
ComplexMatrix polynomial_at(const System& system, Complex s);

// The largest singular value.
double gain(const ComplexMatrix& H);

}  // namespace lrme
