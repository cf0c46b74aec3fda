// The C interface: the life of an equation.
#include <algorithm>
#include <array>
#include <charconv>
#include <functional>
#include <map>
#include <memory>

#include "api/boundary.hpp"
#include "api/solution.hpp"
#include "io/import.hpp"
#include "runtime/collective.hpp"
#include "runtime/session.hpp"
#include "runtime/words.hpp"
#include "tasks/ranks.hpp"
#include "tasks/task.hpp"

using namespace lrme;

struct lrme_equation {
  const TaskInfo* info;
  Inputs inputs = {};
  Options options = {};
  Monitor monitor = {};
};

namespace {

lrme_status create_equation(const char* name, lrme_equation** equation) {
  return create(equation, "equation", [&] { return lrme_equation{&task_info(name)}; });
}

lrme_status solve(std::string_view name, lrme_equation* equation, lrme_solution** solution) {
  std::unique_ptr<lrme_solution> made;
  const auto call = [&] {
    not_null(solution, "solution");
    const TaskInfo& info = *equation->info;
    require(name == info.name, "lrme_", name, "_solve was given an equation from lrme_", info.name,
            "_create");
    // Copies, since the monitor may set options or another monitor.
    made = std::make_unique<lrme_solution>(lrme_solution{
        solve_task(info, equation->inputs, Options(equation->options), Monitor(equation->monitor))});
  };
  give(solution, nullptr);
  const lrme_status status = guard([&] {
    call_on_ranks(not_null(equation, "equation")->inputs, std::ref(call));
    *solution = made.release();
  });
  if (status != LRME_OK) return status;
  const Result& result = (*solution)->result;
  return result.status == LRME_OK ? LRME_OK : report(result.status, result.message);
}

lrme_status set_matrix(lrme_equation* equation, const char* name, const lrme_matrix* matrix, bool whole) {
  return guard([&] {
    const TaskInfo& info = *not_null(equation, "equation")->info;
    std::string names;
    for (const MatrixInfo& known : info.matrices) {
      if (canonical_name(known.name) == canonical_name(not_null(name, "name"))) {
        const auto lock = lock_runtime();  // an analysis may go
        return equation->inputs.set(known.name, matrix != nullptr ? &matrix->array : nullptr, whole);
      }
      names += text(known.name, " ");
    }
    fail(LRME_INVALID_INPUT, info.name, " has no matrix '", name, "'; it takes ", alternatives(names));
  });
}

void destroy(lrme_equation* equation) {
  const auto lock = lock_runtime();
  delete equation;
}

}  // namespace

lrme_status lrme_lyap_create(lrme_equation** equation) { return create_equation("lyap", equation); }
lrme_status lrme_lyap_solve(lrme_equation* equation, lrme_solution** solution) {
  return solve("lyap", equation, solution);
}
void lrme_lyap_destroy(lrme_equation* equation) { destroy(equation); }

lrme_status lrme_care_create(lrme_equation** equation) { return create_equation("care", equation); }
lrme_status lrme_care_solve(lrme_equation* equation, lrme_solution** solution) {
  return solve("care", equation, solution);
}
void lrme_care_destroy(lrme_equation* equation) { destroy(equation); }

lrme_status lrme_stein_create(lrme_equation** equation) { return create_equation("stein", equation); }
lrme_status lrme_stein_solve(lrme_equation* equation, lrme_solution** solution) {
  return solve("stein", equation, solution);
}
void lrme_stein_destroy(lrme_equation* equation) { destroy(equation); }

lrme_status lrme_dare_create(lrme_equation** equation) { return create_equation("dare", equation); }
lrme_status lrme_dare_solve(lrme_equation* equation, lrme_solution** solution) {
  return solve("dare", equation, solution);
}
void lrme_dare_destroy(lrme_equation* equation) { destroy(equation); }

lrme_status lrme_sylv_create(lrme_equation** equation) { return create_equation("sylv", equation); }
lrme_status lrme_sylv_solve(lrme_equation* equation, lrme_solution** solution) {
  return solve("sylv", equation, solution);
}
void lrme_sylv_destroy(lrme_equation* equation) { destroy(equation); }

lrme_status lrme_nare_create(lrme_equation** equation) { return create_equation("nare", equation); }
lrme_status lrme_nare_solve(lrme_equation* equation, lrme_solution** solution) {
  return solve("nare", equation, solution);
}
void lrme_nare_destroy(lrme_equation* equation) { destroy(equation); }

lrme_status lrme_cross_create(lrme_equation** equation) { return create_equation("cross", equation); }
lrme_status lrme_cross_solve(lrme_equation* equation, lrme_solution** solution) {
  return solve("cross", equation, solution);
}
void lrme_cross_destroy(lrme_equation* equation) { destroy(equation); }

lrme_status lrme_reduce_create(lrme_equation** equation) { return create_equation("reduce", equation); }
lrme_status lrme_reduce_solve(lrme_equation* equation, lrme_solution** solution) {
  return solve("reduce", equation, solution);
}
void lrme_reduce_destroy(lrme_equation* equation) { destroy(equation); }

lrme_status lrme_response_create(lrme_equation** equation) { return create_equation("response", equation); }
lrme_status lrme_response_solve(lrme_equation* equation, lrme_solution** solution) {
  return solve("response", equation, solution);
}
void lrme_response_destroy(lrme_equation* equation) { destroy(equation); }

lrme_status lrme_h2_create(lrme_equation** equation) { return create_equation("h2", equation); }
lrme_status lrme_h2_solve(lrme_equation* equation, lrme_solution** solution) {
  return solve("h2", equation, solution);
}
void lrme_h2_destroy(lrme_equation* equation) { destroy(equation); }

lrme_status lrme_set_matrix(lrme_equation* equation, const char* name, const lrme_matrix* matrix) {
  return set_matrix(equation, name, matrix, false);
}

lrme_status lrme_set_whole_matrix(lrme_equation* equation, const char* name, const lrme_matrix* matrix) {
  return set_matrix(equation, name, matrix, true);
}

lrme_status lrme_set_communicator(lrme_equation* equation, int communicator) {
  return guard([&] {
    const auto lock = lock_runtime();  // an analysis may go
    not_null(equation, "equation")->inputs.set_ranks(communicator_from(communicator));
  });
}

lrme_status lrme_set_pencil(lrme_equation* equation, const char* name, int64_t n, lrme_product apply_a,
                            lrme_product apply_e, lrme_shifted_solve solve, lrme_release release,
                            void* context) {
  return guard([&] {
    const TaskInfo& info = *not_null(equation, "equation")->info;
    const std::string_view wanted = not_null(name, "name");
    require(wanted.starts_with('A') && std::ranges::count(info.matrices, wanted, &MatrixInfo::name) == 1,
            info.name, " has no pencil '", name, "'; a pencil has the name of its system matrix, such as A");
    std::optional<Callbacks> callbacks;
    if (apply_a != nullptr) {
      const Index least = equation->inputs.ranks().size() > 1 ? 0 : 1;
      require(n >= least && n <= max_dimension, "the order of the pencil is ", n, " but should be from ",
              least, " to ", max_dimension);
      callbacks = {n, apply_a, apply_e, not_null(solve, "solve"), release, context};
    }
    const auto lock = lock_runtime();  // an analysis may go
    equation->inputs.set_callbacks(name + 1, callbacks);
  });
}

lrme_status lrme_matrix_info(const lrme_equation* equation, int64_t index, const char** name,
                             const char** description, int* is_weight) {
  return guard([&] {
    const MatrixInfo* matrix = row_of(not_null(equation, "equation")->info->matrices, index);
    *not_null(name, "name") = matrix != nullptr ? matrix->name : nullptr;
    give(description, matrix != nullptr ? matrix->description : nullptr);
    give(is_weight, matrix != nullptr && matrix->is_weight ? 1 : 0);
  });
}

lrme_status lrme_set_option(lrme_equation* equation, const char* name, const char* value) {
  return guard([&] {
    const char* kind = not_null(equation, "equation")->info->name;
    equation->options.set(kind, not_null(name, "name"), not_null(value, "value"));
  });
}

lrme_status lrme_set_number(lrme_equation* equation, const char* name, double value) {
  std::array<char, 32> digits{};
  std::to_chars(digits.begin(), digits.end() - 1, value);
  return lrme_set_option(equation, name, digits.data());
}

lrme_status lrme_option_info(int64_t index, const char* property, const char** text) {
  return guard([&] {
    *not_null(text, "text") = nullptr;
    const OptionInfo* option = row_of(option_table(), index);
    if (option == nullptr) return;
    const std::map<std::string_view, const char*> properties{
        {"name", option->name},       {"type", option->type()},         {"default", option->default_value},
        {"choices", option->choices}, {"equations", option->equations}, {"description", option->description}};
    require(properties.contains(not_null(property, "property")), "an option has no property '", property,
            "'");
    *text = properties.at(property);
  });
}

lrme_status lrme_set_monitor(lrme_equation* equation, lrme_monitor monitor, void* context) {
  return guard([&] {
    const Monitor call = [=](Index steps, double residual, Index columns) {
      return monitor(steps, residual, columns, context) != 0;
    };
    not_null(equation, "equation")->monitor = monitor != nullptr ? call : nullptr;
  });
}
