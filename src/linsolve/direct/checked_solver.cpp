// Keeps the direct solvers honest: checks their solves, refines them, and hands over to the next solver where
// that fails.
#include "linsolve/shifted.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "linsolve/direct/fallback_chain.hpp"
#include "linsolve/direct/ksp.hpp"
#include "linsolve/systems.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

// Backward errors: refinement aims for the first, and a result above the second is refused.
constexpr double wanted_error = 32 * epsilon;
constexpr double tolerated_error = 1024 * epsilon;
constexpr int most_refinements = 5;

// What the solvers of all shifts share.
struct Analysis {
  Analysis(const SparseMatrices& matrices, const std::string& solver) : chain(merge(matrices), solver) {}

  FallbackChain chain;
  std::map<Index, BlockKsp> ksps;  // by width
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
        blameless_(level_) {
    factorize();
    while (!factors_) hand_over();
  }

  Block solve(const Block& B, Op op) override {
    if (B.layout().local != chain_.pencil().size() || (shift_.is_complex() && B.cols() % 2 != 0)) {
      throw std::logic_error("the right-hand side does not fit the shifted matrix");
    }
    const PhaseScope phase(Phase::solve);
    Block X(B.layout(), B.cols());
    if (B.cols() == 0) return X;
    while (!factors_ || !solve_accurately(B, X, op)) {
      if (!is_finite(B)) fail(LRME_SINGULAR, "a right-hand side for ", describe(shift_), " is not finite");
      hand_over();
    }
    while (blameless_ < level_) chain_.note_failure(blameless_++);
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

  void hand_over() {
    if (chain_.is_last(level_)) fail_singular();
    ++level_;
    factorize();
  }

  bool solve_accurately(const Block& B, Block& X, Op op) {
    const ShiftedMatrix M{&chain_.pencil(), shift_, op};
    BlockKsp& ksp = analysis_->ksps.try_emplace(B.cols(), B.layout(), B.cols()).first->second;
    ksp.set_operators(M, *factors_);
    ksp.solve(B, X);
    bool& passed = passed_[op == Op::plain ? 0 : 1];
    const Stability stability = factors_->stability();
    if (stability == Stability::certain || (stability == Stability::likely && passed)) return true;
    SolveAccuracy accuracy = measure_accuracy(M, B, X);
    // An error of zero comes from a zero right-hand side as well, which shows nothing.
    passed = accuracy.backward_error > 0 && accuracy.backward_error <= wanted_error;
    double before = infinity;
    for (int step = 0; step < most_refinements; ++step) {
      if (accuracy.backward_error <= wanted_error || accuracy.backward_error >= before / 4) break;
      before = accuracy.backward_error;
      ksp.refine(B, X);
      accuracy = measure_accuracy(M, B, X);
    }
    if (accuracy.backward_error > tolerated_error) return false;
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
  int blameless_;  // the levels from here on are not blamed until the matrix has proved regular
  std::unique_ptr<Factorization> factors_;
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
  [[nodiscard]] std::string name() const override { return analysis_->chain.name(analysis_->chain.first()); }

 private:
  std::shared_ptr<Analysis> analysis_;
};

}  // namespace

std::unique_ptr<ShiftedSystem> direct_system(const SparseMatrices& matrices, const std::string& solver) {
  require(matrices.layout.global > 0, "A has no rows");
  const PhaseScope phase(Phase::analysis);
  return std::make_unique<DirectSystem>(std::make_shared<Analysis>(matrices, solver));
}

}  // namespace lrme
