// Failures travel as exceptions inside the library; the C boundary turns them into a status and a message.
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>

#include "lrme.h"
#include "runtime/types.hpp"

namespace lrme {

class Error : public std::runtime_error {
 public:
  Error(lrme_status status, const std::string& message) : std::runtime_error(message), status_(status) {}
  [[nodiscard]] lrme_status status() const { return status_; }

 private:
  lrme_status status_;
};

// A dense decomposition has not converged, or has met an entry that is not finite.
class Breakdown : public Error {
 public:
  explicit Breakdown(const std::string& message) : Error(LRME_RUNTIME_ERROR, message) {}
};

const char* status_name(lrme_status status);

// What the exception that is being handled means to the caller. The message lives as long as the exception.
struct Failure {
  lrme_status status;
  const char* message;
};
Failure current_failure() noexcept;

// Six significant digits, whatever the locale; a complex number reads -1+2i.
std::string to_text(double value);
std::string to_text(Complex value);

// Joins strings and numbers into one text.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::string joined;
  const auto append = [&]<class Part>(const Part& part) {
    if constexpr (std::is_convertible_v<const Part&, std::string_view>) {
      joined += part;
    } else if constexpr (std::is_integral_v<Part>) {
      joined += std::to_string(part);
    } else {
      joined += to_text(part);
    }
  };
  (append(parts), ...);
  return joined;
}

template <class... Parts>
[[noreturn]] void fail(lrme_status status, const Parts&... parts) {
  throw Error(status, text(parts...));
}

// Refuses bad input.
template <class... Parts>
void require(bool condition, const Parts&... parts) {
  if (!condition) fail(LRME_INVALID_INPUT, parts...);
}

}  // namespace lrme
