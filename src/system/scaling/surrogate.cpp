#include "system/scaling/surrogate.hpp"

#include <algorithm>
#include <cmath>

#include <functional>
#include <utility>
#include "sparse/arithmetic.hpp"
#include "sparse/matching.hpp"
#include "sparse/submatrix.hpp"
#include "system/scaling/balance.hpp"

namespace lrme {
namespace {

// The row for each column: by the entries of E, then by those of D and A, and the rest in their order.
std::vector<Index> paired_rows(const Terms& terms) {
  const Index n = terms.layout.local;
  std::vector<Index> free_rows = all_indices(n);
  std::vector<Index> free_cols = free_rows;
  std::vector<Index> rows(n);
  for (const CsrPtr& X : {terms.E, terms.D, terms.A}) {
    if (!X) continue;
    for (Index k = 0; const Index row : largest_matching(submatrix(*X, free_rows, free_cols)).rows) {
      if (row >= 0) rows[std::exchange(free_cols[k], -1)] = std::exchange(free_rows[row], -1);
      ++k;
    }
    std::erase(free_rows, -1);
    std::erase(free_cols, -1);
  }
  for (std::size_t k = 0; k < free_cols.size(); ++k) rows[free_cols[k]] = free_rows[k];
  return rows;
}

// The geometric mean of |a_ii / e_ii|, which depends on no units; without any, that of the entries.
double typical_rate(const Vector& a, const Vector& e, const Terms& terms) {
  Vector rates(a.size());
  std::ranges::transform(a, e, rates.begin(), std::divides());
  return std::ranges::any_of(rates, [](double rate) { return std::isnormal(rate); })
             ? typical_size(rates)
             : typical_size(terms.A->values) / typical_size(terms.E->values);
}

}  // namespace

bool is_paired(const Terms& terms) {
  const Layout& layout = terms.layout;
  bool paired = true;
  for (Index i = 0; terms.E && paired && i < layout.local; ++i) {
    const auto row = terms.E->values.begin();
    paired = entry_of(*terms.E, i, layout.first + i) != 0 ||
             std::all_of(row + terms.E->starts[i], row + terms.E->starts[i + 1],
                         [](double value) { return value == 0; });
  }
  return !layout.communicator.any(!paired);
}

Units surrogate_units(const Terms& terms, Time time, double memory) {
  const Layout& layout = terms.layout;
  const std::vector<Index> rows = paired_rows(terms);
  const auto paired = [&](const CsrPtr& X) {
    return X ? std::make_shared<const Csr>(submatrix(*X, rows, all_indices(layout.local))) : nullptr;
  };
  Terms surrogate{layout, paired(terms.A), paired(terms.E), paired(terms.D)};
  const Vector a = diagonal_of(layout, surrogate.A.get());
  const Vector e = diagonal_of(layout, surrogate.E.get());
  const double rate = typical_rate(a, e, terms);
  Csr masses = csr_identity(layout.local);
  for (Index i = 0; i < layout.local; ++i) masses.values[i] = e[i] == 0 ? std::abs(a[i]) / rate : 0;
  surrogate.E = std::make_shared<const Csr>(sparse_sum(layout.local, {{1, surrogate.E.get()}, {1, &masses}}));

  Units units = balancing_units(surrogate, is_plainly_symmetric(surrogate), time, memory);
  const Vector left = units.left;
  for (Index i = 0; i < layout.local; ++i) units.left[rows[i]] = left[i];
  return units;
}

}  // namespace lrme
