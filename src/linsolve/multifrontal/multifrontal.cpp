// The multifrontal method as a DirectSolver.
#include "linsolve/multifrontal/multifrontal.hpp"

#include <array>

#include "linsolve/direct/direct.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

// The fronts, with their schedules for the current count of threads.
class Plan {
 public:
  explicit Plan(FrontTree fronts) : tree(std::move(fronts)), clusters_(tree) {}

  const Schedule& factorization(bool complex) {
    Schedule& schedule = factorization_[complex ? 1 : 0];
    if (schedule.threads() != team_size()) schedule = schedule_factorization(tree, complex, team_size());
    return schedule;
  }

  SolvePlan substitution() {
    if (substitution_.threads() != team_size())
      substitution_ = schedule_substitution(tree, clusters_, team_size());
    return {tree, clusters_, substitution_};
  }

  // The scalars that a factorisation holds, and those that a solve reads.
  [[nodiscard]] double stored() const {
    return static_cast<double>(tree.inverse_size + (tree.symmetric ? 1 : 2) * tree.coupling_size);
  }
  [[nodiscard]] double read() const {
    return static_cast<double>(tree.inverse_size + 2 * tree.coupling_size);
  }

  const FrontTree tree;

 private:
  ClusterTree clusters_;
  std::array<Schedule, 2> factorization_;
  Schedule substitution_;
};

class MultifrontalFactors final : public Factorization {
 public:
  MultifrontalFactors(Plan& plan, FrontFactors factors) : plan_(plan), factors_(std::move(factors)) {}

  void solve(const double* B, double* X, Index width, Op op) override {
    const auto solver = factors_.single_scale ? substitute_rounded : substitute<double>;
    solver(plan_.substitution(), factors_, B, X, width, op);
    const double doubles = (factors_.complex ? 2 : 1) * (factors_.single_scale ? 0.5 : 1) * plan_.read();
    const auto block = static_cast<double>(std::ssize(plan_.tree.unknowns) * width);
    count_work(2 * doubles * static_cast<double>(width), sizeof(double) * (doubles + 2 * block));
  }

  [[nodiscard]] bool is_positive_definite() const override {
    return plan_.tree.symmetric && !factors_.complex && factors_.pivots.all_positive;
  }

  // Small factors stay in the cache, and gain nothing.
  bool round_to_single() override {
    constexpr double least_entries = 2e5;
    if (plan_.stored() < least_entries || stability() == Stability::doubtful) return false;
    round_factors(plan_.tree, factors_);
    return true;
  }

  // A definite matrix needs no pivoting, so only the inverses of its pivot blocks can lose accuracy.
  [[nodiscard]] Stability stability() const override {
    if (factors_.single_scale) return Stability::doubtful;
    const Pivots& pivots = factors_.pivots;
    const bool definite =
        plan_.tree.symmetric && !factors_.complex && (pivots.all_positive || pivots.all_negative);
    return definite && pivots.growth <= cost_model::stable_definite_growth
               ? Stability::certain
               : stability_from_growth(pivots.growth);
  }

 private:
  Plan& plan_;
  FrontFactors factors_;
};

class Multifrontal final : public DirectSolver {
 public:
  Multifrontal(const MergedPencil& pencil, const Pattern& graph, const Elimination& tree)
      : plan_(FrontTree(pencil, graph, tree)),
        real_flops_((pencil.symmetric ? 1 : 2) * tree.updates),
        costs_{predict(false), predict(true)} {}

  std::unique_ptr<Factorization> factorize(Shift shift) override {
    const bool complex = shift.is_complex();
    std::optional<FrontFactors> factors = factorize_fronts(plan_.tree, plan_.factorization(complex), shift);
    if (!factors) return nullptr;
    count_work((complex ? 4 : 1) * real_flops_, cost(complex).bytes);
    return std::make_unique<MultifrontalFactors>(plan_, std::move(*factors));
  }

  [[nodiscard]] ShiftCost cost(bool complex) const override { return costs_[complex ? 1 : 0]; }

 private:
  [[nodiscard]] ShiftCost predict(bool complex) const {
    const FrontTree& tree = plan_.tree;
    const int parts = complex ? 2 : 1;
    ShiftCost cost{.bytes = sizeof(double) * parts * plan_.stored()};
    cost.factorize = cost_model::fresh_page_seconds_per_byte * cost.bytes;
    for (const Front& front : std::span(tree.fronts).first(tree.count())) {
      const double fixed = substitution_seconds(front, complex, 0);
      cost.factorize += factorization_seconds(front, tree.symmetric, complex);
      cost.solve += fixed;
      cost.solve_column += substitution_seconds(front, complex, parts) - fixed;
    }
    return cost;
  }

  Plan plan_;
  double real_flops_;
  std::array<ShiftCost, 2> costs_;
};

}  // namespace

std::unique_ptr<DirectSolver> make_multifrontal(const MergedPencil& pencil, const Pattern& graph,
                                                const Elimination& tree) {
  return std::make_unique<Multifrontal>(pencil, graph, tree);
}

}  // namespace lrme
