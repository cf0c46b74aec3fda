// PETSc for the few source files that call it: errors as exceptions, and owners. No header includes this one.
#pragma once

#include <petscsys.h>

#include <exception>
#include <string>
#include <utility>

#include "runtime/communicator.hpp"
#include "runtime/session.hpp"

namespace lrme {

// Throws for a failed call: the exception that a callback left behind, or else PETSc's own message.
void check(PetscErrorCode code);
// The same for a call that fails because of the user's options, for `what` if that is named.
void check_options(PetscErrorCode code, const std::string& what = "");
// " in <function>: <message>" for PETSc's last error, or nothing. It is then forgotten.
std::string take_petsc_message();
void check_mpi(int code);

// Keeps the exception in flight for the next check.
PetscErrorCode defer_exception() noexcept;

// Runs the body of a callback, since no exception may cross PETSc's C frames.
template <class Body>
PetscErrorCode guard_callback(const Body& body) noexcept {
  try {
    body();
    return PetscErrorCode{};
  } catch (...) {
    return defer_exception();
  }
}

// Records the first message of an error, and prints nothing.
PetscErrorCode quiet_error_handler(MPI_Comm comm, int line, const char* function, const char* file,
                                   PetscErrorCode code, PetscErrorType type, const char* message,
                                   void* context);

// The prefix of the PETSc objects that a user may configure.
constexpr const char* options_prefix = "lrme_";

// Copies the options with that prefix from PETSC_OPTIONS, then from the host's database, and last all of
// `given`, which may leave the prefix out. A text file that a viewer names is emptied once in a process, and
// appended to from then on, since many solvers write to it.
void collect_prefixed_options(PetscOptions database, const std::string& given);

// Whether PETSC_OPTIONS has such options, and whether the database in force has. The second needs the lock.
bool environment_has_prefixed_options();
bool database_has_prefixed_options();

// Refuses a size that this PETSc's integers cannot hold.
PetscInt petsc_int(Index value);

inline MPI_Comm mpi_comm(const Communicator& ranks) {
  return ranks.handle() ? MPI_Comm_f2c(*ranks.handle()) : MPI_COMM_SELF;
}

// An MPI datatype of `count` parts in a row.
class MpiType {
 public:
  MpiType(Index count, MPI_Datatype part) {
    check_mpi(MPI_Type_contiguous(static_cast<int>(count), part, &type_));
    check_mpi(MPI_Type_commit(&type_));
  }
  MpiType(const MpiType&) = delete;
  MpiType& operator=(const MpiType&) = delete;
  ~MpiType() { MPI_Type_free(&type_); }

  operator MPI_Datatype() const { return type_; }

 private:
  MPI_Datatype type_ = MPI_DATATYPE_NULL;
};

template <class Handle>
PetscObject as_object(Handle handle) {
  return reinterpret_cast<PetscObject>(handle);
}

// Owns a PETSc object, as in Owned<KSP, KSPDestroy>.
template <class Handle, PetscErrorCode (*destroy)(Handle*)>
class Owned {
 public:
  Owned() = default;
  Owned(Owned&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  Owned& operator=(Owned&& other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  ~Owned() {
    if (handle_ == nullptr) return;
    const auto lock = lock_runtime();
    if (runtime_is_alive()) static_cast<void>(destroy(&handle_));
  }

  operator Handle() const { return handle_; }
  // Where a create function puts the object.
  Handle* out() {
    enter_petsc();
    return &handle_;
  }

 private:
  Handle handle_ = nullptr;
};

}  // namespace lrme
