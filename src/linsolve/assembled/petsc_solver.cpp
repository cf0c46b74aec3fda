// The linear-solver petsc: for each shift an assembled matrix, and a KSP that is the user's to set up. lrme
// only checks the true residual of each solve.
#include <array>
#include <cmath>
#include <optional>

#include "linsolve/assembled/columns.hpp"
#include "linsolve/assembled/configure.hpp"
#include "linsolve/cost_model.hpp"
#include "linsolve/outcome.hpp"
#include "linsolve/systems.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/vec.hpp"
#include "runtime/collective.hpp"
#include "runtime/features.hpp"
#include "runtime/ledger.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

// The KSP of one shift, for the matrix or its transpose. Its destructor may wait for the other ranks.
class AssembledKsp {
 public:
  AssembledKsp(const AssembledTerms& terms, Shift shift)
      : shift_(shift), normalized_(terms.normalized(shift)) {}

  void set_up(const AssembledTerms& terms) {
    matrix_ = terms.combination_apart(normalized_.weights);
    if (terms.is_symmetric(normalized_.weights)) check(MatSetOption(matrix_, MAT_SYMMETRIC, PETSC_TRUE));
    check(MatNorm(matrix_, NORM_INFINITY, &matrix_norm_));
    check(MatCreateVecs(matrix_, x_.out(), b_.out()));
    check(VecDuplicate(b_, residual_.out()));
    check(KSPCreate(PetscObjectComm(as_object<Mat>(matrix_)), ksp_.out()));
    check(KSPSetOptionsPrefix(ksp_, options_prefix));
    check(KSPSetOperators(ksp_, matrix_, matrix_));
    const double unchanged = std::nextafter(full_accuracy, 1.0);
    check(KSPSetTolerances(ksp_, unchanged, 0, PETSC_DEFAULT, PETSC_DEFAULT));
    set_up_from_options(ksp_, terms.layout());
    // Only a true residual may follow the tolerance of the outer iteration.
    KSPNormType norm_type{};
    check(KSPGetNormType(ksp_, &norm_type));
    follows_tolerance_ = tolerance() == unchanged && norm_type == KSP_NORM_UNPRECONDITIONED;
    entries_ = terms.local_entries();
  }

  Block solve(const Block& B, double wanted) {
    if (follows_tolerance_) set_tolerance(wanted);
    Block X(B.layout(), B.cols());
    solve_columns(normalized_, B, 0, X, [&](const Block& b, Block& x) {
      solve_column(b, x);
      return true;
    });
    return X;
  }

 private:
  [[nodiscard]] double tolerance() const {
    PetscReal relative = 0;
    check(KSPGetTolerances(ksp_, &relative, nullptr, nullptr, nullptr));
    return relative;
  }

  void set_tolerance(double relative) {
    PetscReal absolute = 0;
    PetscReal divergence = 0;
    PetscInt iterations = 0;
    check(KSPGetTolerances(ksp_, nullptr, &absolute, &divergence, &iterations));
    check(KSPSetTolerances(ksp_, relative, absolute, divergence, iterations));
  }

  [[nodiscard]] PC pc() const {
    PC preconditioner = nullptr;
    check(KSPGetPC(ksp_, &preconditioner));
    return preconditioner;
  }

  void solve_column(const Block& b, Block& x) {
    const Communicator& ranks = b.layout().communicator;
    const Index size = b.layout().local * b.cols();
    PetscScalar* in = nullptr;
    check(VecGetArrayWrite(b_, &in));
    std::copy_n(b.data(), size, in);
    check(VecRestoreArrayWrite(b_, &in));
    ranks.barrier();
    check(VecZeroEntries(x_));
    run_ksp();
    count_iterations(iterations_of(ksp_), entries_, b.cols());
    require_solved(ranks);
    const PetscScalar* out = nullptr;
    check(VecGetArrayRead(x_, &out));
    std::copy_n(out, size, x.data());
    check(VecRestoreArrayRead(x_, &out));
  }

  // Eisenstat's PC stands in for the operator during a solve, without counting the reference. After an error
  // it stays there, and would be freed twice.
  void run_ksp() {
    Mat before = nullptr;
    Mat after = nullptr;
    check(KSPGetOperators(ksp_, &before, nullptr));
    const PetscErrorCode code = KSPSolve(ksp_, b_, x_);
    if (code == 0) return;
    check(KSPGetOperators(ksp_, &after, nullptr));
    if (after != before) {
      check(PetscObjectReference(as_object(after)));
      check(PetscObjectDereference(as_object(before)));
    }
    check_options(code, describe(ksp_, type_of(pc())));
  }

  // A KSP may stop on another norm than the true residual's, or on none, so it is granted half of the digits
  // that it claims. An ill-conditioned matrix allows no residual below rounding level.
  void require_solved(const Communicator& ranks) const {
    KSPConvergedReason reason{};
    check(KSPGetConvergedReason(ksp_, &reason));
    if (ranks.any(reason == KSP_DIVERGED_PC_FAILED)) fail_in_preconditioner(ranks);
    const bool converged = !ranks.any(reason < 0);
    check(MatResidual(matrix_, b_, x_, residual_));
    const double residual = norm_of(residual_);
    const double given = norm_of(b_);
    if (std::isfinite(residual)) {
      if (residual <= (converged ? std::sqrt(tolerance()) : tolerance()) * given) return;
      if (residual <= cost_model::wanted_backward_error * matrix_norm_ * norm_of(x_)) return;
    } else if (pivots_freely()) {
      fail_singular();
    }
    fail(LRME_DIVERGED, "the solve with ", describe(shift_),
         " fails: ", describe_outcome(ksp_, type_of(pc())), ", and the true relative residual is ",
         residual / given);
  }

  static double norm_of(Vec vector) {
    PetscReal norm = 0;
    check(VecNorm(vector, NORM_2, &norm));
    return norm;
  }

  // Whether a zero pivot shows the matrix singular.
  [[nodiscard]] bool pivots_freely() const {
    MatSolverType solver = nullptr;
    check(PCFactorGetMatSolverType(pc(), &solver));
    return type_of(pc()) == PCLU && solver != nullptr && has_word("mumps umfpack superlu klu", solver);
  }

  [[noreturn]] void fail_in_preconditioner(const Communicator& ranks) const {
    PCFailedReason own{};
    check(PCGetFailedReason(pc(), &own));
    const auto reason = static_cast<int>(ranks.max(own));
    if (reason == PC_FACTOR_OUTMEMORY)
      fail(LRME_OUT_OF_MEMORY, "PETSc's factorisation of ", describe(shift_), " has run out of workspace");
    if (pivots_freely() && (reason == PC_FACTOR_STRUCT_ZEROPIVOT || reason == PC_FACTOR_NUMERIC_ZEROPIVOT))
      fail_singular();
    fail(LRME_DIVERGED, "the solve with ", describe(shift_), " fails: the preconditioner ", type_of(pc()),
         " ends with ", PCFailedReasons[reason]);
  }

  [[noreturn]] void fail_singular() const {
    fail(LRME_SINGULAR, "the matrix ", describe(shift_), " is singular to working precision");
  }

  Shift shift_;
  Normalized normalized_;
  OwnedMat matrix_;
  Owned<KSP, KSPDestroy> ksp_;
  Owned<Vec, VecDestroy> b_;
  Owned<Vec, VecDestroy> x_;
  Owned<Vec, VecDestroy> residual_;
  double matrix_norm_ = 0;
  double entries_ = 0;
  bool follows_tolerance_ = false;
};

using TermsSource = std::function<std::shared_ptr<const AssembledTerms>(Op)>;

// A transposed solve has a matrix of its own, so that no preconditioner needs a transpose.
class AssembledSolver final : public ShiftedSolver {
 public:
  AssembledSolver(TermsSource terms, Shift shift, bool symmetric)
      : terms_(std::move(terms)), shift_(shift), symmetric_(symmetric) {}

  Block solve(const Block& B, Op op, double tolerance) override {
    if (symmetric_) op = Op::plain;
    std::shared_ptr<AssembledKsp>& ksp = ksps_[op == Op::plain ? 0 : 1];
    if (!ksp) ksp = make_ksp(*terms_(op));
    const PhaseScope phase(Phase::solve);
    return ksp->solve(B, tolerance);
  }

 private:
  [[nodiscard]] std::shared_ptr<AssembledKsp> make_ksp(const AssembledTerms& terms) const {
    const PhaseScope phase(Phase::factorize);
    auto ksp = std::make_shared<AssembledKsp>(terms, shift_);
    adopt(terms.layout().communicator, ksp);
    ksp->set_up(terms);
    count_factorization();
    return ksp;
  }

  TermsSource terms_;
  Shift shift_;
  bool symmetric_;
  std::array<std::shared_ptr<AssembledKsp>, 2> ksps_;  // for each Op
};

std::shared_ptr<const AssembledTerms> make_terms(const SparseMatrices& matrices, Op op) {
  const PhaseScope phase(Phase::analysis);
  return std::make_shared<const AssembledTerms>(matrices, op);
}

class AssembledSystem final : public ShiftedSystem {
 public:
  explicit AssembledSystem(const SparseMatrices& matrices)
      : shared_(std::make_shared<Shared>(Shared{matrices})), entries_(total_entries(matrices)) {}

  std::unique_ptr<ShiftedSolver> factorize(Shift shift) override {
    const auto terms = [shared = shared_](Op op) {
      std::shared_ptr<const AssembledTerms>& kept = shared->terms[op == Op::plain ? 0 : 1];
      if (!kept) kept = make_terms(shared->matrices, op);
      return kept;
    };
    return std::make_unique<AssembledSolver>(terms, shift, shared_->matrices.symmetric);
  }

  // Any complete factorisation is priced as one by MUMPS, and any other choice as an iterative solve.
  [[nodiscard]] ShiftCost cost(bool complex) const override {
    const std::string chosen = chosen_preconditioner();
    const bool exact = chosen.empty() ? ksp_callback().function == nullptr : is_exact_preconditioner(chosen);
    if (!exact) return cost_model::iterative(entries_, complex ? 2 : 1);
    constexpr LinearSolver model = LRME_HAS_MUMPS ? LinearSolver::mumps : LinearSolver::automatic;
    if (!by_mumps_) by_mumps_ = direct_system(shared_->matrices, model)->cost(false);
    return cost_model::assembled(*by_mumps_, complex ? 2 : 1);
  }

  [[nodiscard]] LinearSolver kind() const override { return LinearSolver::petsc; }

 private:
  struct Shared {
    SparseMatrices matrices;
    std::array<std::shared_ptr<const AssembledTerms>, 2> terms{};  // for each Op
  };

  std::shared_ptr<Shared> shared_;
  double entries_;
  mutable std::optional<ShiftCost> by_mumps_;
};

}  // namespace

std::unique_ptr<ShiftedSystem> petsc_system(const SparseMatrices& matrices) {
  return std::make_unique<AssembledSystem>(matrices);
}

std::unique_ptr<ShiftedSolver> petsc_solver(std::function<SparseMatrices()> matrices, Shift shift) {
  const auto terms = [matrices = std::move(matrices)](Op op) { return make_terms(matrices(), op); };
  return std::make_unique<AssembledSolver>(terms, shift, false);
}

}  // namespace lrme
