// Sparse solves with a A + e E, for many pairs (a, e) and one analysis.
#pragma once

#include <memory>
#include <string_view>

#include "lowrank/block.hpp"
#include "sparse/csr.hpp"

namespace lrme {

// The matrix a A + e E + m M. The usual shift s is {1, s}; only a quadratic pencil has an M.
struct Shift {
  Complex a = 1;
  Complex e = 0;
  Complex m = 0;

  [[nodiscard]] bool is_complex() const { return a.imag() != 0 || e.imag() != 0 || m.imag() != 0; }
};

// What one shift costs, predicted from the analysis alone, in the units of nominal_seconds.
struct ShiftCost {
  double factorize = 0;
  double solve = 0;         // for a solve of any width
  double solve_column = 0;  // in addition for each (real or complex) column
  double bytes = 0;         // that a factorisation holds
};

// The values of the option linear-solver. The last two are only reported: the user's own solve, and a pencil
// that has needed no solver so far.
enum class LinearSolver { automatic, banded, multifrontal, klu, mumps, iterative, petsc, callback, none };

const char* name_of(LinearSolver solver);
// Refuses a name that is no value of the option.
LinearSolver linear_solver_named(std::string_view name);

// Whether its solves may stop at a tolerance, before rounding does.
constexpr bool is_inexact(LinearSolver solver) {
  return solver == LinearSolver::iterative || solver == LinearSolver::petsc;
}

// The relative residual of an iterative solve that stands for an exact one. A heuristic: about 500 units of
// rounding.
constexpr double full_accuracy = 1e-13;

// The relative residual that an ADI step needs, where the equation's residual is `over_target` times its
// target. The error of the solve enters that residual times the residual's factor, so it may grow as the
// factor shrinks: Kuerschner and Freitag, "Inexact methods for the low rank solution to large scale Lyapunov
// equations" (2020).
double inner_tolerance(double over_target);

// The solver for one shift.
class ShiftedSolver {
 public:
  virtual ~ShiftedSolver() = default;

  // inv(a A + e E) B, or the same with the transpose. For a complex shift both blocks are complex. An
  // iterative solver stops at the relative residual `tolerance`. A direct solver gives that or a backward
  // error at rounding level, or throws LRME_SINGULAR.
  [[nodiscard]] virtual Block solve(const Block& B, Op op, double tolerance = full_accuracy) = 0;

  // True only if the factorisation proves the matrix real, symmetric and positive definite.
  [[nodiscard]] virtual bool is_positive_definite() const { return false; }
};

// The analysis of a sparse pencil. Its solvers may outlive it.
class ShiftedSystem {
 public:
  virtual ~ShiftedSystem() = default;

  // Throws LRME_SINGULAR for a matrix that is found singular.
  [[nodiscard]] virtual std::unique_ptr<ShiftedSolver> factorize(Shift shift) = 0;
  [[nodiscard]] virtual ShiftCost cost(bool complex) const = 0;
  // The solver in use.
  [[nodiscard]] virtual LinearSolver kind() const = 0;
};

struct SparseMatrices {
  Layout layout;
  std::shared_ptr<const Csr> A;  // this rank's rows, with global column indices
  std::shared_ptr<const Csr> E;  // never null
  bool symmetric = false;        // all of them, exactly
  std::shared_ptr<const Csr> M = nullptr;
};

struct LinearSolverSettings {
  bool operator==(const LinearSolverSettings&) const = default;

  LinearSolver kind = LinearSolver::automatic;
  double memory = infinity;  // the bytes that one factorisation may take
};

std::unique_ptr<ShiftedSystem> analyze(const SparseMatrices& matrices, const LinearSolverSettings& solver);

}  // namespace lrme
