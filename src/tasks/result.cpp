#include "tasks/result.hpp"

#include <algorithm>
#include <memory>
#include <mutex>

namespace lrme {

void Result::add(std::string name, Value value) { fields.emplace_back(std::move(name), std::move(value)); }

void Result::add_operator(std::string name, SolutionOperatorPtr X) {
  operators.emplace_back(std::move(name), std::move(X));
}

void Result::add_factor(const std::string& suffix, Factor X) {
  const Communicator owners = X.Z.layout().communicator;
  const Array Z = std::move(X.Z).release();
  add_rows("Z" + suffix, Z);
  add_output("D" + suffix, deferred_diagonal(X.signs));
  if (X.is_semidefinite()) add("L" + suffix, Z);
  add_operator("X" + suffix, factored_operator(owners, Z, std::move(X.signs)));
}

Result result_of(const Run& run, Verdict verdict, double tol, LinearSolver linear_solver, Index rank) {
  Result result;
  result.status = verdict.status;
  result.message = std::move(verdict.message);
  result.add("method", run.method);
  result.add("linear_solver", std::string(name_of(linear_solver)));
  result.add("residual", run.accuracy.residual);
  result.add("tol", tol);
  result.add("backward_error", run.accuracy.backward_error);
  result.add("error_estimate", run.accuracy.error);
  result.add("rank", rank);
  result.add("steps", run.steps);
  if (run.newton_steps > 0) result.add("newton_steps", run.newton_steps);
  if (run.dimension > 0) result.add("dimension", run.dimension);
  result.add("history", Array(run.history));
  return result;
}

Result result_of(const Run& run, double tol, LinearSolver linear_solver, Index rank) {
  return result_of(run, judge(run, tol, linear_solver), tol, linear_solver, rank);
}

void add_closed_loop(Result& result, const Run& run) {
  if (run.closed_loop == ClosedLoop::none) return;
  result.add("closed_loop", run.closed_loop == ClosedLoop::verified ? "verified" : "unverified");
}

Array as_column(const Vector& values) {
  Matrix column(std::ssize(values), 1);
  std::ranges::copy(values, column.data());
  return Array(column);
}

Array as_two_columns(const std::vector<Complex>& values) {
  Matrix parts(std::ssize(values), 2);
  for (Index i = 0; i < parts.rows(); ++i) parts.set_block(i, 0, {{values[i].real(), values[i].imag()}});
  return Array(parts);
}

Array deferred_diagonal(Vector diagonal) {
  struct Shared {
    Vector diagonal;
    std::mutex mutex;
    std::optional<Array> whole;
  };
  const Index n = std::ssize(diagonal);
  const auto shared = std::make_shared<Shared>();
  shared->diagonal = std::move(diagonal);
  const auto fetch = [shared, n](const Excerpt& part) {
    const auto form = [&] {
      Buffer values(part.rows * part.cols);
      std::fill_n(values.data(), part.rows * part.cols, 0.0);
      const Index end = std::min(part.first_row + part.rows, part.first_col + part.cols);
      for (Index k = std::max(part.first_row, part.first_col); k < end; ++k)
        values.data()[k - part.first_row + (k - part.first_col) * part.rows] = shared->diagonal[k];
      return Array(part.rows, part.cols, std::move(values));
    };
    if (part.rows < n || part.cols < n) return form();
    const std::scoped_lock lock(shared->mutex);
    if (!shared->whole) shared->whole = form();
    return *shared->whole;
  };
  return {n, n, std::nullopt, fetch};
}

}  // namespace lrme
