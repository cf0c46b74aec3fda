// Sparse solves with a A + e E, for many pairs (a, e) and one analysis.
#pragma once

#include <memory>
#include <string>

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

// The solver for one shift.
class ShiftedSolver {
 public:
  virtual ~ShiftedSolver() = default;

  // inv(a A + e E) B, or the same with the transpose. For a complex shift both blocks are complex. The
  // backward error is at rounding level, unless an InnerTolerance allows more; where it cannot be, this
  // throws LRME_SINGULAR.
  [[nodiscard]] virtual Block solve(const Block& B, Op op) = 0;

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
  // The solver in use, as the option linear-solver names it.
  [[nodiscard]] virtual std::string name() const = 0;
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

  std::string name = "auto";  // a value of the option linear-solver
  double memory = infinity;   // the bytes that one factorisation may take
};

std::unique_ptr<ShiftedSystem> analyze(const SparseMatrices& matrices, const LinearSolverSettings& solver);

}  // namespace lrme
