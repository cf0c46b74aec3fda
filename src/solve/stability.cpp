#include "solve/stability.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "dense/equations/solvers.hpp"
#include "equations/residual_equation.hpp"
#include "lowrank/krylov.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "methods/adi/adi.hpp"
#include "pencil/cayley.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

// inv(A + s E) E x, with both parts side by side for a complex s. It is refined once, since the solve with a
// closed loop of high gain loses digits.
Block invert(const Pencil& pencil, ShiftedSolver& solver, Complex s, const View& x) {
  const Shift shift{1, s};
  Block b = shift.is_complex() ? complexify(pencil.apply_e(x)) : pencil.apply_e(x);
  Block y = solver.solve(b, Op::plain);
  add(b, -1, pencil.apply_a(y));
  add_product(b, pencil.apply_e(y), multiplier(-s, shift, y.cols()));
  add(y, 1, solver.solve(b, Op::plain));
  return y;
}

// A few eigenvalues near which to look, from a small Krylov space of x for the last shift: the one that is
// approximated best, and those that seem unstable.
std::vector<Complex> suspects(Pencil& pencil, Complex s, const Block& x) {
  constexpr Index dimension = 12;
  const std::shared_ptr<ShiftedSolver> solver = pencil.factorize({1, s});
  Block Q = orthonormalize(x);
  for (Block latest = copy(Q); Q.cols() < dimension && latest.cols() > 0;) {
    latest = invert(pencil, *solver, s, latest.columns(0, 1));
    Block wider = orthonormalize(join({Q, latest}));
    if (wider.cols() == Q.cols()) break;
    add_product(latest, Q, -inner(Q, latest));
    latest = orthonormalize(latest);
    Q = std::move(wider);
  }
  std::vector<RitzPair> pairs = ritz_pairs(pencil, Q);
  std::ranges::sort(pairs, {}, [](const RitzPair& pair) { return pair.residual / pair.E_length; });
  std::vector<Complex> values;
  for (const RitzPair& pair : pairs) {
    if (values.size() < 2 && pair.value.real() >= 0) values.push_back(pair.value);
  }
  if (!pairs.empty() && pairs.front().value.real() < 0) values.push_back(pairs.front().value);
  return values;
}

// The unstable ones among the eigenvalues near `center`, by shift-and-invert.
std::vector<UnstableMode> modes_near(Pencil& pencil, Complex center, const Block& start) {
  const PencilNorms norms = estimate_norms(pencil);
  // Either matrix of a Cayley pencil has the rounding errors of both.
  const double rounding = 100 * epsilon * (opposite_cayley(pencil) ? norms.A + norms.E : norms.A);
  const double offset = 0.01 * std::abs(center.real()) + 1e-5 * std::abs(center) + 1e4 * rounding / norms.E;
  const Complex s(-std::abs(center.real()) - offset, center.imag());
  const std::shared_ptr<ShiftedSolver> solver = pencil.factorize({1, s});
  const Operator inverse = [&](const View& x) { return copy(invert(pencil, *solver, s, x).columns(0, 1)); };

  Basis span(pencil.layout());
  for (const Eigenpair& pair : dominant_eigenpairs(inverse, inverse(start), 6, 100)) {
    span.append(invert(pencil, *solver, s, pair.vector));
  }
  const Block Q = orthonormalize(span);
  std::vector<UnstableMode> modes;
  if (Q.cols() == 0) return modes;
  for (const RitzPair& pair : ritz_pairs(pencil, Q)) {
    const double blur = rounding / pair.E_length;
    const bool accurate = pair.residual <= 1e-10 * std::abs(pair.value) * pair.E_length + 10 * rounding;
    if (accurate && pair.value.real() >= -blur) {
      modes.push_back({pair.value, pair.value.real() <= blur, orthonormalize(Q * pair.coordinates)});
    }
  }
  std::ranges::sort(modes, {}, [](const UnstableMode& mode) { return -mode.value.real(); });
  return modes;
}

std::vector<UnstableMode> find_finite_modes(const PencilPtr& pencil, const View& W) {
  const Block w = orthonormalize(W * symmetric_eigen(inner(W, W)).vectors.columns(0, 1));
  const std::vector<Complex> kept = cached_shifts(*pencil);
  const Complex s = kept.empty() ? fallback_shift(*pencil, w) : kept.front();
  try {
    const Block x = orthonormalize(solve_real(*pencil->factorize({1, s}), {1, s}, w));
    for (const Complex center : suspects(*pencil, s, x)) {
      std::vector<UnstableMode> modes = modes_near(*pencil, center, copy(x.columns(0, 1)));
      if (!modes.empty()) return modes;
    }
  } catch (const Error& error) {
    if (error.status() != LRME_SINGULAR) throw;
  }
  return {};
}

// R + G diag(signs) G* for G = B' inv(a F + e E) W, with a factor in discrete time that makes G the closed
// loop's transfer function. Says whether it is semidefinite to rounding, unless the solve is singular.
std::optional<bool> is_popov_positive(const ResidualEquation& equation, Shift shift) {
  ComplexMatrix G;
  try {
    const auto solver = closed_loop(equation, equation.K)->factorize(shift);
    const Matrix BV = inner(equation.B, solve_real(*solver, shift, copy(equation.W)));
    G = shift.is_complex() ? deinterleaved(BV) : to_complex(BV);
  } catch (const Error& error) {
    if (error.status() != LRME_SINGULAR) throw;
    return std::nullopt;
  }
  if (equation.plant) G *= std::sqrt(0.5) * (shift.a + shift.e);
  const ComplexMatrix P = G * to_complex(Matrix::diagonal(equation.signs)) * adjoint(G);
  const double rounding = 1e-8 * std::pow(frobenius_norm(G), 2);
  const Matrix re = inverse(equation.R_inverse) + real(P) + rounding * Matrix::identity(P.rows());
  return cholesky(vcat(hcat(re, -imag(P)), hcat(imag(P), re))).has_value();
}

}  // namespace

std::vector<RitzPair> ritz_pairs(const Pencil& pencil, const Block& Q) {
  const Index k = Q.cols();
  const Matrix R = triangular_factor(join({pencil.apply_e(Q), pencil.apply_a(Q)}));
  const auto [values, vectors] = eigen(R.block(0, k, k, k), R.block(0, 0, k, k));
  std::vector<RitzPair> pairs;
  for (Index i = 0; i < k; ++i) {
    if (!std::isfinite(std::abs(values[i])) || values[i].imag() < 0) continue;
    const ComplexMatrix y = vectors.columns(i, 1);
    const ComplexMatrix Ex = to_complex(R.columns(0, k)) * y;
    const double residual = frobenius_norm(to_complex(R.columns(k, k)) * y - values[i] * Ex);
    pairs.push_back(
        {values[i], values[i].imag() == 0 ? real(y) : hcat(real(y), imag(y)), residual, frobenius_norm(Ex)});
  }
  return pairs;
}

std::vector<UnstableMode> find_unstable_modes(const PencilPtr& pencil, const View& W) {
  if (W.cols == 0) return {};  // a residual at rounding level may have no factor
  const PhaseScope phase(Phase::verify);
  std::vector<UnstableMode> modes = find_finite_modes(pencil, W);
  const PencilPtr opposite = opposite_cayley(*pencil);
  if (!modes.empty() || !opposite) return modes;
  modes = find_finite_modes(opposite, W);
  for (UnstableMode& mode : modes) mode.value = mode.value == 0.0 ? infinity : std::conj(1.0 / mode.value);
  return modes;
}

bool recurs(const PencilPtr& pencil, const UnstableMode& mode) {
  if (mode.on_axis || std::isinf(std::abs(mode.value))) return true;
  Block start = copy(mode.U.columns(0, 1));
  const Block noise = random_block(pencil->layout(), 1, 6);
  add(start, 1e-3 / norm(noise), noise);
  return std::ranges::any_of(find_unstable_modes(pencil, pencil->apply_e(start)),
                             [&](const UnstableMode& other) {
                               return std::abs(other.value - mode.value) <= 0.01 * std::abs(mode.value);
                             });
}

StabilityCheck check_stability(const PencilPtr& pencil, const View& probe, Index max_steps) {
  constexpr double gone = 1e-3;
  Iterate nowhere;
  Adi adi(pencil, {copy(probe), {1}}, planned_shifts(Options()), nowhere);
  StoppingCriterion progress(1, max_steps);
  while (true) {
    const Stop stop = progress.run(adi, gone * gone, 0);
    if (stop == Stop::reached) return {true, {}};
    if (stop == Stop::overflow) return {};
    std::vector<UnstableMode> modes = find_unstable_modes(pencil, adi.residual_equation().W);
    if (!modes.empty() || stop != Stop::growing) return {false, std::move(modes)};
  }
}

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
    if (problem.is_discrete) G += inner(ports, plant.factorize({0, 1})->solve(ports, Op::plain));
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
    fail(LRME_NOT_STABILIZABLE, "the plant is not stabilisable: no feedback moves its eigenvalue ",
         problem.eigenvalue(mode.value));
  };
  Basis span(problem.layout());
  for (const UnstableMode& mode : modes) {
    // Under a high gain B'U is small for every slow mode, but the feedback still acts on it.
    const double action = norm(left.K * inner(problem.B, mode.U));
    if (norm(inner(inputs, mode.U)) < 1e-10 && action <= 1e-6 * norm(problem.pencil->apply_a(mode.U)))
      refuse(mode);
    if (mode.on_axis) {
      fail(LRME_NO_SOLUTION, "there is no stabilising solution: the closed loop keeps the eigenvalue ",
           problem.eigenvalue(mode.value),
           problem.is_discrete ? " on the unit circle" : " on the imaginary axis");
    }
    span.append(mode.U);
  }
  const Block U = orthonormalize(span);
  const Block EU = closed_loop->apply_e(U);
  const Matrix Lambda = solve(inner(EU, EU), inner(EU, closed_loop->apply_a(U)));
  Matrix BU = inner(problem.B, U);
  if (problem.is_discrete) BU = std::sqrt(0.5) * (BU - BU * Lambda);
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
  if (std::ranges::count(equation.signs, -1.0) == 0 || !cholesky(equation.R_inverse)) return;
  std::set<double> frequencies{0};
  for (const Complex shift : cached_shifts(*equation.pencil)) {
    if (frequencies.size() < 3) frequencies.insert(shift.imag());
  }
  const std::optional<bool> at_infinity = equation.plant ? is_popov_positive(equation, {0, 1}) : true;
  if (!at_infinity) return;
  for (const double w : frequencies) {
    if (is_popov_positive(equation, {1, {0, w}}).value_or(*at_infinity) == *at_infinity) continue;
    fail(LRME_NO_SOLUTION,
         "there is no stabilising solution: with these weights the cost has no lower bound ",
         "for inputs of frequency ", equation.plant ? 2 * std::atan(*at_infinity ? w : infinity) : w);
  }
}

}  // namespace lrme
