// The extended Krylov space of inv(E) F and inv(E) W: powers of the operator and of its inverse, in turn. Two
// factorisations serve all steps. Simoncini, "A new iterative method for solving large-scale Lyapunov matrix
// equations" (2007), and for Riccati equations Heyouni and Jbilou, "An extended block Arnoldi algorithm for
// large-scale solutions of the continuous-time algebraic Riccati equation" (2009). Here E is not factored out
// of the residual.
//
// The global variant orthogonalises whole blocks instead of columns, as in Benner, Bujanovic, Kuerschner and
// Saak, "A numerical comparison of different solvers for large-scale, continuous-time algebraic Riccati
// equations and LQR problems" (2020).
#include "methods/krylov/galerkin.hpp"
#include "methods/makers.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

class ExtendedKrylov : public Galerkin {
 public:
  ExtendedKrylov(const Start& start, SearchSpace::Kind kind)
      : Galerkin(start, kind), name_(kind == SearchSpace::Kind::global ? "geksm" : "eksm") {}

  [[nodiscard]] Index columns_per_step() const override { return 2 * equation().W.cols(); }

 private:
  Index expand(SearchSpace& space, Index /*steps_left*/) override {
    Pencil& F = space.closed_loop();
    if (!inverse_f_) {
      if (!F.traits().identity_e) inverse_e_ = factorize(F, {0, 1}, "E");
      inverse_f_ = factorize(F, {1, 0}, "A");
      up_ = copy(equation().W);
      down_ = copy(equation().W);
    }
    if (up_.cols() > 0)
      up_ = F.apply_a(space.extend(inverse_e_ ? inverse_e_->solve(up_, Op::plain) : copy(up_)));
    if (down_.cols() > 0) down_ = F.apply_e(space.extend(inverse_f_->solve(down_, Op::plain)));
    return 1;
  }

  [[nodiscard]] std::shared_ptr<ShiftedSolver> factorize(Pencil& F, Shift shift, const char* matrix) const {
    std::shared_ptr<ShiftedSolver> solver = try_to_factorize(F, shift);
    if (!solver) {
      fail(LRME_UNSUPPORTED, "the method ", name_, " needs solves with ", matrix,
           " alone, which is singular or offers none; rksm does without");
    }
    return solver;
  }

  std::string name_;
  std::shared_ptr<ShiftedSolver> inverse_e_, inverse_f_;
  Block up_, down_;  // the right-hand sides of the next solves with E and with F
};

}  // namespace

MethodPtr eksm(const Start& start) {
  return std::make_unique<ExtendedKrylov>(start, SearchSpace::Kind::block);
}

MethodPtr geksm(const Start& start) {
  return std::make_unique<ExtendedKrylov>(start, SearchSpace::Kind::global);
}

}  // namespace lrme
