#include "linsolve/iterative/coarsening.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linsolve/iterative/split_matrix.hpp"
#include "linsolve/iterative/tuning.hpp"

namespace lrme {
namespace {

// Builds a pencil row by row from entries in any order, which add up.
class RowCollector {
 public:
  RowCollector(int size, Index expected_entries) : places_(size, -1) {
    pencil_.starts.reserve(size + 1);
    pencil_.columns.reserve(expected_entries);
    pencil_.values.reserve(expected_entries);
  }

  void add(int j, const ValuePair& value) {
    if (places_[j] < 0) {
      places_[j] = static_cast<int>(row_.size());
      row_.push_back(value);
      pencil_.columns.push_back(j);
    } else {
      for (const auto term : pencil_terms) row_[places_[j]].*term += value.*term;
    }
  }

  void end_row() {
    const std::span columns = std::span(pencil_.columns).subspan(pencil_.entries());
    std::ranges::sort(columns);
    for (const int j : columns) pencil_.values.push_back(row_[std::exchange(places_[j], -1)]);
    pencil_.starts.push_back(static_cast<int>(pencil_.columns.size()));
    row_.clear();
  }

  MergedPencil pencil() && { return std::move(pencil_); }

 private:
  MergedPencil pencil_;
  std::vector<int> places_;  // of each column in the present row
  std::vector<ValuePair> row_;
};

// On several ranks it is the global indices of a row that ascend.
ValuePair entry_at(const MergedPencil& pencil, int i, int j) {
  const std::span<const int> row = pencil.row(i);
  const auto found = pencil.halo ? std::ranges::lower_bound(row, pencil.global_index(j), {},
                                                            [&](int k) { return pencil.global_index(k); })
                                 : std::ranges::lower_bound(row, j);
  return found != row.end() && *found == j ? pencil.values[pencil.starts[i] + (found - row.begin())]
                                           : ValuePair();
}

// The first term with an entry among these, which is the stiffness where there is one.
std::size_t leading_term(std::span<const ValuePair> values) {
  std::size_t t = 0;
  const auto is_zero = [&](const ValuePair& value) { return value.*pencil_terms[t] == 0; };
  while (t + 1 < pencil_terms.size() && std::ranges::all_of(values, is_zero)) ++t;
  return t;
}

Aggregates with_members(std::vector<int> group, int count) {
  Pattern members{std::vector<int>(count + 2), {}};
  for (const int g : group) members.starts[g + 2] += g >= 0 ? 1 : 0;
  std::partial_sum(members.starts.begin(), members.starts.end(), members.starts.begin());
  members.columns.resize(members.starts.back());
  for (int i = 0; i < std::ssize(group); ++i) {
    if (group[i] >= 0) members.columns[members.starts[group[i] + 1]++] = i;
  }
  members.starts.pop_back();
  return {std::move(group), std::move(members)};
}

// Each unknown takes its strongest neighbour that is still single. Only the symmetric part counts, so that
// convection does not hide the diffusion across it. Of nearly equal neighbours it takes the first.
Aggregates pair_up(const MergedPencil& pencil, bool drops_isolated) {
  constexpr double clearly = 1.01;
  const int n = pencil.size();
  const auto term = pencil_terms[leading_term(pencil.values)];
  const std::vector<bool> is_constraint = constraints_of(pencil);
  std::vector<int> group(n, -1);
  int count = 0;
  for (int i = 0; i < n; ++i) {
    if (group[i] >= 0 || is_constraint[i]) continue;
    const double sign = entry_at(pencil, i, i).*term > 0 ? -1 : 1;
    double strongest = 0;
    double best = 0;
    int partner = -1;
    for (int k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k) {
      const int j = pencil.columns[k];
      if (j == i || j >= n || is_constraint[j]) continue;
      const double strength = sign * (pencil.values[k].*term + entry_at(pencil, j, i).*term);
      strongest = std::max(strongest, strength);
      if (group[j] >= 0 || strength <= clearly * best) continue;
      best = strength;
      partner = j;
    }
    if (strongest == 0 && drops_isolated) continue;
    if (partner >= 0 && best >= block_tuning::strong_share * strongest) group[partner] = count;
    group[i] = count++;
  }
  return with_members(std::move(group), count);
}

MergedPencil summed_over(const Aggregates& aggregates, const MergedPencil& fine) {
  const auto& [group, members] = aggregates;
  RowCollector coarse(members.size(), fine.entries());
  for (int g = 0; g < members.size(); ++g) {
    for (const int i : members.row(g)) {
      for (int k = fine.starts[i]; k < fine.starts[i + 1]; ++k) {
        const int j = fine.columns[k];
        if (j < fine.size() && group[j] >= 0) coarse.add(group[j], fine.values[k]);
      }
    }
    coarse.end_row();
  }
  return std::move(coarse).pencil();
}

// The last term that has the whole diagonal beside the constraints.
std::optional<std::size_t> mass_term(const std::vector<ValuePair>& diagonal,
                                     const std::vector<bool>& is_constraint) {
  for (std::size_t t = pencil_terms.size(); t-- > 0;) {
    bool is_whole = true;
    for (std::size_t i = 0; i < diagonal.size(); ++i)
      is_whole = is_whole && (is_constraint[i] || diagonal[i].*pencil_terms[t] != 0);
    if (is_whole) return t;
  }
  return std::nullopt;
}

}  // namespace

std::optional<CoarseLevel> coarsen(const MergedPencil& fine) {
  Aggregates pairs = pair_up(fine, true);
  MergedPencil coarse = summed_over(pairs, fine);
  std::vector<int> group = std::move(pairs.group);
  const auto grouped = static_cast<double>(pairs.members.entries());
  for (int round = 1; round < block_tuning::pairing_rounds; ++round) {
    pairs = pair_up(coarse, false);
    coarse = summed_over(pairs, coarse);
    for (int& g : group) g = g < 0 ? g : pairs.group[g];
  }
  if (coarse.size() == 0 || coarse.size() > block_tuning::least_coarsening * grouped) return std::nullopt;
  Aggregates aggregates = with_members(std::move(group), coarse.size());
  return CoarseLevel{std::move(aggregates), std::move(coarse)};
}

std::optional<SchurParts> schur_parts(const MergedPencil& pencil, const std::vector<bool>& is_constraint) {
  const int n = pencil.size();
  SchurParts parts;
  std::vector<int> places(n, -1);
  std::vector<ValuePair> diagonal(n);
  double products = 0;
  for (int i = 0; i < n; ++i) {
    diagonal[i] = entry_at(pencil, i, i);
    if (!is_constraint[i]) continue;
    places[i] = static_cast<int>(parts.constraints.size());
    parts.constraints.push_back(i);
    for (const int j : pencil.row(i)) {
      if (is_constraint[j]) return std::nullopt;
      products += static_cast<double>(pencil.row(j).size());
    }
  }
  const std::optional<std::size_t> mass = mass_term(diagonal, is_constraint);
  if (!mass || products == 0 || products > block_tuning::most_schur_products * pencil.entries())
    return std::nullopt;
  const int first = parts.constraints.front();
  parts.mass_term = *mass;
  const auto unconstrained = static_cast<double>(n - std::ssize(parts.constraints));
  for (const ValuePair& entry : diagonal) {
    for (const auto term : pencil_terms)
      parts.typical_diagonal.*term += std::abs(entry.*term) / unconstrained;
  }
  parts.coupling_term =
      leading_term(std::span(pencil.values).subspan(pencil.starts[first], pencil.row(first).size()));

  const auto coupling = pencil_terms[parts.coupling_term];
  RowCollector laplacian(static_cast<int>(parts.constraints.size()), pencil.entries());
  for (const int c : parts.constraints) {
    double viscous = 0;
    for (int k = pencil.starts[c]; k < pencil.starts[c + 1]; ++k) {
      const int i = pencil.columns[k];
      for (int l = pencil.starts[i]; l < pencil.starts[i + 1]; ++l) {
        const int j = pencil.columns[l];
        if (!is_constraint[j]) continue;
        const double product = pencil.values[k].*coupling * pencil.values[l].*coupling;
        laplacian.add(places[j], {product / diagonal[i].*pencil_terms[*mass]});
        if (j == c) viscous += product / diagonal[i].*coupling;
      }
    }
    laplacian.end_row();
    parts.viscosities.push_back(parts.coupling_term != *mass && std::isnormal(viscous) ? 1 / viscous : 0);
  }
  parts.laplacian = std::move(laplacian).pencil();
  return parts;
}

}  // namespace lrme
