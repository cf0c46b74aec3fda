// result = lrme_mex(command, arguments...), which the functions in +lrme call. It is C++17 and uses mex.h
// alone, so that MATLAB can build it too. No handle outlives a call.
#include <array>
#include <exception>
#include <map>
#include <new>

#include "arrays.hpp"

namespace gateway {
namespace {

using Arguments = const mxArray* const*;

struct Watch {
  const mxArray* monitor;
  std::exception_ptr failure;
};

// The interpreter notices Ctrl-C while it runs the monitor, and throws, as it does for an error. The
// exception must not cross the library, so it waits until the solve has returned.
int on_step(std::int64_t steps, double residual, std::int64_t columns, void* context) {
  Watch& watch = *static_cast<Watch*>(context);
  try {
    std::array<mxArray*, 4> arguments{
        mxDuplicateArray(watch.monitor), mxCreateDoubleScalar(static_cast<double>(steps)),
        mxCreateDoubleScalar(residual), mxCreateDoubleScalar(static_cast<double>(columns))};
    mxArray* answer = nullptr;
    mexCallMATLAB(1, &answer, static_cast<int>(arguments.size()), arguments.data(), "feval");
    const bool stop = mxIsLogicalScalarTrue(answer);
    for (mxArray* argument : arguments) mxDestroyArray(argument);
    mxDestroyArray(answer);
    return stop ? 1 : 0;
  } catch (...) {
    watch.failure = std::current_exception();
    return 1;
  }
}

Owner<lrme_equation> new_equation(const mxArray* kind) {
  return own(lrme_equation_destroy, lrme_equation_create, to_text(kind).c_str());
}

// The arguments are the kind, a model, a struct of matrices, a struct of options as text, and the monitor.
mxArray* solve(Arguments given) {
  const Owner<lrme_equation> equation = new_equation(given[0]);
  std::string names;
  for_fields(given[2], [&](const char* name, const mxArray* value) {
    check(lrme_set_matrix(equation.get(), name, to_matrix(name, value).get()));
    names.append(name).append(" ");
  });
  check(lrme_set_model(equation.get(), to_model(given[1]).get(), names.c_str()));
  for_fields(given[3], [&](const char* name, const mxArray* value) {
    check(lrme_set_option(equation.get(), name, to_text(value).c_str()));
  });
  Watch watch{given[4], nullptr};
  check(lrme_set_monitor(equation.get(), on_step, &watch));
  lrme_solution* handle = nullptr;
  const lrme_status status = lrme_solve(equation.get(), &handle);
  const Owner<lrme_solution> solution(handle, lrme_solution_destroy);
  if (watch.failure) std::rethrow_exception(watch.failure);
  if (!solution) check(status);
  mxArray* result = from_solution(solution.get());
  add_field(result, "succeeded", mxCreateLogicalScalar(lrme_succeeded(status) != 0));
  return result;
}

// A struct array with the texts that info(index, property, &text) gives, up to the first row without any.
template <class Info>
mxArray* table(std::vector<const char*> properties, const Info& info) {
  std::vector<const char*> texts;
  for (std::size_t k = 0;; ++k) {
    const char* text = nullptr;
    check(info(static_cast<std::int64_t>(k / properties.size()), properties[k % properties.size()], &text));
    if (text == nullptr) break;
    texts.push_back(text);
  }
  mxArray* rows = mxCreateStructMatrix(static_cast<mwSize>(texts.size() / properties.size()), 1,
                                       static_cast<int>(properties.size()), properties.data());
  for (std::size_t k = 0; k < texts.size(); ++k) {
    mxSetField(rows, static_cast<mwIndex>(k / properties.size()), properties[k % properties.size()],
               mxCreateString(texts[k]));
  }
  return rows;
}

// The same where info(index, &name, &description) gives a whole row.
template <class Info>
mxArray* descriptions(const Info& info) {
  return table({"name", "description"},
               [&](std::int64_t index, const std::string& wanted, const char** text) {
                 const char* other = nullptr;
                 return wanted == "name" ? info(index, text, &other) : info(index, &other, text);
               });
}

mxArray* kinds(Arguments /*given*/) {
  return table({"name", "description", "arguments", "methods"}, lrme_kind_info);
}

mxArray* options(Arguments /*given*/) {
  return table({"name", "type", "default", "choices", "equations", "description"}, lrme_option_info);
}

mxArray* matrices(Arguments given) {
  const Owner<lrme_equation> equation = new_equation(given[0]);
  return descriptions([&](std::int64_t index, const char** name, const char** description) {
    return lrme_matrix_info(equation.get(), index, name, description, nullptr);
  });
}

mxArray* examples(Arguments /*given*/) { return descriptions(lrme_example_info); }

mxArray* example(Arguments given) {
  const std::int64_t size = to_count(given[1], "the size of an example");
  return from_model(own(lrme_model_destroy, lrme_model_example, to_text(given[0]).c_str(), size).get());
}

mxArray* read_model(Arguments given) { return from_model(to_model(given[0]).get()); }

mxArray* read_matrix(Arguments given) {
  const std::string path = to_text(given[0]);
  return from_matrix(
      own(lrme_matrix_destroy, lrme_matrix_read, path.c_str(), to_text(given[1]).c_str()).get());
}

// The arguments are Z, D, Y or [], the count, and whether the eigenpairs are those of the square root.
mxArray* eigenpairs(Arguments given) {
  Owner<lrme_operator> X =
      own(lrme_operator_destroy, lrme_operator_from_factors, to_matrix("Z", given[0]).get(),
          to_matrix("D", given[1]).get(), to_matrix("Y", given[2]).get());
  if (mxIsLogicalScalarTrue(given[4])) X = own(lrme_operator_destroy, lrme_operator_root, X.get());
  const auto rows = static_cast<std::int64_t>(mxGetM(given[0]));
  const std::int64_t count = to_count(given[3], "the count of eigenpairs");
  require(count <= rows, "X has only " + std::to_string(rows) + " eigenvalues");
  mxArray* values = zeros(count, 1);
  mxArray* vectors = zeros(rows, count);
  check(lrme_operator_eigenpairs(X.get(), count, values_of(values), values_of(vectors)));
  mxArray* record = new_struct();
  add_field(record, "values", values);
  add_field(record, "vectors", vectors);
  return record;
}

mxArray* version(Arguments /*given*/) { return mxCreateString(lrme_version()); }

mxArray* run(int count, Arguments given) {
  struct Command {
    int arguments;
    mxArray* (*function)(Arguments);
  };
  const std::map<std::string, Command> commands{
      {"solve", {5, solve}},           {"kinds", {0, kinds}},
      {"options", {0, options}},       {"matrices", {1, matrices}},
      {"examples", {0, examples}},     {"example", {2, example}},
      {"read_model", {1, read_model}}, {"read_matrix", {2, read_matrix}},
      {"version", {0, version}},       {"eigenpairs", {5, eigenpairs}}};
  const auto found = commands.find(count > 0 ? to_text(given[0]) : "");
  require(found != commands.end() && found->second.arguments == count - 1,
          "lrme_mex serves the functions of the package; see help lrme.solve");
  return found->second.function(given + 1);
}

}  // namespace
}  // namespace gateway

// NOLINTNEXTLINE(readability-identifier-naming): the name that the interpreter calls
extern "C" void mexFunction(int /*nlhs*/, mxArray** plhs, int nrhs, const mxArray** prhs) {
  try {
    plhs[0] = gateway::run(nrhs, prhs);
  } catch (const gateway::Failure& failure) {
    mexErrMsgIdAndTxt((std::string("lrme:") + lrme_status_name(failure.status)).c_str(), "%s",
                      failure.what());
  } catch (const std::bad_alloc&) {
    mexErrMsgIdAndTxt("lrme:out_of_memory", "%s", "there is not enough memory");
  }
}
