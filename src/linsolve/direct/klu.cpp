// KLU pivots freely and has no fronts, which suits networks and other matrices that hardly fill in. It reads
// compressed columns, so what it factorises here is the transpose. Davis and Palamadai Natarajan,
// "Algorithm 907: KLU, a direct sparse solver for circuit simulation problems" (2010).
#include <suitesparse/klu.h>

#include <algorithm>

#include "linsolve/direct/by_columns.hpp"
#include "linsolve/direct/direct.hpp"
#include "runtime/denormals.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

// KLU changes neither the pattern nor anything else that it takes without const.
int* mutable_data(const std::vector<int>& values) {
  static int none = 0;
  return values.empty() ? &none : const_cast<int*>(values.data());
}

struct Symbolic {
  explicit Symbolic(const Pattern& pattern) {
    klu_defaults(&common);
    common.tol = 0.1;  // for a diagonal pivot; the default admits a growth of 1000 in each step
    analysis =
        klu_analyze(pattern.size(), mutable_data(pattern.starts), mutable_data(pattern.columns), &common);
    require_success();
  }
  Symbolic(const Symbolic&) = delete;
  Symbolic& operator=(const Symbolic&) = delete;
  ~Symbolic() { klu_free_symbolic(&analysis, &common); }

  void require_success() const {
    if (common.status == KLU_OUT_OF_MEMORY || common.status == KLU_TOO_LARGE) throw std::bad_alloc();
    if (common.status < 0) fail(LRME_RUNTIME_ERROR, "KLU failed with error ", common.status);
  }

  [[nodiscard]] double entries() const { return analysis->lnz + analysis->unz + analysis->nzoff; }

  klu_common common{};
  klu_symbolic* analysis = nullptr;
};

template <class T>
class KluFactors final : public Factorization {
 public:
  KluFactors(const MergedPencil& pencil, Symbolic& symbolic, Shift shift) : symbolic_(symbolic) {
    std::vector<T> values(pencil.entries() + 1);
    std::ranges::transform(pencil.values, values.begin(),
                           [&](ValuePair v) { return shifted_value<T>(v, shift); });
    const FlushDenormals flush;
    numeric_ = (parts<T> == 1 ? klu_factor : klu_z_factor)(
        mutable_data(pencil.starts), mutable_data(pencil.columns), reinterpret_cast<double*>(values.data()),
        symbolic.analysis, &symbolic.common);
    symbolic.require_success();
    count_work(parts<T> * parts<T> * symbolic.analysis->est_flops, sizeof(T) * symbolic.entries());
  }
  KluFactors(const KluFactors&) = delete;
  KluFactors& operator=(const KluFactors&) = delete;
  ~KluFactors() override {
    (parts<T> == 1 ? klu_free_numeric : klu_z_free_numeric)(&numeric_, &symbolic_.common);
  }

  [[nodiscard]] bool is_regular() const { return numeric_ != nullptr; }

  void solve(const double* B, double* X, Index width, Op op) override {
    auto* const analysis = symbolic_.analysis;
    auto* const common = &symbolic_.common;
    const int n = analysis->n;
    const FlushDenormals flush;
    solve_by_columns<T>(B, X, n, width, [&](double* values, int columns) {
      if (op == Op::transposed) {
        (parts<T> == 1 ? klu_solve : klu_z_solve)(analysis, numeric_, n, columns, values, common);
      } else if (parts<T> == 1) {
        klu_tsolve(analysis, numeric_, n, columns, values, common);
      } else {
        klu_z_tsolve(analysis, numeric_, n, columns, values, 0, common);
      }
    });
    symbolic_.require_success();
    const double doubles = parts<T> * symbolic_.entries();
    count_work(2 * doubles * static_cast<double>(width), 8 * (doubles + 2 * static_cast<double>(n * width)));
  }

 private:
  Symbolic& symbolic_;
  klu_numeric* numeric_ = nullptr;
};

class Klu final : public DirectSolver {
 public:
  explicit Klu(const MergedPencil& pencil) : pencil_(pencil), symbolic_(pencil) {}

  std::unique_ptr<Factorization> factorize(Shift shift) override {
    return shift.is_complex() ? factorize_as<Complex>(shift) : factorize_as<double>(shift);
  }

  [[nodiscard]] ShiftCost cost(bool complex) const override {
    return cost_model::klu(pencil_.size(), symbolic_.entries(), symbolic_.analysis->est_flops,
                           complex ? 2 : 1);
  }

 private:
  template <class T>
  std::unique_ptr<Factorization> factorize_as(Shift shift) {
    auto factors = std::make_unique<KluFactors<T>>(pencil_, symbolic_, shift);
    return factors->is_regular() ? std::move(factors) : nullptr;
  }

  const MergedPencil& pencil_;
  Symbolic symbolic_;
};

}  // namespace

std::unique_ptr<DirectSolver> make_klu(const MergedPencil& pencil) { return std::make_unique<Klu>(pencil); }

Elimination estimate_fill_after_matching(const Pattern& pattern) {
  const Symbolic symbolic(pattern);
  return {{}, {}, {}, symbolic.entries() / 2, symbolic.analysis->est_flops / 2};
}

}  // namespace lrme
