#include "methods/krylov/small_equation.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "dense/equations/iterate.hpp"
#include "dense/equations/solvers.hpp"
#include "dense/equations/sylvester.hpp"
#include "lowrank/factor.hpp"
#include "methods/tuning.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

Matrix padded(const Matrix& Y, Index k) { return block_diagonal(Y, Matrix(k - Y.rows(), k - Y.rows())); }

Matrix constant_term(const SmallEquation& equation) {
  return times_t(scale_columns(equation.W, equation.signs), equation.W);
}

DenseIterate evaluate(const SmallEquation& equation, Matrix Y) {
  const SylvesterOperator linear{Time::continuous, {equation.H, {}}, std::nullopt};
  const Matrix YB = Y * equation.B;
  const Matrix constant = constant_term(equation);
  Matrix residual = linear.apply(Y) - times_t(YB * equation.R_inverse, YB) + constant;
  const double rounding = linear.rounding(Y) + epsilon * frobenius_norm(constant);
  return {std::move(Y), symmetric_part(residual), rounding};
}

// Newton's method, in which a Schur form serves for as long as its corrections converge quickly.
SmallSolution correct_defect(const SmallEquation& equation, const Matrix& start, double accuracy) {
  const int most_forms = equation.B.cols() > 0 ? tuning::small_schur_forms : 1;
  DenseIterate point = evaluate(equation, padded(start, equation.H.rows()));
  SmallSolution solution;
  for (int form = 0; form < most_forms && !solution.Y && is_finite(point.residual); ++form) {
    const SylvesterInverse inverse({Time::continuous, {equation.closed_loop(point.X), {}}, std::nullopt},
                                   SchurAlgorithm::standard);
    solution.values = inverse.first_form().values;
    const auto corrected = [&] { return evaluate(equation, point.X + inverse.solve(point.residual)); };
    const auto is_done = [&] { return point.error() <= accuracy || point.is_final(); };
    for (point = corrected(); !is_done();) {
      DenseIterate next = corrected();
      if (!(next.error() < point.error() / tuning::correction_gain)) break;
      point = std::move(next);
    }
    if (is_finite(point.residual) && (is_done() || point.is_accurate())) solution.Y = point.X;
  }
  return solution;
}

// With H = h x I and W = w x I, the Lyapunov equation has the solution y x diag(signs).
SmallSolution solve_by_groups(const SmallEquation& equation, double accuracy) {
  const Matrix h = block_traces(equation.H, equation.group);
  const Matrix w = block_traces(equation.W, equation.group);
  SmallSolution solution = correct_defect({h, Matrix(h.rows(), 0), {}, w, {1}}, {}, accuracy);
  if (solution.Y) solution.Y = kron(*solution.Y, Matrix::diagonal(equation.signs));
  return solution;
}

}  // namespace

Matrix SmallEquation::closed_loop(const Matrix& Y) const {
  return H - times_t(padded(Y, H.rows()) * B * R_inverse, B);
}

SmallSolution solve_small(const SmallEquation& equation, const Matrix& start, double accuracy) {
  const PhaseScope phase(Phase::dense);
  const bool linear = equation.B.cols() == 0;
  if (linear && equation.group > 1) return solve_by_groups(equation, accuracy);
  SmallSolution solution = correct_defect(equation, start, accuracy);
  if (solution.Y || linear) return solution;
  try {
    solution.Y =
        dense_care(equation.H.t(), {}, equation.B, constant_term(equation), inverse(equation.R_inverse), {});
  } catch (const Error& error) {
    if (error.status() != LRME_NOT_STABILIZABLE && error.status() != LRME_NO_SOLUTION) throw;
  }
  solution.values = eigenvalues(equation.closed_loop(solution.Y.value_or(Matrix())));
  return solution;
}

double small_cost(const SmallEquation& equation) {
  const bool linear = equation.B.cols() == 0;
  const Index order = equation.H.rows() / (linear ? equation.group : 1);
  return nominal_seconds((linear ? tuning::small_lyapunov_flops : tuning::small_riccati_flops) *
                             std::pow(static_cast<double>(order), 3),
                         0);
}

Index values_to_keep(const Vector& values, const Vector& gains, double negligible, double largest) {
  Index rank = std::ssize(values);
  for (double perturbation = 0; rank > 0; --rank) {
    const double size = std::abs(values[rank - 1]);
    perturbation = std::hypot(perturbation, size * gains[rank - 1]);
    if (size > largest || (perturbation > negligible && size > epsilon * std::abs(values.front()))) break;
  }
  return rank;
}

SignedFactor leading_part(const SymmetricEigen& Y, const Matrix& F, const Matrix& B, double negligible,
                          double largest) {
  const Index rank = values_to_keep(Y.values, column_norms(2.0 * (F * Y.vectors)), negligible, largest);
  const Matrix columns = scale_columns(Y.vectors, square_roots(Y.values));
  SignedFactor part;
  Matrix dropped(columns.rows(), 0);
  for (Index i = 0; i < rank; ++i) part.signs.push_back(std::copysign(1.0, Y.values[i]));
  for (Index i = rank; i < columns.cols(); ++i) {
    if (Y.values[i] > epsilon * std::abs(Y.values.front())) dropped = hcat(dropped, columns.columns(i, 1));
  }
  part.F = hcat(columns.columns(0, rank), seen_by_inputs(dropped, B.t()));
  part.signs.resize(part.F.cols(), 1.0);
  return part;
}

Vector square_roots(Vector values) {
  for (double& value : values) value = std::sqrt(std::abs(value));
  return values;
}

Matrix block_traces(const Matrix& M, Index p) {
  Matrix traces(M.rows() / p, M.cols() / p);
  for (Index j = 0; j < traces.cols(); ++j) {
    for (Index i = 0; i < traces.rows(); ++i) {
      for (Index l = 0; l < p; ++l) traces(i, j) += M(i * p + l, j * p + l) / static_cast<double>(p);
    }
  }
  return traces;
}

}  // namespace lrme
