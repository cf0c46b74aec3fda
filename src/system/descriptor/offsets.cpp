#include "system/descriptor/offsets.hpp"

#include <suitesparse/btf.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "runtime/singular.hpp"
#include "sparse/arithmetic.hpp"
#include "sparse/matching.hpp"
#include "system/descriptor/elimination.hpp"
#include "system/inverse.hpp"

namespace lrme {
namespace {

// Each round may double the order. A pencil takes at most about as many as its index.
constexpr int most_rounds = 6;
// A solve with the pencil's inverse at infinity takes about as many with J0.
constexpr Index highest_offset = 32;

// -A and E: the coefficients of s^0 and s^1.
using Coefficients = std::array<Csr, 2>;

struct Powers {
  std::vector<Index> c, d;
};

// The least offsets with d_j - c_i >= the degree of entry (i, j), and equality on a transversal of highest
// degree.
Powers least_offsets(const Coefficients& pencil) {
  const Index n = pencil[0].rows;
  std::vector<Triplet> marks;
  for (const Index power : {0, 1})
    for_nonzeros(pencil[power], [&](Index i, Index j, double) {
      marks.push_back({i, j, power == 0 ? 0.0 : -1.0});
    });
  const Csr costs = csr_from_triplets(n, n, marks);
  const Matching matching = cheapest_matching(costs, costs.values);
  if (matching.size < n) refuse_structure("it is singular to working precision");

  const auto degree = [&](Index k) { return static_cast<Index>(-costs.values[k]); };
  std::vector<Index> paired_degree(n);  // for each column
  for (Index i = 0; i < n; ++i) {
    for (Index k = costs.starts[i]; k < costs.starts[i + 1]; ++k) {
      if (matching.rows[costs.columns[k]] == i) paired_degree[costs.columns[k]] = degree(k);
    }
  }
  Powers powers{std::vector<Index>(n, 0), paired_degree};
  for (std::vector<Index> raised = all_indices(n); !raised.empty();) {
    const Index i = raised.back();
    raised.pop_back();
    if (powers.c[i] > highest_offset) refuse_structure("its index is too high");
    for (Index k = costs.starts[i]; k < costs.starts[i + 1]; ++k) {
      const Index j = costs.columns[k];
      if (powers.c[i] + degree(k) <= powers.d[j]) continue;
      powers.d[j] = powers.c[i] + degree(k);
      powers.c[matching.rows[j]] = powers.d[j] - paired_degree[j];
      raised.push_back(matching.rows[j]);
    }
  }
  return powers;
}

std::vector<Csr> terms_of(const Coefficients& pencil, const Powers& powers) {
  std::vector<std::vector<Triplet>> entries;
  for (const Index power : {0, 1}) {
    for_nonzeros(pencil[power], [&](Index i, Index j, double value) {
      const Index term = powers.d[j] - powers.c[i] - power;
      if (term >= std::ssize(entries)) entries.resize(term + 1);
      entries[term].push_back({i, j, value});
    });
  }
  std::vector<Csr> terms;
  terms.reserve(entries.size());
  for (const std::vector<Triplet>& term : entries)
    terms.push_back(csr_from_triplets(pencil[0].rows, pencil[0].cols, term));
  return terms;
}

// The diagonal block of the finest block triangular form that each row and column of a paired matrix is in.
std::vector<Index> diagonal_blocks(Csr X) {
  std::vector<Index> order(X.rows);
  std::vector<Index> starts(X.rows + 1);
  std::vector<Index> work(4 * X.rows);
  const Index count = btf_l_strongcomp(X.rows, X.starts.data(), X.columns.data(), nullptr, order.data(),
                                       starts.data(), work.data());
  std::vector<Index> blocks(X.rows);
  for (Index block = 0; block < count; ++block) {
    for (Index k = starts[block]; k < starts[block + 1]; ++k) blocks[order[k]] = block;
  }
  return blocks;
}

// A singular diagonal block X of J0, with the largest invertible block X(I, K), is X(:, K) inv(X(I, K)) X(I,
// :). So the term X x becomes X(:, K) w, with the new equations X(I, :) x - X(I, K) w = 0, and the pattern
// shows the rank. No entry is computed, and none fills in. After Oki, "Improved structural methods for
// nonlinear differential-algebraic equations via combinatorial relaxation" (2019). False if no block is
// singular.
bool expose_ranks(Coefficients& pencil, Index& added_degree, const Powers& powers, const Paired& leading,
                  const LinearSolverSettings& solver) {
  const Index n = leading.matrix.rows;
  const std::vector<Index> blocks = diagonal_blocks(leading.matrix);
  std::vector<Triplet> within;
  for_nonzeros(leading.matrix, [&](Index i, Index j, double value) {
    if (blocks[i] == blocks[j]) within.push_back({i, j, value});
  });
  const Minor minor = largest_minor(csr_from_triplets(n, n, within), solver);
  if (std::ssize(minor.cols) == n) return false;

  std::vector<Index> defects(n, 0);  // of each block
  for (const Index block : blocks) ++defects[block];
  for (const Index j : minor.cols) --defects[blocks[j]];
  std::vector<Index> block_of_row(n);
  for (Index i = 0; i < n; ++i) block_of_row[leading.rows[i]] = blocks[i];
  std::vector<Index> new_row(n, -1);
  std::vector<Index> new_col(n, -1);
  Index size = n;
  for (std::size_t k = 0; k < minor.cols.size(); ++k) {
    const Index i = leading.rows[minor.rows[k]];
    const Index j = minor.cols[k];
    if (defects[blocks[j]] == 0) continue;
    new_row[i] = new_col[j] = size++;
    added_degree += powers.d[j] - powers.c[i];
  }

  for (const Index power : {0, 1}) {
    std::vector<Triplet> entries;
    for_nonzeros(pencil[power], [&](Index i, Index j, double value) {
      if (block_of_row[i] != blocks[j] || defects[blocks[j]] == 0 || powers.d[j] - powers.c[i] != power) {
        entries.push_back({i, j, value});
        return;
      }
      if (new_col[j] >= 0) entries.push_back({i, new_col[j], value});
      if (new_row[i] >= 0) entries.push_back({new_row[i], j, value});
      if (new_row[i] >= 0 && new_col[j] >= 0) entries.push_back({new_row[i], new_col[j], -value});
    });
    pencil[power] = csr_from_triplets(size, size, entries);
  }
  return true;
}

}  // namespace

Offsets find_offsets(const Csr& A, const Csr& E, const LinearSolverSettings& solver) {
  Coefficients pencil{sparse_sum(A.rows, {{-1, &A}}), E};
  Index added_degree = 0;
  for (int round = 0; round <= most_rounds; ++round) {
    Powers powers = least_offsets(pencil);
    std::vector<Csr> terms = terms_of(pencil, powers);
    Paired leading(terms[0]);
    std::shared_ptr<ShiftedSolver> inverse = leading.inverse(solver);
    if (!inverse) {
      if (expose_ranks(pencil, added_degree, powers, leading, solver)) continue;
      // Only the entries between the blocks have made it look singular.
      inverse = unless_singular([&] {
                  return mass_pencil({}, leading.matrix, solver)->factorize({0, 1});
                }).value_or(nullptr);
      if (!inverse) break;
    }
    const Index degree =
        std::reduce(powers.d.begin(), powers.d.end()) - std::reduce(powers.c.begin(), powers.c.end());
    return {degree - added_degree, std::move(powers.c), std::move(powers.d),
            std::move(terms),      std::move(leading),  std::move(inverse)};
  }
  refuse_structure("differentiating its equations does not determine all unknowns");
}

}  // namespace lrme
