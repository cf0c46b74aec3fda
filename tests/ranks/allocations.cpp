// An allocation that fails on one rank, anywhere in a solve, ends it on all.
#include <mpi.h>

#include <cstdlib>
#include <memory>
#include <new>

#include "lrme.h"
#include "support/testing.hpp"

namespace {

// The allocations so far, and the number of the one that fails.
long allocations = 0;
long doomed = -1;

struct Task {
  lrme_status (*create)(lrme_equation**);
  lrme_status (*solve)(lrme_equation*, lrme_solution**);
  void (*destroy)(lrme_equation*);
};

int world() {
  int communicator = 0;
  assert_int_equal(lrme_world(&communicator, nullptr, nullptr), LRME_OK);
  return communicator;
}

void prepare(lrme_equation* equation, const char* example, int size, const char* method) {
  lrme_model* model = nullptr;
  assert_int_equal(lrme_model_example(example, size, &model), LRME_OK);
  assert_int_equal(lrme_set_communicator(equation, world()), LRME_OK);
  assert_int_equal(lrme_set_option(equation, "method", method), LRME_OK);
  assert_int_equal(lrme_set_option(equation, "tol", "1e-2"), LRME_OK);
  assert_int_equal(lrme_set_option(equation, "threads", "1"), LRME_OK);
  for (const char* name : {"A", "E", "B", "C"}) {
    lrme_matrix* matrix = nullptr;
    assert_int_equal(lrme_model_matrix(model, name, &matrix), LRME_OK);
    assert_int_equal(lrme_set_whole_matrix(equation, name, matrix), LRME_OK);
    lrme_matrix_destroy(matrix);
  }
  lrme_model_destroy(model);
}

// The status, which is the same on all ranks.
lrme_status solve_with_fault(const Task& task, lrme_equation* equation, int faulty_rank, long number) {
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  lrme_solution* solution = nullptr;
  allocations = 0;
  doomed = rank == faulty_rank ? number : -1;
  const lrme_status status = task.solve(equation, &solution);
  doomed = -1;
  lrme_solution_destroy(solution);
  int of_faulty = status;
  MPI_Bcast(&of_faulty, 1, MPI_INT, faulty_rank, MPI_COMM_WORLD);
  assert_int_equal(status, of_faulty);
  return status;
}

// LRME_FAULTS says at how many places, from the first allocation to the last.
void fail_all_along(const Task& task, const char* example, int size, const char* method) {
  const char* wanted = std::getenv("LRME_FAULTS");
  const long places = wanted != nullptr ? std::strtol(wanted, nullptr, 10) : 20;
  for (const int rank : {0, 1}) {
    long total = 0;
    long noticed = 0;
    for (long place = -1; place <= places; ++place) {
      lrme_equation* created = nullptr;
      assert_int_equal(task.create(&created), LRME_OK);
      const std::unique_ptr<lrme_equation, void (*)(lrme_equation*)> equation(created, task.destroy);
      prepare(created, example, size, method);
      const lrme_status status =
          solve_with_fault(task, created, rank, place < 0 ? -1 : (total - 1) * place / places);
      if (place < 0) total = allocations;
      MPI_Bcast(&total, 1, MPI_LONG, rank, MPI_COMM_WORLD);
      assert_true(status == LRME_OK || (status == LRME_OUT_OF_MEMORY && place >= 0));
      noticed += status != LRME_OK ? 1 : 0;
      if (place % 4 == 0) assert_int_equal(solve_with_fault(task, created, rank, -1), LRME_OK);
    }
    assert_true(noticed > places / 2);
  }
}

}  // namespace

void* operator new(std::size_t bytes) {
  void* memory = allocations++ == doomed ? nullptr : std::malloc(bytes + 1);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}
void* operator new(std::size_t bytes, const std::nothrow_t&) noexcept { return std::malloc(bytes); }
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*bytes*/) noexcept { std::free(memory); }

TEST(a_riccati_solve_with_complex_shifts_ends_on_all_ranks) {
  fail_all_along({lrme_care_create, lrme_care_solve, lrme_care_destroy}, "fdm", 6, "radi");
}

TEST(a_solve_for_a_descriptor_system_ends_on_all_ranks) {
  fail_all_along({lrme_lyap_create, lrme_lyap_solve, lrme_lyap_destroy}, "stokes", 4, "adi");
}
