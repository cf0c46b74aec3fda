#include "methods/krylov/hamiltonian_pairs.hpp"

#include <cmath>

#include "lowrank/products.hpp"
#include "methods/tuning.hpp"
#include "pencil/hamiltonian.hpp"
#include "pencil/operations.hpp"
#include "shifts/tuning.hpp"

namespace lrme {
namespace {

// q is scaled such that both couplings have the same norm, which keeps its digits as the residual vanishes.
PencilPtr balanced_hamiltonian(const OwnedEquation& equation) {
  const Block G = equation.B * equation.R_inverse;
  const double coupling = frobenius_norm(inner(G, equation.B));
  const double scale = coupling > 0 ? std::sqrt(equation.residual() / coupling) : equation.residual();
  return hamiltonian_pencil(equation.closed_loop(), {G * (scale * Matrix::identity(G.cols())), equation.B},
                            {equation.W * ((1 / scale) * Matrix::diagonal(equation.signs)), equation.W});
}

// (E x)* H x / |E x|^2, where x has one column or its real and imaginary parts.
Complex rayleigh_quotient(const Pencil& H, const Block& x) {
  const Block Ex = H.apply_e(x);
  const Matrix M = inner(Ex, H.apply_a(x));
  return Complex(trace(M), x.cols() == 1 ? 0 : M(0, 1) - M(1, 0)) / trace(inner(Ex, Ex));
}

}  // namespace

std::vector<Eigenpair> hamiltonian_eigenpairs(const OwnedEquation& equation, Complex target, Index count) {
  const PencilPtr H = balanced_hamiltonian(equation);
  // A target may be an eigenvalue, of the Hamiltonian or of F.
  const Shift shift{1, -target - tuning::beside_target * target.real()};
  const std::shared_ptr<ShiftedSolver> solver = H->factorize(shift);
  const Operator inverse = [&](const View& x) {
    return copy(solve_real(*solver, shift, H->apply_e(x)).columns(0, 1));
  };
  std::vector<Eigenpair> pairs;
  for (const Eigenpair& pair : dominant_eigenpairs(inverse, inverse(random_block(H->layout(), 1, 6)), count,
                                                   tuning::products_per_eigenpair * count)) {
    const Complex value = rayleigh_quotient(*H, pair.vector);
    if (!(value.real() < 0)) continue;
    const View p = hamiltonian_half(pair.vector, equation.W.layout(), 0);
    if (std::abs(value.imag()) <= tuning::nearly_real * std::abs(value)) {
      pairs.push_back({value.real(), copy(p.columns(0, 1))});
    } else {
      pairs.push_back({value.imag() > 0 ? value : std::conj(value),
                       copy(p) * Matrix{{1, 0}, {0, std::copysign(1.0, value.imag())}}});
    }
  }
  return pairs;
}

}  // namespace lrme
