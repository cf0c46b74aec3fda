#include "solve/symmetric/closed_loop.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "dense/equations/solvers.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "methods/adi/shifted_iteration.hpp"
#include "runtime/singular.hpp"
#include "solve/verdict.hpp"

namespace lrme {
namespace {

// R + G diag(signs) G* for G = B' inv(a F + e E) W, with a factor in discrete time that makes G the closed
// loop's transfer function. Says whether it is semidefinite to rounding, unless the solve is singular.
std::optional<bool> is_popov_positive(const ResidualEquation& equation, Shift shift) {
  const std::optional<Matrix> BV = unless_singular([&] {
    return inner(equation.B,
                 solve_real(*closed_loop(equation, equation.K)->factorize(shift), shift, copy(equation.W)));
  });
  if (!BV) return std::nullopt;
  ComplexMatrix G = shift.is_complex() ? deinterleaved(*BV) : to_complex(*BV);
  if (equation.is_discrete_riccati()) G *= std::sqrt(0.5) * (shift.a + shift.e);
  const ComplexMatrix P = G * to_complex(Matrix::diagonal(equation.signs)) * adjoint(G);
  const double rounding = 1e-8 * std::pow(frobenius_norm(G), 2);
  const Matrix re = inverse(equation.R_inverse) + real(P) + rounding * Matrix::identity(P.rows());
  return cholesky(vcat(hcat(re, -imag(P)), hcat(imag(P), re))).has_value();
}

}  // namespace

// On an unstable left eigenvector y of the closed loop, the equation gives |K'y|_R <= |W'y|. And y is the
// response of the plant to K'y, so its gain from W to B inv(R)^(1/2) reaches 1 at that eigenvalue. For a
// definite pencil the gain is at most sqrt(|W'G W| |inv(R) B'G B|), where G is -inv(A), or in discrete time
// the sum of both inverses of the Cayley pencil. For any other it is sampled, and needs a wide margin.
bool has_small_gain(const Problem& problem, const ResidualEquation& left) {
  Pencil& plant = *left.pencil;
  const Index p = left.W.cols;
  const Index m = left.B.cols;
  if (plant.traits().symmetric) {
    const Block ports = join({left.W, left.B});
    Matrix G = inner(ports, plant.factorize({-1, 0})->solve(ports, Op::plain));
    if (problem.is_discrete()) G += inner(ports, plant.factorize({0, 1})->solve(ports, Op::plain));
    return norm(G.block(0, 0, p, p)) * norm(problem.R_inverse * G.block(p, p, m, m)) < 0.5;
  }
  std::vector<Complex> shifts = cached_shifts(plant);
  shifts.emplace_back(0);
  return std::ranges::all_of(shifts, [&](Complex s) {
    const Matrix G = inner(left.B, solve_real(*plant.factorize({1, s}), {1, s}, copy(left.W)));
    return norm(t_times(G, problem.R_inverse * G)) < 1e-4;
  });
}

// With F U = E U Lambda, the term is U inv(Y) U' for Lambda'Y + Y Lambda = U'B inv(R) B'U. In discrete
// time B'U (I - Lambda) / sqrt(2) stands for B'U.
SignedBlock stabilizing_term(const Problem& problem, const ResidualEquation& left,
                             std::span<const UnstableMode> modes) {
  const PencilPtr closed_loop = problem.closed_loop(left.K);
  const Block inputs = orthonormalize(problem.B);
  const auto refuse = [&](const UnstableMode& mode) {
    refuse_unstabilizable(problem.eigenvalue(mode.value));
  };
  Basis span(problem.layout());
  for (const UnstableMode& mode : modes) {
    // Under a high gain B'U is small for every slow mode, but the feedback still acts on it.
    const double action = norm(left.K * inner(problem.B, mode.U));
    if (norm(inner(inputs, mode.U)) < 1e-10 && action <= 1e-6 * norm(problem.pencil->apply_a(mode.U)))
      refuse(mode);
    if (mode.on_axis) refuse_marginal_closed_loop(problem.eigenvalue(mode.value), problem.time);
    span.append(mode.U);
  }
  const Block U = orthonormalize(span);
  const Block EU = closed_loop->apply_e(U);
  const Matrix Lambda = solve(inner(EU, EU), inner(EU, closed_loop->apply_a(U)));
  Matrix BU = inner(problem.B, U);
  if (problem.is_discrete()) BU = std::sqrt(0.5) * (BU - BU * Lambda);
  const Matrix Y = dense_lyapunov(-Lambda.t(), {}, symmetric_part(t_times(BU, left.R_inverse * BU)));
  if (reciprocal_condition(Y) < 1e-14) {
    if (modes.size() == 1) refuse(modes.front());
    return stabilizing_term(problem, left, modes.first(1));
  }
  const auto [F, signs] = inverse_factor(Y);
  return {U * F, signs};
}

// The Popov function is singular where the Hamiltonian has the eigenvalue i w. So it is positive definite
// for every w or for none; in continuous time it tends to R for large w.
void require_solvable(const ResidualEquation& equation) {
  if (are_positive(equation.signs) || !cholesky(equation.R_inverse)) return;
  std::set<double> frequencies{0};
  for (const Complex shift : cached_shifts(*equation.pencil)) {
    if (frequencies.size() < 3) frequencies.insert(shift.imag());
  }
  const std::optional<bool> at_infinity =
      equation.is_discrete_riccati() ? is_popov_positive(equation, {0, 1}) : true;
  if (!at_infinity) return;
  for (const double w : frequencies) {
    if (is_popov_positive(equation, {1, {0, w}}).value_or(*at_infinity) == *at_infinity) continue;
    fail(LRME_NO_SOLUTION,
         "there is no stabilising solution: with these weights the cost has no lower bound ",
         "for inputs of frequency ",
         equation.is_discrete_riccati() ? 2 * std::atan(*at_infinity ? w : infinity) : w);
  }
}

}  // namespace lrme
