// The Hamiltonian pencil of a Riccati equation, as an operator of twice the order.
#pragma once

#include "pencil/pencil.hpp"

namespace lrme {

// U V'.
struct LowRankTerm {
  View U, V;
};

// ([F', G; H, -F], diag(E', E)) for the pencil (F, E). A solve takes two factorisations of that pencil.
PencilPtr hamiltonian_pencil(const PencilPtr& F, const LowRankTerm& G, const LowRankTerm& H);

// The upper (0) or lower (1) half of its vectors, in the layout of (F, E).
View hamiltonian_half(const View& x, const Layout& layout, Index which);

}  // namespace lrme
