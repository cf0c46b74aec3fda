// Units in which the entries of a model are of comparable size, whatever units it came in.
#pragma once

#include "runtime/time.hpp"
#include "system/scaling/terms.hpp"

namespace lrme {

// Tuned. Units that differ by less than this many binary orders do no harm, and are left as they are.
constexpr double harmless_orders = 6;

// They bring the diagonal of E to 1, make the entries (i, j) and (j, i) equally large, and give an entry
// without such a partner the size of the rates at its two ends. A symmetric model stays symmetric, and an
// identity E stays the identity. `memory` is for the factors of a matrix with the pattern of A. Collective.
Units balancing_units(const Terms& terms, bool symmetric, Time time, double memory);

}  // namespace lrme
