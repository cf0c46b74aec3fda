#include "solve/robust/small_game.hpp"

#include <algorithm>
#include <cmath>

#include "dense/equations/solvers.hpp"
#include "lowrank/products.hpp"
#include "runtime/ledger.hpp"
#include "runtime/singular.hpp"

namespace lrme {
namespace {

// Tuned. These Hankel values give the least gamma to far better than 0.1%, and a search among so few states
// takes under a second.
constexpr double least_hankel_share = 1e-5;
constexpr Index most_game_states = 100;

// The H2 norm of the regulator's loop from these inputs.
double reach_of(const Factor& X, const View& inputs) { return norm(inner(X.Z, inputs)); }

Block cross_weight(const Problem& problem) {
  return problem.S.cols() > 0 ? copy(problem.S) : zeros(problem.layout(), problem.B.cols());
}

}  // namespace

// The controls and the disturbances count alike, whatever their units.
Problem SmallGame::reachability(const Game& game, const Factor& X, const View& K) {
  const Problem& problem = game.problem();
  const Index m = game.controls();
  const View B = problem.B.columns(0, m);
  const auto normalized = [&](const View& inputs) {
    const double reach = reach_of(X, inputs);
    return inputs * ((reach > 0 ? 1 / reach : 0) * Matrix::identity(inputs.cols));
  };
  const Matrix root = inverse(cholesky(game.weight(0).block(0, 0, m, m)).value()).t();
  return linear_problem({transposed(minus_low_rank(problem.pencil, K, B))}, Time::continuous,
                        join({normalized(B * root), normalized(problem.B.columns(m, game.disturbances()))}),
                        Matrix::identity(problem.B.cols()));
}

// U'E V = I, and the equation is tested with U.
SmallGame::SmallGame(const Game& game, const Factor& X, const View& K, const Factor& P)
    : game_(game), K_(copy(K)), XB_(X.times(game.problem().B)) {
  const PhaseScope phase(Phase::dense);
  const Problem& problem = game.problem();
  const Matrix coupling = inner(P.Z, problem.pencil->apply_e(X.Z));
  auto [left, values, right] = svd(coupling);
  const double largest = values.empty() ? 0 : values.front();
  std::erase_if(values, [&](double value) { return value <= least_hankel_share * largest; });
  values.resize(std::min(std::ssize(values), most_game_states));
  for (double& value : values) value = 1 / std::sqrt(value);
  left = scale_columns(left.columns(0, std::ssize(values)), values);
  const Block U = P.Z * left;
  V_ = X.Z * scale_columns(right.columns(0, std::ssize(values)), values);
  A_ = inner(U, problem.pencil->apply_a(V_));
  F_ = inner(U, problem.F);
  S_ = inner(U, cross_weight(problem));
  B_ = inner(V_, problem.B);
  const Matrix Z = t_times(left, coupling);
  small_X_ = times_t(scale_columns(Z, X.signs), Z);
  small_K_ = inner(U, K);
  scale_ = std::max(largest * reach_of(X, problem.B.columns(game.controls(), game.disturbances())),
                    game.direct_gain());
}

std::optional<Matrix> SmallGame::solution(double gamma) const {
  const PhaseScope phase(Phase::dense);
  if (gamma <= game_.direct_gain()) return std::nullopt;
  try {
    return dense_care(A_.t(), {}, B_, times_t(F_ * game_.problem().Q, F_), game_.weight(gamma), S_);
  } catch (const Error& error) {
    if (error.status() == LRME_OUT_OF_MEMORY) throw;
    return std::nullopt;
  }
}

// Of the controls alone, whose feedback is the first columns of K.
Matrix SmallGame::closed_loop(const Matrix& K) const {
  return A_ - times_t(K.columns(0, game_.controls()), B_.columns(0, game_.controls()));
}

bool SmallGame::is_feasible(double gamma) const {
  const std::optional<Matrix> Y = solution(gamma);
  return Y && std::ranges::all_of(eigenvalues(closed_loop((*Y * B_ + S_) * inverse(game_.weight(gamma)))),
                                  [](Complex pole) { return pole.real() < 0; });
}

// Only the change from the regulator is truncated.
std::optional<Block> SmallGame::product(double gamma) const {
  const std::optional<Matrix> Y = solution(gamma);
  if (!Y) return std::nullopt;
  Block XB = copy(XB_);
  add_product(XB, V_, (*Y - small_X_) * B_);
  return XB;
}

// The least gain crosses gamma where the Hamiltonian has an eigenvalue on the axis, so it is highest between
// two of those. A frequency far below the poles stands for 0, at which the plant itself may be singular.
Vector SmallGame::suspect_frequencies(double gamma) const {
  constexpr double nearly_zero = 1e-3;
  const Matrix R_inverse = inverse(game_.weight(gamma));
  const Matrix A = A_ - times_t(S_ * R_inverse, B_);
  const Matrix W = times_t(F_ * game_.problem().Q, F_) - times_t(S_ * R_inverse, S_);
  Vector crossings;
  for (const Complex value : eigenvalues(vcat(hcat(A.t(), -times_t(B_ * R_inverse, B_)), hcat(-W, -A)))) {
    if (value.imag() > 0 && std::abs(value.real()) <= nearly_zero * value.imag())
      crossings.push_back(value.imag());
  }
  if (crossings.empty()) return {};
  std::ranges::sort(crossings);
  double slowest = crossings.front();
  for (const Complex pole : eigenvalues(closed_loop(small_K_))) slowest = std::min(slowest, std::abs(pole));
  Vector frequencies{nearly_zero * slowest};
  for (std::size_t i = 1; i < crossings.size(); ++i)
    frequencies.push_back(std::sqrt(crossings[i - 1] * crossings[i]));
  return frequencies;
}

// G is B' inv(A - K B' + i w E) [F, S, K] for the regulator's K. With u = v - K'x, the cost of a steady
// oscillation is a form in v and w. Its minimum over v is a Schur complement.
double SmallGame::least_gain(const ComplexMatrix& G) const {
  const Matrix H = -interleaved(G.t());
  const Index p = 2 * F_.cols();
  const Index m = 2 * game_.controls();
  const Index q = 2 * game_.disturbances();
  const Matrix outputs = H.block(0, 0, p, m + q);
  const Matrix inputs = Matrix::identity(m + q) - vcat(H.block(p + m + q, 0, m, m + q), Matrix(q, m + q));
  const Matrix I = Matrix::identity(2);
  const Matrix cost =
      symmetric_part(t_times(outputs, kron(game_.problem().Q, I) * outputs) +
                     t_times(inputs, kron(game_.weight(0), I) * inputs + 2.0 * H.block(p, 0, m + q, m + q)));
  const Matrix mixed = cost.block(0, m, m, q);
  const Matrix least = cost.block(m, m, q, q) - t_times(mixed, solve(cost.block(0, 0, m, m), mixed));
  return std::sqrt(std::max(std::ranges::max(symmetric_eigen(symmetric_part(least)).values), 0.0));
}

std::optional<SmallGame::Obstacle> SmallGame::obstacle(double gamma) const {
  const PhaseScope phase(Phase::verify);
  // The small game may put a gain just below gamma that in the whole model is just above.
  constexpr double slack = 1.001;
  const double level = std::max(gamma / slack, (gamma + game_.direct_gain()) / 2);
  const auto search = [&]() -> std::optional<Obstacle> {
    const ComplexMatrix loop = to_complex(closed_loop(small_K_));
    const ComplexMatrix ports = to_complex(hcat(hcat(F_, S_), small_K_));
    Obstacle worst{0, 0};
    for (const double w : suspect_frequencies(level)) {
      const ComplexMatrix shifted = loop + Complex(0, w) * ComplexMatrix::identity(loop.rows());
      const double gain = least_gain(to_complex(B_.t()) * solve(shifted, ports));
      if (gain > worst.gain) worst = {w, gain};
    }
    if (worst.gain <= level) return std::nullopt;
    const Problem& problem = game_.problem();
    const Shift shift{1, {0, worst.frequency}};
    const PencilPtr whole = minus_low_rank(problem.pencil, K_, problem.B.columns(0, game_.controls()));
    const Block response =
        solve_real(*whole->factorize(shift), shift, join({problem.F, cross_weight(problem), K_}));
    worst.gain = least_gain(deinterleaved(inner(problem.B, response)));
    return worst.gain > gamma ? std::optional(worst) : std::nullopt;
  };
  return unless_singular(search).value_or(std::nullopt);
}

}  // namespace lrme
