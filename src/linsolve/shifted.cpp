// Chooses the direct solver, and keeps it honest: checks its solves, refines them, and hands over to one that
// pivots freely where that fails.
#include "linsolve/shifted.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "linsolve/ksp.hpp"
#include "linsolve/ordering.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

// Backward errors: refinement aims for the first, and a result above the second is refused.
constexpr double wanted_error = 32 * epsilon;
constexpr double tolerated_error = 1024 * epsilon;
constexpr int most_refinements = 5;
// After this many hand-overs a pencil stays with the robust solver.
constexpr int most_handovers = 2;

// What the solvers of all shifts share.
class Analysis {
 public:
  Analysis(const SparseMatrices& matrices, const std::string& solver)
      : layout_(matrices.layout), pencil_(merge(*matrices.A, *matrices.E, matrices.symmetric)) {
    const Pattern graph = adjacency(pencil_);
    tree_ = choose_ordering(pencil_, graph);
    if (solver != "mumps") fast_ = make_multifrontal(pencil_, graph, tree_);
  }

  [[nodiscard]] const MergedPencil& pencil() const { return pencil_; }

  // The solver with a fixed pivot order, or null.
  DirectSolver* fast() { return fast_.get(); }

  DirectSolver& robust() {
    if (!robust_) robust_ = make_mumps(pencil_, tree_);
    return *robust_;
  }

  DirectSolver& preferred() { return fast_ ? *fast_ : robust(); }

  void note_handover() {
    if (++handovers_ >= most_handovers) fast_.reset();
  }

  BlockKsp& ksp(Index width) { return ksps_.try_emplace(width, layout_, width).first->second; }

 private:
  Layout layout_;
  MergedPencil pencil_;
  Elimination tree_;
  std::unique_ptr<DirectSolver> fast_;
  std::unique_ptr<DirectSolver> robust_;
  int handovers_ = 0;
  std::map<Index, BlockKsp> ksps_;
};

bool is_finite(const Block& B) {
  return std::all_of(B.data(), B.row(B.layout().local), [](double value) { return std::isfinite(value); });
}

class CheckedSolver final : public ShiftedSolver {
 public:
  CheckedSolver(std::shared_ptr<Analysis> analysis, Shift shift)
      : analysis_(std::move(analysis)), shift_(shift), is_fast_(analysis_->fast() != nullptr) {
    factorize(analysis_->preferred());
    if (!factors_) hand_over();
  }

  Block solve(const Block& B, Op op) override {
    if (B.layout().local != analysis_->pencil().size() || (shift_.is_complex() && B.cols() % 2 != 0)) {
      throw std::logic_error("the right-hand side does not fit the shifted matrix");
    }
    const PhaseScope phase(Phase::solve);
    Block X(B.layout(), B.cols());
    if (B.cols() == 0) return X;
    while (!factors_ || !solve_accurately(B, X, op)) {
      if (!is_finite(B)) fail(LRME_SINGULAR, "a right-hand side for ", matrix_name(), " is not finite");
      hand_over();
    }
    return X;
  }

  [[nodiscard]] bool is_positive_definite() const override {
    return factors_ && factors_->is_positive_definite();
  }

 private:
  void factorize(DirectSolver& solver) {
    const PhaseScope phase(Phase::factorize);
    factors_.reset();
    trusted_ = {};
    factors_ = solver.factorize(shift_);
    count_factorization();
  }

  void hand_over() {
    if (!std::exchange(is_fast_, false)) fail_singular();
    factorize(analysis_->robust());
    if (!factors_) fail_singular();
    analysis_->note_handover();
  }

  bool solve_accurately(const Block& B, Block& X, Op op) {
    const ShiftedMatrix M{&analysis_->pencil(), shift_, op};
    BlockKsp& ksp = analysis_->ksp(B.cols());
    ksp.set_operators(M, *factors_);
    ksp.solve(B, X);
    bool& trusted = trusted_[op == Op::plain ? 0 : 1];
    if (trusted) return true;
    Accuracy accuracy = measure_accuracy(M, B, X);
    // An error of zero comes from a zero right-hand side as well, which shows nothing.
    const bool passed = accuracy.backward_error > 0 && accuracy.backward_error <= wanted_error;
    double before = infinity;
    for (int step = 0; step < most_refinements; ++step) {
      if (accuracy.backward_error <= wanted_error || accuracy.backward_error >= before / 4) break;
      before = accuracy.backward_error;
      ksp.refine(B, X);
      accuracy = measure_accuracy(M, B, X);
    }
    if (accuracy.backward_error > tolerated_error) return false;
    if (accuracy.shows_singularity) fail_singular();
    trusted = passed && !factors_->is_suspect();
    return true;
  }

  [[nodiscard]] std::string matrix_name() const {
    return shift_.a == 1.0 ? text("A + s E with s = ", shift_.e)
                           : text("a A + e E with a = ", shift_.a, ", e = ", shift_.e);
  }

  [[noreturn]] void fail_singular() const {
    fail(LRME_SINGULAR, "the matrix ", matrix_name(), " is singular to working precision");
  }

  std::shared_ptr<Analysis> analysis_;
  Shift shift_;
  bool is_fast_;
  std::unique_ptr<Factorization> factors_;
  std::array<bool, 2> trusted_{};  // for each Op: whether solves go unchecked
};

class DirectSystem final : public ShiftedSystem {
 public:
  explicit DirectSystem(std::shared_ptr<Analysis> analysis) : analysis_(std::move(analysis)) {}

  std::unique_ptr<ShiftedSolver> factorize(Shift shift) override {
    return std::make_unique<CheckedSolver>(analysis_, shift);
  }
  [[nodiscard]] ShiftCost cost(bool complex) const override { return analysis_->preferred().cost(complex); }
  [[nodiscard]] std::string name() const override { return analysis_->preferred().name(); }

 private:
  std::shared_ptr<Analysis> analysis_;
};

}  // namespace

std::unique_ptr<ShiftedSystem> analyze(const SparseMatrices& matrices, const std::string& solver) {
  if (matrices.layout.communicator.size() > 1) {
    fail(LRME_UNSUPPORTED, "the sparse direct solvers run on one rank only");
  }
  require(solver == "auto" || solver == "multifrontal" || solver == "mumps", "linear-solver is '", solver,
          "', but should be auto, multifrontal or mumps");
  require(matrices.A->rows > 0, "A has no rows");
  const PhaseScope phase(Phase::analysis);
  return std::make_unique<DirectSystem>(std::make_shared<Analysis>(matrices, solver));
}

}  // namespace lrme
