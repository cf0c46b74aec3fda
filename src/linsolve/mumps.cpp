// MUMPS delays unstable pivots to later fronts, so it copes with every regular matrix.
#include <dmumps_c.h>
#include <zmumps_c.h>

#include <algorithm>

#include "linsolve/by_columns.hpp"
#include "linsolve/direct.hpp"
#include "runtime/denormals.hpp"
#include "runtime/error.hpp"
#include "runtime/ledger.hpp"
#include "runtime/petsc.hpp"

namespace lrme {
namespace {

// What all shifts share, counted from 1. A symmetric pencil lists its lower triangle.
struct Structure {
  std::vector<MUMPS_INT> rows;
  std::vector<MUMPS_INT> columns;
  std::vector<ValuePair> values;
  std::vector<MUMPS_INT> steps;  // of each unknown; empty to let MUMPS match and order
  int n = 0;
  bool symmetric = false;
  double entries = 0;  // of the factors
  double updates = 0;
  int spare_percent = 30;  // workspace for delayed pivots; grows when a factorisation runs out
};

enum Job { start = -1, finish = -2, analyse = 1, factorise = 2, substitute = 3 };

template <class T>
class Instance {
 public:
  explicit Instance(bool symmetric) {
    id.comm_fortran = static_cast<MUMPS_INT>(MPI_Comm_c2f(MPI_COMM_SELF));
    id.par = 1;
    id.sym = symmetric ? 2 : 0;
    run(start);
    require_success();
    for (const int stream : {1, 2, 3, 4}) control(stream) = 0;
  }
  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;
  ~Instance() {
    const auto lock = lock_runtime();
    if (runtime_is_alive()) run(finish);
  }

  // ICNTL and INFOG, numbered as in the manual.
  MUMPS_INT& control(int number) { return id.icntl[number - 1]; }
  [[nodiscard]] int info(int number) const { return id.infog[number - 1]; }

  int run(Job job) {
    const FlushDenormals flush;
    id.job = job;
    if constexpr (parts<T> == 1) {
      dmumps_c(&id);
    } else {
      zmumps_c(&id);
    }
    return info(1);
  }

  void require_success() const {
    if (info(1) == -5 || info(1) == -7 || info(1) == -13) throw std::bad_alloc();
    if (info(1) < 0) fail(LRME_RUNTIME_ERROR, "MUMPS failed with error ", info(1), " (", info(2), ")");
  }

  std::conditional_t<parts<T> == 1, DMUMPS_STRUC_C, ZMUMPS_STRUC_C> id{};
};

bool is_singular(int status) { return status == -6 || status == -10; }
bool lacks_workspace(int status) { return status == -8 || status == -9 || status == -17 || status == -20; }

template <class T>
class MumpsFactors final : public Factorization {
 public:
  explicit MumpsFactors(Structure& structure) : structure_(structure), mumps_(structure_.symmetric) {}

  // False for a singular matrix.
  bool factorize(Shift shift) {
    Structure& s = structure_;
    std::vector<T> values(s.values.size());
    std::ranges::transform(s.values, values.begin(), [&](ValuePair v) { return shifted_value<T>(v, shift); });
    auto& id = mumps_.id;
    id.n = s.n;
    id.nnz = std::ssize(values);
    id.irn = s.rows.data();
    id.jcn = s.columns.data();
    id.a = reinterpret_cast<decltype(id.a)>(values.data());
    id.perm_in = s.steps.data();
    mumps_.control(7) = s.steps.empty() ? 6 : 1;  // QAMD or the given order; PORD can end the process
    mumps_.control(13) = 1;                       // no ScaLAPACK, so that the inertia is exact
    mumps_.control(14) = s.spare_percent;
    const ThreadedBlas threads(is_large());
    if (mumps_.run(analyse) >= 0) {
      constexpr int most_percent = 1 << 20;
      while (lacks_workspace(mumps_.run(factorise)) && s.spare_percent < most_percent) {
        mumps_.control(14) = s.spare_percent *= 3;
      }
    }
    id.a = nullptr;
    if (is_singular(mumps_.info(1))) return false;
    mumps_.require_success();
    count_work((s.symmetric ? 1 : 2) * parts<T> * parts<T> * s.updates, sizeof(T) * s.entries);
    return true;
  }

  void solve(const double* B, double* X, Index width, Op op) override {
    const Index n = structure_.n;
    mumps_.control(9) = op == Op::plain ? 1 : 0;
    const ThreadedBlas threads(is_large());
    solve_by_columns<T>(B, X, n, width, [&](double* values, int columns) {
      mumps_.id.rhs = reinterpret_cast<decltype(mumps_.id.rhs)>(values);
      mumps_.id.nrhs = columns;
      mumps_.id.lrhs = structure_.n;
      mumps_.run(substitute);
      mumps_.require_success();
    });
    const double touched = (structure_.symmetric ? 2 : 1) * parts<T> * structure_.entries;
    count_work(2 * touched * static_cast<double>(width), 8 * (touched + 2 * static_cast<double>(n * width)));
  }

  [[nodiscard]] bool is_positive_definite() const override {
    return parts<T> == 1 && structure_.symmetric && mumps_.info(12) == 0;
  }

 private:
  // Threaded BLAS pays only on large fronts.
  [[nodiscard]] bool is_large() const { return structure_.updates > 200 * structure_.entries; }

  Structure& structure_;
  Instance<T> mumps_;
};

class Mumps final : public DirectSolver {
 public:
  Mumps(const MergedPencil& pencil, const Elimination& tree) {
    Structure& s = structure_;
    s.n = pencil.size();
    s.symmetric = pencil.symmetric;
    s.entries = (s.symmetric ? 1 : 2) * tree.entries + s.n;
    s.updates = tree.updates;
    for (int i = 0; i < s.n; ++i) {
      for (int k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k) {
        if (s.symmetric && pencil.columns[k] > i) break;
        s.rows.push_back(i + 1);
        s.columns.push_back(pencil.columns[k] + 1);
        s.values.push_back(pencil.values[k]);
      }
    }
    for (const int step : inverse_permutation(tree.order)) s.steps.push_back(step + 1);
  }

  std::unique_ptr<Factorization> factorize(Shift shift) override {
    if (structure_.values.empty()) return nullptr;
    return shift.is_complex() ? factorize_as<Complex>(shift) : factorize_as<double>(shift);
  }

  [[nodiscard]] ShiftCost cost(bool complex) const override {
    const Structure& s = structure_;
    const double size = complex ? 2 : 1;
    const double flops = (s.symmetric ? 1 : 2) * size * size * s.updates;
    const double touched = (s.symmetric ? 2 : 1) * size * s.entries;
    return {.factorize = 3e-4 + 3.5e-6 * s.n + nominal_seconds(1.4 * flops, 200 * size * s.entries),
            .solve = 1e-4 + 1e-6 * s.n + nominal_seconds(0, 8 * touched),
            .solve_column = 1e-7 * size * s.n + nominal_seconds(2 * size * touched, 0),
            .bytes = 12 * size * s.entries + 200.0 * s.n};
  }

 private:
  template <class T>
  std::unique_ptr<Factorization> factorize_as(Shift shift) {
    auto factors = std::make_unique<MumpsFactors<T>>(structure_);
    return factors->factorize(shift) ? std::move(factors) : nullptr;
  }

  Structure structure_;
};

}  // namespace

std::unique_ptr<DirectSolver> make_mumps(const MergedPencil& pencil, const Elimination& tree) {
  return std::make_unique<Mumps>(pencil, tree);
}

}  // namespace lrme
