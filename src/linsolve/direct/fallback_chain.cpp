#include "linsolve/direct/fallback_chain.hpp"

#include <algorithm>
#include <array>

#include "linsolve/cost_model.hpp"
#include "linsolve/direct/replicated.hpp"
#include "linsolve/ordering/ordering.hpp"
#include "runtime/error.hpp"
#include "runtime/features.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

using enum LinearSolver;

bool is_built(LinearSolver kind) {
  return (kind != klu || LRME_HAS_KLU) && (kind != mumps || LRME_HAS_MUMPS);
}

// Whether more of the diagonal is missing than constraints can explain, so that rows and columns do not pair.
bool is_scrambled(const MergedPencil& pencil) {
  int missing = 0;
  for (int i = 0; i < pencil.size(); ++i) missing += lacks_diagonal(pencil, i) ? 1 : 0;
  return !pencil.symmetric && missing > pencil.size() / 2;
}

// A scrambled pencil gets only the totals, and no order.
Elimination tree_of(const MergedPencil& pencil, const Pattern& graph) {
  if (!is_scrambled(pencil)) return choose_ordering(pencil, graph);
  if constexpr (LRME_HAS_KLU) return estimate_fill_after_matching(pencil);
  const Elimination totals = expected_from_dissection(pencil);
  return {{}, {}, {}, totals.entries, totals.updates};
}

// The ordering libraries are serial. The first rank gets the order, and all get its totals.
Elimination order_on_first_rank(const MergedPencil& pencil) {
  const MergedPencil whole = gather_pattern(pencil);
  Elimination tree;
  if (whole.size() > 0) {
    tree = tree_of(whole, adjacency(whole));
  }
  std::array totals{tree.entries, tree.updates};
  pencil.layout().communicator.sum(totals);
  return {std::move(tree.order), {}, {}, totals[0], totals[1]};
}

}  // namespace

FallbackChain::FallbackChain(MergedPencil pencil, LinearSolver solver) : pencil_(std::move(pencil)) {
  if (!is_built(solver))
    fail_without(solver == klu ? "KLU" : "MUMPS", text("the linear-solver ", name_of(solver)));
  std::vector<LinearSolver> kinds = choose(solver);
  // KLU pivots freely too, so it can end the chain in place of MUMPS.
  if (!is_built(mumps) && std::ranges::count(kinds, klu) == 0) kinds.push_back(klu);
  for (const LinearSolver kind : kinds) {
    if (is_built(kind)) levels_.push_back({kind});
  }
  if (levels_.empty()) fail_without("MUMPS", "a direct solve with a pencil that lacks most of its diagonal");
  this->solver(0);
}

std::vector<LinearSolver> FallbackChain::choose(LinearSolver solver) {
  if (solver == mumps) return {mumps};
  if (pencil_.halo) {
    if (solver == automatic && is_built(mumps) && !can_replicate(pencil_)) return {mumps};
    replica_ = replicate(pencil_);
  }
  const Bandwidths widths = bandwidths(whole());
  const int band = widths.lower + widths.upper;
  require(solver != banded || band <= cost_model::widest_band, "linear-solver is banded, but the pencil has ",
          band, " diagonals beside the main one; the limit is ", cost_model::widest_band);
  if (solver == multifrontal) tree_ = choose_ordering(whole(), graph());
  if (solver == banded || solver == multifrontal || solver == klu) return {solver, mumps};

  if (band <= cost_model::narrow_band) return {banded, klu, mumps};
  if (replica_ && is_built(mumps) && !can_replicate(pencil_, tree())) {
    replica_.reset();
    return {mumps};
  }
  std::vector<LinearSolver> chain;
  if (!tree().order.empty()) chain.push_back(multifrontal);
  if (tree().updates <= cost_model::little_fill * tree().entries) chain.push_back(klu);
  chain.push_back(mumps);
  return chain;
}

const Pattern& FallbackChain::graph() {
  if (!graph_) graph_ = adjacency(whole());
  return *graph_;
}

const Elimination& FallbackChain::tree() {
  if (!tree_ && whole().halo) tree_ = order_on_first_rank(pencil_);
  if (!tree_) tree_ = tree_of(whole(), graph());
  return *tree_;
}

int FallbackChain::first() const {
  int level = 0;
  while (levels_[level].failures >= cost_model::most_failures) ++level;
  return level;
}

DirectSolver& FallbackChain::solver(int level) {
  auto& [kind, solver, failures] = levels_[level];
  if (solver) return *solver;
  const PhaseScope phase(Phase::analysis);
  if (kind == banded) solver = make_banded(whole());
  if (kind == multifrontal) solver = make_multifrontal(whole(), graph(), tree());
  if constexpr (LRME_HAS_KLU) {
    if (kind == klu) solver = make_klu(whole());
  }
  if (solver && replica_) solver = make_replicated(pencil_.layout(), std::move(solver));
  if constexpr (LRME_HAS_MUMPS) {
    if (kind == mumps) solver = make_mumps(pencil_, tree());
  }
  graph_.reset();
  return *solver;
}

}  // namespace lrme
