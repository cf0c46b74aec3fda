// The rational Krylov space of inv(E) W and inv(F + s E) W, for adaptive poles s: Druskin and Simoncini,
// "Adaptive rational Krylov subspaces for large-scale dynamical systems" (2011). The tangential variant
// solves only for the directions that the space serves worst: Druskin, Simoncini and Zaslavsky, "Adaptive
// tangential interpolation in rational Krylov subspaces for MIMO dynamical systems" (2014).
//
// Here both extend the space from the residual of a shifted system, and may use a pole several times.
#include "methods/krylov/galerkin.hpp"
#include "methods/krylov/poles.hpp"
#include "methods/makers.hpp"
#include "methods/tuning.hpp"
#include "pencil/operations.hpp"
#include "runtime/ledger.hpp"
#include "shifts/log.hpp"

namespace lrme {
namespace {

class RationalKrylov : public Galerkin {
 public:
  // Directions count while their singular value is at least `cut` times the largest.
  RationalKrylov(const Start& start, double cut)
      : Galerkin(start, SearchSpace::Kind::block),
        cut_(cut),
        reuse_(start.shifts.reuse),
        log_(start.shifts.context.log),
        listed_(start.shifts.list.empty() ? nullptr : listed_shifts(start.shifts)) {}

  [[nodiscard]] Index columns_per_step() const override { return equation().W.cols(); }

 private:
  Index expand(SearchSpace& space, Index steps_left) override {
    Pencil& F = space.closed_loop();
    if (space.basis().cols() == 0 && space.start_at_infinity()) return 1;
    if (uses_left_ == 0) choose_pole(space);
    if (steps_of(pole_) > steps_left) return 0;
    --uses_left_;
    // The residual vanishes at a pole that is used again, so it is taken beside the pole.
    const Block P = space.shifted_residual(pole_ + tuning::beside_pole * pole_.real(), cut_);
    const Index before = space.basis().cols();
    if (P.cols() > 0) {
      pole_ = with_regular_shift(pole_, [&](Complex s) {
        space.extend(solve_real(*F.factorize({1, s}), {1, s}, P));
      });
    }
    if (log_) log_->sides[0].push_back(pole_);
    poles_.push_back({pole_, space.basis().cols() - before, space.basis().cols()});
    return steps_of(pole_);
  }

  void choose_pole(const SearchSpace& space) {
    const PhaseScope phase(Phase::shifts);
    uses_left_ = 1;
    if (listed_) {
      pole_ = listed_->next(equation());
      return;
    }
    Pencil& pencil = *equation().pencil;
    pole_ = adaptive_pole(ritz_values(), poles_, pencil.traits().symmetric)
                .value_or(fallback_shift(pencil, equation().W));
    if (reuse_) uses_left_ = space.uses_of(pole_);
  }

  double cut_;
  bool reuse_;
  std::shared_ptr<ShiftLog> log_;
  StrategyPtr listed_;
  std::vector<KrylovPole> poles_;
  Complex pole_ = 0;
  Index uses_left_ = 0;
};

}  // namespace

MethodPtr rksm(const Start& start) { return std::make_unique<RationalKrylov>(start, tuning::block_cut); }

MethodPtr trksm(const Start& start) {
  return std::make_unique<RationalKrylov>(start, tuning::tangential_cut);
}

}  // namespace lrme
