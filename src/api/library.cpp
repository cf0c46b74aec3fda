// The C interface: version, start-up and messages.
#include <algorithm>
#include <array>

#include "api/boundary.hpp"
#include "runtime/session.hpp"
#include "runtime/words.hpp"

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
  const Failure failure = current_failure();
  return report(failure.status, failure.message);
}

const char* property_of(const char* row, const char* wanted,
                        std::initializer_list<std::pair<std::string_view, const char*>> properties) {
  std::string names;
  for (const auto& [name, value] : properties) {
    if (name == not_null(wanted, "property")) return value;
    names += text(name, " ");
  }
  fail(LRME_INVALID_INPUT, row, " has no property '", wanted, "'; ask for ", alternatives(names));
}

}  // namespace lrme

int lrme_succeeded(lrme_status status) {
  return status == LRME_OK || status == LRME_ROUNDING_LIMITED ? 1 : 0;
}

const char* lrme_version() { return LRME_VERSION_TEXT; }

const char* lrme_status_name(lrme_status status) { return lrme::status_name(status); }

const char* lrme_last_message() { return lrme::last_message.data(); }

lrme_status lrme_initialize() {
  return lrme::guard([] { const lrme::Session session; });
}
