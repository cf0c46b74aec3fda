// Shifted solves by a Krylov method and a preconditioner of PETSc's, one column at a time: where the options
// choose them, or where lrme's own have failed.
#include <algorithm>
#include <cmath>
#include <optional>

#include "linsolve/assembled/columns.hpp"
#include "linsolve/assembled/configure.hpp"
#include "linsolve/cost_model.hpp"
#include "linsolve/iterative/costs.hpp"
#include "linsolve/iterative/preconditioned.hpp"
#include "linsolve/systems.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "runtime/words.hpp"

namespace lrme {
namespace {

// One way to try a solve. The last takes GMRES, and a preconditioner that no other shift shares.
struct Attempt {
  std::string preconditioner;
  PetscInt most_iterations;
  bool last = false;
};

// Incomplete factors are cheap to make and suit all but the smallest shifts, where multigrid takes over.
std::vector<Attempt> attempts_for(bool real_symmetric, bool has_constraints) {
  const std::string chosen = chosen_preconditioner();
  if (!chosen.empty())
    return {{chosen, cost_model::most_iterations}, {chosen, cost_model::most_iterations, true}};
  if (has_constraints)
    return {{PCFIELDSPLIT, cost_model::multigrid_iterations}, {"ilu", cost_model::most_iterations, true}};
  return {{real_symmetric ? "icc" : "ilu", cost_model::incomplete_iterations},
          {"gamg", cost_model::multigrid_iterations},
          {"ilu", cost_model::most_iterations, true}};
}

// Whether the preconditioner of one matrix serves the other.
bool are_near(const Weights& x, const Weights& y) {
  return is_complex(x) == is_complex(y) && std::ranges::equal(x, y, [](Complex u, Complex v) {
           return u.real() * v.real() >= 0 &&
                  std::abs(u - v) <= (cost_model::preconditioner_range - 1) *
                                         std::min(std::abs(u.real()), std::abs(v.real()));
         });
}

// The pencil or its transpose, with the preconditioners that some solver still holds.
class Family {
 public:
  Family(const SparseMatrices& matrices, Op op) : terms(matrices, op) {}

  std::shared_ptr<const Preconditioner> preconditioner(Weights weights, const Attempt& attempt) {
    const std::string& type = attempt.preconditioner;
    if (has_word("gamg hypre ml", type)) weights = real_relative(weights);
    std::erase_if(made_, [](const Made& made) { return made.preconditioner.expired(); });
    const bool shares = !attempt.last && !is_exact_preconditioner(type);
    for (const Made& made : made_) {
      auto held = made.preconditioner.lock();
      if (held->type() == type && (shares ? are_near(made.weights, weights) : made.weights == weights))
        return held;
    }
    const PhaseScope phase(Phase::factorize);
    const bool symmetric = terms.is_symmetric(weights);
    auto fresh = std::make_shared<const Preconditioner>(
        chosen_preconditioner().empty() ? terms.combination(weights) : terms.combination_apart(weights),
        terms.layout(), type == "icc" && !symmetric ? "ilu" : type, symmetric);
    count_factorization();
    made_.push_back({weights, fresh});
    return fresh;
  }

  AssembledTerms terms;

 private:
  struct Made {
    Weights weights;
    std::weak_ptr<const Preconditioner> preconditioner;
  };

  std::vector<Made> made_;
};

// What the solvers of all shifts share.
struct Shared {
  Family& family(Op op) {
    std::optional<Family>& family = families[op == Op::plain ? 0 : 1];
    const PhaseScope phase(Phase::analysis);
    if (!family) family.emplace(matrices, op);
    return *family;
  }

  SparseMatrices matrices;
  cost_model::PencilSize size;
  double memory;
  std::array<std::optional<Family>, 2> families{};
};

class IterativeSolver final : public ShiftedSolver {
 public:
  IterativeSolver(std::shared_ptr<Shared> shared, Shift shift)
      : shared_(std::move(shared)),
        shift_(shift),
        real_symmetric_(shared_->matrices.symmetric && !shift.is_complex() && shared_->size.constraints == 0),
        attempts_(attempts_for(real_symmetric_, shared_->size.constraints > 0)) {}

  Block solve(const Block& B, Op op, double tolerance) override {
    const PhaseScope phase(Phase::solve);
    Block X(B.layout(), B.cols());
    for (Index done = 0;; move_on()) {
      done = try_columns(B, shared_->matrices.symmetric ? Op::plain : op, tolerance, done, X);
      if (done == B.cols()) return X;
    }
  }

 private:
  // Goes on from the column `first`, and returns the one at which the present attempt fails.
  Index try_columns(const Block& B, Op op, double tolerance, Index first, Block& X) {
    Family& family = shared_->family(op);
    const Normalized matrix = family.terms.normalized(shift_);
    const Attempt& attempt = attempts_.front();
    std::shared_ptr<const Preconditioner>& preconditioner = preconditioners_[op == Op::plain ? 0 : 1];
    if (!preconditioner) preconditioner = family.preconditioner(matrix.weights, attempt);
    KrylovSolver krylov(
        family.terms.current(matrix.weights), *preconditioner,
        {real_symmetric_ ? KSPCG : KSPGMRES, tolerance, attempt.most_iterations, attempt.last});

    return solve_columns(matrix, B, first, X, [&](const Block& b, Block& x) {
      const bool converged = krylov.solve(b, x);
      count_iterations(krylov.iterations(), family.terms.local_entries(), b.cols());
      if (!converged) failure_ = krylov.failure();
      return converged;
    });
  }

  void move_on() {
    preconditioners_ = {};
    if (attempts_.front().last) {
      fail(LRME_DIVERGED, "the iterative solve with ", describe(shift_), " fails: ", failure_,
           "; choose another preconditioner by petsc-options, or a direct linear-solver with enough "
           "memory-limit");
    }
    attempts_.erase(attempts_.begin());
  }

  std::shared_ptr<Shared> shared_;
  Shift shift_;
  bool real_symmetric_;
  std::vector<Attempt> attempts_;                                         // the present one first
  std::array<std::shared_ptr<const Preconditioner>, 2> preconditioners_;  // for each Op
  std::string failure_;
};

class IterativeSystem final : public ShiftedSystem {
 public:
  IterativeSystem(const SparseMatrices& matrices, double memory)
      : shared_(std::make_shared<Shared>(Shared{matrices, cost_model::size_of(matrices), memory})) {}

  std::unique_ptr<ShiftedSolver> factorize(Shift shift) override {
    const double bytes = cost_model::assembled_bytes(shared_->size, shift.is_complex() ? 2 : 1);
    if (bytes > shared_->memory) refuse_solver("PETSc's iterative solves need", bytes, shared_->memory);
    return std::make_unique<IterativeSolver>(shared_, shift);
  }

  [[nodiscard]] ShiftCost cost(bool complex) const override {
    return cost_model::iterative(shared_->size.entries, complex ? 2 : 1);
  }
  [[nodiscard]] LinearSolver kind() const override { return LinearSolver::iterative; }

 private:
  std::shared_ptr<Shared> shared_;
};

}  // namespace

std::unique_ptr<ShiftedSystem> assembled_krylov_system(const SparseMatrices& matrices, double memory) {
  return std::make_unique<IterativeSystem>(matrices, memory);
}

}  // namespace lrme
