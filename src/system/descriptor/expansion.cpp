#include "system/descriptor/expansion.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

#include "lowrank/blocks.hpp"
#include "lowrank/orthogonal.hpp"
#include "lowrank/products.hpp"
#include "runtime/random.hpp"
#include "system/descriptor/offsets.hpp"

namespace lrme {
namespace {

constexpr Index no_limit = std::numeric_limits<int>::max();

std::span<double> entries_of(Block& X) {
  return {X.data(), static_cast<std::size_t>(X.layout().local * X.cols())};
}

}  // namespace

Expansion::Expansion(const Csr& A, const Csr& E, const LinearSolverSettings& solver) {
  const auto [degree, c, d, terms, leading, inverse] = find_offsets(A, E, solver);
  extended_ = Layout(std::ssize(c));
  solver_ = inverse;
  degree_ = degree;
  for (const Csr& term : terms) {
    series_.push_back(term.entries() == 0 ? nullptr
                                          : std::make_unique<SparseOperator>(
                                                extended_, std::make_shared<const Csr>(leading.like(term))));
  }
  places_.fill(std::vector<Place>(A.rows));
  for (Index k = 0; k < extended_.local; ++k) {
    if (const Index i = leading.rows[k]; i < A.rows) places_[0][i] = {k, leading.left[k], c[i]};
    if (k < A.rows) places_[1][k] = {k, leading.right[k], d[k]};
  }
}

// With y = diag(s^d) x and b = diag(s^c) B, the coefficients of s^m obey J0 y_m = b_m - J1 y_m+1 - J2 y_m+2 -
// ... The transposed pencil has the offsets -d and -c. The result has the coefficients of x from s^-1 to
// s^highest.
std::vector<Block> Expansion::expand(const Series& series, const View& B, Op op, Index highest) const {
  const std::vector<Place>& equations = places_[op == Op::plain ? 0 : 1];
  const std::vector<Place>& unknowns = places_[op == Op::plain ? 1 : 0];
  const Index sign = op == Op::plain ? 1 : -1;
  const Index n = B.layout.local;
  const auto entry = [&](Index i, Index j) { return B.data[i * B.row_step + j * B.col_step]; };
  Index bottom = no_limit;
  Index top = -no_limit;
  for (Index i = 0; i < n; ++i) {
    bottom = std::min(bottom, sign * unknowns[i].offset - 1);
    for (Index j = 0; j < B.cols && sign * equations[i].offset > top; ++j) {
      if (entry(i, j) != 0) top = sign * equations[i].offset;
    }
  }

  std::vector<Block> x;
  while (std::ssize(x) - 1 <= std::min(highest, std::max<Index>(0, top - bottom - 1)))
    x.push_back(zeros(B.layout, B.cols));
  std::vector<Block> y;
  for (Index m = top; m >= bottom; --m) {
    Block b = zeros(extended_, B.cols);
    for (Index i = 0; i < n; ++i) {
      const auto [row, scale, offset] = equations[i];
      for (Index j = 0; sign * offset == m && j < B.cols; ++j) b.row(row)[j] = scale * entry(i, j);
    }
    for (std::size_t l = 1; l < series.size() && l <= y.size(); ++l) {
      if (series[l]) add(b, -1, series[l]->apply(y[y.size() - l], op));
    }
    Block& solution = y.emplace_back(solver_->solve(b, op));
    if (&series != &series_) {  // whose J0 differs a little from the solver's
      add(b, -1, series[0]->apply(solution, op));
      add(solution, 1, solver_->solve(b, op));
    }
    for (Index i = 0; i < n; ++i) {
      const auto [row, scale, offset] = unknowns[i];
      const Index k = m - sign * offset + 1;
      for (Index j = 0; k >= 0 && k < std::ssize(x) && j < B.cols; ++j)
        x[k].row(i)[j] = scale * solution.row(row)[j];
    }
  }
  return x;
}

Block Expansion::residue(const View& B, Op op) const { return std::move(expand(series_, B, op, -1)[0]); }

// Entry (j, i) of the inverse grows at most like s^(c_i - d_j). So F_0 is zero outside the columns of the
// differentiated equations and the rows of the algebraic unknowns.
std::unique_ptr<SparseOperator> Expansion::constant_term() const {
  const Index n = std::ssize(places_[0]);
  std::vector<Index> differentiated;
  std::vector<Index> algebraic;
  for (Index i = 0; i < n; ++i) {
    if (places_[0][i].offset > 0) differentiated.push_back(i);
    if (places_[1][i].offset == 0) algebraic.push_back(i);
  }
  // A heuristic: a product with that many full columns costs about as much as the solves.
  if (std::ssize(differentiated) + std::ssize(algebraic) > std::min<Index>(32, n / 4)) return nullptr;

  const Layout layout(n);
  std::vector<Triplet> entries;
  for (const Op op : {Op::plain, Op::transposed}) {
    const std::vector<Index>& lines = op == Op::plain ? differentiated : algebraic;
    constexpr Index batch = 8;
    for (Index first = 0; first < std::ssize(lines); first += batch) {
      Block units = zeros(layout, std::min(batch, std::ssize(lines) - first));
      for (Index k = 0; k < units.cols(); ++k) units.row(lines[first + k])[k] = 1;
      const Block F = std::move(expand(series_, units, op, 0)[1]);
      for (Index i = 0; i < n; ++i) {
        for (Index k = 0; k < F.cols(); ++k) {
          const double value = F.row(i)[k];
          if (std::abs(value) < std::numeric_limits<double>::min()) continue;
          if (op == Op::plain) entries.push_back({i, lines[first + k], value});
          if (op != Op::plain && places_[0][i].offset == 0) entries.push_back({lines[first + k], i, value});
        }
      }
    }
  }
  return std::make_unique<SparseOperator>(layout,
                                          std::make_shared<const Csr>(csr_from_triplets(n, n, entries)));
}

Expansion::Series Expansion::perturbed(std::uint64_t seed) const {
  constexpr double change = 1e-12;  // far above rounding, and far below what an entry that counts can bear
  Series series;
  for (std::uint64_t position = 0; const auto& term : series_) {
    series.emplace_back();
    if (!term) continue;
    Csr J = *term->rows();
    for (double& value : J.values) value *= 1 + change * (2 * random_uniform(seed, position++) - 1);
    series.back() = std::make_unique<SparseOperator>(extended_, std::make_shared<const Csr>(std::move(J)));
  }
  return series;
}

// An entry is rounding if a tiny relative change of the matrices changes it by about its own size.
std::vector<Block> Expansion::coefficients(const View& B, Op op) const {
  std::vector<Block> x = expand(series_, B, op, no_limit);
  for (const std::uint64_t seed : {1, 2}) {
    const std::vector<Block> other = expand(perturbed(seed), B, op, no_limit);
    for (std::size_t k = 0; k < x.size(); ++k) {
      for (const double* changed = other[k].data(); double& value : entries_of(x[k])) {
        if (std::abs(value) <= 4 * std::abs(value - *changed++)) value = 0;
      }
    }
  }
  while (x.size() > 2 && norm(x.back()) == 0) x.pop_back();
  return x;
}

}  // namespace lrme
