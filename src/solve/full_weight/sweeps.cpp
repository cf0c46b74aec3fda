#include "solve/full_weight/sweeps.hpp"

#include <algorithm>

#include "lowrank/blocks.hpp"
#include "lowrank/products.hpp"
#include "methods/adi/shifted_iteration.hpp"
#include "pencil/refined_solve.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "runtime/memory.hpp"

namespace lrme {
namespace {

class UnroundedSolver : public ShiftedSolver {
 public:
  explicit UnroundedSolver(std::shared_ptr<ShiftedSolver> base) : base_(std::move(base)) {}
  Block solve(const Block& B, Op op, double /*tolerance*/) override {
    return base_->solve(B, op, full_accuracy);
  }
  [[nodiscard]] bool is_positive_definite() const override { return base_->is_positive_definite(); }

 private:
  std::shared_ptr<ShiftedSolver> base_;
};

class PencilAheadOfSweeps : public DerivedPencil {
 public:
  using DerivedPencil::DerivedPencil;

  std::shared_ptr<ShiftedSolver> factorize(Shift shift) override {
    std::shared_ptr<ShiftedSolver> solver = base_->factorize(shift);
    return is_inexact(linear_solver()) ? solver : std::make_shared<UnroundedSolver>(solver);
  }
  [[nodiscard]] ShiftCost cost(bool complex) override {
    constexpr double uses = 5;  // derived: the step itself, and two sweeps of about twice its width
    ShiftCost cost = base_->cost(complex);
    cost.solve *= uses;
    cost.solve_column *= uses;
    return cost;
  }
};

}  // namespace

PencilPtr ahead_of_sweeps(const PencilPtr& pencil) { return std::make_shared<PencilAheadOfSweeps>(pencil); }

AdiSweeps::AdiSweeps(PencilPtr pencil, const std::vector<Complex>& shifts, Operator W, double memory,
                     bool refines)
    : pencil_(std::move(pencil)), W_(std::move(W)), refines_(refines) {
  Index columns = 0;
  for (const Complex s : shifts) {
    const StepBasis basis(s);
    const Matrix F = inverse_factor(basis.solve_lyapunov(times_t(basis.e(), basis.e()))).F;
    const Matrix T = basis.coefficients(ComplexMatrix::identity(1)) * F;
    steps_.push_back({{1, s}, T * t_times(F, basis.e()), times_t(T, T), nullptr});
    columns += steps_of(s);
  }
  // The last shifts come first, since the pencil's cache still has them.
  double room = memory / 4;
  for (auto last = steps_.rbegin(); last != steps_.rend(); ++last) {
    Step& step = *last;
    const double bytes = pencil_->cost(step.shift.is_complex()).bytes;
    if (step.solver || bytes > room) continue;
    room -= bytes;
    const std::shared_ptr<ShiftedSolver> solver = pencil_->factorize(step.shift);
    for (Step& other : steps_) {
      if (other.shift.e == step.shift.e) other.solver = solver;
    }
  }
  constexpr double widest = 16;  // tuned: a wider solve is no faster by the column
  const double bytes = static_cast<double>(sizeof(double)) * static_cast<double>(pencil_->layout().global) *
                       static_cast<double>(columns + 1);
  require_room(bytes, text("a sweep of ", columns, " steps"));
  batch_ = static_cast<Index>(std::clamp(memory / 4 / bytes, 1.0, widest));
}

Block AdiSweeps::solve(const Step& step, const Block& b, Op op) const {
  const std::shared_ptr<ShiftedSolver> solver = step.solver ? step.solver : pencil_->factorize(step.shift);
  return refines_ ? solve_refined(*pencil_, *solver, step.shift.e, copy(b), op) : solver->solve(b, op);
}

Block AdiSweeps::apply(const View& v) const {
  const PhaseScope phase(Phase::update);
  if (v.cols <= batch_) return apply_to_batch(copy(v));
  Basis all(v.layout);
  for (Index first = 0; first < v.cols; first += batch_)
    all.append(apply_to_batch(copy(v.columns(first, std::min(batch_, v.cols - first)))));
  return copy(all);
}

// The way back is the transpose of the way forward. That of taking the parts of inv(M)'v is Re inv(M)
// conj(h).
Block AdiSweeps::apply_to_batch(Block v) const {
  const Matrix I = Matrix::identity(v.cols());
  std::vector<Block> solved;
  for (const Step& step : steps_) {
    const Block& y = solved.emplace_back(step.shift.is_complex() ? solve(step, complexify(v), Op::transposed)
                                                                 : solve(step, v, Op::transposed));
    if (pencil_->traits().identity_e) {
      add_product(v, y, kron(I, step.a));
    } else {
      add(v, 1, pencil_->apply_e(y * kron(I, step.a), Op::transposed));
    }
  }
  Block u = zeros(v.layout(), v.cols());
  for (auto last = steps_.rbegin(); last != steps_.rend(); ++last) {
    const Step& step = *last;
    const Matrix conjugate = Matrix{{1, 0}, {0, -1}}.block(0, 0, step.G.rows(), step.G.rows());
    Block h = W_(solved.back()) * kron(I, step.G * conjugate);
    solved.pop_back();
    add_e_product(h, *pencil_, u, kron(I, t_times(step.a, conjugate)));
    add_product(u, solve(step, h, Op::plain), kron(I, conjugate.columns(0, 1)));
  }
  return u;
}

}  // namespace lrme
