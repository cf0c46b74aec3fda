// What a solve returns.
#pragma once

#include <map>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "lowrank/factor.hpp"
#include "lowrank/solution_operator.hpp"
#include "lrme.h"
#include "runtime/communicator.hpp"
#include "solve/verdict.hpp"
#include "sparse/array.hpp"

namespace lrme {

// The options of a solve that still hold when its operators are used.
struct OperatorResources {
  int threads = 0;
  double memory_bytes = infinity;
  std::string petsc_options = {};
};

struct Result {
  // In the order of lrme_field_type.
  using Value = std::variant<std::string, Index, double, Array, bool>;

  void add(std::string name, Value value);
  // An array that also goes into an output file.
  void add_output(const std::string& name, Array value) {
    add(name, std::move(value));
    outputs.push_back(name);
  }
  // One of which this rank has only its own rows, or with Op::transposed its own columns.
  void add_rows(const std::string& name, Array value, Op op = Op::plain) {
    add_output(name, std::move(value));
    distributed[name] = op;
  }
  // Its name is X and a suffix. Where it has factors, they are the fields Z, D and Y with the same suffix.
  void add_operator(std::string name, SolutionOperatorPtr X);
  // Adds X = Z diag(signs) Z' as the fields Z and D, as L if it is semidefinite, and as the operator X, each
  // with the suffix. Z has the user's unknowns. Collective.
  void add_factor(const std::string& suffix, Factor X);

  lrme_status status = LRME_OK;
  std::string message;
  std::vector<std::pair<std::string, Value>> fields;
  std::vector<std::string> outputs;
  std::vector<std::pair<std::string, SolutionOperatorPtr>> operators;
  OperatorResources resources;

  Communicator ranks;
  std::map<std::string, Op> distributed;
  Index second_order_size = 0;  // with twice as many rows, a rank has its positions and then its velocities
};

// With the verdict and the fields that all equations share, but for the timings.
Result result_of(const Run& run, Verdict verdict, double tol, LinearSolver linear_solver, Index rank);
// The same where the run is all the evidence.
Result result_of(const Run& run, double tol, LinearSolver linear_solver, Index rank);

// The field closed_loop, for a run that has one.
void add_closed_loop(Result& result, const Run& run);

Array as_column(const Vector& values);
// The real parts, and the imaginary ones.
Array as_two_columns(const std::vector<Complex>& values);
// A dense array that is formed only when it is fetched. Fetched whole, its values last as long as it does.
Array deferred_diagonal(Vector diagonal);

}  // namespace lrme
