// Direct or iterative solves.
#include <algorithm>
#include <array>
#include <cmath>

#include "linsolve/cost_model.hpp"
#include "linsolve/handover.hpp"
#include "linsolve/iterative/costs.hpp"
#include "linsolve/ordering/sample.hpp"
#include "linsolve/systems.hpp"
#include "runtime/error.hpp"

namespace lrme {
namespace {

// In the order of LinearSolver.
constexpr std::array solver_names{"auto",      "banded", "multifrontal", "klu", "mumps",
                                  "iterative", "petsc",  "callback",     "none"};

// The ways to solve, from the leanest to the most robust.
enum class Route { block_krylov, assembled_krylov, direct };

// Tuned on cube and stokes3d: the solves of a typical run with iterative ones, and their columns.
constexpr double iterative_solves_per_run = 30;
constexpr double columns_per_solve = 4;
// Tuned on cube and fdm: on a graph of larger radius the iterations grow with its square root.
constexpr double usual_radius = 50;
// A heuristic: the iteration fails on a lightly damped structure, and only a factorisation proves one stable.
// So for a quadratic pencil one counts as cheap for this much longer.
constexpr double quadratic_reluctance = 20;
// A heuristic: PETSc's Schur complement takes this many times the iterations of its other preconditioners.
constexpr double fieldsplit_slowness = 20;
// A heuristic: a forecast of the factors' size is wrong by less than this factor.
constexpr double forecast_error = 4;

// The routes that are left for a pencil. Each iterative system keeps a copy, to find its successor.
class Choice {
 public:
  Choice(const SparseMatrices& matrices, const LinearSolverSettings& settings)
      : matrices_(matrices),
        settings_(settings),
        size_(cost_model::size_of(matrices)),
        complex_((!matrices.symmetric || matrices.M != nullptr) && !size_.has_one_term) {}

  // The whole pattern is analysed only where a sample of it speaks for direct solves.
  std::unique_ptr<ShiftedSystem> automatic() {
    if (const std::optional<DirectForecast> forecast = forecast_direct_solves(matrices_)) {
      forecast_ = *forecast;

      if (auto iterative = iterative_from(first_route())) return iterative;
    }
    std::unique_ptr<ShiftedSystem> direct = analyzed();
    // The cost of a repeated factorisation counts every rank, and that of iterations none of what ranks lose.
    if (matrices_.layout.communicator.size() > 1 && direct->kind() != LinearSolver::mumps)
      return within_memory(std::move(direct));
    forecast_ = {direct->cost(false), direct->cost(true), 0, forecast_.radius};
    if (auto iterative = iterative_from(first_route())) return iterative;
    return within_memory(std::move(direct));
  }

  std::unique_ptr<ShiftedSystem> iterative() const {
    if (auto system = iterative_from(first_route())) return system;
    refuse_solver("iterative solves need", bytes_of(first_route()), settings_.memory);
  }

  [[nodiscard]] std::unique_ptr<ShiftedSystem> direct() const { return within_memory(analyzed()); }

 private:
  [[nodiscard]] const ShiftCost& direct_cost() const { return complex_ ? forecast_.complex : forecast_.real; }
  [[nodiscard]] double parts() const { return complex_ ? 2 : 1; }

  // lrme's own preconditioner for constraints needs the whole pencil on one rank.
  [[nodiscard]] Route first_route() const {
    return size_.constraints > 0 && matrices_.layout.communicator.size() > 1 ? Route::assembled_krylov
                                                                             : Route::block_krylov;
  }

  [[nodiscard]] double run_seconds(const ShiftCost& cost) const {
    return (size_.has_one_term ? 1 : cost_model::factorizations_per_run) * cost.factorize +
           iterative_solves_per_run * (cost.solve + columns_per_solve * cost.solve_column);
  }

  [[nodiscard]] double bytes_of(Route route) const {
    return route == Route::assembled_krylov || options_choose_a_krylov_solver()
               ? cost_model::assembled_bytes(size_, parts())
               : cost_model::least_block_bytes(size_);
  }

  // The first iterative system from this route on that fits and beats direct solves, or null.
  [[nodiscard]] std::unique_ptr<ShiftedSystem> iterative_from(Route route) const {
    const bool direct_fits =
        settings_.kind == LinearSolver::automatic && direct_cost().bytes <= settings_.memory;
    const double cheap = cost_model::cheap_factorization_seconds * (matrices_.M ? quadratic_reluctance : 1);
    if (route == Route::direct || (direct_fits && direct_cost().factorize < cheap)) return nullptr;
    const bool is_last = route == Route::assembled_krylov || options_choose_a_krylov_solver();
    const Route next = is_last ? Route::direct : Route::assembled_krylov;
    if (bytes_of(route) > settings_.memory) return nullptr;
    auto system = (route == Route::block_krylov ? block_krylov_system : assembled_krylov_system)(
        matrices_, settings_.memory);
    const double slowness = std::sqrt(std::max(forecast_.radius / usual_radius, 1.0)) *
                            (is_last && size_.constraints > 0 ? fieldsplit_slowness : 1);
    if (direct_fits &&
        slowness * run_seconds(system->cost(complex_)) > forecast_.analysis + run_seconds(direct_cost()))
      return nullptr;
    return with_handover(std::move(system), direct_fits ? forecast_ : DirectForecast(),
                         [choice = *this, next](bool has_failed) {
                           return choice.successor(has_failed ? next : Route::direct);
                         });
  }

  [[nodiscard]] std::unique_ptr<ShiftedSystem> successor(Route route) const {
    if (auto system = iterative_from(route)) return system;
    if (settings_.kind == LinearSolver::automatic) return direct();
    if (route == Route::direct) return nullptr;
    refuse_solver("PETSc's iterative solves need", bytes_of(route), settings_.memory);
  }

  [[nodiscard]] std::unique_ptr<ShiftedSystem> analyzed() const {
    if (direct_cost().bytes > forecast_error * settings_.memory)
      refuse_direct("a factorisation", direct_cost().bytes);
    return direct_system(matrices_, settings_.kind);
  }

  [[nodiscard]] std::unique_ptr<ShiftedSystem> within_memory(std::unique_ptr<ShiftedSystem> direct) const {
    const double bytes = direct->cost(complex_).bytes;
    if (bytes > settings_.memory) refuse_direct(text("a factorisation by ", name_of(direct->kind())), bytes);
    return direct;
  }

  [[noreturn]] void refuse_direct(const std::string& what, double bytes) const {
    const double iterative = bytes_of(first_route());
    if (settings_.kind != LinearSolver::automatic)
      refuse_solver(what + " needs", bytes, settings_.memory, ", or take the linear-solver iterative");
    if (iterative > settings_.memory && iterative < bytes)
      refuse_solver("iterative solves need", iterative, settings_.memory);
    refuse_solver(what + " needs", bytes, settings_.memory,
                  iterative > settings_.memory
                      ? ""
                      : ", or choose by petsc-options a preconditioner with which iterative solves converge");
  }

  SparseMatrices matrices_;
  LinearSolverSettings settings_;
  cost_model::PencilSize size_;
  bool complex_;
  DirectForecast forecast_;
};

}  // namespace

const char* name_of(LinearSolver solver) { return solver_names.at(static_cast<std::size_t>(solver)); }

LinearSolver linear_solver_named(std::string_view name) {
  const auto solver = static_cast<LinearSolver>(std::ranges::find(solver_names, name) - solver_names.begin());
  require(solver < LinearSolver::callback, "there is no linear-solver '", name, "'");
  return solver;
}

double inner_tolerance(double over_target) {
  return std::clamp(cost_model::inner_error_share / over_target, full_accuracy,
                    cost_model::inner_error_share);
}

std::unique_ptr<ShiftedSystem> analyze(const SparseMatrices& matrices, const LinearSolverSettings& solver) {
  if (solver.kind == LinearSolver::petsc) return petsc_system(matrices);
  const PhaseScope phase(Phase::analysis);
  Choice choice(matrices, solver);
  if (solver.kind == LinearSolver::automatic) return choice.automatic();
  return solver.kind == LinearSolver::iterative ? choice.iterative() : choice.direct();
}

// The solver gets half of the limit. The size is rounded up, so that the limit which it names is enough.
void refuse_solver(const std::string& who, double bytes, double memory, const std::string& advice) {
  const double unit = std::pow(10.0, std::floor(std::log10(bytes)) - 1);
  const double gigabytes = std::ceil(bytes / unit) * unit / 1e9;
  fail(LRME_OUT_OF_MEMORY, who, " about ", gigabytes, " GB, but the memory limit leaves ", memory / 1e9,
       " GB; raise memory-limit to ", 2 * gigabytes, advice);
}

std::string describe(const Shift& shift) {
  return shift.a == 1.0 ? text("A + s E with s = ", shift.e)
                        : text("a A + e E with a = ", shift.a, ", e = ", shift.e);
}

}  // namespace lrme
