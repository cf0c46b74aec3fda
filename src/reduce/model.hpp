// Reduced models, and their transfer functions.
#pragma once

#include <functional>
#include <vector>

#include "dense/matrix.hpp"
#include "lowrank/block.hpp"
#include "runtime/time.hpp"

namespace lrme {

// TL'A TR, TL'B, C TR and D, for bases with TL'E TR = I. Bases that are not asked for may have no columns.
struct ReducedModel {
  [[nodiscard]] Index order() const { return A.rows(); }

  Matrix A, B, C, D;
  Block TL = {}, TR = {};    // in the states of the System
  double spread = infinity;  // if A is block triangular: by what factor the poles of one block differ at most
};

// Its M is the identity.
struct SecondOrderModel {
  [[nodiscard]] std::vector<Complex> poles() const;

  Matrix D, K, B, Cp, Cv;
  Block TL = {}, TR = {};  // with a row for each of the user's positions
};

// The model whose response is the sum of theirs. It has bases if both have.
ReducedModel in_parallel(const ReducedModel& first, const ReducedModel& second);

using TransferFunction = std::function<ComplexMatrix(Complex s)>;

// Each refers to its model, and throws LRME_SINGULAR at a pole.
TransferFunction transfer_function(const ReducedModel& model);
TransferFunction transfer_function(const SecondOrderModel& model);

// The point of the steady state.
inline Complex steady_point(Time time) { return time == Time::discrete ? 1 : 0; }

// The largest share of a pole's distance from instability that rounding takes; infinite for an unstable one.
double rounding_share(const std::vector<Complex>& poles, Time time, double spread = infinity);
// Whether all poles are stable by more than their rounding.
inline bool are_stable(const std::vector<Complex>& poles, Time time, double spread = infinity) {
  return rounding_share(poles, time, spread) < 1;
}

}  // namespace lrme
