// Hides PETSc and MPI from the host program.
#pragma once

#include <memory>
#include <mutex>
#include <string>

#include "runtime/buffer.hpp"
#include "runtime/threads.hpp"

namespace lrme {

// PETSc and MUMPS crash when two threads are inside them, even on separate objects: this lock is held around
// all use of them, destruction included.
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

// The setting in which a solve runs. It holds the lock, starts MPI, PETSc and SLEPc where the host has not,
// shields them from the host's options and error handler, and owns the threads.
class Session {
 public:
  // Zero threads means one for each core.
  explicit Session(int threads = 0, const std::string& petsc_options = "", KspCallback callback = {});
  ~Session();
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

 private:
  struct Shield;

  std::unique_lock<std::recursive_mutex> lock_;
  std::unique_ptr<Shield> shield_;
  Team team_;
  BufferRecycling recycling_;
};

}  // namespace lrme
