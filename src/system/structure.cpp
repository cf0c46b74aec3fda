#include "system/structure.hpp"

#include <algorithm>
#include <cmath>

#include "lowrank/rows.hpp"
#include "runtime/error.hpp"
#include "sparse/arithmetic.hpp"
#include "sparse/submatrix.hpp"
#include "system/descriptor/any_index.hpp"
#include "system/descriptor/dependent.hpp"
#include "system/descriptor/saddle_point.hpp"
#include "system/inverse.hpp"
#include "system/partition.hpp"
#include "system/scaling/rescaled.hpp"
#include "system/second_order.hpp"

namespace lrme {
namespace {

CsrPtr shared(Csr X) { return std::make_shared<const Csr>(std::move(X)); }

Realization as_it_stands(const Terms& terms, double frequency, const LinearSolverSettings& solver) {
  const auto& [layout, A, E, D] = terms;
  if (D) return second_order_system(layout, E, D, A, frequency, solver);
  return {sparse_pencil(layout, A, E, solver)};
}

// The velocity of an unknown without mass and damping, such as a multiplier, is in no equation but its own.
WholePencil first_order_form(const Terms& terms, double frequency, PencilPtr pencil) {
  const auto& [layout, K, M, D] = terms;
  if (!D) return {std::move(pencil), terms.A, terms.E, terms.E};
  const Index n = layout.local;
  const Csr I = csr_identity(n);
  Csr moving = I;
  std::ranges::fill(moving.values, 0);
  for (const CsrPtr& X : {M, D}) for_nonzeros(*X, [&](Index, Index j, double) { moving.values[j] = 1; });
  return {std::move(pencil),
          shared(sparse_sum(2 * n,
                            {{frequency, &I, 0, n}, {-1 / frequency, K.get(), n, 0}, {-1, D.get(), n, n}})),
          shared(sparse_sum(2 * n, {{1, &I}, {1, M.get(), n, n}})),
          shared(sparse_sum(2 * n, {{1, &moving}, {1, M.get(), n, n}}))};
}

Realization regular_system(const Terms& terms, double frequency, const ModelSettings& settings) {
  const LinearSolverSettings& solver = settings.linear_solver;
  Realization plain = as_it_stands(terms, frequency, solver);
  if (!settings.needs_states) return plain;
  const WholePencil whole = first_order_form(terms, frequency, plain.pencil);
  Minor minor = largest_minor(*whole.dynamic, solver);
  if (minor.cols.empty())
    fail(LRME_UNSUPPORTED, "the model has no differential equation, since ", terms.D ? "M and D are" : "E is",
         " zero");
  if (std::ssize(minor.cols) == whole.E->rows) return plain;
  return any_index_system(whole, std::move(minor), settings.time, solver);
}

// s E - A, or K + s D + s^2 M, at this multiple of a typical rate.
Paired at_real_point(const Terms& terms, double multiple) {
  const double rate = multiple * typical_size(terms.A->values) / typical_size(terms.E->values);
  return Paired(sparse_sum(
      terms.layout.local,
      {{terms.D ? 1.0 : -1.0, terms.A.get()}, {rate, terms.E.get()}, {std::sqrt(rate), terms.D.get()}}));
}

// The model with these equations and unknowns. In one of second order, each unknown has an equation of its
// own too.
template <class Realize>
Realization with_selection(const Terms& terms, const Minor& kept, std::function<void(const View&, Op)> check,
                           const Realize& realize_part) {
  const auto part = [&](const CsrPtr& X) {
    return X ? shared(submatrix(*X, kept.rows, kept.cols)) : nullptr;
  };
  const Index n = terms.layout.local;
  RowScales rows{Layout(terms.D ? 2 * n : n), {kept.rows, kept.cols}, std::nullopt, std::move(check)};
  for (std::vector<Index>& side : rows.kept) {
    if (!terms.D) break;
    for (Index& i : side) i += n;
    side.insert(side.begin(), kept.cols.begin(), kept.cols.end());
  }
  const Block none(rows.layout, 0);
  return rescaled(
      realize_part(Terms{Layout(std::ssize(kept.cols)), part(terms.A), part(terms.E), part(terms.D)}),
      std::move(rows), none, none);
}

// The direct solvers want equation i to belong to unknown i. Zeros for the multipliers of constraints they
// expect.
bool is_in_order(const Terms& terms) {
  const Csr pattern =
      sparse_sum(terms.layout.local, {{1, terms.A.get()}, {1, terms.E.get()}, {1, terms.D.get()}});
  bool in_order = true;
  for_nonzeros(*terms.E,
               [&](Index i, Index, double) { in_order = in_order && entry_of(*terms.E, i, i) != 0; });
  for_nonzeros(pattern, [&](Index i, Index j, double) {
    in_order = in_order && (entry_of(pattern, i, i) != 0 || entry_of(pattern, j, i) != 0);
  });
  return in_order;
}

std::optional<Realization> without_dependent_constraints(const Terms& terms, double frequency,
                                                         const ModelSettings& settings) {
  const auto rows = std::make_shared<const Dependence>(terms, Op::plain, settings.linear_solver);
  if (std::ssize(rows->kept()) == terms.layout.local || rows->kept().empty()) return std::nullopt;
  const auto cols = std::make_shared<const Dependence>(terms, Op::transposed, settings.linear_solver);
  if (cols->kept().size() != rows->kept().size()) return std::nullopt;
  const auto check = [rows, cols, half = terms.layout](const View& port, Op op) {
    for (Index first = 0; first < port.layout.local; first += half.local)
      (op == Op::plain ? rows : cols)->check(rows_of(port, first, half));
  };
  return with_selection(terms, {rows->kept(), cols->kept()}, check,
                        [&](const Terms& part) { return realize(part, frequency, settings); });
}

// For any singular E, on one rank.
Realization general_system(const Terms& terms, double frequency, const ModelSettings& settings) {
  const LinearSolverSettings& solver = settings.linear_solver;
  // The ratios are irrational, so that the points are not all eigenvalues by chance.
  const Paired first = at_real_point(terms, std::sqrt(0.3));
  if (!first.inverse(solver)) {
    if (std::optional<Realization> model = without_dependent_constraints(terms, frequency, settings))
      return *model;
    if (!at_real_point(terms, std::sqrt(2e-9)).inverse(solver) &&
        !at_real_point(terms, std::sqrt(7e8)).inverse(solver)) {
      fail(LRME_SINGULAR, "the pencil is not regular: ", terms.D ? "K + s D + s^2 M" : "s E - A",
           " is singular for every s, so the equations do not determine the unknowns. Look for an unknown "
           "that no "
           "equation has, an equation that follows from others, or a part of a circuit that has no ground");
    }
  }
  if (is_in_order(terms)) return regular_system(terms, frequency, settings);
  return with_selection(terms, {first.rows, all_indices(terms.layout.local)}, nullptr,
                        [&](const Terms& part) { return regular_system(part, frequency, settings); });
}

}  // namespace

Realization realize(const Terms& terms, double frequency, const ModelSettings& settings) {
  const auto& [layout, A, E, D] = terms;
  const bool is_alone = layout.communicator.size() == 1;
  if (!E || settings.keeps_singular_e) return as_it_stands(terms, frequency, settings.linear_solver);
  if (!is_descriptor(layout, *E)) {
    Realization plain = as_it_stands(terms, frequency, settings.linear_solver);
    if (plain.pencil->traits().identity_e || is_plainly_regular(*plain.pencil, layout, *E)) return plain;
    if (!has_singular_e(*plain.pencil) &&
        !is_singular_apart(*plain.pencil, layout, *E, settings.linear_solver))
      return plain;
  } else if (!D) {
    std::optional<Csr> limit;
    try {
      if (is_alone && settings.time == Time::continuous) limit = without_negligible_penalty(*A, *E);
      if (!limit) return saddle_point_system(layout, *A, *E, settings.time, settings.linear_solver);
    } catch (const Error& error) {
      if (error.status() != LRME_UNSUPPORTED || (!is_alone && settings.needs_states)) throw;
    }
    if (limit) return realize({layout, shared(std::move(*limit)), E}, frequency, settings);
  }
  if (is_alone) return general_system(terms, frequency, settings);
  if (!settings.needs_states) return as_it_stands(terms, frequency, settings.linear_solver);
  if (!D) refuse_singular_e("it has no row or column of zeros");
  fail(LRME_UNSUPPORTED, "M is singular, and such a model is solved on one rank only");
}

}  // namespace lrme
