#include "methods/registry.hpp"

#include <algorithm>
#include <array>
#include <string_view>

#include "methods/adi/adi.hpp"
#include "methods/adi/discrete_radi.hpp"
#include "methods/adi/factored_adi.hpp"
#include "methods/adi/radi.hpp"
#include "methods/krylov/discrete_arnoldi.hpp"
#include "methods/makers.hpp"
#include "runtime/error.hpp"
#include "shifts/registry.hpp"

namespace lrme {
namespace {

// Shifts that the user has named or listed get the method as it was published.
Adi::Steps steps_for(const Start& start) {
  return start.shifts.is_automatic() && start.shifts.context.is_alone() ? Adi::Steps::economical
                                                                        : Adi::Steps::as_published;
}

MethodPtr adi(const Start& start) {
  const ResidualEquation& equation = start.equation;
  return std::make_unique<Adi>(equation.pencil, SignedBlock{copy(equation.W), equation.signs},
                               make_strategy(start.shifts), start.X, steps_for(start));
}

MethodPtr radi(const Start& start) {
  if (start.equation.is_discrete_riccati()) return discrete_radi(start);
  return std::make_unique<Radi>(start.equation, start.probe, make_strategy(start.shifts), start.X,
                                steps_for(start));
}

// Smith, "Matrix equation XA + BX = C" (1968). It is ADI with the one shift 0, which is -1 for the Cayley
// pencil.
MethodPtr smith(const Start& start) {
  Start fixed = start;
  fixed.shifts.list = {-1};
  return start.equation.is_discrete_riccati() ? newton(fixed) : adi(fixed);
}

PairMethodPtr factored_adi(const PairStart& start) {
  const auto side = [&](int i) {
    return FactoredAdi::Side{start.closed_loops[i], start.W[i], start.problem.B[i]};
  };
  return std::make_unique<FactoredAdi>(Both<FactoredAdi::Side>{side(0), side(1)}, start.problem.shared,
                                       make_pair_strategy(start.shifts, start.map), start.X);
}

const MethodInfo& first_with(Abilities abilities, Equations equation) {
  return *std::ranges::find_if(method_table(), [&](const MethodInfo& method) {
    return method.solves(equation) && method.has(abilities);
  });
}

}  // namespace

std::span<const MethodInfo> method_table() {
  using namespace solves;
  using namespace ability;
  constexpr Abilities any_shifts = shift_strategy | shift_list;
  constexpr Route low_rank = Route::low_rank;
  static constexpr std::array table = std::to_array<MethodInfo>({
      {"dense", Route::dense, lyap | care | stein | dare | sylv | nare | cross | limited},
      {"sparse-dense", Route::sparse_dense, sylv},
      {"adi", low_rank, lyap | stein | sylv | cross,
       first_choice | any_shifts | both_gramians | given_constant, adi, factored_adi, 1, "rksm"},
      {"smith", low_rank, stein | dare, feedback_only | initial_feedback | one_shift, smith, nullptr, 2},
      {"smith-split", low_rank, dare, feedback_only | one_shift, split_smith, nullptr, 2},
      {"radi", low_rank, care | dare | nare, first_choice | feedback_only | any_shifts, radi, factored_adi, 1,
       "rksm"},
      {"ilrsi", low_rank, care, any_shifts, ilrsi, nullptr, 2},
      {"qadi", low_rank, care, any_shifts, qadi, nullptr, 8},
      {"invariant", low_rank, care, feedback_only, invariant},
      {"newton", low_rank, care | dare | nare, feedback_only | initial_feedback | any_shifts, newton,
       pair_newton, 2},
      {"newton-galerkin", low_rank, care | nare, initial_feedback | any_shifts, newton_galerkin,
       pair_newton_galerkin, 4},
      {"newton-inexact", low_rank, care, feedback_only | initial_feedback | any_shifts, newton_inexact,
       nullptr, 3},
      {"arnoldi", low_rank, stein | dare, whole_loops, discrete_arnoldi, nullptr, 3},
      {"eksm", low_rank, lyap | care | limited, extended_space, eksm, nullptr, 4},
      {"geksm", low_rank, lyap | care, 0, geksm, nullptr, 4},
      {"rksm", low_rank, lyap | care | limited, first_choice | shift_list, rksm, nullptr, 4},
      {"trksm", low_rank, lyap | care, shift_list, trksm, nullptr, 4},
      {"lanczos", Route::lanczos, structure, feedback_only, nullptr, nullptr, 2},
  });
  return table;
}

std::string method_names(Equations equations) {
  std::string names = "auto";
  for (const MethodInfo& method : method_table()) {
    if (method.solves(equations)) names += text(" ", method.name);
  }
  return names;
}

const MethodInfo& first_method(Equations equation) { return first_with(ability::first_choice, equation); }

const MethodInfo& method_from_feedback(Equations equation) {
  return first_with(ability::initial_feedback | ability::shift_strategy, equation);
}

const MethodInfo& method_for_loops(Equations equation) { return first_with(ability::whole_loops, equation); }

const MethodInfo* successor_of(const MethodInfo& method, Equations equation) {
  if (method.successor == nullptr) return nullptr;
  const MethodInfo& next =
      *std::ranges::find(method_table(), std::string_view(method.successor), &MethodInfo::name);
  return next.solves(equation) ? &next : nullptr;
}

void require_abilities(const MethodInfo& method, const ShiftSettings& shifts, bool feedback_only) {
  if (feedback_only && !method.has(ability::feedback_only)) {
    fail(LRME_UNSUPPORTED, "the method ", method.name,
         " needs its whole basis and does not support feedback-only");
  }
  if (shifts.is_automatic()) return;
  require(!method.has(ability::one_shift), "the method ", method.name, " takes no shifts");
  if (method.has(shifts.strategy != nullptr ? ability::shift_strategy : ability::shift_list)) return;
  fail(LRME_UNSUPPORTED, "the method ", method.name, " does not support ",
       shifts.strategy != nullptr ? text("the shifts ", shifts.strategy->name) : "a list of shifts");
}

}  // namespace lrme
