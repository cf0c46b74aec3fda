// A solution X as the user works with it after the solve, in the user's unknowns and without forming it.
#pragma once

#include <memory>

#include "dense/matrix.hpp"
#include "lowrank/block.hpp"
#include "sparse/array.hpp"

namespace lrme {

// By descending modulus, with orthonormal vectors.
struct LeadingPairs {
  Vector values;
  Block vectors;
};

class SolutionOperator;
using SolutionOperatorPtr = std::shared_ptr<const SolutionOperator>;

// It owns all that it needs, since it outlives the equation and the solution, and its destructor does not
// wait for other ranks. The caller checks the arguments: a diagonal is asked only of a square X, and
// eigenpairs and a root only of a symmetric one. What computes is collective.
class SolutionOperator {
 public:
  virtual ~SolutionOperator() = default;

  // The rows of X V, or with Op::transposed those of X'V.
  [[nodiscard]] virtual const Layout& layout(Op op) const = 0;
  [[nodiscard]] virtual bool is_symmetric() const = 0;
  // Whether it must be called inside a Session, which then holds the lock on PETSc throughout.
  [[nodiscard]] virtual bool needs_session() const { return false; }

  [[nodiscard]] virtual Block apply(const View& V, Op op) const = 0;
  // The count is from 1 to n. Without `with_vectors`, the vectors may be left out.
  [[nodiscard]] virtual LeadingPairs eigenpairs(Index count, bool with_vectors) const = 0;
  // This rank's entries. The diagonal and the root throw LRME_UNSUPPORTED unless they are overridden.
  [[nodiscard]] virtual Vector diagonal() const;
  [[nodiscard]] virtual double trace() const;
  [[nodiscard]] virtual SolutionOperatorPtr root() const;
};

// Z diag(d) Z' and Z diag(d) Y', which share the dense arrays of this rank's rows. Collective.
SolutionOperatorPtr factored_operator(const Communicator& ranks, Array Z, Vector d);
// On several ranks, the rows of a second-order side are in another order than those of a first-order one.
SolutionOperatorPtr factored_operator(const Communicator& ranks, Array Z, Vector d, Array Y,
                                      bool is_ordered_alike = true);

}  // namespace lrme
