// A delay is a chain of states, each of which hands its value on to the next in one step. Its eigenvalues say
// nothing about it: they are zero, and rounding spreads them over most of the unit disc. So it is found by
// following a pulse, which works in any units, with an E, and for a pencil of callbacks. All of it is
// collective.
#pragma once

#include <optional>

#include "pencil/pencil.hpp"

namespace lrme {

struct Delay {
  Index state;      // one of the chain, by its global index
  Index ahead;      // the steps from there to the end
  Index length;     // of the whole chain
  bool holds_peak;  // of the residual; otherwise the plant that holds it feeds the chain
};

// Tuned. Shifts at Ritz values cope with a shorter chain.
constexpr Index shortest_delay = 24;

// Following a pulse takes a factorisation of E. A quick search spends one only on a state that keeps nothing
// of its own value.
enum class Search { quick, thorough };

// The delay in which the residual factor W has its largest row, or else one that is fed from there. A pencil
// in continuous time has none.
std::optional<Delay> find_delay(Pencil& pencil, const View& W, Search search);

// The steps after which a pulse comes back, if the delay lies in a loop.
std::optional<Index> round_trip(Pencil& pencil, const Delay& delay);

}  // namespace lrme
