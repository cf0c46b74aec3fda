// A Problem whose constant term is W - S inv(R) S' for a W of high rank, which is known by its products.
#pragma once

#include "equations/problem.hpp"
#include "equations/state_weight.hpp"

namespace lrme {

struct FullProblem {
  [[nodiscard]] Block constant_times(const View& x) const;
  // Random blocks that are graded like W, whatever the units. The mean of w w' over the columns of the first
  // is above W. The second has the weighted norm 1 in each row that W weighs.
  [[nodiscard]] Block random_forces(Index cols, std::uint64_t seed) const;
  [[nodiscard]] Block random_states(Index cols, std::uint64_t seed) const;
  [[nodiscard]] Vector weighted_norms(const View& y) const;
  // The part of y that meets the constraints of the transposed model, as W needs its arguments to.
  [[nodiscard]] Block allowed(Block y) const;

  Problem problem;  // its F and its `constant` have no columns, but its norms are those of the whole term
  Operator W;       // in the states of the model; it owns what it needs
  Vector sizes;     // those of the StateWeight, with the model's rows
};

// Of the user's matrices. Collective.
FullProblem full_problem(Inputs& inputs, const ModelSettings& settings,
                         const std::shared_ptr<const StateWeight>& weight, bool is_riccati);

// All of a problem but its constant term, in units that suit a term with these sizes.
Problem problem_without_constant(Inputs& inputs, const ModelSettings& settings, const Block& sizes,
                                 bool is_riccati);
// Sets R_inverse, and refuses an R that must have one and has none.
void invert_input_weight(Problem& problem);

}  // namespace lrme
