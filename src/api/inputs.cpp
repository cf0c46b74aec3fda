// The C interface: the matrices of an equation.
#include <algorithm>
#include <cmath>
#include <map>
#include <optional>

#include "api/boundary.hpp"
#include "api/equation.hpp"
#include "api/model.hpp"
#include "io/import.hpp"
#include "io/roles.hpp"
#include "runtime/collective.hpp"
#include "runtime/words.hpp"
#include "system/coupling.hpp"

using namespace lrme;

namespace {

bool has_matrix(const TaskInfo& kind, std::string_view name) {
  return std::ranges::count(kind.matrices, name, &MatrixInfo::name) > 0;
}

void remove_couplings(Inputs& inputs, std::string_view except) {
  for (const std::string& name : inputs.coupling_names()) {
    if (!has_word(except, name)) inputs.set(name, nullptr);
  }
}

// N stands for all of N1, N2, ...: there is then only N1, or none.
void set_coupling(Inputs& inputs, const std::string& number, const lrme_matrix* matrix, bool whole) {
  if (number.empty()) remove_couplings(inputs, "");
  inputs.set("N" + (number.empty() ? "1" : number), matrix != nullptr ? &matrix->array : nullptr, whole);
}

lrme_status set_matrix(lrme_equation* equation, const char* name, const lrme_matrix* matrix, bool whole) {
  return guard([&] {
    const TaskInfo& info = *not_null(equation, "equation")->info;
    const std::string wanted = canonical_name(not_null(name, "name"));
    if ((wanted == "n" || is_coupling_name(wanted)) && has_matrix(info, "N1"))
      return set_coupling(equation->inputs, wanted.substr(1), matrix, whole);
    // The inputs u are not the term U.
    const bool is_exact = std::ranges::count(info.matrices, std::string_view(name), &MatrixInfo::name) > 0;
    for (const MatrixInfo& known : info.matrices) {
      if (is_exact ? known.name == std::string_view(name) : canonical_name(known.name) == wanted)
        return equation->inputs.set(known.name, matrix != nullptr ? &matrix->array : nullptr, whole);
    }
    std::string names;
    for (const MatrixInfo& known : info.matrices) names += text(known.name, " ");
    fail(LRME_INVALID_INPUT, info.name, " has no matrix '", name, "'; it takes ", alternatives(names));
  });
}

// 0 in continuous time, and none where the model does not say. A list of times is no sample time.
std::optional<double> sample_time_of(const Catalog& model, std::string_view except) {
  std::optional<double> found;
  for (const Catalog::Entry& entry : model.entries()) {
    if (!entry.is_matrix || !has_word("Ts dt", entry.name) || has_word(except, entry.name)) continue;
    const Array array = entry.load();
    if (array.rows() != 1 || array.cols() != 1) continue;
    const double time = array.fetched().to_matrix()(0, 0);
    require(std::isfinite(time) && (time >= 0 || time == -1), "the sample time ", entry.name, " is ", time,
            " but should be positive, 0 for continuous time, or -1 if it is unspecified");
    if (!found || entry.name == "Ts") found = time;
  }
  return found;
}

bool has_discrete_option(const TaskInfo& kind) {
  const auto& table = option_table();
  return has_word(std::ranges::find(table, std::string_view("discrete"), &OptionInfo::name)->equations,
                  kind.name);
}

// The two-sided equations have no inputs B, and a model's sample time says nothing about their form.
bool is_timeless(const TaskInfo& kind) {
  return std::ranges::count(kind.matrices, std::string_view("B"), &MatrixInfo::name) == 0;
}

// For a kind without the option discrete.
void require_same_time(const TaskInfo& kind, bool discrete_model) {
  const std::map<std::string_view, std::string_view> counterparts{
      {"lyap", "stein"}, {"care", "dare"}, {"stein", "lyap"}, {"dare", "care"}};
  if (is_timeless(kind) || has_word("stein dare", kind.name) == discrete_model) return;
  fail(LRME_INVALID_INPUT, "by its sample time the model is in ", discrete_model ? "discrete" : "continuous",
       " time, but ", kind.name, " is for ", discrete_model ? "continuous" : "discrete", " time",
       counterparts.contains(kind.name) ? text("; take ", counterparts.at(kind.name)) : "");
}

// `solver` names the argument by which shifts are solved.
void set_pencil(lrme_equation* equation, const char* name, const Callbacks& given, const char* solver) {
  const TaskInfo& info = *not_null(equation, "equation")->info;
  const std::string_view wanted = not_null(name, "name");
  require(wanted.starts_with('A') && has_matrix(info, wanted), info.name, " has no pencil '", name,
          "'; a pencil has the name of its system matrix, such as A");
  std::optional<Callbacks> callbacks;
  if (given.apply_a != nullptr) {
    const Index least = equation->inputs.ranks().size() > 1 ? 0 : 1;
    require(given.size >= least && given.size <= max_dimension, "the order of the pencil is ", given.size,
            " but should be from ", least, " to ", max_dimension);
    require(given.solve != nullptr || given.rows, "the argument '", solver, "' is NULL");
    callbacks = given;
  }
  equation->inputs.set_callbacks(name + 1, callbacks);
}

std::shared_ptr<const Csr> fetch_rows(lrme_rows rows, bool mass, void* context) {
  lrme_matrix* made = nullptr;
  const int code = rows(mass ? 1 : 0, &made, context);
  const std::unique_ptr<lrme_matrix> matrix(made);
  if (code != 0 || !matrix) {
    fail(LRME_CALLBACK_FAILED, "the callback for the rows of ", mass ? "E" : "A",
         " has failed with the code ", code);
  }
  return matrix->array.to_csr();
}

}  // namespace

lrme_status lrme_set_matrix(lrme_equation* equation, const char* name, const lrme_matrix* matrix) {
  return set_matrix(equation, name, matrix, false);
}

lrme_status lrme_set_whole_matrix(lrme_equation* equation, const char* name, const lrme_matrix* matrix) {
  return set_matrix(equation, name, matrix, true);
}

lrme_status lrme_set_model(lrme_equation* equation, const lrme_model* model, const char* except) {
  return guard([&] {
    const TaskInfo& info = *not_null(equation, "equation")->info;
    const Catalog& catalog = not_null(model, "model")->catalog;
    const std::string_view kept = except != nullptr ? except : "";
    const std::optional<double> sample_time = sample_time_of(catalog, kept);
    Options options = equation->options;
    if (!has_discrete_option(info) || is_timeless(info)) {
      if (sample_time) require_same_time(info, *sample_time != 0);
    } else if (sample_time.value_or(0) != 0) {
      options.set(info.name, "discrete", "true");
    } else if (equation->options.sample_time != 0) {
      options.reset(info.name, "discrete");  // which the model before had turned on
    }
    // All are read before one is set, so that a damaged file changes nothing.
    std::string names;
    for (const MatrixInfo& matrix : info.matrices) {
      if (!matrix.is_weight && !has_word(kept, matrix.name) && !is_coupling_name(matrix.name))
        names += text(matrix.name, " ");
    }
    const std::map<std::string, Array> system = system_of(catalog, names);
    // The kinds that have no use for N1, N2, ... get them too, to say that they leave them out.
    if (has_matrix(info, "B") && !has_word(kept, "N")) {
      const std::map<std::string, Array> couplings = couplings_of(catalog, kept);
      remove_couplings(equation->inputs, kept);
      for (const auto& [name, matrix] : couplings) equation->inputs.set(name, &matrix, true);
    }
    for (const std::string_view name : split(names)) {
      const auto found = system.find(std::string(name));
      equation->inputs.set(std::string(name), found != system.end() ? &found->second : nullptr, true);
    }
    equation->options = std::move(options);
    equation->options.sample_time = sample_time.value_or(0);
  });
}

lrme_status lrme_set_communicator(lrme_equation* equation, int communicator) {
  return guard([&] { not_null(equation, "equation")->inputs.set_ranks(communicator_from(communicator)); });
}

lrme_status lrme_set_pencil(lrme_equation* equation, const char* name, int64_t n, lrme_product apply_a,
                            lrme_product apply_e, lrme_shifted_solve solve, lrme_release release,
                            void* context) {
  return guard([&] { set_pencil(equation, name, {n, apply_a, apply_e, solve, release, context}, "solve"); });
}

lrme_status lrme_set_assembled_pencil(lrme_equation* equation, const char* name, int64_t n,
                                      lrme_product apply_a, lrme_product apply_e, lrme_rows rows,
                                      void* context) {
  return guard([&] {
    Callbacks callbacks{n, apply_a, apply_e, nullptr, nullptr, context};
    if (rows != nullptr) callbacks.rows = [=](bool mass) { return fetch_rows(rows, mass, context); };
    set_pencil(equation, name, callbacks, "rows");
  });
}

lrme_status lrme_set_ksp_callback(lrme_equation* equation, lrme_ksp_callback callback, void* context) {
  return guard([&] { not_null(equation, "equation")->options.ksp_callback = {callback, context}; });
}

lrme_status lrme_set_time_callback(lrme_equation* equation, lrme_model_at callback, void* context) {
  return guard([&] {
    const std::string_view kind = not_null(equation, "equation")->info->name;
    require(callback == nullptr || kind == "dre", "only dre takes data that varies in time, and ", kind,
            " does not");
    const TimeCallback matrices_at = [=](double time) {
      lrme_model model{Catalog(NamedArrays{})};
      if (const int code = callback(time, &model, context); code != 0)
        fail(LRME_CALLBACK_FAILED, "the callback for the model has failed with the code ", code);
      return model.catalog.load_all();
    };
    equation->options.time_callback = callback != nullptr ? matrices_at : nullptr;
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
