// The C interface: the list of the kinds, and the three functions that release 0.1 has for each of its own.
#include <functional>
#include <map>

#include "api/boundary.hpp"
#include "api/equation.hpp"
#include "tasks/ranks.hpp"

using namespace lrme;

namespace {

struct Usage {
  const char* arguments = "A";
  const char* description = "";
};

Usage usage_of(std::string_view kind) {
  static const std::map<std::string_view, Usage> usages{
      {"lyap", {"A B", "The Lyapunov equation A X E' + E X A' + B Q B' = 0."}},
      {"care",
       {"A B C", "The Riccati equation A'X E + E'X A - (E'X B + S) inv(R) (E'X B + S)' + C'Q C = 0."}},
      {"stein", {"A B", "The Stein equation A X A' - E X E' + B Q B' = 0."}},
      {"dare",
       {"A B C",
        "The discrete Riccati equation A'X A - E'X E - (A'X B + S) inv(R + B'X B) (A'X B + S)' + C'Q C = "
        "0."}},
      {"dre", {"A B C", "The differential Riccati equation E'(dX/dt) E = A'X E + E'X A - K'R K + C'Q C."}},
      {"sylv", {"A A2 F G", "The Sylvester equation A X E2 + E X A2 + F G' = 0."}},
      {"nare",
       {"A A2 F G P Q", "The nonsymmetric Riccati equation A X E2 + E X A2 - E X P Q'X E2 + F G' = 0."}},
      {"cross", {"A B C", "The cross Gramian, which solves A X E + E X A + B C = 0."}},
      {"reduce", {"A B C", "A reduced model of E x' = A x + B u, y = C x + D u."}},
      {"poles", {"A", "Some poles of a model, or of its closed loop A - B K."}},
      {"hinf", {"A B C", "The H-infinity norm of a model, and the frequency of its peak."}},
      {"response", {"A B C", "The frequency response C inv(i w E - A) B + D."}},
      {"simulate",
       {"A B C", "The outputs of a model over time, for a step, an impulse, inputs or an initial state."}},
      {"h2", {"A B C", "The H2 norm of a model."}},
      {"hsv", {"A B C", "The Hankel singular values of a model."}},
  };
  return usages.contains(kind) ? usages.at(kind) : Usage{};
}

// The texts live as long as the library.
const char* methods_of(const TaskInfo& kind) {
  static const std::map<std::string_view, std::string> methods = [] {
    std::map<std::string_view, std::string> lists;
    for (const TaskInfo& task : task_table()) lists[task.name] = method_names(task.equations);
    return lists;
  }();
  return methods.at(kind.name).c_str();
}

lrme_status solve_kind(std::string_view kind, lrme_equation* equation, lrme_solution** solution) {
  if (equation == nullptr || kind == equation->info->name) return lrme_solve(equation, solution);
  give(solution, nullptr);
  // On all ranks, since the others may be in their solve.
  const auto refuse = [&] {
    fail(LRME_INVALID_INPUT, "lrme_", kind, "_solve was given an equation from lrme_", equation->info->name,
         "_create");
  };
  return guard([&] { call_on_ranks(equation->inputs, std::ref(refuse)); });
}

}  // namespace

lrme_status lrme_kind_info(int64_t index, const char* property, const char** text) {
  return guard([&] {
    *not_null(text, "text") = nullptr;
    const TaskInfo* kind = row_of(task_table(), index);
    if (kind == nullptr) return;
    const Usage usage = usage_of(kind->name);
    *text = property_of("a kind", property,
                        {{"name", kind->name},
                         {"description", usage.description},
                         {"methods", methods_of(*kind)},
                         {"arguments", usage.arguments}});
  });
}

lrme_status lrme_lyap_create(lrme_equation** equation) { return lrme_equation_create("lyap", equation); }
lrme_status lrme_lyap_solve(lrme_equation* equation, lrme_solution** solution) {
  return solve_kind("lyap", equation, solution);
}
void lrme_lyap_destroy(lrme_equation* equation) { lrme_equation_destroy(equation); }

lrme_status lrme_care_create(lrme_equation** equation) { return lrme_equation_create("care", equation); }
lrme_status lrme_care_solve(lrme_equation* equation, lrme_solution** solution) {
  return solve_kind("care", equation, solution);
}
void lrme_care_destroy(lrme_equation* equation) { lrme_equation_destroy(equation); }

lrme_status lrme_stein_create(lrme_equation** equation) { return lrme_equation_create("stein", equation); }
lrme_status lrme_stein_solve(lrme_equation* equation, lrme_solution** solution) {
  return solve_kind("stein", equation, solution);
}
void lrme_stein_destroy(lrme_equation* equation) { lrme_equation_destroy(equation); }

lrme_status lrme_dare_create(lrme_equation** equation) { return lrme_equation_create("dare", equation); }
lrme_status lrme_dare_solve(lrme_equation* equation, lrme_solution** solution) {
  return solve_kind("dare", equation, solution);
}
void lrme_dare_destroy(lrme_equation* equation) { lrme_equation_destroy(equation); }

lrme_status lrme_sylv_create(lrme_equation** equation) { return lrme_equation_create("sylv", equation); }
lrme_status lrme_sylv_solve(lrme_equation* equation, lrme_solution** solution) {
  return solve_kind("sylv", equation, solution);
}
void lrme_sylv_destroy(lrme_equation* equation) { lrme_equation_destroy(equation); }

lrme_status lrme_nare_create(lrme_equation** equation) { return lrme_equation_create("nare", equation); }
lrme_status lrme_nare_solve(lrme_equation* equation, lrme_solution** solution) {
  return solve_kind("nare", equation, solution);
}
void lrme_nare_destroy(lrme_equation* equation) { lrme_equation_destroy(equation); }

lrme_status lrme_cross_create(lrme_equation** equation) { return lrme_equation_create("cross", equation); }
lrme_status lrme_cross_solve(lrme_equation* equation, lrme_solution** solution) {
  return solve_kind("cross", equation, solution);
}
void lrme_cross_destroy(lrme_equation* equation) { lrme_equation_destroy(equation); }

lrme_status lrme_reduce_create(lrme_equation** equation) { return lrme_equation_create("reduce", equation); }
lrme_status lrme_reduce_solve(lrme_equation* equation, lrme_solution** solution) {
  return solve_kind("reduce", equation, solution);
}
void lrme_reduce_destroy(lrme_equation* equation) { lrme_equation_destroy(equation); }

lrme_status lrme_response_create(lrme_equation** equation) {
  return lrme_equation_create("response", equation);
}
lrme_status lrme_response_solve(lrme_equation* equation, lrme_solution** solution) {
  return solve_kind("response", equation, solution);
}
void lrme_response_destroy(lrme_equation* equation) { lrme_equation_destroy(equation); }

lrme_status lrme_h2_create(lrme_equation** equation) { return lrme_equation_create("h2", equation); }
lrme_status lrme_h2_solve(lrme_equation* equation, lrme_solution** solution) {
  return solve_kind("h2", equation, solution);
}
void lrme_h2_destroy(lrme_equation* equation) { lrme_equation_destroy(equation); }
