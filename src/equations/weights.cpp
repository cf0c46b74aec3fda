#include "equations/weights.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "dense/decompositions.hpp"
#include "lowrank/blocks.hpp"
#include "lowrank/products.hpp"
#include "lowrank/rows.hpp"
#include "lowrank/slabs.hpp"
#include "system/symmetry.hpp"

namespace lrme {
namespace {

// Tuned. So few columns cost too little to look for their directions.
constexpr Index few_columns = 32;
// Derived. What rounding leaves of a row, relative to it, that is projected on a few hundred directions and
// taken from itself.
constexpr double row_rounding = 64 * epsilon;
// Derived. Columns are mixed only if their norms are within this many binary orders, so that each keeps ten
// digits.
constexpr int mixed_orders = 12;

// Scales each row that is not zero to norm 1, by way of its largest entry, since its square may be out of
// range.
void normalize_rows(Block& X) {
  for (Index i = 0; i < X.layout().local; ++i) {
    const std::span row(X.row(i), X.cols());
    double largest = 0;
    for (const double value : row) largest = std::max(largest, std::abs(value));
    if (largest == 0) continue;
    double square = 0;
    for (double& value : row) {
      value /= largest;
      square += value * value;
    }
    const double factor = 1 / std::sqrt(square);
    for (double& value : row) value *= factor;
  }
}

Block take_columns(const Block& X, const std::vector<Index>& columns) {
  Block taken(X.layout(), std::ssize(columns));
  for (Index i = 0; i < X.layout().local; ++i)
    std::ranges::transform(columns, taken.row(i), [&](Index j) { return X.row(i)[j]; });
  return taken;
}

// An orthonormal basis of the rows of N, if it has at most half as many columns. It grows by random
// combinations of what is left of the rows: Martinsson and Voronin, "A randomized blocked algorithm for
// efficiently computing rank-revealing factorizations of matrices" (2016).
std::optional<Matrix> row_basis(Block N) {
  constexpr Index spare = 8;
  normalize_rows(N);
  const Layout& layout = N.layout();
  const Index most = N.cols() / 2;
  const auto is_left = [](double length) { return !(length <= row_rounding); };
  Matrix V(N.cols(), 0);
  for (Index round = 0; layout.communicator.any(std::ranges::any_of(row_norms(N), is_left)); ++round) {
    const Index samples = std::min(std::max(2 * V.cols(), 2 * spare), most + spare - V.cols());
    Matrix Y = inner(N, random_block(layout, samples, 11 + round));
    if (!is_finite(Y)) return std::nullopt;
    const Svd found = svd(Y - V * t_times(V, Y));
    // Weaker directions are blurred, and come out in the next round.
    const Index fresh = std::ranges::count_if(
        found.values, [&](double value) { return value > 1e-8 * found.values.front(); });
    if (fresh == 0 || V.cols() + fresh > most) return std::nullopt;
    const Matrix U = found.U.columns(0, fresh);
    const Matrix added = qr(U - V * t_times(V, U)).Q;
    V = hcat(V, added);
    add_product(N, N * added, -added.t());
    // The rounding errors of that lie in the basis, mostly.
    if (fresh < samples) add_product(N, N * V, -V.t());
  }
  return V;
}

// An orthonormal V with X = X V V' and at most half as many columns. None of them mixes columns of X that
// differ much in norm, or in the sign of their weight.
std::optional<Matrix> row_directions(Block X, const Vector& weights) {
  const Index m = X.cols();
  normalize_rows(X);
  const Vector lengths = column_norms(X);
  const double longest = std::ranges::max(lengths);
  if (!std::ranges::all_of(lengths, [](double length) { return std::isfinite(length); })) return std::nullopt;
  std::map<std::pair<int, bool>, std::vector<Index>> groups;
  for (Index j = 0; j < m; ++j)
    groups[{lengths[j] > 0 ? -std::ilogb(lengths[j] / longest) / mixed_orders : -1, weights[j] > 0}]
        .push_back(j);

  std::vector<std::optional<Matrix>> bases;
  Index width = 0;
  for (const auto& [kind, columns] : groups) {
    width +=
        bases.emplace_back(row_basis(take_columns(X, columns))) ? bases.back()->cols() : std::ssize(columns);
    if (2 * width > m) return std::nullopt;
  }
  Matrix V(m, std::max<Index>(width, 1));
  if (width == 0) V(0, 0) = 1;  // a zero X keeps a column
  Index first = 0;
  for (auto basis = bases.begin(); const auto& [kind, columns] : groups) {
    const Matrix part = std::move(*basis++).value_or(Matrix());
    const Index count = part.rows() > 0 ? part.cols() : std::ssize(columns);
    for (Index k = 0; k < count; ++k) {
      for (Index i = 0; i < part.rows(); ++i) V(columns[i], first + k) = part(i, k);
      if (part.rows() == 0) V(columns[k], first + k) = 1;
    }
    first += count;
  }
  return V;
}

}  // namespace

Weight::Weight(const Inputs& inputs, const std::string& name, Index size, const std::string& reason)
    : diagonal_(size, 1) {
  if (!inputs.has(name)) return;
  const Array given = inputs.small(name);
  if (given.rows() == 1 && given.cols() == 1) {
    diagonal_.assign(size, given.to_matrix()(0, 0));
  } else if (given.rows() == size && given.cols() == size) {
    *this = Weight(symmetric_weight(name, given));
  } else {
    full_ = inputs.weight(name, size, reason);  // which refuses it
  }
}

Weight::Weight(const Array& symmetric) : diagonal_(symmetric.rows(), 0) {
  bool is_plain = true;
  symmetric.for_each([&](Index i, Index j, double value) {
    if (i == j) diagonal_[i] = value;
    is_plain = is_plain && (i == j || value == 0);
  });
  if (!is_plain) full_ = symmetric.to_matrix();
}

Vector powers_of(Vector diagonal, double power) {
  for (double& value : diagonal) value = value != 0 ? std::pow(std::abs(value), power) : 1;
  return diagonal;
}

Block scale_columns(const View& X, const Vector& factors) {
  Block Y = copy(X);
  for_strips(X.layout.local, {X.cols, 2 * X.cols}, [&](Index, Index first, Index rows) {
    for (Index i = first; i < first + rows; ++i)
      std::ranges::transform(factors, std::span(Y.row(i), X.cols), Y.row(i), std::multiplies());
  });
  return Y;
}

// With the scales d that give Q a diagonal of signs, and F d = F d V V'.
OuterProduct narrowed(Block F, const Weight& Q) {
  if (F.cols() > few_columns) {
    const Vector d = powers_of(Q.diagonal(), 0.5);
    if (const std::optional<Matrix> V = row_directions(scale_columns(F, d), Q.diagonal())) {
      const Matrix back = scale_rows(*V, reciprocals(d));
      return {F * scale_rows(*V, d), symmetric_part(t_times(back, Q.times(back)))};
    }
  }
  return {std::move(F), Q.dense()};
}

// Once their columns are equally long, the directions of either factor serve both.
void narrow(Block& F, Block& G) {
  const auto follow = [](Block& X, Block& Y) {
    if (X.cols() <= few_columns) return;
    Vector d = column_norms(Y);
    const Vector own = column_norms(X);
    for (Index j = 0; j < X.cols(); ++j) d[j] = std::isnormal(d[j] / own[j]) ? std::sqrt(d[j] / own[j]) : 1;
    const std::optional<Matrix> V = row_directions(scale_columns(X, d), d);
    if (!V) return;
    X = X * scale_rows(*V, d);
    Y = Y * scale_rows(*V, reciprocals(d));
  };
  const bool is_shorter = F.layout().global < G.layout().global;
  follow(is_shorter ? F : G, is_shorter ? G : F);
  follow(is_shorter ? G : F, is_shorter ? F : G);
}

// R u lies in the span of the rows of B, S and D.
std::optional<Matrix> input_directions(const Block& B, const Block& S, const Matrix& D, const Weight& R) {
  const Index m = B.cols();
  if (m <= few_columns || std::ranges::count(R.diagonal(), 0.0) > 0) return std::nullopt;
  const Communicator& ranks = B.layout().communicator;
  const Block own_D = scatter(Layout(ranks.rank() == 0 ? D.rows() : 0), D.empty() ? Matrix(0, m) : D);
  Block rows = zeros(Layout((S.cols() > 0 ? 2 : 1) * B.layout().local + own_D.layout().local, ranks), m);
  set_rows(rows, 0, own_D);
  set_rows(rows, own_D.layout().local, B);
  if (S.cols() > 0) set_rows(rows, own_D.layout().local + B.layout().local, S);
  const Vector d = powers_of(R.diagonal(), -0.5);
  const std::optional<Matrix> V = row_directions(scale_columns(rows, d), R.diagonal());
  if (!V) return std::nullopt;
  if (R.is_diagonal()) return scale_rows(*V, d);
  // Any other R needs a factorisation, and must be well conditioned and definite to be so on the span too.
  constexpr double well_conditioned = 1e-4;  // derived, like mixed_orders
  const Matrix scaled = scale_rows(scale_columns(R.dense(), d), d);
  if (!cholesky(scaled) || reciprocal_condition(scaled) < well_conditioned) return std::nullopt;
  return scale_rows(qr(solve(scaled, *V)).Q, d);
}

}  // namespace lrme
