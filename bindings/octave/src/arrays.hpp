// The arrays and structs of the MEX interface, to and from lrme's handles.
#pragma once

#include <lrme.h>
#include <mex.h>

#include <algorithm>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

namespace gateway {

struct Failure : std::runtime_error {
  Failure(lrme_status code, const std::string& message) : std::runtime_error(message), status(code) {}
  lrme_status status;
};

inline void check(lrme_status status, const std::string& context = "") {
  if (status != LRME_OK) throw Failure(status, context + lrme_last_message());
}

inline void require(bool condition, const std::string& message) {
  if (!condition) throw Failure(LRME_INVALID_INPUT, message);
}

template <class Handle>
using Owner = std::unique_ptr<Handle, void (*)(Handle*)>;

// Calls a function whose last parameter receives a new handle.
template <class Handle, class Create, class... Arguments>
Owner<Handle> own(void (*destroy)(Handle*), Create create, Arguments... arguments) {
  Handle* handle = nullptr;
  check(create(arguments..., &handle));
  return {handle, destroy};
}

inline std::string to_text(const mxArray* array) {
  require(array != nullptr && mxIsChar(array) && mxGetM(array) <= 1,
          "a name or a path should be a row of text");
  const std::unique_ptr<char, void (*)(void*)> text(mxArrayToString(array), mxFree);
  return text.get();
}

inline std::int64_t to_count(const mxArray* array, const std::string& what) {
  constexpr double exact_integers = 0x1p53;
  const double count = mxIsDouble(array) && mxGetNumberOfElements(array) == 1 ? mxGetScalar(array) : -1;
  require(
      count >= 0 && count <= exact_integers && count == static_cast<double>(static_cast<std::int64_t>(count)),
      what + " should be a whole number");
  return static_cast<std::int64_t>(count);
}

// Null for [], which stands for a matrix that is not given.
inline Owner<lrme_matrix> to_matrix(const std::string& name, const mxArray* array) {
  require(array != nullptr && mxIsDouble(array) && !mxIsComplex(array) && mxGetNumberOfDimensions(array) == 2,
          name + " should be a real matrix");
  const auto rows = static_cast<std::int64_t>(mxGetM(array));
  const auto cols = static_cast<std::int64_t>(mxGetN(array));
  const auto* values = static_cast<const double*>(mxGetData(array));
  lrme_matrix* matrix = nullptr;
  if (mxIsSparse(array) && rows + cols > 0) {
    const mwIndex* starts = mxGetJc(array);
    const lrme_indexing indexing = sizeof(mwIndex) == 8 ? LRME_INT64_FROM_0 : LRME_INT32_FROM_0;
    check(lrme_matrix_from_csc(rows, cols, static_cast<std::int64_t>(starts[cols]), starts, mxGetIr(array),
                               values, indexing, &matrix),
          name + ": ");
  } else if (rows + cols > 0) {
    check(lrme_matrix_from_dense(rows, cols, values, std::max<std::int64_t>(rows, 1), LRME_COLUMN_MAJOR,
                                 &matrix),
          name + ": ");
  }
  return {matrix, lrme_matrix_destroy};
}

inline mxArray* zeros(std::int64_t rows, std::int64_t cols) {
  return mxCreateDoubleMatrix(static_cast<mwSize>(rows), static_cast<mwSize>(cols), mxREAL);
}

inline double* values_of(mxArray* array) { return static_cast<double*>(mxGetData(array)); }

// Full where every entry is stored, and otherwise sparse.
inline mxArray* from_matrix(const lrme_matrix* matrix) {
  std::int64_t rows = 0;
  std::int64_t cols = 0;
  std::int64_t entries = 0;
  check(lrme_matrix_size(matrix, &rows, &cols, &entries));
  std::vector<std::int64_t> i(entries);
  std::vector<std::int64_t> j(entries);
  std::vector<double> values(entries);
  check(lrme_matrix_to_triplets(matrix, i.data(), j.data(), values.data()));
  if (entries == rows * cols) {
    mxArray* full = zeros(rows, cols);
    for (std::int64_t k = 0; k < entries; ++k) values_of(full)[i[k] + rows * j[k]] = values[k];
    return full;
  }
  std::vector<mxArray*> arguments{zeros(entries, 1), zeros(entries, 1), zeros(entries, 1),
                                  mxCreateDoubleScalar(static_cast<double>(rows)),
                                  mxCreateDoubleScalar(static_cast<double>(cols))};
  const auto from_one = [](std::int64_t index) { return static_cast<double>(index + 1); };
  std::transform(i.begin(), i.end(), values_of(arguments[0]), from_one);
  std::transform(j.begin(), j.end(), values_of(arguments[1]), from_one);
  std::copy(values.begin(), values.end(), values_of(arguments[2]));
  mxArray* sparse = nullptr;
  mexCallMATLAB(1, &sparse, static_cast<int>(arguments.size()), arguments.data(), "sparse");
  for (mxArray* argument : arguments) mxDestroyArray(argument);
  return sparse;
}

inline mxArray* new_struct() { return mxCreateStructMatrix(1, 1, 0, nullptr); }

inline void add_field(mxArray* record, const char* name, mxArray* value) {
  const int number = mxAddField(record, name);
  require(number >= 0, std::string("'") + name + "' cannot be the name of a field");
  mxSetFieldByNumber(record, 0, number, value);
}

// Calls visit(name, value) for each field.
template <class Visitor>
void for_fields(const mxArray* record, const Visitor& visit) {
  require(mxIsStruct(record) && mxGetNumberOfElements(record) == 1, "the argument should be one struct");
  for (int k = 0; k < mxGetNumberOfFields(record); ++k)
    visit(mxGetFieldNameByNumber(record, k), mxGetFieldByNumber(record, 0, k));
}

// From a path, or from a struct of matrices.
inline Owner<lrme_model> to_model(const mxArray* array) {
  if (mxIsChar(array)) return own(lrme_model_destroy, lrme_model_read, to_text(array).c_str());
  Owner<lrme_model> model = own(lrme_model_destroy, lrme_model_create);
  for_fields(array, [&](const char* name, const mxArray* value) {
    check(lrme_model_set_matrix(model.get(), name, to_matrix(name, value).get()));
  });
  return model;
}

inline mxArray* from_model(const lrme_model* model) {
  mxArray* record = new_struct();
  for (std::int64_t index = 0;; ++index) {
    const char* name = nullptr;
    check(lrme_model_info(model, index, "name", &name));
    if (name == nullptr) return record;
    add_field(record, name, from_matrix(own(lrme_matrix_destroy, lrme_model_matrix, model, name).get()));
  }
}

inline mxArray* from_field(const lrme_solution* solution, const char* name, lrme_field_type type) {
  if (type == LRME_FIELD_TEXT) {
    const char* text = nullptr;
    check(lrme_solution_text(solution, name, &text));
    return mxCreateString(text);
  }
  if (type == LRME_FIELD_NUMBER) {
    double number = 0;
    check(lrme_solution_number(solution, name, &number));
    return mxCreateDoubleScalar(number);
  }
  if (type == LRME_FIELD_ARRAY) {
    std::int64_t rows = 0;
    std::int64_t cols = 0;
    const double* values = nullptr;
    check(lrme_solution_array(solution, name, &rows, &cols, &values));
    mxArray* array = zeros(rows, cols);
    std::copy_n(values, rows * cols, values_of(array));
    return array;
  }
  std::int64_t integer = 0;
  check(lrme_solution_integer(solution, name, &integer));
  return type == LRME_FIELD_FLAG ? mxCreateLogicalScalar(integer != 0)
                                 : mxCreateDoubleScalar(static_cast<double>(integer));
}

inline mxArray* from_solution(const lrme_solution* solution) {
  mxArray* record = new_struct();
  for (std::int64_t index = 0;; ++index) {
    const char* name = nullptr;
    lrme_field_type type = LRME_FIELD_TEXT;
    check(lrme_solution_field(solution, index, &name, &type));
    if (name == nullptr) return record;
    add_field(record, name, from_field(solution, name, type));
  }
}

}  // namespace gateway
