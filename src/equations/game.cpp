#include "equations/game.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

// The gamma at which the disturbance acts as strongly as the control.
double matching_gamma(const Problem& problem, const Block& B1) {
  const double gamma = norm(B1) / norm(problem.B) * std::sqrt(norm(problem.R));
  return std::isnormal(gamma * gamma) ? gamma : 1;
}

// Whether F Q F' - S inv(R) S' is semidefinite, but for the rounding of that difference.
bool has_semidefinite_cost(const Problem& regulator) {
  const Vector outputs = column_norms(regulator.F);
  double size = 0;
  for (Index j = 0; j < regulator.F.cols(); ++j)
    size += outputs[j] * outputs[j] * std::abs(regulator.Q(j, j));
  const Vector lengths = column_norms(regulator.constant.W);
  for (std::size_t j = 0; j < lengths.size(); ++j) {
    if (regulator.constant.signs[j] < 0 && lengths[j] * lengths[j] > std::sqrt(epsilon) * size) return false;
  }
  return true;
}

}  // namespace

Game::Game(Inputs& inputs, const ModelSettings& settings, std::optional<double> gamma) {
  const std::string name = disturbance_name(settings.transpose);
  require(inputs.has(name), "the options gamma and min-gamma need the matrix ", name,
          settings.transpose
              ? ", the outputs that the filter estimates, which with transpose takes the place of B1'"
              : ", through which the disturbance enters");
  problem_ = riccati_problem(inputs, settings, [&](Problem& problem) {
    const Block B1 = inputs.tall(name, problem.B.layout(), settings.transpose ? Op::transposed : Op::plain);
    require(B1.cols() > 0, name, " is empty");
    controls_ = problem.B.cols();
    // It only sets units. A round value could be the direct gain, at which R is singular.
    gamma = std::sqrt(0.9) * gamma.value_or(matching_gamma(problem, B1));
    problem.B = join({problem.B, B1});
    if (problem.S.cols() > 0) problem.S = join({problem.S, zeros(B1.layout(), B1.cols())});
    problem.R = block_diagonal(problem.R, -*gamma * *gamma * Matrix::identity(B1.cols()));
  });
  weight_ = problem_.R;
  for (Index j = controls_; j < weight_.rows(); ++j) weight_(j, j) += gamma.value() * gamma.value();
  require(
      cholesky(weight_.block(0, 0, controls_, controls_)).has_value(),
      "R should be positive definite for an H-infinity feedback; the option gamma weighs the disturbance");
  require(has_semidefinite_cost(regulator()),
          "the weights Q, S and R together should be positive semidefinite for an H-infinity feedback");
}

Matrix Game::weight(double gamma) const {
  Matrix R = weight_;
  for (Index j = controls_; j < R.rows(); ++j) R(j, j) -= gamma * gamma;
  return R;
}

double Game::direct_gain() const {
  const Matrix direct = weight_.block(controls_, controls_, disturbances(), disturbances());
  return std::sqrt(std::max(std::ranges::max(symmetric_eigen(direct).values), 0.0));
}

const Problem& Game::at(double gamma) {
  if (gamma <= direct_gain())
    fail(LRME_NO_SOLUTION, "the algebraic equations take the disturbance to the cost with the gain ",
         direct_gain());
  problem_.R = weight(gamma);
  problem_.R_inverse = symmetric_part(inverse(problem_.R));
  if (problem_.S.cols() == 0) return problem_;
  add_constant(problem_);
  if (std::optional<UsersUnits>& units = problem_.units)
    units->constant_norm =
        outer_norm(scale_rows(problem_.constant.W, units->factors[0]), problem_.constant.signs);
  return problem_;
}

Problem Game::regulator() const {
  Problem plain = with_constant(problem_, copy(problem_.F), problem_.Q);
  plain.is_riccati = true;
  plain.is_filter = problem_.is_filter;
  plain.B = copy(problem_.B.columns(0, controls_));
  if (problem_.S.cols() > 0) plain.S = copy(problem_.S.columns(0, controls_));
  plain.R = weight_.block(0, 0, controls_, controls_);
  plain.R_inverse = symmetric_part(inverse(plain.R));
  add_constant(plain);
  return plain;
}

}  // namespace lrme
