#include "methods/krylov/extended_krylov.hpp"

#include "methods/krylov/galerkin.hpp"
#include "methods/makers.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

class ExtendedKrylov : public Galerkin {
 public:
  ExtendedKrylov(const Start& start, SearchSpace::Kind kind)
      : Galerkin(start, kind), steps_(kind == SearchSpace::Kind::global ? "geksm" : "eksm") {}

  [[nodiscard]] Index columns_per_step() const override { return 2 * equation().W.cols(); }

 private:
  Index expand(SearchSpace& space, Index /*steps_left*/) override {
    steps_.expand(space, equation().W);
    return 1;
  }

  ExtendedSteps steps_;
};

}  // namespace

void ExtendedSteps::expand(SearchSpace& space, const View& W) {
  Pencil& F = space.closed_loop();
  if (!inverse_f_) {
    if (!F.traits().identity_e) inverse_e_ = factorize(F, {0, 1}, "E");
    inverse_f_ = factorize(F, {1, 0}, "A");
    up_ = copy(W);
    down_ = copy(W);
  }
  if (up_.cols() > 0)
    up_ = F.apply_a(space.extend(inverse_e_ ? inverse_e_->solve(up_, Op::plain) : copy(up_)));
  if (down_.cols() > 0) down_ = F.apply_e(space.extend(inverse_f_->solve(down_, Op::plain)));
}

std::shared_ptr<ShiftedSolver> ExtendedSteps::factorize(Pencil& F, Shift shift, const char* matrix) const {
  std::shared_ptr<ShiftedSolver> solver = try_to_factorize(F, shift);
  if (!solver) {
    fail(LRME_UNSUPPORTED, "the method ", method_, " needs solves with ", matrix,
         " alone, which is singular or offers none; rksm does without");
  }
  return solver;
}

MethodPtr eksm(const Start& start) {
  return std::make_unique<ExtendedKrylov>(start, SearchSpace::Kind::block);
}

MethodPtr geksm(const Start& start) {
  return std::make_unique<ExtendedKrylov>(start, SearchSpace::Kind::global);
}

}  // namespace lrme
