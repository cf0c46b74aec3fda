// Iterative inner solves, against dense residuals and direct solves.
#include <cmath>
#include <cstdlib>
#include <vector>

#include "support/solving.hpp"
#include "support/stack.hpp"
#include "support/testing.hpp"

using namespace testing;

namespace {

// Convection and diffusion on a grid, so that incomplete factors are not complete, and a nonsymmetric E.
struct Plant {
  explicit Plant(Index k = 14)
      : A(kron(Matrix::identity(k), tridiagonal(k, 2.5, -2, -0.5)) +
          kron(tridiagonal(k, 1.2, -2, 0.8), Matrix::identity(k))),
        E(tridiagonal(k * k, 0.25, 1, -0.1)),
        B(random_matrix(k * k, 2, 1)),
        C(random_matrix(2, k * k, 2)) {}

  [[nodiscard]] Matrices matrices() const { return {{"A", A}, {"E", E}, {"B", B}, {"C", C}}; }
  [[nodiscard]] double lyap_residual(const Matrix& X) const { return dense_residual(X, A, E, B * B.t()); }

  Matrix A, E, B, C;
};

Settings iterative(Settings more = {}) {
  more.insert({"linear-solver", "iterative"});
  return more;
}

Settings with_adi(const std::string& petsc_options) {
  return iterative({{"method", "adi"}, {"petsc-options", petsc_options}});
}

void expect_as_direct(const Kind& kind, const Matrices& matrices, const Settings& settings = {}) {
  const Solved solved = converged(kind, matrices, iterative(settings));
  assert_contains(solved.text("linear_solver"), "iterative");
  assert_true(solved.integer("inner_iterations") > solved.integer("steps") / 2);
  assert_below(relative_difference(solved.X(), converged(kind, matrices, settings).X()), 1e-6);
}

}  // namespace

TEST(real_and_complex_shifts_solve_both_transposes) {
  const Plant plant;
  const auto& [A, E, B, C] = plant;
  Settings settings = iterative({{"method", "adi"}, {"shifts", "-0.5,-2+2i,-2-2i,-6"}});
  assert_below(plant.lyap_residual(converged(lyap, plant.matrices(), settings).X()), 2e-10);
  settings["transpose"] = "true";
  assert_below(dense_residual(converged(lyap, plant.matrices(), settings).X(), A.t(), E.t(), C.t() * C),
               2e-10);
}

TEST(riccati_methods_find_the_stabilizing_solution_of_an_unstable_plant) {
  Plant plant;
  auto& [A, E, B, C] = plant;
  A(0, 0) = 2;
  for (const char* method : {"radi", "newton-inexact", "rksm", "eksm"}) {
    const Solved solved = converged(care, plant.matrices(), iterative({{"method", method}}));
    assert_below(dense_residual(solved.X(), A.t(), E.t(), C.t() * C, B), 2e-10);
    assert_below(spectral_abscissa(A - B * solved.array("K"), E), 0);
  }
}

TEST(the_other_equations_and_structures_agree_with_direct_solves) {
  const Kind stein{lrme_stein_create, lrme_stein_solve, lrme_stein_destroy};
  const Kind dare{lrme_dare_create, lrme_dare_solve, lrme_dare_destroy};
  const Kind sylv{lrme_sylv_create, lrme_sylv_solve, lrme_sylv_destroy};
  const Kind nare{lrme_nare_create, lrme_nare_solve, lrme_nare_destroy};
  const auto [A, E, B, C] = Plant();
  const Matrices discrete{{"A", E + 0.3 * A}, {"E", E - 0.3 * A}, {"B", B}, {"C", C}};
  expect_as_direct(stein, discrete, {{"method", "adi"}});
  expect_as_direct(dare, discrete, {{"method", "radi"}});
  Matrices sides{{"A", A}, {"E", E}, {"A2", A.t()}, {"F", B}, {"G", C.t()}};
  expect_as_direct(sylv, sides, {{"method", "adi"}});
  sides.insert({{"P", 0.01 * B}, {"Q", 0.01 * C.t()}});
  expect_as_direct(nare, sides, {{"method", "radi"}});
  const Matrix K = -1.0 * (A + A.t());
  expect_as_direct(lyap, {{"M", E.t() * E}, {"D", 0.5 * K}, {"K", K}, {"B", B}}, {{"method", "adi"}});
}

TEST(any_krylov_method_and_preconditioner_can_be_chosen) {
  const Plant plant;
  const auto iterations = [&](const std::string& options) {
    const Solved solved = converged(lyap, plant.matrices(), with_adi(options));
    assert_below(plant.lyap_residual(solved.X()), 2e-10);
    return solved.integer("inner_iterations");
  };
  iterations("-pc_type gamg");
  iterations("-ksp_type bcgs -pc_type sor");
  if (!stack_lacks("petsc-hypre")) iterations("-pc_type hypre");
  if (!stack_lacks("petsc-superlu_dist"))
    iterations("-ksp_type preonly -pc_type lu -pc_factor_mat_solver_type superlu_dist");
  assert_true(iterations("-pc_type none") > 2 * iterations("-lrme_pc_type ilu"));
  assert_true(iterations("-pc_factor_levels 3") < iterations("-pc_factor_levels 0"));
}

TEST(only_prefixed_options_pass_from_the_environment) {
  const Plant plant;
  const auto iterations = [&](const char* variable) {
    setenv("PETSC_OPTIONS", variable, 1);
    const Solved solved = converged(lyap, plant.matrices(), with_adi(""));
    unsetenv("PETSC_OPTIONS");
    return solved.integer("inner_iterations");
  };
  const Index usual = iterations("");
  assert_int_equal(iterations("-pc_type none"), usual);
  assert_true(iterations("-lrme_pc_type none") > 2 * usual);
}

TEST(tolerances_loosen_and_nearby_shifts_share_a_preconditioner) {
  const Matrices heat = example_matrices("heat", 10, "AEB");
  const Solved loose = converged(lyap, heat, with_adi(""));
  const Solved tight = converged(lyap, heat, with_adi("-ksp_rtol 1e-12"));
  assert_below(static_cast<double>(loose.integer("inner_iterations")),
               0.75 * static_cast<double>(tight.integer("inner_iterations")));
  const Solved listed =
      converged(lyap, heat, iterative({{"shifts", "-40,-80,-700,-1400"}, {"petsc-options", "-ksp_type cg"}}));
  assert_int_equal(listed.integer("factorizations"), 2);
}

TEST(sloppy_solves_do_not_pass_for_convergence) {
  const Plant plant;
  const Solved solved = solve(lyap, plant.matrices(), with_adi("-pc_type jacobi -ksp_rtol 0.01"));
  const double residual = plant.lyap_residual(solved.X());
  assert_true(residual > 1e-9);
  assert_int_equal(solved.status, LRME_NOT_CONVERGED);
  assert_below(residual, 2 * solved.number("residual"));
}

TEST(multigrid_takes_over_from_incomplete_factors) {
  // The smallest shifts of this grid need more iterations than incomplete factors are given.
  Matrices matrices = example_matrices("fdm-s", 150, "A");
  matrices.insert({"B", ones(matrices.at("A").array.rows(), 1)});
  Settings settings = iterative({{"shifts", "-1"}, {"max-steps", "1"}, {"petsc-options", "-ksp_type gmres"}});
  const Solved adaptive = solve(lyap, matrices, settings);
  settings["petsc-options"] = "-pc_type ilu";
  const Solved incomplete = solve(lyap, matrices, settings);
  assert_int_equal(adaptive.integer("factorizations"), 2);
  assert_true(adaptive.integer("inner_iterations") < incomplete.integer("inner_iterations"));
  assert_below(relative_difference(adaptive.array("Z"), incomplete.array("Z")), 1e-8);
}

TEST(auto_turns_to_them_where_a_factorization_would_not_fit) {
  const Matrices heat = example_matrices("heat", 16, "AEB");
  const Solved direct = converged(lyap, heat);
  assert_contains(direct.text("linear_solver"), "multifrontal");
  const Solved solved = converged(lyap, heat, {{"memory-limit", "0.008"}});
  assert_contains(solved.text("linear_solver"), "iterative");
  assert_below(relative_difference(solved.X(50), direct.X(50)), 1e-6);
  const Solved refused = solve(lyap, heat, {{"memory-limit", "0.008"}, {"linear-solver", "multifrontal"}});
  assert_int_equal(refused.status, LRME_OUT_OF_MEMORY);
  assert_contains(refused.message, "memory-limit");
}

TEST(auto_solves_a_flow_in_three_dimensions_as_direct_solves_do) {
  const Matrices flow = example_matrices("stokes3d", 16, "AEBC");
  const Solved solved = converged(care, flow);
  assert_contains(solved.text("linear_solver"), "iterative");
  const Solved direct = converged(care, flow, {{"linear-solver", "multifrontal"}});
  assert_below(relative_difference(solved.array("K"), direct.array("K")), 1e-7);
}

TEST(failures_name_their_cause) {
  const Plant plant;
  const auto expect = [&](const std::string& options, lrme_status status, const std::string& part) {
    const Solved solved = solve(lyap, plant.matrices(), with_adi(options));
    assert_int_equal(solved.status, status);
    assert_contains(solved.message, part);
  };
  expect("-pc_type magic", LRME_INVALID_INPUT, "magic");
  expect("-ksp_type magic", LRME_INVALID_INPUT, "magic");
  expect("-pc_type ilu ksp_type cg", LRME_INVALID_INPUT, "'ksp_type'");
  expect("-pc_type none -ksp_max_it 2", LRME_DIVERGED, "DIVERGED_ITS after 2 iterations");
  expect("-pc_type lu -pc_factor_mat_solver_type magic", LRME_INVALID_INPUT, "magic");
}

TEST(a_kept_analysis_follows_the_options_of_each_solve) {
  const Plant plant;
  Equation equation(lyap, plant.matrices(), {{"method", "adi"}});
  for (const auto& [options, status] : {std::pair{"", LRME_CONVERGED},
                                        {"-pc_type lrme -ksp_type magic", LRME_INVALID_INPUT},
                                        {"-pc_type lrme -ksp_type cr", LRME_DIVERGED},
                                        {"", LRME_CONVERGED}}) {
    assert_int_equal(lrme_set_option(equation.handle(), "petsc-options", options), LRME_OK);
    assert_int_equal(equation.solve().status, status);
  }
}
