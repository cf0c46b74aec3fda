// A pair of Gramians, P = Zc Zc' and Q = Zo Zo', whose accuracy can be raised.
#pragma once

#include <functional>
#include <memory>

#include "solve/symmetric/routes.hpp"

namespace lrme {

struct Reached {
  // Whether a smaller tolerance would give better Gramians.
  [[nodiscard]] bool can_go_on() const;

  Stop stop = Stop::reached;
  double residual = 0;  // the larger of the two, as the method believes it; 0 if only rounding is left
};

// Zo'A Zc, where a method has it from the same recurrence as Zo'E Zc, and the error that was found in that.
struct KnownProduct {
  Matrix A;
  double drift = infinity;
};

class Gramians {
 public:
  virtual ~Gramians() = default;

  // Brings both residuals to `tol`. It may be called again with a smaller one.
  virtual Reached solve(double tol) = 0;
  // Zc or Zo, until the next solve.
  [[nodiscard]] virtual View factor(int side) const = 0;
  // Zo'E Zc, whose singular values are the Hankel values.
  [[nodiscard]] virtual Matrix hankel_matrix(const Pencil& pencil);
  // It belongs to the last Hankel matrix.
  [[nodiscard]] virtual KnownProduct known_product() const { return {}; }
  // How the method has run, with the worse of the two recomputed residuals.
  [[nodiscard]] virtual Run verify() = 0;
  // Whether a solve goes on from the one before, whose steps that run then counts too.
  [[nodiscard]] virtual bool resumes() const { return false; }

  [[nodiscard]] Index rank() const;
};

using GramiansPtr = std::unique_ptr<Gramians>;

// Of two Lyapunov or Stein equations with semidefinite constant terms, by the routes of their plan.
GramiansPtr lyapunov_gramians(Both<Problem> problems, const SolveSettings& settings);

// Those of a stable system, which outlives them.
GramiansPtr system_gramians(const System& system, const SolveSettings& settings);

// Of any solver, which is called anew for each tolerance. An indefinite solution gives its positive part.
using SideSolver = std::function<Solution(int side, double tol)>;
GramiansPtr solved_gramians(SideSolver solver);

// The routes of lyapunov_gramians. Their problems outlive them.
GramiansPtr dual_gramians(const Both<Problem>& problems, const Plan& plan, const SolveSettings& settings);
GramiansPtr dense_gramians(const Both<Problem>& problems, const SolveSettings& settings);

// The relative error of |C Zc|^2 that the residual of Zc leaves, to first order.
double error_of_outputs(const Both<Problem>& problems, const View& Zc, const View& Zo);

// Y'E Z.
Matrix e_inner(const Pencil& pencil, const View& Y, const View& Z);

// The tolerance of the round after one that has `reached` this: the one that is wanted, or a smaller one.
double next_tolerance(double wanted, const Reached& reached);

}  // namespace lrme
