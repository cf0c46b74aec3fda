#include "system/partition.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "lowrank/sparse_rows.hpp"
#include "runtime/error.hpp"
#include "sparse/arithmetic.hpp"
#include "sparse/matching.hpp"
#include "sparse/submatrix.hpp"

namespace lrme {
namespace {

// This rank's own states, algebraic unknowns and constraints.
using Kinds = std::array<std::vector<Index>, 3>;

// `coupled` says of a zero row or column of E whether A has an entry where it meets the zero columns or rows.
Kinds kinds_of(const Layout& layout, const std::vector<bool>& zero, const std::vector<bool>& coupled) {
  Kinds kinds;
  for (Index i = 0; i < layout.local; ++i)
    kinds[!zero[i] ? 0 : (coupled[i] ? 1 : 2)].push_back(layout.first + i);
  return kinds;
}

Order order_of(const Kinds& kinds) {
  Order order{{}, std::ssize(kinds[0]), std::ssize(kinds[1])};
  for (const std::vector<Index>& kind : kinds) order.all.insert(order.all.end(), kind.begin(), kind.end());
  return order;
}

std::string singular_corner(Index rows, Index cols) {
  return text("so is the ", rows, " x ", cols, " block that A fills in its zero rows and columns");
}

// |H| |G|. Where G = H', its heaviest matching pairs each constraint with its own multiplier.
Csr overlap(Csr H, Csr G) {
  for (Csr* X : {&H, &G}) {
    for (double& value : X->values) value = std::abs(value);
  }
  return sparse_product(H, G);
}

// Reorders the rows from `first` on, to which `block` belongs. False if that cannot fill its diagonal.
bool align(Order& rows, Index first, const Csr& block) {
  const std::optional<std::vector<Index>> matching = heaviest_matching(block);
  if (!matching) return false;
  const std::vector<Index> before = rows.all;
  for (Index j = 0; j < block.cols; ++j) rows.all[first + j] = before[first + (*matching)[j]];
  return true;
}

void pair_rows(const Csr& A, const Csr& E, Partition& parts) {
  Order& rows = parts.rows;
  const Order& cols = parts.cols;
  if (!align(rows, 0, submatrix(E, rows.states(), cols.states()))) refuse_singular_e(singular_states(parts));
  if (!align(rows, rows.state_count, submatrix(A, rows.algebraic(), cols.algebraic()))) {
    refuse_singular_e(singular_algebraic(parts));
  }
  if (!align(rows, rows.state_count + rows.algebraic_count,
             overlap(submatrix(A, rows.constraints(), cols.states()),
                     submatrix(A, rows.states(), cols.constraints())))) {
    refuse_singular_e(singular_constraints(parts));
  }
}

}  // namespace

bool is_descriptor(const Layout& layout, const Csr& E) {
  const Support used = support(layout, E);
  return layout.communicator.any(std::ranges::count(used.rows, false) + std::ranges::count(used.cols, false) >
                                 0);
}

Partition partition(const Layout& layout, const Csr& A, const Csr& E) {
  const Communicator& ranks = layout.communicator;
  Support zero = support(layout, E);
  zero.rows.flip();
  zero.cols.flip();
  const Support coupled = support(layout, A, &zero);
  const Kinds rows = kinds_of(layout, zero.rows, coupled.rows);
  const Kinds cols = kinds_of(layout, zero.cols, coupled.cols);
  const auto layout_of = [&](const std::vector<Index>& kind) { return Layout(std::ssize(kind), ranks); };
  Partition parts{layout, layout_of(cols[0]), layout_of(cols[1]), layout_of(cols[2]), {}, order_of(cols)};

  const Index state_rows = ranks.total(std::ssize(rows[0]));
  if (state_rows != parts.states.global) {
    refuse_singular_e(text("its zero rows number ", layout.global - state_rows, " but its zero columns ",
                           layout.global - parts.states.global));
  }
  if (state_rows == 0) refuse_singular_e("it is zero, which leaves no differential equation");
  const Index algebraic_rows = ranks.total(std::ssize(rows[1]));
  if (algebraic_rows != parts.algebraic.global) {
    refuse_singular_e(singular_corner(algebraic_rows, parts.algebraic.global));
  }
  parts.rows = order_of({distributed_like(parts.states, rows[0]), distributed_like(parts.algebraic, rows[1]),
                         distributed_like(parts.constraints, rows[2])});
  if (ranks.size() == 1) pair_rows(A, E, parts);
  if (parts.constraints.global >= state_rows) {
    refuse_singular_e(text("its ", parts.constraints.global, " constraints leave none of its ", state_rows,
                           " states free"));
  }
  return parts;
}

void refuse_singular_e(const std::string& finding) {
  fail(LRME_UNSUPPORTED, "E is singular, and ", finding,
       ". On several ranks a singular E must be an invertible block among zero rows and columns, in a system "
       "of "
       "index 1 or a saddle-point system of index 2; on one rank any regular pencil is taken");
}

std::string singular_states(const Partition& parts) {
  return text("so is its block of order ", parts.states.global, " without the zero rows and columns");
}

std::string singular_algebraic(const Partition& parts) {
  return singular_corner(parts.algebraic.global, parts.algebraic.global);
}

std::string singular_constraints(const Partition& parts) {
  return text("its ", parts.constraints.global, " constraints do not determine their multipliers: ",
              "they are dependent, as where a pressure is free up to a constant, or the index is above 2");
}

}  // namespace lrme
