#include "reduce/tasks.hpp"

#include <algorithm>

namespace lrme {
namespace {

// Those of a Lyapunov equation, with both B and C, and with a feedthrough.
std::vector<MatrixInfo> system_matrices() {
  std::vector<MatrixInfo> matrices = equation_info("lyap").matrices;
  std::erase_if(matrices, [](const MatrixInfo& matrix) { return matrix.is_weight; });
  for (MatrixInfo& matrix : matrices) {
    const std::string_view name = matrix.name;
    if (name == "C") matrix.description = "The output matrix, p x n.";
    if (name == "D")
      matrix.description =
          "Beside M the damping matrix, and beside A the feedthrough; zero if it is missing.";
  }
  return matrices;
}

}  // namespace

const EquationInfo& task_info(std::string_view name) {
  static const std::vector<EquationInfo> table{
      {"reduce",
       "auto dense adi smith radi ilrsi qadi invariant newton newton-galerkin newton-inexact eksm geksm rksm "
       "trksm",
       system_matrices(), solve_reduce},
      {"response", "auto", system_matrices(), solve_response},
      {"h2", "auto dense adi smith eksm geksm rksm trksm", system_matrices(), solve_h2},
  };
  return *std::ranges::find(table, name, &EquationInfo::name);
}

Array as_column(const Vector& values) {
  Matrix column(std::ssize(values), 1);
  std::ranges::copy(values, column.data());
  return Array(column);
}

}  // namespace lrme
