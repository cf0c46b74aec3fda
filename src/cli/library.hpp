// The public interface of lrme as the command uses it: owners for handles, and exceptions for statuses.
#pragma once

#include <lrme.h>

#include <memory>
#include <stdexcept>
#include <string>

namespace cli {

class Failure : public std::runtime_error {
 public:
  Failure(lrme_status status, const std::string& message) : std::runtime_error(message), status_(status) {}
  [[nodiscard]] lrme_status status() const { return status_; }

 private:
  lrme_status status_;
};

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

}  // namespace cli
