// The tasks, and the matrices that each takes.
#include <algorithm>

#include "runtime/error.hpp"
#include "runtime/words.hpp"
#include "tasks/task.hpp"

namespace lrme {
namespace {

std::vector<MatrixInfo> with_pencil(std::initializer_list<MatrixInfo> others) {
  std::vector<MatrixInfo> matrices{
      {"A", "The system matrix, n x n."},
      {"E", "The mass matrix, n x n; the identity if it is missing."},
      {"U", "With V, a term of low rank: the system matrix is A + U V'. n x k."},
      {"V", "See U. n x k."},
      {"M", "In place of A and E: the mass matrix of M q'' + D q' + K q = B u, whose state is [q; q']."},
      {"D",
       "Its damping matrix; zero if it is missing. Beside A it is the feedthrough, which only the option "
       "with-feedthrough uses."},
      {"K", "Its stiffness matrix."},
      {"Cp", "In place of C: its output is Cp q + Cv q', and one of the two may be missing."},
      {"Cv", "See Cp."},
      {"Pl",
       "With Pr, for a singular E whose structure lrme cannot find: the left spectral projector on the "
       "finite eigenvalues, n x n."},
      {"Pr", "See Pl: the right one."},
  };
  matrices.insert(matrices.end(), others);
  return matrices;
}

std::vector<MatrixInfo> gramian_matrices() {
  return with_pencil({
      {"B", "The input matrix, n x m."},
      {"C", "The output matrix, p x n, which takes the place of B' with the option transpose."},
      {"Q", "The symmetric weight of the constant term; the identity if it is missing.", true},
  });
}

// N1 stands for any number of them.
std::vector<MatrixInfo> with_bilinear_terms(std::vector<MatrixInfo> matrices) {
  matrices.push_back({"N1",
                      "With the option bilinear, the matrix of the term N1 x u1, n x n. N2, N3, ... are "
                      "those of further terms."});
  return matrices;
}

std::vector<MatrixInfo> cross_matrices() {
  return with_pencil({{"B", "The input matrix, n x m."}, {"C", "The output matrix, m x n."}});
}

std::vector<MatrixInfo> riccati_matrices() {
  return with_pencil({
      {"B", "The input matrix, n x m."},
      {"C", "The output matrix, p x n."},
      {"Q", "The symmetric output weight, p x p; the identity if it is missing.", true},
      {"R", "The symmetric input weight, m x m; the identity if it is missing.", true},
      {"S", "The cross weight, n x m; zero if it is missing.", true},
      {"K0", "An initial feedback that stabilises the plant, m x n.", true},
      {"Z0", "The factor of an initial solution Z0 D0 Z0', n x k.", true},
      {"D0", "Its symmetric middle factor, k x k; the identity if it is missing.", true},
  });
}

std::vector<MatrixInfo> care_matrices() {
  std::vector<MatrixInfo> matrices = riccati_matrices();
  matrices.push_back(
      {"B1", "The input matrix of a disturbance, n x q, which only the options gamma and min-gamma use."});
  matrices.push_back(
      {"C1", "With transpose, in place of B1': the outputs that the H-infinity filter estimates, q x n."});
  return matrices;
}

std::vector<MatrixInfo> differential_matrices() {
  return with_pencil({
      {"B", "The input matrix, n x m. Without it the equation is a Lyapunov equation."},
      {"C", "The output matrix, p x n. It may be missing where Z0 is given."},
      {"Q", "The symmetric output weight, p x p; the identity if it is missing.", true},
      {"R", "The symmetric input weight, m x m; the identity if it is missing.", true},
      {"S", "The cross weight, n x m; zero if it is missing.", true},
      {"Z0", "The factor of the value Z0 D0 Z0' at the time 0, n x k; zero if it is missing.", true},
      {"D0", "Its symmetric middle factor, k x k; the identity if it is missing.", true},
  });
}

std::vector<MatrixInfo> two_sided_matrices(std::initializer_list<MatrixInfo> others) {
  std::vector<MatrixInfo> matrices{
      {"A", "The system matrix on the left, n x n."},
      {"E", "The mass matrix on the left, n x n; the identity if it is missing."},
      {"U", "With V, a term of low rank: the system matrix on the left is A + U V'. n x k."},
      {"V", "See U. n x k."},
      {"M", "In place of A and E: the mass matrix of M q'' + D q' + K q, whose state is [q; q']."},
      {"D", "Its damping matrix; zero if it is missing."},
      {"K", "Its stiffness matrix."},
      {"A2", "The system matrix on the right, m x m."},
      {"E2", "The mass matrix on the right, m x m; the identity if it is missing."},
      {"U2", "With V2, a term of low rank: the system matrix on the right is A2 + U2 V2'. m x k."},
      {"V2", "See U2. m x k."},
      {"M2", "In place of A2 and E2: the mass matrix of a second-order model on the right."},
      {"D2", "Its damping matrix; zero if it is missing."},
      {"K2", "Its stiffness matrix."},
      {"F", "The left factor of the constant term F G', n x r."},
      {"G", "Its right factor, m x r."},
  };
  matrices.insert(matrices.end(), others);
  return matrices;
}

std::vector<MatrixInfo> nare_matrices() {
  return two_sided_matrices({
      {"P", "The left factor of the quadratic coefficient P Q', m x p."},
      {"Q", "Its right factor, n x p."},
      {"K0", "With K20, a start X0 for Newton's method: E X0 P, n x p.", true},
      {"K20", "See K0: E2' X0' Q, m x p.", true},
  });
}

// Those of a Lyapunov equation, with both B and C, and with a feedthrough.
std::vector<MatrixInfo> system_matrices() {
  std::vector<MatrixInfo> matrices = gramian_matrices();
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

// Without outputs, and with a feedback.
std::vector<MatrixInfo> pole_matrices() {
  std::vector<MatrixInfo> matrices = with_pencil({
      {"B", "The input matrix, n x m, which only a closed loop needs."},
      {"Kf", "A feedback u = -Kf x, m x n, for the poles of the closed loop A - B Kf.", true},
  });
  std::erase_if(matrices, [](const MatrixInfo& matrix) { return matrix.name[0] == 'C'; });
  for (MatrixInfo& matrix : matrices) {
    const std::string_view name = matrix.name;
    if (name == "D") matrix.description = "Its damping matrix; zero if it is missing.";
    if (name == "K") matrix.description = "Beside M the stiffness matrix, and beside A the same as Kf.";
  }
  return matrices;
}

std::vector<MatrixInfo> reduction_matrices() {
  std::vector<MatrixInfo> matrices = system_matrices();
  matrices.push_back(
      {"Q", "With lqg, the symmetric output weight, p x p; the identity if it is missing.", true});
  matrices.push_back(
      {"R", "With lqg, the symmetric input weight, m x m; the identity if it is missing.", true});
  matrices.push_back(
      {"X0", "Initial states, n x q, whose free responses the reduced model should also follow.", true});
  return matrices;
}

std::vector<MatrixInfo> simulation_matrices() {
  std::vector<MatrixInfo> matrices = system_matrices();
  matrices.push_back({"u", "The inputs, with a row for each time and a column for each column of B.", true});
  matrices.push_back(
      {"X0", "The initial state, n x 1, or several for free responses; zero if it is missing.", true});
  return matrices;
}

}  // namespace

std::span<const TaskInfo> task_table() {
  using namespace solves;
  static const std::vector<TaskInfo> table{
      {"lyap", lyap | structure, with_bilinear_terms(gramian_matrices()), solve_lyap},
      {"care", care | structure, care_matrices(), solve_care},
      {"stein", stein, with_bilinear_terms(gramian_matrices()), solve_stein},
      {"dare", dare, riccati_matrices(), solve_dare},
      {"dre", limited, differential_matrices(), solve_dre},
      {"sylv", sylv, two_sided_matrices({}), solve_sylv},
      {"nare", nare, nare_matrices(), solve_nare},
      {"cross", cross, cross_matrices(), solve_cross},
      {"reduce", lyap | stein | care | dare | structure, with_bilinear_terms(reduction_matrices()),
       solve_reduce},
      {"poles", 0, pole_matrices(), solve_poles},
      {"hinf", lyap | stein | structure, system_matrices(), solve_hinf},
      {"response", 0, system_matrices(), solve_response},
      {"simulate", 0, simulation_matrices(), solve_simulate},
      {"h2", lyap | stein | structure, system_matrices(), solve_h2},
      {"hsv", lyap | stein | structure, system_matrices(), solve_hsv},
  };
  return table;
}

const TaskInfo& task_info(std::string_view name) {
  std::string names;
  for (const TaskInfo& task : task_table()) {
    if (name == task.name) return task;
    names += text(task.name, " ");
  }
  fail(LRME_INVALID_INPUT, "there is no kind '", name, "'; take ", alternatives(names));
}

}  // namespace lrme
