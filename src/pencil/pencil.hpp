// The pair (A, E) as an operator. Methods see nothing else of a model, so each of them works on every
// structure, and the pencils below compose.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "linsolve/shifted.hpp"
#include "lowrank/block.hpp"
#include "runtime/time.hpp"

namespace lrme {

class Pencil {
 public:
  struct Traits {
    Layout layout;
    bool identity_e = false;
    bool symmetric = false;        // both A and E
    Time time = Time::continuous;  // discrete for the Cayley transform of a pencil in discrete time
  };

  explicit Pencil(const Traits& traits) : traits_(traits) {}
  virtual ~Pencil() = default;

  [[nodiscard]] const Traits& traits() const { return traits_; }
  [[nodiscard]] const Layout& layout() const { return traits_.layout; }

  [[nodiscard]] virtual Block apply_a(const View& X, Op op = Op::plain) const = 0;
  [[nodiscard]] virtual Block apply_e(const View& X, Op op = Op::plain) const = 0;

  // The solver for a A + e E. Throws LRME_SINGULAR for a matrix that is found singular.
  [[nodiscard]] virtual std::shared_ptr<ShiftedSolver> factorize(Shift shift) = 0;
  [[nodiscard]] virtual ShiftCost cost(bool complex) = 0;
  // The shifts for which factorize has nothing left to do.
  [[nodiscard]] virtual std::vector<Shift> cached_shifts() const { return {}; }
  // Says that the factorisation of this shift need not be kept.
  virtual void release(Shift /*shift*/) {}
  // The sparse solver; none until one is needed.
  [[nodiscard]] virtual LinearSolver linear_solver() const = 0;
  // For the Cayley transform of (A, E), that of (-A, E), which shows the eigenvalue -1 at 0 and not at
  // infinity. Otherwise null.
  [[nodiscard]] virtual std::shared_ptr<Pencil> opposite() const { return nullptr; }

 private:
  Traits traits_;
};

using PencilPtr = std::shared_ptr<Pencil>;

// A pencil that differs from another in only some of its operations, and passes on the rest.
class DerivedPencil : public Pencil {
 public:
  explicit DerivedPencil(const PencilPtr& base) : DerivedPencil(base, base->traits()) {}
  DerivedPencil(PencilPtr base, const Traits& traits) : Pencil(traits), base_(std::move(base)) {}

  [[nodiscard]] Block apply_a(const View& X, Op op) const override { return base_->apply_a(X, op); }
  [[nodiscard]] Block apply_e(const View& X, Op op) const override { return base_->apply_e(X, op); }
  [[nodiscard]] std::shared_ptr<ShiftedSolver> factorize(Shift shift) override {
    return base_->factorize(shift);
  }
  [[nodiscard]] ShiftCost cost(bool complex) override { return base_->cost(complex); }
  [[nodiscard]] std::vector<Shift> cached_shifts() const override { return base_->cached_shifts(); }
  void release(Shift shift) override { base_->release(shift); }
  [[nodiscard]] LinearSolver linear_solver() const override { return base_->linear_solver(); }

 protected:
  PencilPtr base_;
};

// Sparse matrices; a null E is the identity. The analysis is made when it is first needed, and kept.
PencilPtr sparse_pencil(const Layout& layout, std::shared_ptr<const Csr> A, std::shared_ptr<const Csr> E,
                        const LinearSolverSettings& linear_solver);

// (A', E').
PencilPtr transposed(PencilPtr base);

// (A + U V', E), solved by the formula of Sherman, Morrison and Woodbury.
PencilPtr plus_low_rank(PencilPtr base, Block U, Block V);
// (A - K B', E): a closed loop.
PencilPtr minus_low_rank(PencilPtr base, const View& K, const View& B);

// Keeps the most recently used factorisations within `bytes`, and always the last one.
PencilPtr with_factorization_cache(const PencilPtr& base, double bytes);

}  // namespace lrme
