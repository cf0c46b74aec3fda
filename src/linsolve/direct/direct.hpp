// The interface of the sparse direct solvers: one analysis, and any number of factorisations alive at once.
// A pencil must outlive its solvers, and a solver its factorisations.
#pragma once

#include <memory>
#include <string>

#include "linsolve/cost_model.hpp"
#include "linsolve/ordering/elimination.hpp"

namespace lrme {

// What the pivots say about the backward error of solves.
enum class Stability {
  certain,    // it is at rounding level
  likely,     // after one accurate solve, the others need no check
  doubtful,   // each solve must be checked
  perturbed,  // the same, and by the user's options a failure does not show the matrix singular
};

constexpr Stability stability_from_growth(double growth) {
  return growth <= cost_model::moderate_growth ? Stability::likely : Stability::doubtful;
}

// The factors of one matrix M = a A + e E.
class Factorization {
 public:
  virtual ~Factorization() = default;

  // X = inv(op(M)) B for distinct blocks with `width` doubles in a row, which are complex if M is.
  virtual void solve(const double* B, double* X, Index width, Op op) = 0;

  [[nodiscard]] virtual bool is_positive_definite() const { return false; }
  [[nodiscard]] virtual Stability stability() const { return Stability::doubtful; }
  // Rounds the factors to single precision, in which the solves then run. False if the solver cannot.
  virtual bool round_to_single() { return false; }
  // A line for -ksp_view.
  [[nodiscard]] virtual std::string details() const { return {}; }
};

class DirectSolver {
 public:
  virtual ~DirectSolver() = default;

  // Null if the solver finds no usable pivot.
  [[nodiscard]] virtual std::unique_ptr<Factorization> factorize(Shift shift) = 0;
  [[nodiscard]] virtual ShiftCost cost(bool complex) const = 0;
};

std::unique_ptr<DirectSolver> make_banded(const MergedPencil& pencil);
std::unique_ptr<DirectSolver> make_multifrontal(const MergedPencil& pencil, const Pattern& graph,
                                                const Elimination& tree);
std::unique_ptr<DirectSolver> make_klu(const MergedPencil& pencil);
// Given a tree without an order, MUMPS permutes large entries to the diagonal and finds an order of its own.
std::unique_ptr<DirectSolver> make_mumps(const MergedPencil& pencil, const Elimination& tree);

// The totals of a tree, without its order, for a pattern whose rows must be permuted to give it a diagonal.
Elimination estimate_fill_after_matching(const Pattern& pattern);

}  // namespace lrme
