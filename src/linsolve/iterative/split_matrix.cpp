// Splitting a pencil, and its values and pivots for a shift.
#include "linsolve/iterative/split_matrix.hpp"

#include <algorithm>
#include <numeric>

#include "linsolve/iterative/tuning.hpp"
#include "runtime/random.hpp"

namespace lrme {
namespace {

// The rows of a slab, for as many slabs as leave few entries between them.
int choose_slab_size(const MergedPencil& pencil, const std::vector<bool>& is_constraint) {
  const int n = pencil.size();
  int slabs = 1;
  while (slabs < block_tuning::most_slabs && n / (2 * slabs) >= block_tuning::least_slab) slabs *= 2;
  const int finest = std::max((n + slabs - 1) / slabs, 1);
  // Those between slabs of 2^k times that size.
  std::array<double, 32> between{};
  for (int i = 0; slabs > 1 && i < n; ++i) {
    if (is_constraint[i]) continue;
    const int first = i / finest * finest;
    for (const int j : pencil.row(i)) {
      if (j >= n || (j >= first && j < first + finest) || is_constraint[j]) continue;
      for (int k = 0; (i / finest) >> k != (j / finest) >> k; ++k) ++between[k];
    }
  }
  int k = 0;
  while (between[k] > block_tuning::share_between_slabs * pencil.entries()) ++k;
  return finest << k;
}

// The values of one part of the weights, if any is not zero.
void combine_terms(const OffDiagonal& part, const TermWeights& weights, Complex factor,
                   std::vector<float>& values) {
  bool first = true;
  for (std::size_t t = 0; t < weights.size(); ++t) {
    const double weight = (factor * weights[t]).real();
    if (weight == 0 || part.terms[t].empty()) continue;
    values.resize(part.columns.size());
    for_rows(std::ssize(values), {2, 2},
             [to = values.data(), from = part.terms[t].data(), weight, first](Index k) {
               to[k] = (first ? 0 : to[k]) + static_cast<float>(weight * from[k]);
             });
    first = false;
  }
  if (first) values.clear();
}

}  // namespace

std::vector<bool> constraints_of(const MergedPencil& pencil) {
  std::vector<bool> is_constraint(pencil.size());
  for (int i = 0; i < pencil.size(); ++i) is_constraint[i] = std::ranges::count(pencil.row(i), i) == 0;
  return is_constraint;
}

// Calls visit(row, column, values, part), with part_count for the diagonal.
template <class Visitor>
void SplitMatrix::for_each_entry(const MergedPencil& pencil, const std::vector<bool>& is_constraint,
                                 const Visitor& visit) const {
  for (int i = 0; i < size_; ++i) {
    const int first = i / slab_size_ * slab_size_;
    for (int k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k) {
      const int j = pencil.columns[k];
      Part part = j < i ? lower_part : upper_part;
      if (j < first || j - first >= slab_size_) part = between_part;
      if (j >= size_ || is_constraint[i] || is_constraint[j]) part = coupling_part;
      visit(i, j, pencil.values[k], j == i ? part_count : part);
    }
  }
}

SplitMatrix::SplitMatrix(const MergedPencil& pencil)
    : size_(pencil.size()), entries_(pencil.entries()), diagonal_(size_), inverse_pivots_(size_) {
  const std::vector<bool> is_constraint = constraints_of(pencil);
  slab_size_ = choose_slab_size(pencil, is_constraint);

  std::array<std::array<double, pencil_terms.size()>, part_count + 1> largest{};
  for_each_entry(pencil, is_constraint, [&](int i, int, const ValuePair& value, Part part) {
    for (std::size_t t = 0; t < pencil_terms.size(); ++t)
      largest[part][t] = std::max(largest[part][t], std::abs(value.*pencil_terms[t]));
    if (part == part_count) return;
    if (parts_[part].starts.empty()) parts_[part].starts.resize(size_ + 1);
    ++parts_[part].starts[i + 1];
  });
  for (int p = 0; p < part_count; ++p) {
    OffDiagonal& part = parts_[p];
    std::partial_sum(part.starts.begin(), part.starts.end(), part.starts.begin());
    part.columns.resize(part.starts.empty() ? 0 : part.starts.back());
  }
  for (int p = 0; p <= part_count; ++p) {
    for (std::size_t t = 0; t < pencil_terms.size(); ++t) {
      largest_[t] = std::max(largest_[t], largest[p][t]);
      if (largest[p][t] == 0) continue;
      if (p == part_count) diagonals_[t].resize(size_);
      if (p < part_count) parts_[p].terms[t].resize(parts_[p].columns.size());
    }
  }

  std::array<int, part_count> filled{};
  for_each_entry(pencil, is_constraint, [&](int i, int j, const ValuePair& value, Part p) {
    int place = i;
    if (p != part_count) {
      place = filled[p]++;
      // The upper entries descend, so that a sweep needs its newest value last.
      if (p == upper_part) place = parts_[p].starts[i] + (parts_[p].starts[i + 1] - 1 - place);
      parts_[p].columns[place] = j;
    }
    for (std::size_t t = 0; t < pencil_terms.size(); ++t) {
      const double entry = value.*pencil_terms[t];
      if (entry == 0) continue;
      (p == part_count ? diagonals_[t] : parts_[p].terms[t])[place] = entry;
    }
  });
  find_mirrors();
  sample_rows(pencil, is_constraint);
}

// The rows ascend, so each upper row is searched once, from its end.
void SplitMatrix::find_mirrors() {
  const OffDiagonal& lower = parts_[lower_part];
  const OffDiagonal& upper = parts_[upper_part];
  if (lower.columns.empty() || upper.columns.empty()) return;
  mirrors_.resize(lower.columns.size());
  std::vector<int> ends(upper.starts.begin() + 1, upper.starts.end());
  for (int i = 0; i < size_; ++i) {
    for (int k = lower.starts[i]; k < lower.starts[i + 1]; ++k) {
      const int j = lower.columns[k];
      int& end = ends[j];
      while (end > upper.starts[j] && upper.columns[end - 1] < i) --end;
      mirrors_[k] = end > upper.starts[j] && upper.columns[end - 1] == i ? end - 1 : -1;
    }
  }
}

void SplitMatrix::sample_rows(const MergedPencil& pencil, const std::vector<bool>& is_constraint) {
  constexpr int tries = 101;
  for (int sample = 0; size_ > 0 && sample < tries; ++sample) {
    const auto i = static_cast<int>(random_bits(0, sample) % size_);
    if (is_constraint[i]) continue;
    SampledRow& row = samples_.emplace_back();
    for (int k = pencil.starts[i]; k < pencil.starts[i + 1]; ++k) {
      const int j = pencil.columns[k];
      if (j == i) row.diagonal = pencil.values[k];
      if (j < size_ && is_constraint[j]) continue;
      for (const auto term : pencil_terms) row.sum.*term += pencil.values[k].*term;
    }
  }
}

// The median, since the rows at a boundary say nothing about the inside.
double SplitMatrix::dominance(const TermWeights& weights) const {
  const auto size_of = [&](const ValuePair& value) {
    return std::abs(shifted_value<Complex>(value, {weights[0], weights[1], weights[2]}));
  };
  std::vector<double> shares;
  for (const auto& [sum, diagonal] : samples_)
    shares.push_back(size_of(diagonal) > 0 ? size_of(sum) / size_of(diagonal) : infinity);
  std::ranges::sort(shares);
  return shares.empty() ? infinity : shares[shares.size() / 2];
}

void SplitMatrix::set_weights(const TermWeights& weights) {
  complex_ = std::ranges::any_of(weights, [](Complex weight) { return weight.imag() != 0; });
  for (OffDiagonal& part : parts_) {
    combine_terms(part, weights, 1, part.re);
    combine_terms(part, weights, {0, -1}, part.im);
    if (!part.im.empty()) part.re.resize(part.im.size());
  }
  const RowWork each = work(2, narrowest_panel);
  count_work(static_cast<double>(each.flops * size_), static_cast<double>(8 * each.doubles * size_));
  parallel_for((size_ + slab_size_ - 1) / slab_size_, [&](Index slab) {
    const FlushDenormals flush;
    const Index first = slab * slab_size_;
    const Index end = std::min<Index>(first + slab_size_, size_);
    for (Index i = first; i < end; ++i) {
      Complex sum = 0;
      for (std::size_t t = 0; t < weights.size(); ++t)
        sum += diagonals_[t].empty() ? 0 : weights[t] * diagonals_[t][i];
      diagonal_[i] = SingleComplex(sum);
    }
    factorize(first, end);
  });
}

// d_i = m_ii - sum of m_ij m_ji / d_j over j < i. A row without a diagonal entry gets no correction.
void SplitMatrix::factorize(Index first, Index end) {
  const OffDiagonal& lower = parts_[lower_part];
  const OffDiagonal& upper = parts_[upper_part];
  const bool eliminates = !lower.re.empty() && !upper.re.empty();
  for (Index i = first; i < end; ++i) {
    const Complex entry = diagonal_[i];
    Complex pivot = entry;
    for (int k = eliminates ? lower.starts[i] : 0; eliminates && k < lower.starts[i + 1]; ++k) {
      if (mirrors_[k] < 0) continue;
      pivot -= times(times(lower.value(k), upper.value(mirrors_[k])), inverse_pivots_[lower.columns[k]]);
    }
    if (!(magnitude(pivot) >= block_tuning::least_pivot * magnitude(entry))) pivot = entry;
    const double square = pivot.real() * pivot.real() + pivot.imag() * pivot.imag();
    inverse_pivots_[i] = entry == 0.0 ? 0 : SingleComplex(std::conj(pivot) * (1 / square));
  }
}

SplitMatrix::Product SplitMatrix::product() const {
  return {diagonal_.data(),
          complex_,
          parts_[lower_part].shifted(),
          parts_[upper_part].shifted(),
          parts_[between_part].shifted(),
          parts_[coupling_part].shifted()};
}

RowWork SplitMatrix::work(Index passes, int width) const {
  const Index per_row = entries_ / std::max(size_, 1);
  return {per_row * width, 1 + per_row + panel_passes(passes, width).doubles};
}

}  // namespace lrme
