// Times the direct solvers on one model, beside their own predictions for one thread.
//
//   linear_solvers MODEL SHIFT COLUMNS [THREADS [SOLVER...]]
//
// MODEL is a path, or an example as NAME:SIZE. The shifts are SHIFT and SHIFT (1 + i).
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <ctime>

#include "io/model.hpp"
#include "linsolve/shifted.hpp"
#include "models/examples.hpp"
#include "runtime/random.hpp"
#include "runtime/session.hpp"

using namespace lrme;

namespace {

SparseMatrices load(const std::string& name) {
  const std::size_t colon = name.find(':');
  const Catalog model =
      colon == std::string::npos
          ? read_model(name)
          : Catalog(generate_example(name.substr(0, colon), std::stol(name.substr(colon + 1))));
  const auto A = model.get("A").to_csr();
  const auto E = model.find("E").value_or(Array(csr_identity(A->rows))).to_csr();
  return {Layout(A->rows), A, E, *A == transpose(*A) && *E == transpose(*E)};
}

// One thread is timed by the processor time, which other programs disturb less.
double now() {
  if (team_size() == 1) return static_cast<double>(std::clock()) / CLOCKS_PER_SEC;
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

template <class Work>
double least_milliseconds(int repeats, const Work& work) {
  double least = infinity;
  for (int repeat = 0; repeat < repeats; ++repeat) {
    const double start = now();
    work();
    least = std::min(least, now() - start);
  }
  return 1e3 * least;
}

void time_shift(ShiftedSystem& system, const Layout& layout, Shift shift, Index columns) {
  Block B(layout, shift.is_complex() ? 2 * columns : columns);
  for (Index k = 0; k < layout.local * B.cols(); ++k) B.data()[k] = random_uniform(1, k) - 0.5;
  std::vector<std::unique_ptr<ShiftedSolver>> kept;
  const double factorize = least_milliseconds(2, [&] { kept.push_back(system.factorize(shift)); });
  const auto solve = [&] { static_cast<void>(kept.front()->solve(B, Op::transposed)); };
  const double first = least_milliseconds(1, solve);
  const double later = least_milliseconds(4, solve);
  const ShiftCost cost = system.cost(shift.is_complex());
  std::printf("  %-7s factorise %7.1f (%7.1f)  first solve %6.1f  solve %6.1f (%6.1f)  %5.0f MB\n",
              shift.is_complex() ? "complex" : "real", factorize, 1e3 * cost.factorize, first, later,
              1e3 * (cost.solve + static_cast<double>(columns) * cost.solve_column), 1e-6 * cost.bytes);
}

void run(const std::vector<std::string>& arguments) {
  const SparseMatrices matrices = load(arguments[0]);
  const double shift = std::stod(arguments[1]);
  const Session session(arguments.size() > 3 ? std::stoi(arguments[3]) : 1);
  std::vector<std::string> solvers{"auto", "mumps"};
  if (arguments.size() > 4) solvers.assign(arguments.begin() + 4, arguments.end());
  for (const std::string& solver : solvers) {
    std::unique_ptr<ShiftedSystem> system;
    const double analysis =
        least_milliseconds(1, [&] { system = analyze(matrices, {linear_solver_named(solver)}); });
    std::printf("%s, %s: analysis %.1f ms\n", arguments[0].c_str(), name_of(system->kind()), analysis);
    const LinearSolver chosen = system->kind();
    for (const Complex e : {Complex(shift, 0), Complex(shift, shift)}) {
      time_shift(*system, matrices.layout, {1, e}, std::stol(arguments[2]));
    }
    if (system->kind() != chosen) std::printf("  handed over to %s\n", name_of(system->kind()));
  }
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc < 4)
      throw std::invalid_argument("usage: linear_solvers MODEL SHIFT COLUMNS [THREADS [SOLVER...]]");
    run({argv + 1, argv + argc});
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
