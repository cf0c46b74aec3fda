#include "equations/problem.hpp"

#include <cmath>

#include "dense/decompositions.hpp"
#include "dense/estimates.hpp"
#include "equations/full_problem.hpp"
#include "equations/game.hpp"
#include "equations/states.hpp"
#include "equations/weights.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "pencil/cayley.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

// With the model's rows, and without any term.
Problem linear_part(const Inputs& inputs, Time time) {
  Problem problem;
  problem.time = time;
  const Layout rows = inputs.model_layout();
  problem.F = Block(rows, 0);
  problem.B = Block(rows, 0);
  problem.S = Block(rows, 0);
  return problem;
}

// Sets F, and returns its weight. A feedthrough needs the outputs as they are given.
Weight read_constant(Problem& problem, const Inputs& inputs, const ModelSettings& settings,
                     const PortSide& side) {
  if (const auto weight = settings.with_feedthrough ? nullptr : StateWeight::of(inputs, side)) {
    WeightedFactor term = weight->factored();
    problem.F = std::move(term.F);
    return std::move(term.Q);
  }
  require(has_port(inputs, side) || settings.with_feedthrough, "the matrix ", side.name,
          " is missing; to weigh the state itself, give Q alone");
  const Layout rows = problem.F.layout();
  problem.F = inputs.tall(side.name, rows, side.op);
  const bool fits_state = inputs.has("Q") && inputs.get("Q").cols() == rows.global;
  return {inputs, "Q", problem.F.cols(),
          text(side.size_reason,
               fits_state ? text("; to weigh the state itself, leave ", side.name, " out") : "")};
}

// Sets B and S, and returns the weight of the inputs.
Weight read_inputs(Problem& problem, const Inputs& inputs, const ModelSettings& settings) {
  const PortSide& side = settings.transpose ? output_side : input_side;
  problem.is_riccati = true;
  problem.is_filter = settings.transpose;
  problem.B = inputs.tall(side.name, problem.F.layout(), side.op);
  Weight R(inputs, "R", problem.B.cols(), side.size_reason);
  if (inputs.has("S")) problem.S = inputs.tall("S", problem.F.layout(), Op::plain, problem.B.cols());
  return R;
}

void weigh_constant(Problem& problem, const Weight& Q) {
  OuterProduct term = narrowed(std::move(problem.F), Q);
  problem.F = std::move(term.F);
  problem.Q = std::move(term.Q);
}

// Returns the feedthrough D, which may be empty, for the inputs that the problem has from now on.
Matrix weigh_inputs(Problem& problem, const Weight& R, const Matrix& D, bool may_narrow) {
  if (may_narrow) problem.input_directions = input_directions(problem.B, problem.S, D, R);
  if (!problem.input_directions) {
    problem.R = R.dense();
    return D;
  }
  const Matrix& T = *problem.input_directions;
  problem.B = problem.B * T;
  if (problem.S.cols() > 0) problem.S = problem.S * T;
  problem.R = symmetric_part(t_times(T, R.times(T)));
  return D.empty() ? D : D * T;
}

// Each column times this power of its weight.
Block weighted(const Block& X, const Matrix& weight, double power) {
  Vector diagonal(X.cols());
  for (Index j = 0; j < X.cols(); ++j) diagonal[j] = weight(j, j);
  return scale_columns(X, powers_of(std::move(diagonal), power));
}

// Takes the problem to the states of the model. With C' in the constant term the pencil is transposed.
// The rows of `sizes` show those of that term.
void set_model(Problem& problem, Inputs& inputs, const ModelSettings& settings, const PortSide& side,
               Block sizes) {
  Ports ports{std::move(sizes), weighted(problem.B, problem.R, -0.5)};
  if (problem.S.cols() > 0) ports.inputs = join({ports.inputs, weighted(problem.S, problem.R, -0.5)});
  if (side.op == Op::transposed) std::swap(ports.inputs, ports.outputs);
  ports.constant_side = side.op == Op::plain ? 0 : 1;
  problem.model = inputs.model(settings, std::move(ports));
  if (side.op == Op::transposed) problem.model = transposed(problem.model);
  problem.pencil = problem.model.pencil;
  restrict_to_states(problem);
}

// Whether the columns with this Gram matrix are far from dependent.
bool shows_independence(const Matrix& gram) {
  Vector squares(gram.rows());
  for (Index j = 0; j < gram.rows(); ++j) squares[j] = gram(j, j);
  if (std::ranges::any_of(squares, [](double square) { return square < 1e-280; })) return false;
  const Vector scales = powers_of(std::move(squares), -0.5);
  return is_above(scale_rows(scale_columns(gram, scales), scales), 1e-8);
}

// Of a constant term. Residuals are relative to it, so a wide one of a small equation may have a lower bound.
double norm_of(const Block& W, const Vector& signs) {
  constexpr Index narrow = 16;  // tuned
  constexpr Index small = 128;  // where the exact norm takes as long as the dense solve
  const bool is_dear = W.cols() > narrow && W.layout().global <= small && are_positive(signs);
  return is_dear ? norm_by_squaring(inner(W, W), 4) : outer_norm(W, signs);
}

void add_users_units(Problem& problem) {
  const std::optional<Vector> factors = problem.model.users_units();
  if (!factors) return;
  problem.units = {{*factors, *factors},
                   norm_of(scale_rows(problem.constant.W, *factors), problem.constant.signs)};
}

bool is_zero(const Block& F) { return norm(scale_columns(F, Vector(F.cols(), 1e300))) == 0; }

}  // namespace

bool Problem::has_definite_weights() const { return are_positive(constant.signs) && cholesky(R).has_value(); }

Block Problem::feedback(const View& XB) const {
  if (is_discrete()) {
    Block N = pencil->apply_a(XB);
    if (S.cols() > 0) add(N, 1, S);
    // With cheap control H is ill conditioned, and its inverse would lose twice the digits that its factor
    // does.
    const Matrix H = weight(XB);
    const std::optional<Matrix> L = cholesky(H);
    if (!L || signed_factor(H).F.cols() < H.rows()) return N * symmetric_inverse(H);
    const Matrix G = inverse(*L);
    return (N * G.t()) * G;
  }
  Block K = S.cols() > 0 ? S * R_inverse : zeros(layout(), B.cols());
  add_e_product(K, *pencil, XB, R_inverse);
  return K;
}

Matrix Problem::weight(const View& XB) const { return is_discrete() ? R + symmetric_part(inner(B, XB)) : R; }

PencilPtr Problem::open_loop() const { return is_discrete() ? cayley(pencil) : pencil; }

PencilPtr Problem::closed_loop(const View& K) const {
  const PencilPtr closed = minus_low_rank(pencil, K, B);
  return is_discrete() ? cayley(closed) : closed;
}

bool Problem::is_proven_stable() const {
  return is_definite(*open_loop()) || (!is_discrete() && model.proves_stable && model.proves_stable());
}

Complex Problem::eigenvalue(Complex value) const { return is_discrete() ? to_disc(value) : value; }

ResidualEquation Problem::residual_equation(const View& W, const Vector& signs, const View& K,
                                            const Matrix& H) const {
  if (is_discrete() && is_riccati) return {open_loop(), W, signs, K, B, symmetric_inverse(H), 1, pencil, H};
  return {open_loop(), W, signs, K, B, R_inverse};
}

// F Q F' - S inv(R) S'.
void add_constant(Problem& problem) {
  const Matrix gram = inner(problem.F, problem.F);
  const double size = trace(gram) * frobenius_norm(problem.Q) + trace(inner(problem.S, problem.S));
  require(size < 1e280, "the constant term is too large for double precision; scale it down");
  if (problem.S.cols() == 0 && shows_independence(gram)) {
    auto [G, signs] = signed_factor(problem.Q);
    problem.constant = {problem.F * G, std::move(signs)};
  } else {
    problem.constant = problem.S.cols() == 0 ? signed_block(problem.F, problem.Q)
                                             : signed_block(join({problem.F, problem.S}),
                                                            block_diagonal(problem.Q, -problem.R_inverse));
  }
  problem.constant_norm = norm_of(problem.constant.W, problem.constant.signs);
  require(problem.constant_norm > 1e-280 || norm(problem.F) > 1e-140 || is_zero(problem.F),
          "the constant term is too small for double precision; scale it up");
}

void invert_input_weight(Problem& problem) {
  require(problem.is_discrete() || problem.R.empty() || reciprocal_condition(problem.R) > epsilon,
          "R is singular but should be invertible");
  problem.R_inverse =
      problem.is_discrete() ? symmetric_inverse(problem.R) : symmetric_part(inverse(problem.R));
}

Problem problem_without_constant(Inputs& inputs, const ModelSettings& settings, const Block& sizes,
                                 bool is_riccati) {
  Problem problem = linear_part(inputs, settings.time);
  if (is_riccati) weigh_inputs(problem, read_inputs(problem, inputs, settings), {}, !inputs.has("K0"));
  set_model(problem, inputs, settings, constant_side(settings.transpose, is_riccati), copy(sizes));
  return problem;
}

Problem gramian_problem(Inputs& inputs, const ModelSettings& settings) {
  const PortSide& side = constant_side(settings.transpose, false);
  Problem problem = linear_part(inputs, settings.time);
  weigh_constant(problem, read_constant(problem, inputs, settings, side));
  set_model(problem, inputs, settings, side, weighted(problem.F, problem.Q, 0.5));
  add_constant(problem);
  add_users_units(problem);
  return problem;
}

Problem riccati_problem(Inputs& inputs, const ModelSettings& settings) {
  return riccati_problem(inputs, settings, [](Problem&) {});
}

Problem riccati_problem(Inputs& inputs, const ModelSettings& settings,
                        const std::function<void(Problem&)>& extend) {
  const PortSide& side = constant_side(settings.transpose, true);
  Problem problem = linear_part(inputs, settings.time);
  const Weight Q = read_constant(problem, inputs, settings, side);
  const Weight R = read_inputs(problem, inputs, settings);
  Matrix D;
  if (settings.with_feedthrough) {
    const Index p = problem.F.cols();
    const Index m = problem.B.cols();
    D = settings.transpose ? given_feedthrough(inputs, m, p).t() : given_feedthrough(inputs, p, m);
  }
  // An initial feedback may use any input.
  D = weigh_inputs(problem, R, D, !inputs.has("K0"));
  if (!D.empty()) weigh_feedthrough(problem, D, Q.times(D));
  weigh_constant(problem, Q);
  extend(problem);
  set_model(problem, inputs, settings, side, weighted(problem.F, problem.Q, 0.5));
  invert_input_weight(problem);
  add_constant(problem);
  add_users_units(problem);
  return problem;
}

Problem with_constant(const Problem& problem, Block F, Matrix Q) {
  return linear_problem(problem.model, problem.time, std::move(F), std::move(Q));
}

Problem gramian_problem(const System& system, int side) {
  const Block& F = system.port(side);
  return linear_problem(side == controllability ? system.model : transposed(system.model), system.time,
                        copy(F), Matrix::identity(F.cols()));
}

Both<Problem> gramian_problems(const System& system) {
  return {gramian_problem(system, controllability), gramian_problem(system, observability)};
}

Problem linear_problem(const Realization& model, Time time, Block F, Matrix Q) {
  Problem problem;
  problem.time = time;
  problem.model = model;
  problem.pencil = model.pencil;
  problem.B = Block(F.layout(), 0);
  problem.S = Block(F.layout(), 0);
  problem.F = std::move(F);
  problem.Q = std::move(Q);
  add_constant(problem);
  return problem;
}

}  // namespace lrme
