// Every method that a user can name. The choices of the option method, and the methods of each task, follow
// from this table.
#pragma once

#include <span>
#include <string>

#include "methods/method.hpp"
#include "methods/pair_method.hpp"

namespace lrme {

enum class Route { low_rank, dense, sparse_dense, lanczos };

// A set of kinds of equation.
using Equations = unsigned;
namespace solves {
constexpr Equations lyap = 1U << 0U;
constexpr Equations care = 1U << 1U;
constexpr Equations stein = 1U << 2U;
constexpr Equations dare = 1U << 3U;
constexpr Equations sylv = 1U << 4U;
constexpr Equations nare = 1U << 5U;
constexpr Equations cross = 1U << 6U;
constexpr Equations limited = 1U << 7U;     // Gramians over a band or up to a horizon
constexpr Equations structure = 1U << 15U;  // those of a task, for a model with symmetric M, D and K
}  // namespace solves

using Abilities = unsigned;
namespace ability {
constexpr Abilities first_choice = 1U << 0U;  // auto begins with the first such method of the equation
constexpr Abilities feedback_only = 1U << 1U;
constexpr Abilities initial_feedback = 1U << 2U;
constexpr Abilities shift_strategy = 1U << 3U;
constexpr Abilities shift_list = 1U << 4U;
constexpr Abilities one_shift = 1U << 5U;       // it has a fixed shift, and so many more steps than rank
constexpr Abilities both_gramians = 1U << 6U;   // each factorisation serves a pencil and its transpose
constexpr Abilities extended_space = 1U << 7U;  // its Krylov space has the poles 0 and infinity
constexpr Abilities given_constant = 1U
                                     << 8U;   // it solves for a limited Gramian whose constant term is known
constexpr Abilities whole_loops = 1U << 12U;  // it needs one round through a loop with a delay
}  // namespace ability

struct MethodInfo {
  [[nodiscard]] bool solves(Equations some) const { return (equations & some) != 0; }
  [[nodiscard]] bool has(Abilities wanted) const { return (abilities & wanted) == wanted; }

  const char* name;
  Route route;
  Equations equations;
  Abilities abilities = 0;
  MethodPtr (*make)(const Start&) = nullptr;
  PairMethodPtr (*make_pair)(const PairStart&) = nullptr;
  Index copies = 1;                 // its memory, as a multiple of its columns
  const char* successor = nullptr;  // the method to which auto turns when this one fails
};

std::span<const MethodInfo> method_table();

// "auto" and the names of the methods for any of these equations, separated by spaces.
std::string method_names(Equations equations);

// The method that auto tries first, and the one that turns an initial feedback into an iterate.
const MethodInfo& first_method(Equations equation);
const MethodInfo& method_from_feedback(Equations equation);
// The one to which auto turns where a delay lies in a loop.
const MethodInfo& method_for_loops(Equations equation);
// Null if there is none for this equation.
const MethodInfo* successor_of(const MethodInfo& method, Equations equation);

// Refuses a method that lacks an ability which is asked of it.
void require_abilities(const MethodInfo& method, const ShiftSettings& shifts, bool feedback_only);

}  // namespace lrme
