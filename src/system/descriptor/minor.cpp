#include "system/descriptor/minor.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "sparse/arithmetic.hpp"
#include "sparse/matching.hpp"
#include "sparse/submatrix.hpp"
#include "system/descriptor/elimination.hpp"
#include "system/inverse.hpp"
#include "system/scaling/terms.hpp"

namespace lrme {
namespace {

// Tuned. From this order on, a part is first given to the direct solvers, which are faster than the
// elimination.
constexpr Index large_part = 500;

// The matrix is paired, so no block is larger than that of the diagonal entries.
bool diagonal_is_minor(const Csr& X, const std::vector<Index>& part, const LinearSolverSettings& solver) {
  std::vector<Index> filled = part;
  std::erase_if(filled, [&](Index i) { return entry_of(X, i, i) == 0; });
  return filled.empty() || invert_e(*mass_pencil({}, submatrix(X, filled, filled), solver)) != nullptr;
}

// For each column of a paired matrix, the row of its pivot or -1.
std::vector<Index> pivots_of(const CsrPtr& X, const LinearSolverSettings& solver) {
  std::vector<Index> pivots = all_indices(X->rows);
  std::ranges::replace_if(
      pivots, [&](Index i) { return entry_of(*X, i, i) == 0; }, -1);
  if (diagonal_is_minor(*X, all_indices(X->rows), solver)) return pivots;

  std::map<Index, std::vector<Index>> parts;
  for (Index i = 0; const Index label : components({Layout(X->rows), X, nullptr}))
    parts[label].push_back(i++);
  std::vector<Index> open;
  for (const auto& [label, part] : parts) {
    if (std::ssize(part) < large_part || parts.size() == 1 || !diagonal_is_minor(*X, part, solver))
      open.insert(open.end(), part.begin(), part.end());
  }
  if (open.empty()) return pivots;
  for (Index k = 0; const Index row : pivot_rows(submatrix(*X, open, open)))
    pivots[open[k++]] = row < 0 ? -1 : open[row];
  return pivots;
}

}  // namespace

std::vector<Index> other_indices(Index n, const std::vector<Index>& list) {
  std::vector<Index> rest = all_indices(n);
  for (const Index i : list) rest[i] = -1;
  std::erase(rest, -1);
  return rest;
}

// The scales are the prices of the matching, as in Olschowka and Neumaier, "A new pivoting strategy for
// Gaussian elimination" (1996).
Paired::Paired(const Csr& X) : left(X.rows, 0), right(X.cols) {
  constexpr double widest = 300;  // binary orders, which keeps products far from overflow
  const auto power_of_two = [&](double exponent) {
    return std::exp2(std::round(std::clamp(exponent, -widest, widest)));
  };
  Matching matching = largest_matching(X);
  is_complete = matching.size == X.rows;
  rows = std::move(matching.rows);
  std::vector<bool> is_taken(X.rows);
  for (const Index row : rows) {
    if (row >= 0) is_taken[row] = true;
  }
  for (Index j = 0, spare = 0; j < X.cols; ++j) {
    right[j] = power_of_two(matching.prices[j] / std::log(2.0));
    for (; rows[j] < 0; ++spare) {
      if (!is_taken[spare]) rows[j] = spare;
    }
  }
  matrix = submatrix(X, rows, all_indices(X.cols));
  for_nonzeros(matrix, [&](Index i, Index j, double value) {
    left[i] = std::max(left[i], std::abs(value) * right[j]);
  });
  for (double& scale : left) scale = scale > 0 ? power_of_two(-std::log2(scale)) : 1;
  matrix = sparse_scaled(std::move(matrix), left, right);
}

Csr Paired::like(const Csr& Y) const {
  return sparse_scaled(submatrix(Y, rows, all_indices(Y.cols)), left, right);
}

std::shared_ptr<ShiftedSolver> Paired::inverse(const LinearSolverSettings& solver) const {
  return is_complete ? invert_e(*mass_pencil({}, matrix, solver)) : nullptr;
}

Minor largest_minor(const Csr& X, const LinearSolverSettings& solver) {
  Paired paired(X);
  Minor minor;
  for (Index j = 0;
       const Index pivot : pivots_of(std::make_shared<const Csr>(std::move(paired.matrix)), solver)) {
    if (pivot >= 0) {
      minor.rows.push_back(paired.rows[pivot]);
      minor.cols.push_back(j);
    }
    ++j;
  }
  // If these columns of a symmetric matrix are a basis, so are the rows with their indices.
  if (X == transpose(X)) return {minor.cols, minor.cols};
  if (const auto order = heaviest_matching(submatrix(X, minor.rows, minor.cols))) {
    const std::vector<Index> rows = minor.rows;
    std::ranges::transform(*order, minor.rows.begin(), [&](Index k) { return rows[k]; });
  }
  return minor;
}

}  // namespace lrme
