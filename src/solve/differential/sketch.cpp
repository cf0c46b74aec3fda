#include "solve/differential/sketch.hpp"

#include <algorithm>

#include "lowrank/products.hpp"

namespace lrme {
namespace {

// Derived. The norm of a matrix of rank one is then estimated to about a quarter, and any other better.
constexpr Index half_width = 16;

}  // namespace

Block path_test_vectors(const Layout& layout) { return random_block(layout, 2 * half_width, 8); }

Matrix two_sided_sketch(const Matrix& Ux, const Matrix& M, const Matrix& Vx) {
  return (1.0 / half_width) * t_times(Ux.columns(0, half_width), M * Vx.columns(half_width, half_width));
}

double size_for_errors(double size, double peak, const Problem& problem) {
  return problem.constant_norm > 0 ? size : std::max(size, 1e-6 * peak);
}

double relative_change(const Matrix& first, const Matrix& second, double size) {
  const double change = frobenius_norm(first - second);
  return change == 0 ? 0 : change / size;
}

TestedBasis TestedBasis::leading(Index columns) const {
  return {F.block(0, 0, columns, F.cols()), E.block(0, 0, columns, E.cols())};
}

void TestedBasis::append(const View& columns, const View& arguments) {
  const Matrix both = inner(columns, arguments);
  F = vcat(F, both.columns(0, 2 * half_width));
  E = vcat(E, both.columns(2 * half_width, 2 * half_width));
}

Block test_arguments(const Problem& problem) {
  return residual_arguments(*problem.closed_loop(feedback_at_zero(problem)),
                            path_test_vectors(problem.layout()));
}

Block feedback_at_zero(const Problem& problem) {
  return problem.feedback(zeros(problem.layout(), problem.B.cols()));
}

}  // namespace lrme
