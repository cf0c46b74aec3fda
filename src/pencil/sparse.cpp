#include "pencil/sparse.hpp"

#include "lowrank/blocks.hpp"
#include "lowrank/sparse_operator.hpp"
#include "pencil/pencil.hpp"

namespace lrme {
namespace {

class SparsePencil : public Pencil {
 public:
  SparsePencil(const Layout& layout, std::unique_ptr<SparseOperator> A, std::unique_ptr<SparseOperator> E,
               const LinearSolverSettings& solver)
      : Pencil({layout, !E, A->is_symmetric() && (!E || E->is_symmetric())}),
        A_(std::move(A)),
        E_(std::move(E)),
        solver_(solver) {}

  [[nodiscard]] Block apply_a(const View& X, Op op) const override { return A_->apply(X, op); }
  [[nodiscard]] Block apply_e(const View& X, Op op) const override { return E_ ? E_->apply(X, op) : copy(X); }
  std::shared_ptr<ShiftedSolver> factorize(Shift shift) override { return system().factorize(shift); }
  ShiftCost cost(bool complex) override { return system().cost(complex); }
  [[nodiscard]] LinearSolver linear_solver() const override {
    return system_ ? system_->kind() : LinearSolver::none;
  }

 private:
  ShiftedSystem& system() {
    if (!system_) {
      system_ = analyze({layout(), A_->rows(), E_ ? E_->rows() : identity_rows(layout()), traits().symmetric},
                        solver_);
    }
    return *system_;
  }

  std::unique_ptr<SparseOperator> A_;
  std::unique_ptr<SparseOperator> E_;
  LinearSolverSettings solver_;
  std::unique_ptr<ShiftedSystem> system_;
};

}  // namespace

std::shared_ptr<const Csr> identity_rows(const Layout& layout) {
  Csr I = csr_identity(layout.local);
  I.cols = layout.global;
  for (Index& column : I.columns) column += layout.first;
  return std::make_shared<const Csr>(std::move(I));
}

PencilPtr sparse_pencil(const Layout& layout, std::shared_ptr<const Csr> A, std::shared_ptr<const Csr> E,
                        const LinearSolverSettings& linear_solver) {
  const bool identity_e = !E || !layout.communicator.any(*E != *identity_rows(layout));
  auto A_operator = std::make_unique<SparseOperator>(layout, std::move(A));
  auto E_operator = identity_e ? nullptr : std::make_unique<SparseOperator>(layout, std::move(E));
  return std::make_shared<SparsePencil>(layout, std::move(A_operator), std::move(E_operator), linear_solver);
}

}  // namespace lrme
