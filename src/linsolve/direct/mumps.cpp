// MUMPS delays unstable pivots to later fronts, so it copes with every regular matrix. On several ranks the
// matrix, its factors, the right-hand sides and the solutions are all distributed. Amestoy, Duff, L'Excellent
// and Koster, "A fully asynchronous multifrontal solver using distributed dynamic scheduling" (2001).
#include <algorithm>
#include <array>
#include <numeric>
#include <optional>
#include <tuple>

#include "linsolve/direct/by_columns.hpp"
#include "linsolve/direct/direct.hpp"
#include "linsolve/direct/mumps_instance.hpp"
#include "lowrank/halo.hpp"
#include "runtime/collective.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

// What all shifts share, counted from 1. A symmetric pencil lists its lower triangle.
struct Structure {
  Layout layout;
  std::vector<MUMPS_INT> rows;
  std::vector<MUMPS_INT> columns;
  std::vector<ValuePair> values;
  std::vector<MUMPS_INT> steps;  // of each unknown, on the first rank; empty to let MUMPS match and order
  bool has_order = false;
  bool is_zero = false;
  bool symmetric = false;
  double entries = 0;  // of the factors
  double updates = 0;
  int spare_percent = 30;  // workspace for delayed pivots; grows when a factorisation runs out
};

template <class T>
using Instances = std::vector<std::weak_ptr<MumpsInstance<T>>>;

// A distributed analysis does not look at the values, so an idle instance serves the next shift.
template <class T>
std::shared_ptr<MumpsInstance<T>> instance_for(const Structure& s, Instances<T>& earlier) {
  const Communicator& ranks = s.layout.communicator;
  std::erase_if(earlier, [](const auto& known) { return known.expired(); });
  MumpsControls controls = mumps_controls();
  const auto idle = std::ranges::find_if(
      earlier, [&](const auto& known) { return known.use_count() == 1 && known.lock()->users == controls; });
  if (idle != earlier.end()) {
    auto instance = idle->lock();
    ranks.barrier();
    destroy_orphans(ranks);
    return instance;
  }
  auto instance = std::make_shared<MumpsInstance<T>>(ranks, std::move(controls));
  adopt(ranks, instance);
  if (ranks.size() > 1) earlier.push_back(instance);
  instance->start(s.symmetric);
  return instance;
}

bool is_singular(int status) { return status == -6 || status == -10; }
bool lacks_workspace(int status) {
  constexpr std::array codes{-8, -9, -11, -12, -14, -15, -17, -20};
  return std::ranges::count(codes, status) > 0;
}

template <class T>
class MumpsFactors final : public Factorization {
 public:
  MumpsFactors(Structure& structure, std::shared_ptr<MumpsInstance<T>> instance)
      : structure_(structure), instance_(std::move(instance)), mumps_(*instance_) {}

  // False for a singular matrix.
  bool factorize(Shift shift) {
    Structure& s = structure_;
    std::vector<T> values(s.values.size() + 1);  // a rank without entries needs an address too
    std::ranges::transform(s.values, values.begin(), [&](ValuePair v) { return shifted_value<T>(v, shift); });
    auto& id = mumps_.id;
    id.n = static_cast<MUMPS_INT>(s.layout.global);
    const auto matrix =
        std::tuple(std::ssize(s.values), s.rows.data(), s.columns.data(), as_entries(values.data()));
    (is_distributed() ? std::tie(id.nnz_loc, id.irn_loc, id.jcn_loc, id.a_loc)
                      : std::tie(id.nnz, id.irn, id.jcn, id.a)) = matrix;
    mumps_.control(18) = is_distributed() ? 3 : 0;
    id.perm_in = s.steps.data();
    mumps_.control(7) = s.steps.empty() ? 6 : 1;  // QAMD or the given order; PORD can end the process
    mumps_.control(13) = 1;                       // no ScaLAPACK, so that the inertia is exact
    mumps_.control(14) = s.spare_percent;
    mumps_.apply_users_controls();
    require(mumps_.control(7) != 1 || s.has_order, "-mat_mumps_icntl_7 1 asks for lrme's ordering, but ",
            "there is none for a pencil that lacks most of its diagonal");
    const ThreadedBlas threads(is_large());
    mumps_.is_analysed = mumps_.is_analysed || mumps_.run(Job::analyse) >= 0;
    if (mumps_.is_analysed) {
      constexpr int most_percent = 1 << 20;
      while (lacks_workspace(mumps_.run(Job::factorise)) && mumps_.control(14) < most_percent) {
        mumps_.control(14) = s.spare_percent = 3 * std::max<int>(s.spare_percent, mumps_.control(14));
      }
    }
    id.a = id.a_loc = nullptr;
    if (is_singular(mumps_.info(1))) return false;
    mumps_.require_success();
    count_share((s.symmetric ? 1 : 2) * parts<T> * parts<T> * s.updates, sizeof(T) * s.entries);
    return true;
  }

  void solve(const double* B, double* X, Index width, Op op) override {
    mumps_.control(9) = op == Op::plain ? 1 : 0;
    mumps_.id.nrhs = static_cast<MUMPS_INT>(width / parts<T>);
    const ThreadedBlas threads(is_large());
    const Index n = structure_.layout.global;
    if (is_distributed()) {
      solve_distributed(B, X, width);
    } else {
      solve_by_columns<T>(B, X, n, width, [&](double* values, int) {
        mumps_.id.rhs = as_entries(values);
        mumps_.id.lrhs = mumps_.id.n;
        mumps_.run(Job::substitute);
        mumps_.require_success();
      });
    }
    const double touched = (structure_.symmetric ? 2 : 1) * parts<T> * structure_.entries;
    count_share(2 * touched * static_cast<double>(width), 8 * (touched + 2 * static_cast<double>(n * width)));
  }

  [[nodiscard]] bool is_positive_definite() const override {
    const bool exact_inertia = mumps_.control(13) > 0 && !mumps_.users.perturb();
    return parts<T> == 1 && structure_.symmetric && exact_inertia && mumps_.info(12) == 0;
  }

  [[nodiscard]] Stability stability() const override {
    return mumps_.users.perturb() ? Stability::perturbed : Stability::doubtful;
  }

  [[nodiscard]] std::string details() const override {
    std::string line =
        text("ordering INFOG(7) = ", mumps_.info(7), ", entries INFOG(29) = ", mumps_.info(29));
    for (const auto& given : mumps_.users.integers)
      line += text(", ICNTL(", given.first, ") = ", mumps_.control(given.first));
    for (const auto& given : mumps_.users.reals)
      line += text(", CNTL(", given.first, ") = ", mumps_.id.cntl[given.first - 1]);
    return line;
  }

 private:
  static auto as_entries(void* values) { return static_cast<decltype(MumpsInstance<T>::id.a)>(values); }

  [[nodiscard]] bool is_distributed() const { return structure_.layout.communicator.size() > 1; }
  [[nodiscard]] bool is_large() const {
    return structure_.updates > cost_model::threaded_blas_fill * structure_.entries;
  }

  void count_share(double flops, double bytes) const {
    const double ranks = structure_.layout.communicator.size();
    count_work(flops / ranks, bytes / ranks);
  }

  // MUMPS leaves each unknown on the rank that has eliminated it, from where it goes to its owner.
  void solve_distributed(const double* B, double* X, Index width) {
    const Layout& layout = structure_.layout;
    auto& id = mumps_.id;
    const Index pivots = id.info[23 - 1];
    std::vector<MUMPS_INT> given(layout.local + 1);
    std::iota(given.begin(), given.end(), layout.first + 1);
    std::vector<MUMPS_INT> found(pivots + 1);
    Buffer b((layout.local + 1) * width);
    Buffer x((pivots + 1) * width);
    copy_to_columns<T>(B, b.data(), layout.local, width);
    mumps_.control(20) = 10;
    mumps_.control(21) = 1;
    id.nloc_rhs = static_cast<MUMPS_INT>(layout.local);
    id.lrhs_loc = std::max<MUMPS_INT>(id.nloc_rhs, 1);
    id.irhs_loc = given.data();
    id.rhs_loc = as_entries(b.data());
    id.lsol_loc = static_cast<MUMPS_INT>(std::max<Index>(pivots, 1));
    id.isol_loc = found.data();
    id.sol_loc = as_entries(x.data());
    mumps_.run(Job::substitute);
    mumps_.require_success();

    std::vector<Index> rows(found.begin(), found.end() - 1);
    for (Index& row : rows) --row;
    if (layout.communicator.any(!eliminated_ || eliminated_->rows() != rows))
      eliminated_.emplace(layout, rows);
    b = Buffer(pivots * width);
    copy_to_rows<T>(x.data(), b.data(), pivots, width);
    std::fill_n(X, layout.local * width, 0.0);
    eliminated_->add_back(b.data(), X, width);
  }

  Structure& structure_;
  std::shared_ptr<MumpsInstance<T>> instance_;
  MumpsInstance<T>& mumps_;
  std::optional<Halo> eliminated_;
};

class Mumps final : public DirectSolver {
 public:
  Mumps(const MergedPencil& pencil, const Elimination& tree) {
    Structure& s = structure_;
    s.layout = pencil.layout();
    s.symmetric = pencil.symmetric;
    s.entries = (s.symmetric ? 1 : 2) * tree.entries + static_cast<double>(s.layout.global);
    s.updates = tree.updates;
    s.rows.reserve(1);
    s.columns.reserve(1);
    for (int i = 0; i < pencil.size(); ++i) {
      const int row = pencil.global_index(i);
      for (int k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k) {
        const int column = pencil.global_index(pencil.columns[k]);
        if (s.symmetric && column > row) break;
        s.rows.push_back(row + 1);
        s.columns.push_back(column + 1);
        s.values.push_back(pencil.values[k]);
      }
    }
    s.is_zero = !s.layout.communicator.any(!s.values.empty());
    s.has_order = s.layout.communicator.any(!tree.order.empty());
    for (const int step : inverse_permutation(tree.order)) s.steps.push_back(step + 1);
  }

  std::unique_ptr<Factorization> factorize(Shift shift) override {
    if (structure_.is_zero) return nullptr;
    return shift.is_complex() ? factorize_as(shift, complex_) : factorize_as(shift, real_);
  }

  [[nodiscard]] ShiftCost cost(bool complex) const override {
    const Structure& s = structure_;
    return cost_model::mumps(static_cast<double>(s.layout.global), s.entries, s.updates, s.symmetric,
                             complex ? 2 : 1);
  }

 private:
  template <class T>
  std::unique_ptr<Factorization> factorize_as(Shift shift, Instances<T>& instances) {
    auto factors = std::make_unique<MumpsFactors<T>>(structure_, instance_for(structure_, instances));
    return factors->factorize(shift) ? std::move(factors) : nullptr;
  }

  Structure structure_;
  Instances<double> real_;
  Instances<Complex> complex_;
};

}  // namespace

std::unique_ptr<DirectSolver> make_mumps(const MergedPencil& pencil, const Elimination& tree) {
  return std::make_unique<Mumps>(pencil, tree);
}

}  // namespace lrme
