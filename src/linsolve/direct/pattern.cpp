#include "linsolve/direct/pattern.hpp"

#include <algorithm>
#include <numeric>

#include "lowrank/halo.hpp"
#include "runtime/collective.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

Pattern transposed(const Pattern& pattern) {
  Pattern result{std::vector<int>(pattern.size() + 2), std::vector<int>(pattern.entries())};
  for (const int j : pattern.columns) ++result.starts[j + 2];
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  for (int i = 0; i < pattern.size(); ++i) {
    for (const int j : pattern.row(i)) result.columns[result.starts[j + 1]++] = i;
  }
  result.starts.pop_back();
  return result;
}

template <class Gather>
MergedPencil whole_pattern(const MergedPencil& pencil, const Gather& gather) {
  std::vector<int> own(pencil.columns.size());
  std::ranges::transform(pencil.columns, own.begin(), [&](int j) { return pencil.global_index(j); });
  MergedPencil whole;
  whole.symmetric = pencil.symmetric;
  whole.columns = gather(own);
  own.resize(pencil.size());
  for (int i = 0; i < pencil.size(); ++i) own[i] = pencil.starts[i + 1] - pencil.starts[i];
  for (const int length : gather(own)) whole.starts.push_back(whole.entries() + length);
  return whole;
}

}  // namespace

MergedPencil merge(const Csr& A, const Csr& E, bool symmetric, const Csr* M) {
  const Index most = A.entries() + E.entries() + (M != nullptr ? M->entries() : 0);
  if (std::max(most, A.rows) > std::numeric_limits<int>::max() / 2) {
    fail(LRME_UNSUPPORTED, "a pencil with ", most, " entries is too large for the direct solvers");
  }
  MergedPencil pencil;
  pencil.symmetric = symmetric;
  pencil.starts.reserve(A.rows + 1);
  pencil.columns.reserve(most);
  pencil.values.reserve(most);
  for (Index i = 0, p = 0, q = 0, r = 0; i < A.rows; ++i) {
    const auto column_at = [&](const Csr& X, Index k) { return k < X.starts[i + 1] ? X.columns[k] : A.cols; };
    while (true) {
      const Index in_a = column_at(A, p);
      const Index in_e = column_at(E, q);
      const Index in_m = M != nullptr ? column_at(*M, r) : A.cols;
      const Index j = std::min({in_a, in_e, in_m});
      if (j == A.cols) break;
      const ValuePair value{in_a == j ? A.values[p++] : 0, in_e == j ? E.values[q++] : 0,
                            M != nullptr && in_m == j ? M->values[r++] : 0};
      if (value.a == 0 && value.e == 0 && value.m == 0) continue;
      pencil.columns.push_back(static_cast<int>(j));
      pencil.values.push_back(value);
    }
    pencil.starts.push_back(static_cast<int>(pencil.columns.size()));
  }
  return pencil;
}

Layout MergedPencil::layout() const { return halo ? halo->layout() : Layout(size()); }

int MergedPencil::global_index(int local) const {
  if (!halo) return local;
  return static_cast<int>(local < size() ? halo->layout().first + local : halo->rows()[local - size()]);
}

MergedPencil merge(const SparseMatrices& matrices) {
  MergedPencil pencil = merge(*matrices.A, *matrices.E, matrices.symmetric, matrices.M.get());
  const Layout& layout = matrices.layout;
  if (layout.communicator.size() == 1) return pencil;
  pencil.halo = std::make_shared<const Halo>(layout, foreign(layout, pencil.columns));
  for (int& j : pencil.columns) {
    j = static_cast<int>(owns(layout, j) ? j - layout.first : layout.local + pencil.halo->place_of(j));
  }
  return pencil;
}

MergedPencil gather_pattern(const MergedPencil& pencil) {
  const Communicator ranks = pencil.layout().communicator;
  return whole_pattern(pencil,
                       [&](const std::vector<int>& own) { return gather_on_first_rank<int>(ranks, own); });
}

MergedPencil replicate(const MergedPencil& pencil) {
  const Communicator ranks = pencil.layout().communicator;
  const auto gather = [&]<class T>(const std::vector<T>& own) {
    std::vector<T> all;
    gather_on_all_ranks(ranks, own.data(), sizeof(T), std::ssize(own), [&](Index count) {
      all.resize(count);
      return all.data();
    });
    return all;
  };
  MergedPencil whole = whole_pattern(pencil, gather);
  whole.values = gather(pencil.values);
  return whole;
}

Pattern adjacency(const MergedPencil& pencil) {
  const Pattern other = pencil.symmetric ? Pattern{} : transposed(pencil);
  Pattern graph;
  graph.starts.reserve(pencil.size() + 1);
  graph.columns.reserve(pencil.entries() + other.entries());
  for (int i = 0; i < pencil.size(); ++i) {
    const std::span<const int> mirrored = pencil.symmetric ? std::span<const int>{} : other.row(i);
    std::ranges::set_union(pencil.row(i), mirrored, std::back_inserter(graph.columns));
    graph.columns.erase(std::remove(graph.columns.begin() + graph.starts.back(), graph.columns.end(), i),
                        graph.columns.end());
    graph.starts.push_back(static_cast<int>(graph.columns.size()));
  }
  return graph;
}

Bandwidths bandwidths(const Pattern& pattern) {
  Bandwidths widths;
  for (int i = 0; i < pattern.size(); ++i) {
    const std::span<const int> row = pattern.row(i);
    if (!row.empty())
      widths = {std::max(widths.lower, i - row.front()), std::max(widths.upper, row.back() - i)};
  }
  return widths;
}

bool lacks_diagonal(const Pattern& pattern, int row) {
  return !std::ranges::binary_search(pattern.row(row), row);
}

}  // namespace lrme
