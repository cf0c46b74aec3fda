// Penzl's heuristic on two sides: Benner, Li and Truhar, "On the ADI method for Sylvester equations" (2009).
#pragma once

#include <vector>

#include "shifts/two_sided/strategy.hpp"

namespace lrme {

// Estimates of both sides' eigenvalues, in the upper left quadrant. Neither is empty.
using Spectra = Both<std::vector<Complex>>;

// The largest factor by which the pairs multiply the residual's part of two such eigenvalues.
double worst_factor(const Spectra& spectra, const std::vector<ShiftPair>& pairs);

// The shifts at the two values that they damp least. Where that would raise the worst factor, it differs from
// the paper and takes one of them for both sides, which amplifies nothing.
ShiftPair least_damped_pair(const Spectra& spectra, const std::vector<ShiftPair>& pairs);

// The pair with the least worst factor, and then such shifts, for `steps` steps or until a side has no more.
std::vector<ShiftPair> penzl_selection(const Spectra& spectra, Index steps);

}  // namespace lrme
