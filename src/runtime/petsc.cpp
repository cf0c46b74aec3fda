#include "runtime/petsc.hpp"

#include <array>
#include <cstdio>

#include "runtime/error.hpp"

namespace lrme {
namespace {
thread_local std::exception_ptr deferred;
thread_local std::array<char, 512> first_message{};
}  // namespace

std::string take_petsc_message() { return std::exchange(first_message, {}).data(); }

void check(PetscErrorCode code) {
  if (code == 0) return;
  const std::string message = take_petsc_message();
  if (deferred) std::rethrow_exception(std::exchange(deferred, nullptr));
  if (code == PETSC_ERR_MEM) throw std::bad_alloc();
  fail(LRME_RUNTIME_ERROR, "PETSc failed with error ", static_cast<int>(code), message);
}

void check_options(PetscErrorCode code, const std::string& what) {
  if (code == 0 || code == PETSC_ERR_MEM || deferred) return check(code);
  fail(LRME_INVALID_INPUT, "the PETSc options are refused", what.empty() ? "" : " for ", what,
       ": PETSc failed with error ", static_cast<int>(code), take_petsc_message());
}

void check_mpi(int code) {
  if (code != MPI_SUCCESS) fail(LRME_RUNTIME_ERROR, "MPI failed with error ", code);
}

PetscErrorCode defer_exception() noexcept {
  deferred = std::current_exception();
  return PETSC_ERR_LIB;
}

PetscErrorCode quiet_error_handler(MPI_Comm /*comm*/, int /*line*/, const char* function,
                                   const char* /*file*/, PetscErrorCode code, PetscErrorType type,
                                   const char* message, void* /*context*/) {
  if (type == PETSC_ERROR_INITIAL) {
    std::snprintf(first_message.data(), first_message.size(), " in %s: %s",
                  function != nullptr ? function : "?", message != nullptr ? message : "");
  }
  return code;
}

PetscInt petsc_int(Index value) {
  if (value > std::numeric_limits<PetscInt>::max()) {
    fail(LRME_UNSUPPORTED, "a size of ", value, " needs a PETSc with 64-bit indices");
  }
  return static_cast<PetscInt>(value);
}

}  // namespace lrme
