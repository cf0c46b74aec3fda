// A singular matrix is often an answer, and not a failure.
#pragma once

#include <optional>
#include <type_traits>

#include "runtime/error.hpp"

namespace lrme {

// What `compute` returns, or nothing if it meets a singular matrix. Other failures pass.
template <class Compute>
std::optional<std::invoke_result_t<Compute>> unless_singular(Compute compute) {
  try {
    return compute();
  } catch (const Error& error) {
    if (error.status() != LRME_SINGULAR) throw;
    return std::nullopt;
  }
}

}  // namespace lrme
