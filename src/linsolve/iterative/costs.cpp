#include "linsolve/iterative/costs.hpp"

#include <algorithm>
#include <array>

#include "linsolve/cost_model.hpp"
#include "linsolve/iterative/panel.hpp"

namespace lrme::cost_model {

PencilSize size_of(const SparseMatrices& matrices) {
  const Layout& layout = matrices.layout;
  const std::array terms{matrices.A.get(), matrices.E.get(), matrices.M.get()};
  std::array<double, 4> totals{};  // the entries of each term, and the constraints
  for (std::size_t t = 0; t < terms.size(); ++t)
    totals[t] = terms[t] != nullptr ? static_cast<double>(terms[t]->entries()) : 0;
  for (Index i = 0; i < layout.local; ++i) {
    const auto has_diagonal = [&](const Csr* X) {
      return X != nullptr && std::binary_search(X->columns.begin() + X->starts[i],
                                                X->columns.begin() + X->starts[i + 1], layout.first + i);
    };
    totals[3] += std::any_of(terms.rbegin(), terms.rend(), has_diagonal) ? 0 : 1;
  }
  layout.communicator.sum(totals);
  const double fullest = std::max({totals[0], totals[1], totals[2]});
  const double all = totals[0] + totals[1] + totals[2];
  return {static_cast<double>(layout.global), fullest, all, totals[3], matrices.symmetric, all == fullest};
}

double pencil_bytes(const PencilSize& size) { return 2 * 16 * (size.all_entries + size.unknowns); }

// An entry has its column, its value for the shift, half of them a mirror, and a double for each term.
double level_bytes(const PencilSize& size) {
  constexpr double with_coarser_levels = 1.2;
  return with_coarser_levels * (10 * size.entries + 8 * size.all_entries + 30 * size.unknowns);
}

// Two arrays of doubles and six of floats, and those of the Schur complement.
double panel_bytes(const PencilSize& size, int width) {
  return width * (40 * size.unknowns + 8 * size.constraints);
}

double least_block_bytes(const PencilSize& size) {
  constexpr double unnoticed = 8e6;  // a heuristic: a tenth of what the libraries take
  return std::max(pencil_bytes(size) - unnoticed, 0.0) + level_bytes(size) +
         panel_bytes(size, narrowest_panel);
}

ShiftCost block_iterative(const PencilSize& size, double parts) {
  // Tuned: the iterations of a solve in the middle of a run, and the seconds of one.
  // Those with a mass matrix all go to full accuracy.
  const double iterations = (size.constraints > 0 ? 12 : 7) * (size.has_one_term ? 2 : 1);
  const double pass = 2e-5 + 2e-8 * size.unknowns + 8e-9 * size.entries;
  const double lane = 6e-9 * size.unknowns;
  return {.factorize = pass,
          .solve = iterations * pass,
          .solve_column = iterations * parts * lane,
          .bytes = 16 * size.unknowns + 4 * size.entries};
}

// The terms and their sum; the matrix, that of the preconditioner and its factors; and the Krylov vectors.
double assembled_bytes(const PencilSize& size, double parts) {
  const double vectors = size.symmetric && parts == 1 ? 8 : 38;
  return bytes_per_entry * (size.all_entries + (1 + 3 * parts * parts) * size.entries) +
         sizeof(double) * vectors * parts * size.unknowns;
}

}  // namespace lrme::cost_model
