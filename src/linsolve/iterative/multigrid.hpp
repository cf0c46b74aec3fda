// Preconditioners for all columns of a panel at once. Their levels are made once for a pencil, so a shift
// costs only a pass over the entries, and a complex one gets the pivots of its own matrix.
#pragma once

#include <memory>

#include "linsolve/iterative/coarsening.hpp"
#include "linsolve/iterative/split_matrix.hpp"

namespace lrme {

// W-cycles with plain aggregates, smoothed once by incomplete factors after the coarse correction. A shift
// uses the levels down to the first on which it dominates, so a large one takes the factors alone.
class Multigrid {
 public:
  explicit Multigrid(MergedPencil pencil);

  [[nodiscard]] const SplitMatrix& matrix() const { return levels_.front(); }
  // The rows of scratch that `apply` takes.
  [[nodiscard]] Index scratch_rows() const { return scratch_rows(0, 1); }
  [[nodiscard]] Index depth() const { return std::ssize(levels_) - unused_; }

  void set_weights(const TermWeights& weights);
  // x is close to inv(M) b, without the constraints and the other ranks.
  void apply(LanePanel b, LanePanel x, Scratch scratch) const { cycle(0, b, x, scratch); }

 private:
  [[nodiscard]] int visits(Index level) const;
  [[nodiscard]] Index scratch_rows(Index level, int cycles) const;
  void cycle(Index level, LanePanel b, LanePanel x, Scratch scratch) const;
  void repeat(Index level, LanePanel b, LanePanel x, Scratch scratch, int cycles) const;

  std::vector<SplitMatrix> levels_;
  std::vector<Aggregates> aggregates_;  // of all levels but the last
  Index unused_ = 0;                    // the last levels, for the present shift
};

// For [F G; H 0] with F = a A + e E, the inverse of H inv(F) G is close to a times a diagonal matrix plus e
// times the inverse of a Laplacian, whatever the shift and the mesh: Cahouet and Chabard, "Some fast 3D
// finite element solvers for the generalized Stokes problem" (1988). Both come from the entries here.
class SchurCorrection {
 public:
  explicit SchurCorrection(SchurParts parts);

  [[nodiscard]] Index scratch_rows() const;
  // The cycle for F must have these weights already.
  void set_weights(const TermWeights& weights, const Multigrid& F);
  // Given x = [inv(F) f; 0] for b = [f; g], takes the other two steps of the block LU factorisation.
  void apply(const SplitMatrix& matrix, LanePanel b, LanePanel x, Scratch scratch) const;
  // The residual g of the constraints leaves a part inv(diag(mass)) G inv(laplacian) g in the solution that
  // they forbid, far larger than g where that is smooth. The first sum is of the squares of the force on that
  // part.
  [[nodiscard]] LaneSums violation(LanePanel residual, Scratch scratch) const;

 private:
  [[nodiscard]] Complex constant_energy(const Multigrid& F) const;

  SchurParts parts_;
  Multigrid laplacian_;
  bool complex_ = false;

  SingleComplex mass_factor_;
  Complex constant_factor_;
  std::vector<SingleComplex> viscous_factors_;
};

}  // namespace lrme
