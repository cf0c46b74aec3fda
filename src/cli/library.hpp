// The public interface of lrme as the command uses it: owners for handles, and exceptions for statuses.
#pragma once

#include <lrme.h>

#include <cstdint>
#include <memory>
#include <new>
#include <stdexcept>
#include <string>
#include <vector>

namespace cli {

class Failure : public std::runtime_error {
 public:
  Failure(lrme_status status, const std::string& message) : std::runtime_error(message), status_(status) {}
  [[nodiscard]] lrme_status status() const { return status_; }

 private:
  lrme_status status_;
};

// The exception that is being handled.
inline Failure current_failure() {
  try {
    throw;
  } catch (const Failure& failure) {
    return failure;
  } catch (const std::bad_alloc&) {
    return {LRME_OUT_OF_MEMORY, "there is not enough memory"};
  } catch (const std::exception& error) {
    return {LRME_RUNTIME_ERROR, error.what()};
  }
}

inline void check(lrme_status status) {
  if (status != LRME_OK) throw Failure(status, lrme_last_message());
}

[[noreturn]] inline void refuse(const std::string& message) { throw Failure(LRME_INVALID_INPUT, message); }

inline void require(bool condition, const std::string& message) {
  if (!condition) refuse(message);
}

template <class Handle>
using Owner = std::unique_ptr<Handle, void (*)(Handle*)>;

// Calls a function whose last argument receives a new handle.
template <class Handle, class Create, class... Arguments>
Owner<Handle> own(void (*destroy)(Handle*), Create create, Arguments... arguments) {
  Handle* handle = nullptr;
  check(create(arguments..., &handle));
  return {handle, destroy};
}

template <class Value>
Value field(lrme_status (*get)(const lrme_solution*, const char*, Value*), const lrme_solution* solution,
            const char* name) {
  Value value{};
  check(get(solution, name, &value));
  return value;
}

// By columns.
inline std::vector<double> entries(const lrme_solution* solution, const char* name) {
  std::int64_t rows = 0;
  std::int64_t cols = 0;
  const double* values = nullptr;
  check(lrme_solution_array(solution, name, &rows, &cols, &values));
  return {values, values + rows * cols};
}

}  // namespace cli
