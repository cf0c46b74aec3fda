// The fewest columns that meet the tolerance. Compression on the way goes by a bound, which is cheap and
// keeps about a quarter too many; here each cut is judged by its true residual.
#pragma once

#include "equations/residual.hpp"

namespace lrme {

// For a solution with the feedback K and this accuracy, which is brought up to date.
void cut_to_narrowest(const Problem& problem, Factor& X, const View& K, Accuracy& accuracy, double tol);

}  // namespace lrme
