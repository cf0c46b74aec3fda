// One instance of MUMPS, real or complex, for the source files that call it.
#pragma once

#include <dmumps_c.h>
#include <zmumps_c.h>

#include <new>
#include <type_traits>

#include "linsolve/direct/mumps_options.hpp"
#include "linsolve/direct/pattern.hpp"
#include "runtime/denormals.hpp"
#include "runtime/error.hpp"
#include "runtime/petsc.hpp"

namespace lrme {

enum class Job { start = -1, finish = -2, analyse = 1, factorise = 2, substitute = 3 };

// Every job is collective, and so is the destructor once the instance has started.
template <class T>
class MumpsInstance {
 public:
  MumpsInstance(const Communicator& ranks, MumpsControls given) : users(std::move(given)), ranks_(ranks) {}
  MumpsInstance(const MumpsInstance&) = delete;
  MumpsInstance& operator=(const MumpsInstance&) = delete;
  ~MumpsInstance() {
    const auto lock = lock_runtime();
    if (started_ && runtime_is_alive()) call(Job::finish);
  }

  void start(bool symmetric) {
    id.comm_fortran = static_cast<MUMPS_INT>(MPI_Comm_c2f(mpi_comm(ranks_)));
    id.par = 1;
    id.sym = symmetric ? 2 : 0;
    run(Job::start);
    require_success();
    started_ = true;
    for (const int stream : {1, 2, 3, 4}) control(stream) = 0;
  }

  // ICNTL and INFOG, numbered as in the manual.
  MUMPS_INT& control(int number) { return id.icntl[number - 1]; }
  [[nodiscard]] int info(int number) const { return id.infog[number - 1]; }

  void apply_users_controls() {
    for (const auto& [number, value] : users.integers) control(number) = value;
    for (const auto& [number, value] : users.reals) id.cntl[number - 1] = value;
  }

  int run(Job job) {
    ranks_.barrier();
    call(job);
    return info(1);
  }

  void require_success() const {
    if (info(1) == -5 || info(1) == -7 || info(1) == -13) throw std::bad_alloc();
    if (info(1) < 0) fail(LRME_RUNTIME_ERROR, "MUMPS failed with error ", info(1), " (", info(2), ")");
  }

  std::conditional_t<parts<T> == 1, DMUMPS_STRUC_C, ZMUMPS_STRUC_C> id{};
  bool is_analysed = false;
  const MumpsControls users;

 private:
  void call(Job job) {
    const FlushDenormals flush;
    id.job = static_cast<MUMPS_INT>(job);
    if constexpr (parts<T> == 1) {
      dmumps_c(&id);
    } else {
      zmumps_c(&id);
    }
  }

  Communicator ranks_;
  bool started_ = false;
};

}  // namespace lrme
