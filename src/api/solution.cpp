// The C interface: reading a solution.
#include "api/solution.hpp"

#include <algorithm>
#include <array>
#include <functional>

#include "api/boundary.hpp"
#include "api/model.hpp"
#include "io/gathered.hpp"
#include "io/model.hpp"
#include "runtime/collective.hpp"
#include "runtime/session.hpp"

using namespace lrme;

namespace {

const Result::Value& value_of(const lrme_solution* solution, const char* name) {
  const auto& fields = not_null(solution, "solution")->result.fields;
  const auto found = std::ranges::find(
      fields, not_null(name, "name"), [](const auto& pair) -> auto& { return pair.first; });
  if (found == fields.end()) {
    std::string names;
    for (const auto& pair : fields) names += (names.empty() ? "" : ", ") + pair.first;
    fail(LRME_INVALID_INPUT, "this solution has no field '", name, "'; it has ", names);
  }
  return found->second;
}

template <class T>
const T& field(const lrme_solution* solution, const char* name) {
  constexpr std::array readers{"text", "integer", "number", "array", "integer"};
  const Result::Value& value = value_of(solution, name);
  require(std::holds_alternative<T>(value), "the field ", name, " is read by lrme_solution_",
          readers[value.index()]);
  return std::get<T>(value);
}

NamedArrays outputs_of(const lrme_solution* solution) {
  NamedArrays outputs;
  for (const std::string& name : not_null(solution, "solution")->result.outputs)
    outputs.emplace_back(name, field<Array>(solution, name.c_str()));
  return outputs;
}

}  // namespace

lrme_status lrme_solution_field(const lrme_solution* solution, int64_t index, const char** name,
                                lrme_field_type* type) {
  return guard([&] {
    const auto* found = row_of(not_null(solution, "solution")->result.fields, index);
    *not_null(name, "name") = found != nullptr ? found->first.c_str() : nullptr;
    if (found != nullptr) give(type, static_cast<lrme_field_type>(found->second.index()));
  });
}

lrme_status lrme_solution_text(const lrme_solution* solution, const char* name, const char** text) {
  return guard([&] { *not_null(text, "text") = field<std::string>(solution, name).c_str(); });
}

lrme_status lrme_solution_integer(const lrme_solution* solution, const char* name, int64_t* value) {
  return guard([&] {
    const bool* flag = std::get_if<bool>(&value_of(solution, name));
    *not_null(value, "value") = flag != nullptr ? Index{*flag} : field<Index>(solution, name);
  });
}

lrme_status lrme_solution_number(const lrme_solution* solution, const char* name, double* value) {
  return guard([&] { *not_null(value, "value") = field<double>(solution, name); });
}

lrme_status lrme_solution_array(const lrme_solution* solution, const char* name, int64_t* rows, int64_t* cols,
                                const double** values) {
  return guard([&] {
    const auto& array = field<Array>(solution, name);
    give(rows, array.rows());
    give(cols, array.cols());
    if (values != nullptr) *values = array.fetched().values();
  });
}

lrme_status lrme_solution_model(const lrme_solution* solution, lrme_model** model) {
  return create(model, "model", [&] {
    NamedArrays outputs = outputs_of(solution);
    const Result& result = solution->result;
    // A model is whole on every rank.
    std::erase_if(outputs, [&](const auto& named) {
      return result.ranks.size() > 1 && result.distributed.contains(named.first);
    });
    return Catalog(outputs);
  });
}

lrme_status lrme_solution_write(const lrme_solution* solution, const char* path) {
  return guard([&] {
    const Result& result = not_null(solution, "solution")->result;
    require(!result.outputs.empty() || result.operators.empty(),
            "X is an operator without factors, so there is nothing to write; the option eigenpairs gives its "
            "leading part");
    if (result.ranks.size() == 1) return write_model(outputs_of(solution), not_null(path, "path"));
    const auto lock = lock_runtime();
    require_running_mpi();
    const auto write = [&] {
      write_gathered(result.ranks, outputs_of(solution), result.distributed, result.second_order_size,
                     not_null(path, "path"));
    };
    result.ranks.together(std::ref(write));
  });
}

void lrme_solution_destroy(lrme_solution* solution) { delete solution; }
