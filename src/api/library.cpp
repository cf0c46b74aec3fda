// The C interface: version, start-up and messages.
#include <algorithm>
#include <array>
#include <new>

#include "api/boundary.hpp"
#include "runtime/session.hpp"

namespace lrme {
namespace {
// Of fixed size, so that a failed allocation can be reported.
thread_local std::array<char, 4096> last_message{};
}  // namespace

lrme_status report(lrme_status status, std::string_view message) noexcept {
  *std::copy_n(message.begin(), std::min(message.size(), last_message.size() - 1), last_message.begin()) =
      '\0';
  return status;
}

lrme_status report_current_exception() noexcept {
  try {
    throw;
  } catch (const Error& error) {
    return report(error.status(), error.what());
  } catch (const std::bad_alloc&) {
    return report(LRME_OUT_OF_MEMORY, "there is not enough memory");
  } catch (const std::length_error&) {
    return report(LRME_OUT_OF_MEMORY, "an array would be larger than the address space");
  } catch (const std::exception& error) {
    return report(LRME_RUNTIME_ERROR, error.what());
  } catch (...) {
    return report(LRME_RUNTIME_ERROR, "an exception of unknown type was thrown");
  }
}

}  // namespace lrme

const char* lrme_version() { return LRME_VERSION_TEXT; }

const char* lrme_status_name(lrme_status status) { return lrme::status_name(status); }

const char* lrme_last_message() { return lrme::last_message.data(); }

lrme_status lrme_initialize() {
  return lrme::guard([] { const lrme::Session session; });
}
