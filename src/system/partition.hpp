// Recognises a descriptor system from where its matrices have entries, in any order of rows and columns:
//
//       [E11 0 0]        [A11 A12 G]     states
//   E = [ 0  0 0],   A = [A21 A22 0]     algebraic unknowns, of index 1
//       [ 0  0 0]        [ H   0  0]     multipliers of constraints, of index 2
#pragma once

#include <span>
#include <string>
#include <vector>

#include "runtime/communicator.hpp"
#include "sparse/csr.hpp"

namespace lrme {

// This rank's share of the model's rows or columns in that order, as global indices.
struct Order {
  [[nodiscard]] std::span<const Index> states() const { return std::span(all).first(state_count); }
  [[nodiscard]] std::span<const Index> algebraic() const {
    return std::span(all).subspan(state_count, algebraic_count);
  }
  [[nodiscard]] std::span<const Index> constraints() const {
    return std::span(all).subspan(state_count + algebraic_count);
  }

  std::vector<Index> all;
  Index state_count = 0;
  Index algebraic_count = 0;
};

// Rows are paired with columns so that E11, A22 and H G have a full diagonal, as the direct solvers like it.
// On several ranks they are paired in their order, and a pair belongs to the owner of its column.
struct Partition {
  Layout model, states, algebraic, constraints;
  Order rows, cols;
};

// Whether E has a row or a column of zeros.
bool is_descriptor(const Layout& layout, const Csr& E);

// Refuses matrices that have no such form.
Partition partition(const Layout& layout, const Csr& A, const Csr& E);

// Throws LRME_UNSUPPORTED with what was found, and with what would be accepted.
[[noreturn]] void refuse_singular_e(const std::string& finding);

// The findings for a singular block, which its pattern or its values may show.
std::string singular_states(const Partition& parts);
std::string singular_algebraic(const Partition& parts);
std::string singular_constraints(const Partition& parts);

}  // namespace lrme
