// Units for a model whose diagonal says little, since its rows are in another order than its unknowns, or
// since its states are joined through algebraic unknowns. One rank holds the matrices whole.
#pragma once

#include "runtime/time.hpp"
#include "system/scaling/terms.hpp"

namespace lrme {

// Whether equation i belongs to unknown i: a row of E with entries has one on the diagonal. Collective.
bool is_paired(const Terms& terms);

// Those that balance the model with its rows paired, and with a mass for each algebraic unknown that gives it
// a typical rate.
Units surrogate_units(const Terms& terms, Time time, double memory);

}  // namespace lrme
