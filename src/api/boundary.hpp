// What all functions of the C interface share: the matrix handle, and the way from an exception to a status.
#pragma once

#include <cfenv>
#include <initializer_list>
#include <string_view>
#include <utility>

#include "lrme.h"
#include "runtime/error.hpp"
#include "sparse/array.hpp"

struct lrme_matrix {
  lrme::Array array;
};

namespace lrme {

// Stores this thread's last message, and returns the status.
lrme_status report(lrme_status status, std::string_view message) noexcept;
lrme_status report_current_exception() noexcept;

// A host may trap overflows and NaNs, which the library looks for after the fact, or round in its own way.
// While one of these lives its thread has the default arithmetic; the host's flags then come back too.
class DefaultArithmetic {
 public:
  DefaultArithmetic() {
    std::fegetenv(&host_);
    std::fesetenv(FE_DFL_ENV);
  }
  ~DefaultArithmetic() { std::fesetenv(&host_); }
  DefaultArithmetic(const DefaultArithmetic&) = delete;
  DefaultArithmetic& operator=(const DefaultArithmetic&) = delete;

 private:
  std::fenv_t host_{};
};

// Runs the body of a C function.
template <class Body>
lrme_status guard(const Body& body) noexcept {
  const DefaultArithmetic arithmetic;
  try {
    body();
    return LRME_OK;
  } catch (...) {
    return report_current_exception();
  }
}

template <class T>
T* not_null(T* pointer, const char* argument) {
  require(pointer != nullptr, "the argument '", argument, "' is NULL");
  return pointer;
}

// Runs a C function that makes a handle, which is NULL after a failure.
template <class Handle, class Make>
lrme_status create(Handle** handle, const char* argument, const Make& make) noexcept {
  return guard([&] {
    *not_null(handle, argument) = nullptr;
    *handle = new Handle{make()};
  });
}

// Row `index` of a table that the caller walks through, or null past its end.
template <class Table>
const auto* row_of(const Table& table, Index index) {
  require(index >= 0, "the index is ", index, " but should not be negative");
  return index < std::ssize(table) ? &table[index] : nullptr;
}

// The text of the property `wanted` of a row, which `row` names for the message, as in "an option".
const char* property_of(const char* row, const char* wanted,
                        std::initializer_list<std::pair<std::string_view, const char*>> properties);

// Writes an output that the caller may have declined.
template <class T, class Value>
void give(T* output, const Value& value) {
  if (output != nullptr) *output = value;
}

}  // namespace lrme
