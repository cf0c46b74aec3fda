// What a solve returns, and how its status follows from what was measured.
#pragma once

#include <map>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "lrme.h"
#include "methods/iteration.hpp"
#include "runtime/communicator.hpp"
#include "runtime/options.hpp"
#include "sparse/array.hpp"

namespace lrme {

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

  lrme_status status = LRME_OK;
  std::string message;
  std::vector<std::pair<std::string, Value>> fields;
  std::vector<std::string> outputs;

  Communicator ranks;
  std::map<std::string, Op> distributed;
  Index second_order_size = 0;  // with twice as many rows, a rank has its positions and then its velocities
};

// The residual of a returned solution, relative to the constant term and to the norms of all terms.
struct Accuracy {
  static Accuracy of(double residual_norm, double constant_norm, double other_terms);

  double residual = 0;
  double backward_error = 0;
};

// How a method ran. A direct method has reached its goal in no steps.
struct Run {
  std::string method;
  Stop stop = Stop::reached;
  Index steps = 0;
  Matrix history = Matrix(0, 2);
  Accuracy accuracy = {};
  Index newton_steps = 0;
  Index dimension = 0;  // the most columns that it has held
};

lrme_status status_of(const Run& run, const Options& options);

// A result with the status, the message and the fields that all equations share, but for the timings.
Result result_of(const Run& run, const Options& options, LinearSolver linear_solver, Index rank);

}  // namespace lrme
