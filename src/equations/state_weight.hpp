// A constant term G Q G' that weighs many states, or the state itself: G is a sparse B or C' with many
// columns, or the identity where Q is given alone. It is never formed. All of it is collective.
#pragma once

#include <memory>
#include <optional>

#include "equations/weights.hpp"
#include "lowrank/factor.hpp"
#include "lowrank/sparse_operator.hpp"

namespace lrme {

// B, or C'.
struct PortSide {
  const char* name;
  Op op;
  const char* size_reason;
};
inline constexpr PortSide input_side{"B", Op::plain, "a row for each column of B"};
inline constexpr PortSide output_side{"C", Op::transposed, "a row for each row of C"};

// That of the constant term.
inline const PortSide& constant_side(bool transpose, bool is_riccati) {
  return transpose == is_riccati ? input_side : output_side;
}

// Whether the user has given that matrix, and whether it has too few columns for a StateWeight.
bool has_port(const Inputs& inputs, const PortSide& side);
bool has_narrow_port(const Inputs& inputs, const PortSide& side);

// F Q F', with the model's rows.
struct WeightedFactor {
  Block F;
  Weight Q;
};

class StateWeight {
 public:
  // Null where G is missing together with Q, is dense, has few columns, or has a size that does not fit.
  static std::shared_ptr<const StateWeight> of(const Inputs& inputs, const PortSide& side);

  // G has this rank's rows, and the symmetric Q is the same on all ranks.
  StateWeight(const Layout& rows, Csr G, Array Q);

  // The columns of G that Q weighs.
  [[nodiscard]] Index width() const { return std::ssize(weighed_); }
  // Whether its rank is more than a low-rank method can carry through its steps.
  [[nodiscard]] bool has_high_rank() const;
  // A d such that G Q G' lies between about -diag(d)^2 and diag(d)^2, and has rows of those sizes.
  [[nodiscard]] const Vector& sizes() const { return sizes_; }

  [[nodiscard]] Block apply(const View& x) const;
  // With as many columns as its rank if that is low, and otherwise with those that Q weighs.
  [[nodiscard]] WeightedFactor factored() const;

 private:
  [[nodiscard]] Block times_q(const Block& y) const;

  Layout rows_;
  Layout padded_;  // with a row for each column of G too, so that G is square
  std::unique_ptr<SparseOperator> G_;
  Array Q_;
  std::unique_ptr<SparseOperator> sparse_q_;  // null if Q is dense
  std::vector<Index> weighed_;
  Vector sizes_;
  std::optional<SignedBlock> low_rank_;
};

}  // namespace lrme
