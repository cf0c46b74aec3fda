// The interface of the sparse direct solvers: one analysis, and any number of factorisations alive at once.
#pragma once

#include <memory>

#include "linsolve/elimination.hpp"

namespace lrme {

// The factors of one matrix M = a A + e E. They may outlive their solver.
class Factorization {
 public:
  virtual ~Factorization() = default;

  // X = inv(op(M)) B for distinct blocks with `width` doubles in a row, which are complex if M is.
  virtual void solve(const double* B, double* X, Index width, Op op) = 0;

  [[nodiscard]] virtual bool is_positive_definite() const { return false; }
  // Whether the pivots leave room for doubt, so that one accurate solve does not vouch for the next.
  [[nodiscard]] virtual bool is_suspect() const { return false; }
};

class DirectSolver {
 public:
  virtual ~DirectSolver() = default;

  // Null if the solver finds no usable pivot.
  [[nodiscard]] virtual std::unique_ptr<Factorization> factorize(Shift shift) = 0;
  [[nodiscard]] virtual ShiftCost cost(bool complex) const = 0;
  [[nodiscard]] virtual const char* name() const = 0;
};

std::unique_ptr<DirectSolver> make_multifrontal(const MergedPencil& pencil, const Pattern& graph,
                                                const Elimination& tree);
std::unique_ptr<DirectSolver> make_mumps(const MergedPencil& pencil, const Elimination& tree);

}  // namespace lrme
