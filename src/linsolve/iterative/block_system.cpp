// lrme's own iterative solves as a ShiftedSystem. All shifts share one matrix and one workspace, so the
// solver of a shift holds nothing.
#include <algorithm>
#include <array>
#include <optional>

#include <cmath>
#include "linsolve/iterative/costs.hpp"
#include "linsolve/iterative/panel_ksp.hpp"
#include "linsolve/systems.hpp"
#include "lowrank/blocks.hpp"
#include "lowrank/kernels/kernels.hpp"
#include "lowrank/sparse_rows.hpp"
#include "runtime/error.hpp"
#include "runtime/memory.hpp"
#include "runtime/petsc.hpp"

namespace lrme {
namespace {

// Without registers of that size, the widest panel is slower than two of half its width.
int widest_fast_panel() { return std::max(available_kernels<float>(false).back().lanes, widest_panel / 2); }

// By Gershgorin's theorem a symmetric matrix of this kind is positive semidefinite, up to rounding.
bool is_dominated_by_its_diagonal(const SparseMatrices& matrices, Shift shift) {
  const Layout& layout = matrices.layout;
  Vector diagonal(layout.local);
  Vector others(layout.local);
  for (const auto& [term, factor] :
       {std::pair(matrices.A, shift.a.real()), {matrices.E, shift.e.real()}, {matrices.M, shift.m.real()}}) {
    for (Index i = 0; term && i < layout.local; ++i) {
      for (Index k = term->starts[i]; k < term->starts[i + 1]; ++k) {
        const double value = factor * term->values[k];
        term->columns[k] == layout.first + i ? diagonal[i] += value : others[i] += std::abs(value);
      }
    }
  }
  const auto dominates = [](double own, double rest) { return own > 0 && (1 + 2 * epsilon) * own >= rest; };
  return !layout.communicator.any(!std::ranges::equal(diagonal, others, dominates));
}

MergedPencil merged(SparseMatrices matrices, Op op) {
  for (std::shared_ptr<const Csr>* term : {&matrices.A, &matrices.E, &matrices.M}) {
    if (*term && op == Op::transposed)
      *term = std::make_shared<const Csr>(transpose(matrices.layout, **term));
  }
  return merge(matrices);
}

// The columns from `first` on, padded with zeros, and a solution of zero.
void load_panel(const Block& B, Index first, Index count, double* panel, double* solution, int width) {
  with_width(width, [&]<int lanes>() {
    for_rows(B.layout().local, panel_passes(6, lanes),
             [=, from = B.data() + first, step = B.cols()](Index i) {
               std::fill_n(solution + i * lanes, lanes, 0.0);
               for (Index k = 0; k < lanes; ++k) panel[i * lanes + k] = k < count ? from[i * step + k] : 0;
             });
  });
}

class BlockSolves {
 public:
  BlockSolves(const SparseMatrices& matrices, double memory)
      : matrices_(matrices), size_(cost_model::size_of(matrices)), memory_(memory) {}

  [[nodiscard]] const SparseMatrices& matrices() const { return matrices_; }
  [[nodiscard]] const cost_model::PencilSize& size() const { return size_; }

  Block solve(Shift shift, const Block& B, Op op, double tolerance) {
    PanelSolver& solver = solver_for(matrices_.symmetric ? Op::plain : op);

    solver.set_shift(shift);
    const PhaseScope phase(Phase::solve);
    Block X(B.layout(), B.cols());
    for (Index first = 0; first < B.cols();) {
      const int width = width_for(B.cols() - first);
      const Index count = std::min<Index>(width, B.cols() - first);
      // Each array starts on a cache line.
      const Index doubles = (solver.rows_with_halo() + 1) / 2 * 2 * width;
      const Index needed = 2 * doubles + solver.scratch_rows() * width / 2;
      if (workspace_.capacity() < needed) {
        workspace_ = Buffer();
        workspace_ = Buffer(needed);
      }
      double* const panel = workspace_.data();
      double* const solution = panel + doubles;
      load_panel(B, first, count, panel, solution, width);
      const PanelOutcome outcome = solve_by_ksp(
          solver, {width, panel, solution, {reinterpret_cast<float*>(solution + doubles), width}}, tolerance);
      count_inner_iterations(outcome.column_iterations);
      if (!outcome.converged)
        fail(LRME_DIVERGED, "the iterative solve with ", describe(shift),
             " fails: it leaves a relative residual of ", outcome.residual, " after ", outcome.iterations,
             " iterations");
      copy_to({X.data() + first, count, X.cols(), 1}, {B.layout(), solution, count, width, 1});
      first += count;
    }
    return X;
  }

 private:
  // The solver for the other transpose is kept only where both fit.
  PanelSolver& solver_for(Op op) {
    std::optional<PanelSolver>& solver = solvers_[op == Op::plain ? 0 : 1];
    if (solver) return *solver;
    const PhaseScope phase(Phase::analysis);
    workspace_ = Buffer();
    if (!fits(2, narrowest_panel)) solvers_ = {};
    // Each stage frees more than it keeps. A heuristic: below this share of the memory, that does not matter.
    constexpr double noticeable = 0.02;
    const bool is_large = cost_model::level_bytes(size_) > noticeable * memory_;
    MergedPencil pencil = merged(matrices_, op);
    if (is_large) release_freed_memory();
    solver.emplace(std::move(pencil));
    if (is_large) release_freed_memory();
    return *solver;
  }

  [[nodiscard]] bool fits(Index solvers, int width) const {
    return cost_model::pencil_bytes(size_) + static_cast<double>(solvers) * cost_model::level_bytes(size_) +
               cost_model::panel_bytes(size_, width) <=
           memory_;
  }

  // PETSc counts the entries of a panel in its integers.
  [[nodiscard]] int width_for(Index columns) const {
    const Index solvers = solvers_[0] && solvers_[1] ? 2 : 1;
    const auto is_allowed = [&](int width) {
      return width <= widest_fast_panel() && fits(solvers, width) &&
             width * matrices_.layout.global <= std::numeric_limits<PetscInt>::max();
    };
    int width = narrowest_panel;
    while (width < columns && is_allowed(2 * width)) width *= 2;
    return static_cast<int>(-matrices_.layout.communicator.max(-width));
  }

  SparseMatrices matrices_;
  cost_model::PencilSize size_;
  double memory_;
  std::array<std::optional<PanelSolver>, 2> solvers_;  // for each Op
  Buffer workspace_;
};

class BlockSolver final : public ShiftedSolver {
 public:
  BlockSolver(std::shared_ptr<BlockSolves> solves, Shift shift) : solves_(std::move(solves)), shift_(shift) {}

  Block solve(const Block& B, Op op, double tolerance) override {
    return solves_->solve(shift_, B, op, tolerance);
  }
  // As with pivots, it takes a solve to tell a matrix that is singular but for rounding.
  [[nodiscard]] bool is_positive_definite() const override {
    const SparseMatrices& matrices = solves_->matrices();
    return matrices.symmetric && !shift_.is_complex() && is_dominated_by_its_diagonal(matrices, shift_);
  }

 private:
  std::shared_ptr<BlockSolves> solves_;
  Shift shift_;
};

// A system outlives its session, so it looks at the PETSc options anew for each shift.
class BlockSystem final : public ShiftedSystem {
 public:
  BlockSystem(const SparseMatrices& matrices, double memory)
      : solves_(std::make_shared<BlockSolves>(matrices, memory)),
        chosen_(assembled_krylov_system(matrices, memory)) {}

  std::unique_ptr<ShiftedSolver> factorize(Shift shift) override {
    if (options_choose_a_krylov_solver()) return chosen_->factorize(shift);
    return std::make_unique<BlockSolver>(solves_, shift);
  }
  [[nodiscard]] ShiftCost cost(bool complex) const override {
    if (options_choose_a_krylov_solver()) return chosen_->cost(complex);
    return cost_model::block_iterative(solves_->size(), complex ? 2 : 1);
  }
  [[nodiscard]] LinearSolver kind() const override { return LinearSolver::iterative; }

 private:
  std::shared_ptr<BlockSolves> solves_;
  std::unique_ptr<ShiftedSystem> chosen_;
};

}  // namespace

std::unique_ptr<ShiftedSystem> block_krylov_system(const SparseMatrices& matrices, double memory) {
  return std::make_unique<BlockSystem>(matrices, memory);
}

}  // namespace lrme
