#include "runtime/error.hpp"

#include <array>
#include <charconv>
#include <new>

namespace lrme {

const char* status_name(lrme_status status) {
  switch (status) {
    case LRME_CONVERGED: return "converged";
    case LRME_ROUNDING_LIMITED: return "rounding_limited";
    case LRME_NOT_CONVERGED: return "not_converged";
    case LRME_INTERRUPTED: return "interrupted";
    case LRME_UNSTABLE: return "unstable";
    case LRME_NOT_STABILIZABLE: return "not_stabilizable";
    case LRME_SINGULAR: return "singular";
    case LRME_NO_SOLUTION: return "no_solution";
    case LRME_DIVERGED: return "diverged";
    case LRME_INVALID_INPUT: return "invalid_input";
    case LRME_UNSUPPORTED: return "unsupported";
    case LRME_WRITE_FAILED: return "write_failed";
    case LRME_OUT_OF_MEMORY: return "out_of_memory";
    case LRME_RUNTIME_ERROR: return "runtime_error";
    case LRME_CALLBACK_FAILED: return "callback_failed";
  }
  return "unknown";
}

Failure current_failure() noexcept {
  try {
    throw;
  } catch (const Error& error) {
    return {error.status(), error.what()};
  } catch (const std::bad_alloc&) {
    return {LRME_OUT_OF_MEMORY, "there is not enough memory"};
  } catch (const std::length_error&) {
    return {LRME_OUT_OF_MEMORY, "an array would be larger than the address space"};
  } catch (const std::exception& error) {
    return {LRME_RUNTIME_ERROR, error.what()};
  } catch (...) {
    return {LRME_RUNTIME_ERROR, "an exception of unknown type was thrown"};
  }
}

std::string to_text(double value) {
  std::array<char, 32> digits{};
  return {digits.begin(),
          std::to_chars(digits.begin(), digits.end(), value, std::chars_format::general, 6).ptr};
}

std::string to_text(Complex value) {
  if (value.imag() == 0) return to_text(value.real());
  return to_text(value.real()) + (value.imag() > 0 ? "+" : "") + to_text(value.imag()) + "i";
}

}  // namespace lrme
