// The extended Krylov space of inv(E) F and inv(E) W: powers of the operator and of its inverse, in turn. Two
// factorisations serve all steps. Simoncini, "A new iterative method for solving large-scale Lyapunov matrix
// equations" (2007), and for Riccati equations Heyouni and Jbilou, "An extended block Arnoldi algorithm for
// large-scale solutions of the continuous-time algebraic Riccati equation" (2009). Here E is not factored out
// of the residual.
//
// The global variant orthogonalises whole blocks instead of columns, as in Benner, Bujanovic, Kuerschner and
// Saak, "A numerical comparison of different solvers for large-scale, continuous-time algebraic Riccati
// equations and LQR problems" (2020).
#pragma once

#include "methods/krylov/search_space.hpp"

namespace lrme {

class ExtendedSteps {
 public:
  // The method's name is for messages.
  explicit ExtendedSteps(const char* method) : method_(method) {}

  // Adds the next power of the operator and of its inverse, which start from W.
  void expand(SearchSpace& space, const View& W);

 private:
  [[nodiscard]] std::shared_ptr<ShiftedSolver> factorize(Pencil& F, Shift shift, const char* matrix) const;

  const char* method_;
  std::shared_ptr<ShiftedSolver> inverse_e_, inverse_f_;
  Block up_, down_;  // the right-hand sides of the next solves with E and with F
};

}  // namespace lrme
