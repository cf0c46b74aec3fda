#include "system/scaling/terms.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lowrank/halo.hpp"
#include "lowrank/rows.hpp"
#include "lowrank/sparse_rows.hpp"

namespace lrme {
namespace {

enum class Symmetry { exact, to_rounding, none };

// Derived: an entry is a sum over a few dozen elements, each about as large as the diagonal.
constexpr double assembly_rounding = 32 * epsilon;

Symmetry own_symmetry(const Layout& layout, const Csr& X) {
  const Mirror mirror(layout, X);
  const Vector diagonal = diagonal_of(layout, &X);
  Symmetry found = Symmetry::exact;
  for (Index i = 0; i < X.rows; ++i) {
    for (Index k = X.starts[i]; k < X.starts[i + 1]; ++k) {
      const Index j = X.columns[k];
      const double difference = std::abs(X.values[k] - mirror(i, j));
      if (difference == 0) continue;
      // The smaller of the two diagonal entries counts. One on another rank has its turn at the mirror image.
      double size = std::abs(diagonal[i]);
      if (owns(layout, j)) {
        size = std::min(size, std::abs(diagonal[j - layout.first]));
      } else if (mirror(i, j) == 0) {
        size = 0;
      }
      if (difference > assembly_rounding * std::max(size, std::abs(X.values[k]))) return Symmetry::none;
      found = Symmetry::to_rounding;
    }
  }
  return found;
}

Symmetry symmetry_of(const Layout& layout, const Csr& X) {
  const Symmetry own = own_symmetry(layout, X);
  return static_cast<Symmetry>(layout.communicator.max(static_cast<double>(own)));
}

Csr symmetric_half(const Layout& layout, const Csr& X) {
  const Csr T = layout.communicator.size() > 1 ? transpose(layout, X) : transpose(X);
  Csr half{X.rows, X.cols, {0}, {}, {}};
  half.columns.reserve(X.entries());
  half.values.reserve(X.entries());
  for (Index i = 0; i < X.rows; ++i) {
    for (Index k = X.starts[i], l = T.starts[i]; k < X.starts[i + 1] || l < T.starts[i + 1];) {
      const Index own = k < X.starts[i + 1] ? X.columns[k] : X.cols;
      const Index mirrored = l < T.starts[i + 1] ? T.columns[l] : X.cols;
      half.columns.push_back(std::min(own, mirrored));
      half.values.push_back((own <= mirrored ? X.values[k++] / 2 : 0) +
                            (mirrored <= own ? T.values[l++] / 2 : 0));
    }
    half.starts.push_back(std::ssize(half.columns));
  }
  return half;
}

// Sets of local unknowns, each known by its least member.
class DisjointSets {
 public:
  explicit DisjointSets(Index size) : parents_(size), count_(size) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  Index root(Index i) {
    while (parents_[i] != i) i = parents_[i] = parents_[parents_[i]];
    return i;
  }
  void unite(Index i, Index j) {
    const Index a = root(i);
    const Index b = root(j);
    parents_[std::max(a, b)] = std::min(a, b);
    if (a != b) --count_;
  }
  [[nodiscard]] Index count() const { return count_; }

 private:
  std::vector<Index> parents_;
  Index count_;
};

}  // namespace

std::vector<std::pair<const Csr*, double>> Terms::all() const {
  std::vector<std::pair<const Csr*, double>> terms{{A.get(), 1}};
  if (E) terms.emplace_back(E.get(), 0);
  if (D) terms.emplace_back(D.get(), 0.5);
  return terms;
}

double entry_of(const Csr& X, Index row, Index col) {
  const auto end = X.columns.begin() + X.starts[row + 1];
  const auto at = std::lower_bound(X.columns.begin() + X.starts[row], end, col);
  return at != end && *at == col ? X.values[at - X.columns.begin()] : 0;
}

Mirror::Mirror(const Layout& layout, const Csr& X) : X_(X) {
  if (layout.communicator.size() > 1) transposed_ = transpose(layout, X);
}

Vector diagonal_of(const Layout& layout, const Csr* X) {
  Vector diagonal(layout.local, 1);
  for (Index i = 0; X != nullptr && i < layout.local; ++i) diagonal[i] = entry_of(*X, i, layout.first + i);
  return diagonal;
}

double highest(const Layout& layout, const Vector& values) {
  double most = -infinity;
  for (const double value : values) {
    if (std::isfinite(value)) most = std::max(most, value);
  }
  return layout.communicator.max(most);
}

double lowest(const Layout& layout, Vector values) {
  for (double& value : values) value = -value;
  return -highest(layout, values);
}

Csr scaled(const Layout& layout, Csr X, const Units& units) {
  const Vector right = values_at(layout, units.right, X.columns);
  for (Index i = 0; i < X.rows; ++i) {
    for (Index k = X.starts[i]; k < X.starts[i + 1]; ++k)
      X.values[k] = std::ldexp(X.values[k], static_cast<int>(units.left[i] + right[k]));
  }
  return X;
}

Terms scaled(const Terms& terms, const Units& units) {
  const auto of = [&](const CsrPtr& X) {
    return X ? std::make_shared<const Csr>(scaled(terms.layout, *X, units)) : nullptr;
  };
  return {terms.layout, of(terms.A), of(terms.E), of(terms.D)};
}

// The entries of a column come in the order of those of its row.
bool is_plainly_symmetric(const Terms& terms) {
  if (terms.layout.communicator.size() > 1) return false;
  for (const auto& [X, power] : terms.all()) {
    std::vector<Index> next(X->starts.begin(), X->starts.end() - 1);
    for (Index i = 0; i < X->rows; ++i) {
      for (Index k = next[i]; k < X->starts[i + 1]; ++k) {
        const Index j = X->columns[k];
        const Index mirror = next[j]++;
        if (mirror == X->starts[j + 1] || X->columns[mirror] != i || X->values[mirror] != X->values[k])
          return false;
      }
    }
  }
  return true;
}

Terms symmetrized(Terms terms) {
  std::vector<CsrPtr*> inexact;
  for (CsrPtr* X : {&terms.A, &terms.E, &terms.D}) {
    const Symmetry symmetry = *X ? symmetry_of(terms.layout, **X) : Symmetry::exact;
    if (symmetry == Symmetry::none) return terms;
    if (symmetry == Symmetry::to_rounding) inexact.push_back(X);
  }
  for (CsrPtr* X : inexact) *X = std::make_shared<const Csr>(symmetric_half(terms.layout, **X));
  return terms;
}

// Each rank joins its own unknowns. The least index then spreads along the entries between ranks.
std::vector<Index> components(const Terms& terms) {
  const Layout& layout = terms.layout;
  DisjointSets sets(layout.local);
  std::vector<Index> near;
  std::vector<Index> far;
  const bool is_alone = layout.communicator.size() == 1;
  const auto connect = [&](const Csr& X) {
    for (Index i = 0; i < X.rows && !(is_alone && sets.count() == 1); ++i) {
      for (Index k = X.starts[i]; k < X.starts[i + 1]; ++k) {
        if (X.values[k] == 0) continue;
        if (owns(layout, X.columns[k])) {
          sets.unite(i, X.columns[k] - layout.first);
        } else {
          near.push_back(i);
          far.push_back(X.columns[k]);
        }
      }
    }
  };
  for (const auto& [X, power] : terms.all()) {
    connect(*X);
    if (!is_alone) connect(transpose(layout, *X));
  }
  if (is_alone && sets.count() == 1) return std::vector<Index>(layout.local, 0);

  Vector labels(layout.local);
  std::iota(labels.begin(), labels.end(), static_cast<double>(layout.first));
  for (bool changed = true; layout.communicator.any(changed);) {
    for (Index i = 0; i < layout.local; ++i) labels[i] = labels[sets.root(i)];
    changed = false;
    const Vector others = values_at(layout, labels, far);
    for (std::size_t k = 0; k < far.size(); ++k) {
      double& label = labels[sets.root(near[k])];
      changed = changed || others[k] < label;
      label = std::min(label, others[k]);
    }
  }
  return {labels.begin(), labels.end()};
}

}  // namespace lrme
