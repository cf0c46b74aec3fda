#include "pencil/partition.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/error.hpp"
#include "sparse/matching.hpp"
#include "sparse/submatrix.hpp"

namespace lrme {
namespace {

std::vector<Index> unused(const std::vector<bool>& used) {
  std::vector<Index> indices;
  for (Index i = 0; i < std::ssize(used); ++i) {
    if (!used[i]) indices.push_back(i);
  }
  return indices;
}

// `coupled` says of each zero row or column of E whether A has an entry where it meets the zero columns or
// rows.
Order order_of(const std::vector<bool>& in_e, const std::vector<bool>& coupled) {
  Order order;
  for (Index i = 0; i < std::ssize(in_e); ++i) {
    if (in_e[i]) order.all.push_back(i);
  }
  order.state_count = std::ssize(order.all);
  order.algebraic_count = std::ranges::count(coupled, true);
  const std::vector<Index> rest = unused(in_e);
  for (const bool wanted : {true, false}) {
    for (Index k = 0; k < std::ssize(rest); ++k) {
      if (coupled[k] == wanted) order.all.push_back(rest[k]);
    }
  }
  return order;
}

// |H| |G|. Where G = H', its heaviest matching pairs each constraint with its own multiplier.
Csr overlap(const Csr& H, const Csr& G) {
  std::vector<Triplet> entries;
  for (Index i = 0; i < H.rows; ++i) {
    for (Index p = H.starts[i]; p < H.starts[i + 1]; ++p) {
      for (Index q = G.starts[H.columns[p]]; q < G.starts[H.columns[p] + 1]; ++q) {
        entries.push_back({i, G.columns[q], std::abs(H.values[p] * G.values[q])});
      }
    }
  }
  return csr_from_triplets(H.rows, G.cols, entries);
}

// Reorders the rows from `first` on, to which `block` belongs. False if that cannot fill its diagonal.
bool align(Order& rows, Index first, const Csr& block) {
  const std::optional<std::vector<Index>> matching = heaviest_matching(block);
  if (!matching) return false;
  const std::vector<Index> before = rows.all;
  for (Index j = 0; j < block.cols; ++j) rows.all[first + j] = before[first + (*matching)[j]];
  return true;
}

}  // namespace

bool is_descriptor(const Csr& E) {
  const Support used = support(E);
  return !unused(used.rows).empty() || !unused(used.cols).empty();
}

Partition partition(const Csr& A, const Csr& E) {
  const Support in_e = support(E);
  const Csr corner = submatrix(A, unused(in_e.rows), unused(in_e.cols));
  if (corner.rows != corner.cols) {
    refuse_singular_e(text("its zero rows number ", corner.rows, " but its zero columns ", corner.cols));
  }
  if (corner.rows == E.rows) refuse_singular_e("it is zero, which leaves no differential equation");
  const Support coupled = support(corner);
  Partition parts{order_of(in_e.rows, coupled.rows), order_of(in_e.cols, coupled.cols)};
  auto& [rows, cols] = parts;

  if (!align(rows, 0, submatrix(E, rows.states(), cols.states()))) refuse_singular_e(singular_states(parts));
  if (rows.algebraic_count != cols.algebraic_count ||
      !align(rows, rows.state_count, submatrix(A, rows.algebraic(), cols.algebraic()))) {
    refuse_singular_e(singular_algebraic(parts));
  }
  if (std::ssize(rows.constraints()) >= rows.state_count) {
    refuse_singular_e(text("its ", rows.constraints().size(), " constraints leave none of its ",
                           rows.state_count, " states free"));
  }
  // H inv(E11) G can be regular where H G is not; the solver then has to pivot.
  align(rows, rows.state_count + rows.algebraic_count,
        overlap(submatrix(A, rows.constraints(), cols.states()),
                submatrix(A, rows.states(), cols.constraints())));
  return parts;
}

void refuse_singular_e(const std::string& finding) {
  fail(LRME_UNSUPPORTED, "E is singular, and ", finding,
       ". A singular E must be an invertible block among zero rows and columns, in a system of index 1 or ",
       "a saddle-point system of index 2");
}

std::string singular_states(const Partition& parts) {
  return text("so is its block of order ", parts.rows.state_count, " without the zero rows and columns");
}

std::string singular_algebraic(const Partition& parts) {
  return text("so is the ", parts.rows.algebraic_count, " x ", parts.cols.algebraic_count,
              " block that A fills in its zero rows and columns");
}

std::string singular_constraints(const Partition& parts) {
  return text("its ", parts.rows.constraints().size(), " constraints do not determine their multipliers: ",
              "they are dependent, as where a pressure is free up to a constant, or the index is above 2");
}

}  // namespace lrme
