// Smaller pencils that stand for a large one in its preconditioner. They hold for every shift, and know only
// this rank's unknowns.
#pragma once

#include <optional>

#include "linsolve/direct/pattern.hpp"

namespace lrme {

// Groups of unknowns, each of which is one unknown of the next level.
struct Aggregates {
  std::vector<int> group;  // of each unknown, or -1
  Pattern members;         // of each group
};

struct CoarseLevel {
  Aggregates aggregates;
  MergedPencil pencil;  // P'(A, E) P, where P is 1 for a member of a group
};

// By repeated pairing: Notay, "An aggregation-based algebraic multigrid method" (2010). Constraints and
// unknowns without neighbours join no group. Nothing if the pencil does not shrink.
std::optional<CoarseLevel> coarsen(const MergedPencil& fine);

// The parts of the Schur complement of [F G; H 0], where G and H are of one term, and F has this term, a mass
// term, or both.
struct SchurParts {
  std::vector<int> constraints;
  std::size_t coupling_term = 0;
  std::size_t mass_term = 0;
  ValuePair typical_diagonal;  // the mean moduli on that of F
  MergedPencil laplacian;      // H inv(diag(mass)) G, as its A
  // The inverse diagonal of H inv(diag(F)) G for the coupling term's F; zero if that is the mass or has none.
  std::vector<double> viscosities;
};

// Nothing if the constraints are not of this form, or their Laplacian would be nearly full.
std::optional<SchurParts> schur_parts(const MergedPencil& pencil, const std::vector<bool>& is_constraint);

}  // namespace lrme
