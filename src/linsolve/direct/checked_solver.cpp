// The direct solvers with a check of the backward error, iterative refinement in working precision (Skeel,
// "Iterative refinement implies numerical stability for Gaussian elimination", 1980), and a fallback to the
// next solver where that fails.
#include "linsolve/shifted.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "linsolve/cost_model.hpp"
#include "linsolve/direct/fallback_chain.hpp"
#include "linsolve/direct/ksp.hpp"
#include "linsolve/direct/precision.hpp"
#include "linsolve/systems.hpp"
#include "runtime/error.hpp"
#include "runtime/features.hpp"
#include "runtime/ledger.hpp"
#include "runtime/petsc_options.hpp"

namespace lrme {
namespace {

using cost_model::wanted_backward_error;

// What the solvers of all shifts share.
struct Analysis {
  Analysis(const SparseMatrices& matrices, LinearSolver solver) : chain(merge(matrices), solver) {}

  BlockKsp& ksp_for(const Block& B) {
    const Index version = petsc_options_version();
    if (std::exchange(options_version, version) != version) ksps.clear();
    return ksps.try_emplace(B.cols(), B.layout(), B.cols()).first->second;
  }

  FallbackChain chain;
  std::map<Index, BlockKsp> ksps;  // by width
  Index options_version = 0;
};

bool is_finite(const Block& B) {
  const auto is_finite = [](double value) { return std::isfinite(value); };
  return !B.layout().communicator.any(!std::all_of(B.data(), B.row(B.layout().local), is_finite));
}

class CheckedSolver final : public ShiftedSolver {
 public:
  CheckedSolver(std::shared_ptr<Analysis> analysis, Shift shift)
      : analysis_(std::move(analysis)),
        chain_(analysis_->chain),
        shift_(shift),
        level_(chain_.first()),
        uncounted_(level_) {
    factorize();
    while (!factors_) fall_back();
  }

  Block solve(const Block& B, Op op, double tolerance) override {
    if (B.layout().local != chain_.pencil().size() || (shift_.is_complex() && B.cols() % 2 != 0)) {
      throw std::logic_error("the right-hand side does not fit the shifted matrix");
    }
    const PhaseScope phase(Phase::solve);
    Block X(B.layout(), B.cols());
    if (B.cols() == 0) return X;
    const auto measure = [&] { return measure_accuracy({&chain_.pencil(), shift_, op}, B, X); };
    if (precision_.may_suffice(tolerance)) {
      ksp_for(B, op).solve(B, X);
      if (precision_.has_sufficed(op, tolerance, measure)) return X;
    }
    while (!factors_ || !solve_accurately(B, X, op)) {
      if (!is_finite(B)) fail(LRME_SINGULAR, "a right-hand side for ", describe(shift_), " is not finite");
      fall_back();
    }
    while (uncounted_ < level_) chain_.note_failure(uncounted_++);
    if (!ksp_for(B, op).takes_all_options() && precision_.should_round(B.cols(), tolerance, measure))
      factors_->round_to_single() ? precision_.note_rounded() : precision_.keep_double();
    return X;
  }

  [[nodiscard]] bool is_positive_definite() const override {
    return factors_ && factors_->is_positive_definite();
  }

 private:
  void factorize() {
    const PhaseScope phase(Phase::factorize);
    factors_.reset();
    factors_ = chain_.solver(level_).factorize(shift_);
    passed_ = {};
    count_factorization();
  }

  void fall_back() {
    if (!precision_.is_single()) {
      if (chain_.is_last(level_) && chain_.kind(level_) == LinearSolver::multifrontal)
        fail_without("MUMPS or KLU",
                     text("the matrix ", describe(shift_), " is singular, or else its pivoting"));
      if (chain_.is_last(level_)) fail_singular();
      ++level_;
    }
    precision_.keep_double();
    factorize();
  }

  BlockKsp& ksp_for(const Block& B, Op op) {
    BlockKsp& ksp = analysis_->ksp_for(B);
    ksp.set_operator({{&chain_.pencil(), shift_, op}, factors_.get(), chain_.kind(level_)});
    return ksp;
  }

  bool solve_accurately(const Block& B, Block& X, Op op) {
    const ShiftedMatrix M{&chain_.pencil(), shift_, op};
    BlockKsp& ksp = ksp_for(B, op);
    ksp.solve(B, X);
    bool& passed = passed_[op == Op::plain ? 0 : 1];
    const Stability stability = factors_->stability();
    const bool trusted = stability == Stability::certain || (stability == Stability::likely && passed);
    if (trusted && !ksp.takes_all_options()) return true;
    SolveAccuracy accuracy = measure_accuracy(M, B, X);
    // An error of zero comes from a zero right-hand side as well, which shows nothing.
    passed = accuracy.backward_error > 0 && accuracy.backward_error <= wanted_backward_error;
    double before = infinity;
    for (int step = 0; step < cost_model::most_refinements; ++step) {
      if (accuracy.backward_error <= wanted_backward_error ||
          accuracy.backward_error >= before / cost_model::least_refinement_gain)
        break;
      before = accuracy.backward_error;
      ksp.refine(B, X);
      accuracy = measure_accuracy(M, B, X);
    }
    if (accuracy.backward_error > cost_model::tolerated_backward_error) {
      const bool by_options =
          stability == Stability::perturbed || (ksp.takes_all_options() && chain_.is_last(level_));
      if (!by_options || !is_finite(B)) return false;
      fail(LRME_DIVERGED, "with these PETSc options, the solve with ", describe(shift_),
           " keeps a backward error of ", accuracy.backward_error);
    }
    if (accuracy.shows_singularity) fail_singular();
    return true;
  }

  [[noreturn]] void fail_singular() const {
    fail(LRME_SINGULAR, "the matrix ", describe(shift_), " is singular to working precision");
  }

  std::shared_ptr<Analysis> analysis_;
  FallbackChain& chain_;
  Shift shift_;
  int level_;
  int uncounted_;  // failures from this level on count only once the matrix has proved regular
  std::unique_ptr<Factorization> factors_;
  Precision precision_;
  std::array<bool, 2> passed_{};  // for each Op: whether the latest checked solve needed no refinement
};

class DirectSystem final : public ShiftedSystem {
 public:
  explicit DirectSystem(std::shared_ptr<Analysis> analysis) : analysis_(std::move(analysis)) {}

  std::unique_ptr<ShiftedSolver> factorize(Shift shift) override {
    return std::make_unique<CheckedSolver>(analysis_, shift);
  }
  [[nodiscard]] ShiftCost cost(bool complex) const override {
    return analysis_->chain.solver(analysis_->chain.first()).cost(complex);
  }
  [[nodiscard]] LinearSolver kind() const override { return analysis_->chain.kind(analysis_->chain.first()); }

 private:
  std::shared_ptr<Analysis> analysis_;
};

}  // namespace

std::unique_ptr<ShiftedSystem> direct_system(const SparseMatrices& matrices, LinearSolver solver) {
  require(matrices.layout.global > 0, "A has no rows");
  const PhaseScope phase(Phase::analysis);
  return std::make_unique<DirectSystem>(std::make_shared<Analysis>(matrices, solver));
}

}  // namespace lrme
