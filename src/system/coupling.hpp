// The matrices N1, N2, ... of a bilinear model  E x' = A x + sum Nk x uk + B u,  which couple its state to
// its inputs.
#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "system/inputs.hpp"

namespace lrme {

// One of them, as an operator.
struct Coupling {
  std::function<Block(const View&, Op)> apply;
  double norm = 0;  // an estimate, where it acts on states
};
using Couplings = std::vector<Coupling>;

// Whether the name is N or n and a number.
bool is_coupling_name(std::string_view name);

// The ports with a sample of what each Nk drives and reads.
Ports with_couplings(const Ports& ports, const Couplings& N);

// The model that `scaled` gives for these ports and for what the Nk pass on from them. So a part that only an
// Nk drives or reads gets its share too.
Realization with_coupled_parts(const std::function<Realization(const Ports&)>& scaled, const Ports& ports,
                               const Couplings& N, Time time);

// Those of the user in the states of this model, not transposed. B and C' have the model's rows, and either
// may have no columns. Throws LRME_UNSUPPORTED where the states obey no bilinear equation of their own.
Couplings couplings_in_states(Inputs& inputs, const Realization& model, const View& B, const View& C);

Couplings transposed(Couplings N);

}  // namespace lrme
