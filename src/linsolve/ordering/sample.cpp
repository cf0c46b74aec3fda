#include "linsolve/ordering/sample.hpp"

#include <algorithm>
#include <array>

#include "linsolve/cost_model.hpp"
#include "linsolve/ordering/ordering.hpp"
#include "lowrank/halo.hpp"
#include "runtime/ledger.hpp"

namespace lrme {
namespace {

// The pattern of A among the unknowns that a breadth-first search reaches first.
MergedPencil compact_piece(const Csr& A, const Layout& layout) {
  const Index size = std::min(cost_model::sample_size, layout.local);
  std::vector<int> place(layout.local, -1);
  std::vector<Index> reached;
  const auto reach = [&](Index i) {
    if (place[i] >= 0 || std::ssize(reached) == size) return;
    place[i] = static_cast<int>(reached.size());
    reached.push_back(i);
  };
  MergedPencil piece;
  for (Index next = 0, seed = 0; next < size; ++next) {
    while (next == std::ssize(reached)) reach(seed++);
    for (Index k = A.starts[reached[next]]; k < A.starts[reached[next] + 1]; ++k) {
      if (!owns(layout, A.columns[k])) continue;
      const Index j = A.columns[k] - layout.first;
      reach(j);
      if (place[j] >= 0) piece.columns.push_back(place[j]);
    }
    std::sort(piece.columns.begin() + piece.entries(), piece.columns.end());
    piece.starts.push_back(static_cast<int>(piece.columns.size()));
  }
  return piece;
}

}  // namespace

// The fill and the arithmetic for each unknown grow with the size of a mesh.
ShiftCost least_direct_cost(const SparseMatrices& matrices, bool complex) {
  const Layout& layout = matrices.layout;
  if (layout.global < cost_model::least_size_to_sample) return {};
  const PhaseScope phase(Phase::analysis);
  const MergedPencil piece = compact_piece(*matrices.A, layout);
  const Elimination expected = piece.size() > 0 ? expected_from_dissection(adjacency(piece)) : Elimination();
  const double share = static_cast<double>(layout.local) / std::max(piece.size(), 1);
  std::array totals{share * expected.entries, share * expected.updates};
  layout.communicator.sum(totals);
  const double sides = matrices.symmetric ? 1 : 2;
  const double parts = complex ? 2 : 1;
  return {.factorize = nominal_seconds(sides * parts * parts * totals[1], 0),
          .bytes = sizeof(double) * sides * parts * totals[0]};
}

}  // namespace lrme
