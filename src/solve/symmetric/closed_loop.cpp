#include "solve/symmetric/closed_loop.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "dense/equations/solvers.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "methods/adi/shifted_iteration.hpp"
#include "runtime/singular.hpp"

namespace lrme {
namespace {

Index negative_eigenvalues(const Matrix& M, double negligible) {
  return std::ranges::count_if(symmetric_eigen(symmetric_part(M)).values,
                               [&](double value) { return value < -negligible; });
}

// R + G diag(signs) G* for G = B' inv(a F + e E) W, with a factor in discrete time that makes G the closed
// loop's transfer function. Gives the least and the most negative eigenvalues that it may have, each counted
// twice, unless the solve is singular.
std::optional<Both<Index>> popov_inertia(const ResidualEquation& equation, Shift shift) {
  const std::optional<Matrix> BV = unless_singular([&] {
    return inner(equation.B,
                 solve_real(*closed_loop(equation, equation.K)->factorize(shift), shift, copy(equation.W)));
  });
  if (!BV) return std::nullopt;
  ComplexMatrix G = shift.is_complex() ? deinterleaved(*BV) : to_complex(*BV);
  if (equation.is_discrete_riccati()) G *= std::sqrt(0.5) * (shift.a + shift.e);
  const ComplexMatrix P = G * to_complex(Matrix::diagonal(equation.signs)) * adjoint(G);
  const double rounding = 1e-8 * std::pow(frobenius_norm(G), 2);
  const Matrix re = inverse(equation.R_inverse) + real(P);
  const Matrix popov = vcat(hcat(re, -imag(P)), hcat(imag(P), re));
  return Both<Index>{negative_eigenvalues(popov, rounding), negative_eigenvalues(popov, -rounding)};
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

// Under a high gain B'U is small for every slow mode, but the feedback still acts on it.
bool is_reached(const Problem& problem, const ResidualEquation& left, const Mode& mode) {
  const double action = norm(left.K * inner(problem.B, mode.U));
  return norm(inner(orthonormalize(problem.B), mode.U)) >= 1e-10 ||
         action > 1e-6 * norm(problem.pencil->apply_a(mode.U));
}

// With F U = E U Lambda, the term is U inv(Y) U' for Lambda'Y + Y Lambda = U'B inv(R) B'U. In discrete
// time B'U (I - Lambda) / sqrt(2) stands for B'U.
std::optional<SignedBlock> stabilizing_term(const Problem& problem, const ResidualEquation& left,
                                            std::span<const Mode> modes) {
  const PencilPtr closed_loop = problem.closed_loop(left.K);
  Basis span(problem.layout());
  for (const Mode& mode : modes) {
    if (!is_reached(problem, left, mode)) return std::nullopt;
    span.append(mode.U);
  }
  const Block U = orthonormalize(span);
  const Block EU = closed_loop->apply_e(U);
  const Matrix Lambda = solve(inner(EU, EU), inner(EU, closed_loop->apply_a(U)));
  Matrix BU = inner(problem.B, U);
  if (problem.is_discrete()) BU = std::sqrt(0.5) * (BU - BU * Lambda);
  const Matrix Y = dense_lyapunov(-Lambda.t(), {}, symmetric_part(t_times(BU, left.R_inverse * BU)));
  if (reciprocal_condition(Y) < 1e-14) {
    if (modes.size() == 1) return std::nullopt;
    return stabilizing_term(problem, left, modes.first(1));
  }
  const auto [F, signs] = inverse_factor(Y);
  return SignedBlock{U * F, signs};
}

// The Popov function is singular where the Hamiltonian has the eigenvalue i w. So it has the same inertia for
// every w; in continuous time it tends to R for large w.
void require_solvable(const ResidualEquation& equation) {
  if (!std::isfinite(norm(equation.W)) || reciprocal_condition(equation.R_inverse) <= epsilon) return;
  std::set<double> frequencies{0};
  for (const Complex shift : cached_shifts(*equation.pencil)) {
    if (frequencies.size() < 3) frequencies.insert(shift.imag());
  }
  const bool discrete = equation.is_discrete_riccati();
  const Index of_R = 2 * negative_eigenvalues(equation.R_inverse, 0);
  const std::optional<Both<Index>> at_infinity =
      discrete ? popov_inertia(equation, {0, 1}) : Both<Index>{of_R, of_R};
  if (!at_infinity) return;
  for (const double w : frequencies) {
    const std::optional<Both<Index>> at_w = popov_inertia(equation, {1, {0, w}});
    if (!at_w) continue;
    const bool is_lower = (*at_w)[0] > (*at_infinity)[1];
    if (!is_lower && (*at_w)[1] >= (*at_infinity)[0]) continue;
    // Where the weight of the inputs is negative, the cost is maximised.
    const bool is_at_w = !discrete || is_lower == ((*at_infinity)[0] == 0);
    fail(LRME_NO_SOLUTION, "there is no stabilising solution: with these weights the cost has no ",
         is_lower || discrete ? "lower" : "upper", " bound for inputs of frequency ",
         discrete ? 2 * std::atan(is_at_w ? w : infinity) : w);
  }
}

}  // namespace lrme
