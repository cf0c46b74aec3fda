#include "shifts/two_sided/surrogate.hpp"

#include <algorithm>
#include <cmath>

#include "dense/decompositions.hpp"
#include "dense/equations/subspace.hpp"
#include "shifts/tuning.hpp"

namespace lrme {
namespace {

// Adds the feedback of the small equation's solution to both closed loops, unless it is slight beside the
// slowest eigenvalue.
bool close_loops(Both<SketchedEquation>& small, double slowest) {
  const Matrix G = times_t(small[1].B, small[0].B);
  const Matrix W = times_t(small[0].W, small[1].W);
  if (frobenius_norm(G * W) <= tuning::slight_coupling * slowest * slowest) return false;
  const std::optional<Matrix> X =
      leftmost_solution({small[0].F, {}}, {small[1].F.t(), {}}, G, W, SchurAlgorithm::standard);
  if (!X) return false;
  small[0].F -= *X * G;
  small[1].F -= (G * *X).t();
  return true;
}

struct RitzModes {
  ResidualModes modes;
  Vector defects;
};

RitzModes expand(const SketchedEquation& small) {
  const Eigen pairs = eigen(small.F);
  return {ResidualModes::of(small.w, pairs),
          column_norms(vcat(small.defect * real(pairs.vectors), small.defect * imag(pairs.vectors)))};
}

double rightmost(const ResidualModes& modes) {
  return std::ranges::max(modes.values, {}, [](Complex value) { return value.real(); }).real();
}

// Ritz values of a nonnormal pencil stray. One that strays among the other side's mirror images would seem to
// make the equation singular, so it is mirrored unless it is an eigenvalue for certain.
void mirror_strays(RitzModes& side) {
  for (std::size_t i = 0; i < side.defects.size(); ++i) {
    Complex& value = side.modes.values[i];
    if (value.real() > 0 && side.defects[i] > tuning::certain_defect * value.real())
      value.real(-value.real());
  }
}

}  // namespace

void PairSurrogate::observe(const Both<View>& U, Index steps) {
  for (const int side : both_sides) spaces_[side].observe(U[side], steps);
}

std::optional<Both<ResidualModes>> PairSurrogate::modes(const PairResidualEquation& equation) {
  const bool quadratic = equation.sides[0].B.cols > 0;
  Both<SketchedEquation> small{spaces_[0].project(equation.sides[0], true),
                               spaces_[1].project(equation.sides[1], true)};
  if (!std::isnormal(frobenius_norm(small[0].w)) || !std::isnormal(frobenius_norm(small[1].w)))
    return std::nullopt;
  Both<RitzModes> ritz{expand(small[0]), expand(small[1])};
  const double gap = -rightmost(ritz[0].modes) - rightmost(ritz[1].modes);
  if (quadratic && close_loops(small, std::max(gap / 2, 0.0))) ritz = {expand(small[0]), expand(small[1])};
  if (rightmost(ritz[0].modes) + rightmost(ritz[1].modes) >= 0) std::ranges::for_each(ritz, mirror_strays);
  return Both<ResidualModes>{std::move(ritz[0].modes), std::move(ritz[1].modes)};
}

}  // namespace lrme
