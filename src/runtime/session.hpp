// Hides PETSc and MPI from the host program.
#pragma once

#include <memory>
#include <mutex>
#include <string>

#include "runtime/buffer.hpp"
#include "runtime/threads.hpp"

namespace lrme {

// PETSc and MUMPS crash when two threads are inside them, even on separate objects: this lock is held around
// all use of them. The owner of each of their objects takes it to destroy that.
std::unique_lock<std::recursive_mutex> lock_runtime();

// Whether PETSc can be called. After the host has finalised PETSc or MPI, their objects must be left alone.
bool runtime_is_alive();

// Whether mpirun or its like has started this process.
bool under_launcher();

// The names of the session's PETSc options that nothing has read so far, separated by spaces.
std::string unused_petsc_options();

// A host's function that sets up a KSP, and returns a PetscErrorCode.
struct KspCallback {
  int (*function)(void* ksp, void* context) = nullptr;
  void* context = nullptr;
};

// That of the running session.
KspCallback ksp_callback();

// Has this thread's session, if there is one, take the lock and shield PETSc from now on. Making a PETSc
// object, reading an option and entering a phase of the sparse solvers all do so.
void enter_petsc();
bool has_entered_petsc();

// The setting in which a solve runs. It starts MPI, PETSc and SLEPc where the host has not, and owns the
// threads. From its first use of PETSc on, it holds the lock and shields PETSc from the host's options and
// error handler. So a dense solve waits for no other thread.
class Session {
 public:
  // Zero threads means one for each core.
  explicit Session(int threads = 0, const std::string& petsc_options = "", KspCallback callback = {});
  ~Session();
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  struct Shield;

 private:
  std::unique_ptr<Shield> shield_;
  Team team_;
  BufferRecycling recycling_;
};

}  // namespace lrme
