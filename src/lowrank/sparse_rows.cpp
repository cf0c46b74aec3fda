#include "lowrank/sparse_rows.hpp"

#include <algorithm>
#include <numeric>
#include <optional>
#include <utility>

#include "lowrank/halo.hpp"
#include "runtime/collective.hpp"
#include "sparse/submatrix.hpp"

namespace lrme {
namespace {

// A number for each of this rank's own columns, and for those of other ranks in which it has entries.
class ColumnValues {
 public:
  ColumnValues(const Layout& layout, const Csr& A, std::vector<double> own)
      : layout_(layout), values_(std::move(own)) {
    if (layout.communicator.size() == 1) return;
    halo_.emplace(layout, foreign(layout, A.columns));
    values_.resize(layout.local + halo_->size());
    halo_->fetch(values_.data(), values_.data() + layout.local, 1);
  }

  double& operator[](Index j) {
    return values_[!halo_ || owns(layout_, j) ? j - layout_.first : layout_.local + halo_->place_of(j)];
  }
  // Adds the other ranks' values to their owners'.
  void add_back() {
    if (halo_) halo_->add_back(values_.data() + layout_.local, values_.data(), 1);
  }

 private:
  Layout layout_;
  std::vector<double> values_;
  std::optional<Halo> halo_;
};

// For each of this rank's indices, its place from 1 in the ranks' lists, or 0 if they do not name it.
std::vector<double> places_in(const Layout& layout, std::span<const Index> list) {
  const Index first = layout.communicator.sum_before(std::ssize(list));
  std::vector<Index> named;
  std::vector<double> places;
  for (Index k = 0; k < std::ssize(list); ++k) {
    if (list[k] < 0) continue;
    named.push_back(list[k]);
    places.push_back(static_cast<double>(first + k + 1));
  }
  std::vector<double> own(layout.local);
  Halo(layout, std::move(named)).add_back(places.data(), own.data(), 1);
  return own;
}

}  // namespace

Csr assemble(const Layout& layout, std::vector<Triplet> entries) {
  if (layout.communicator.size() > 1) {
    const auto stays = [&](const Triplet& entry) { return owns(layout, entry.row); };
    const std::span<Triplet> leaving(std::partition(entries.begin(), entries.end(), stays), entries.end());
    std::ranges::sort(leaving, {}, &Triplet::row);
    const std::vector<Index> firsts = row_boundaries(layout);
    std::vector<int> counts(layout.communicator.size());
    for (const Triplet& entry : leaving)
      ++counts[std::ranges::upper_bound(firsts, entry.row) - firsts.begin() - 1];
    std::vector<Triplet> coming;
    exchange(layout.communicator, leaving.data(), sizeof(Triplet), counts, [&](Index count) {
      coming.resize(count);
      return coming.data();
    });
    entries.resize(entries.size() - leaving.size());
    entries.insert(entries.end(), coming.begin(), coming.end());
    for (Triplet& entry : entries) entry.row -= layout.first;
  }
  return csr_from_triplets(layout.local, layout.global, entries);
}

Csr transpose(const Layout& layout, const Csr& A) {
  if (layout.communicator.size() == 1) return transpose(A);
  std::vector<Triplet> entries;
  for (Index i = 0; i < A.rows; ++i) {
    for (Index k = A.starts[i]; k < A.starts[i + 1]; ++k) {
      entries.push_back({A.columns[k], layout.first + i, A.values[k]});
    }
  }
  return assemble(layout, std::move(entries));
}

Csr submatrix(const Layout& layout, const Csr& A, std::span<const Index> rows, std::span<const Index> cols) {
  if (layout.communicator.size() == 1) return submatrix(A, rows, cols);
  const std::vector<double> row_places = places_in(layout, rows);
  ColumnValues col_places(layout, A, places_in(layout, cols));
  std::vector<Triplet> entries;
  for (Index i = 0; i < A.rows; ++i) {
    for (Index k = A.starts[i]; k < A.starts[i + 1]; ++k) {
      const Triplet entry{static_cast<Index>(row_places[i]) - 1,
                          static_cast<Index>(col_places[A.columns[k]]) - 1, A.values[k]};
      if (entry.row >= 0 && entry.col >= 0 && entry.value != 0) entries.push_back(entry);
    }
  }
  return assemble(Layout(std::ssize(rows), layout.communicator), std::move(entries));
}

Support support(const Layout& layout, const Csr& A, const Support* among) {
  Support used{std::vector<bool>(layout.local), std::vector<bool>(layout.local)};
  // A column that counts starts at zero, and gains one for each entry.
  std::vector<double> start(layout.local);
  for (Index j = 0; among != nullptr && j < layout.local; ++j) start[j] = among->cols[j] ? 0 : -1;
  ColumnValues counts(layout, A, std::move(start));
  for (Index i = 0; i < A.rows; ++i) {
    if (among != nullptr && !among->rows[i]) continue;
    for (Index k = A.starts[i]; k < A.starts[i + 1]; ++k) {
      double& count = counts[A.columns[k]];
      if (A.values[k] == 0 || count < 0) continue;
      used.rows[i] = true;
      ++count;
    }
  }
  counts.add_back();
  for (Index j = 0; j < layout.local; ++j) used.cols[j] = counts[layout.first + j] > 0;
  return used;
}

std::vector<Index> distributed_like(const Layout& layout, std::vector<Index> list) {
  if (layout.communicator.size() == 1) return list;
  std::vector<Index> wanted(layout.local);
  std::iota(wanted.begin(), wanted.end(), layout.first);
  const std::vector<double> given(list.begin(), list.end());
  std::vector<double> taken(layout.local);
  Halo(Layout(std::ssize(list), layout.communicator), std::move(wanted)).fetch(given.data(), taken.data(), 1);
  return {taken.begin(), taken.end()};
}

}  // namespace lrme
