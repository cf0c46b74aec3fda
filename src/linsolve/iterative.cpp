#include "linsolve/iterative.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "linsolve/preconditioned.hpp"
#include "lowrank/blocks.hpp"
#include "lowrank/products.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

constexpr double tightest = 1e-13;
thread_local double tolerance = tightest;

// The nominal passes over a shifted matrix in one iteration, and in setting up a preconditioner.
constexpr double passes_per_iteration = 6;
constexpr double passes_per_setup = 60;

// Whether the preconditioner of one matrix serves the other.
bool are_near(const Weights& x, const Weights& y) {
  constexpr double factor = 3;
  return std::ranges::equal(x, y, [](double u, double v) {
    return u == v ||
           (u * v > 0 && std::abs(u) <= factor * std::abs(v) && std::abs(v) <= factor * std::abs(u));
  });
}

// The pencil or its transpose, with the preconditioners that some solver still holds.
class Family {
 public:
  Family(const SparseMatrices& matrices, Op op) : terms(matrices, op), symmetric_(matrices.symmetric) {}

  std::shared_ptr<const Preconditioner> preconditioner(const Weights& weights, bool exact) {
    std::erase_if(made_, [](const Made& made) { return made.preconditioner.expired(); });
    for (const Made& made : made_) {
      if (exact ? made.weights == weights : are_near(made.weights, weights))
        return made.preconditioner.lock();
    }
    const PhaseScope phase(Phase::factorize);
    auto fresh = std::make_shared<const Preconditioner>(terms.combination(weights), symmetric_);
    count_factorization();
    made_.push_back({weights, fresh});
    return fresh;
  }

  Terms terms;

 private:
  struct Made {
    Weights weights;
    std::weak_ptr<const Preconditioner> preconditioner;
  };

  bool symmetric_;
  std::vector<Made> made_;
};

struct Shared {
  Family& family(Op op) {
    std::optional<Family>& family = families[op == Op::plain ? 0 : 1];
    const PhaseScope phase(Phase::analysis);
    if (!family) family.emplace(matrices, op);
    return *family;
  }

  SparseMatrices matrices;
  double entries;  // of a shifted matrix on this rank
  std::array<std::optional<Family>, 2> families{};
};

// A shifted matrix as scale (R + i I), such that the real matrix P beside it has a positive diagonal.
struct Normalized {
  Normalized(const Shift& shift, const Terms& terms)
      : scale(shift.a != 0.0 ? shift.a : (shift.e != 0.0 ? shift.e : shift.m)) {
    const std::array<Complex, 3> factors{shift.a / scale, shift.e / scale, shift.m / scale};
    const bool quadratic = shift.m != 0.0;
    for (int i = 0; i < 3; ++i) {
      R[i] = factors[i].real();
      I[i] = factors[i].imag();
      // For a stable pencil and Re s <= 0, the eigenvalues of inv(A - |s| E) (A + s E) lie in a disc about 1,
      // and those of a definite one on an arc far from 0.
      P[i] = I[i] == 0 && !(quadratic && shift.is_complex())
                 ? R[i]
                 : (quadratic || R[i] > 0 ? 1 : -1) * std::abs(factors[i]);
    }
    if (terms.trace(P) >= 0) return;
    scale = -scale;
    for (Weights* weights : {&R, &I, &P}) std::ranges::transform(*weights, weights->begin(), std::negate());
  }

  Complex scale;
  Weights R{};
  Weights I{};
  Weights P{};
};

class IterativeSolver final : public ShiftedSolver {
 public:
  IterativeSolver(std::shared_ptr<Shared> shared, Shift shift) : shared_(std::move(shared)), shift_(shift) {}

  Block solve(const Block& B, Op op) override {
    const PhaseScope phase(Phase::solve);
    if (shared_->matrices.symmetric) op = Op::plain;
    Family& family = shared_->family(op);
    const Normalized M(shift_, family.terms);
    const bool complex = shift_.is_complex();
    std::shared_ptr<const Preconditioner>& preconditioner = preconditioners_[op == Op::plain ? 0 : 1];
    std::optional<KrylovSolver> krylov;
    const auto set_up = [&] {
      krylov.reset();
      if (!preconditioner || has_failed_) preconditioner = family.preconditioner(M.P, has_failed_);
      const KSPType type = shared_->matrices.symmetric && !complex ? KSPCG : KSPGMRES;
      krylov.emplace(family.terms.part(0, M.R), complex ? family.terms.part(1, M.I) : nullptr,
                     *preconditioner, KrylovSolver::Settings{type, tolerance, has_failed_});
    };
    set_up();

    const Index width = complex ? 2 : 1;
    const Complex factor = 1.0 / M.scale;
    const Matrix unscale =
        complex ? interleaved(factor * ComplexMatrix::identity(1)) : Matrix{{factor.real()}};
    Block X(B.layout(), B.cols());
    Block x(B.layout(), width);
    for (Index j = 0; j < B.cols(); j += width) {
      const Block b = B.columns(j, width) * unscale;
      while (!run(*krylov, b, x)) set_up();
      copy_to({X.data() + j, width, X.cols(), 1}, x);
    }
    return X;
  }

 private:
  // After one failure, GMRES takes over, with a preconditioner that is made for this very shift.
  bool run(KrylovSolver& krylov, const Block& b, Block& x) {
    const bool converged = krylov.solve(b, x);
    count_inner_iterations(krylov.iterations());
    const double entries =
        passes_per_iteration * static_cast<double>(krylov.iterations() * b.cols()) * shared_->entries;
    count_work(2 * entries, 12 * entries);
    if (!converged && std::exchange(has_failed_, true)) {
      fail(LRME_DIVERGED, "the iterative solve with ", describe(shift_), " fails: ", krylov.failure(),
           "; choose another preconditioner by petsc-options, or a direct linear-solver");
    }
    return converged;
  }

  std::shared_ptr<Shared> shared_;
  Shift shift_;
  std::array<std::shared_ptr<const Preconditioner>, 2> preconditioners_;  // for each Op
  bool has_failed_ = false;
};

class IterativeSystem final : public ShiftedSystem {
 public:
  explicit IterativeSystem(const SparseMatrices& matrices)
      : shared_(std::make_shared<Shared>(
            Shared{matrices, static_cast<double>(std::max({matrices.A->entries(), matrices.E->entries()}))})),
        most_entries_(matrices.layout.communicator.max(shared_->entries)),
        ranks_(matrices.layout.communicator.size()) {}

  std::unique_ptr<ShiftedSolver> factorize(Shift shift) override {
    return std::make_unique<IterativeSolver>(shared_, shift);
  }

  [[nodiscard]] ShiftCost cost(bool complex) const override {
    constexpr double iterations = 12;
    const double bytes = 12 * most_entries_;
    const double pass = nominal_seconds(0, ranks_ * bytes) + 1e-5;
    return {passes_per_setup * pass, 2 * pass, (complex ? 3 : 1) * iterations * passes_per_iteration * pass,
            2 * bytes};
  }
  [[nodiscard]] std::string name() const override { return "iterative"; }

 private:
  std::shared_ptr<Shared> shared_;
  double most_entries_;
  double ranks_;
};

}  // namespace

std::string describe(const Shift& shift) {
  return shift.a == 1.0 ? text("A + s E with s = ", shift.e)
                        : text("a A + e E with a = ", shift.a, ", e = ", shift.e);
}

std::unique_ptr<ShiftedSystem> iterative_system(const SparseMatrices& matrices) {
  return std::make_unique<IterativeSystem>(matrices);
}

InnerTolerance::InnerTolerance(double excess)
    : outer_(std::exchange(tolerance, std::clamp(0.01 / excess, tightest, 0.01))) {}

InnerTolerance::~InnerTolerance() { tolerance = outer_; }

}  // namespace lrme
