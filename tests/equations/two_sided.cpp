// The Sylvester and the nonsymmetric Riccati equation through the C interface, against Kronecker solves.
#include "support/solving.hpp"
#include "support/testing.hpp"

using namespace testing;

namespace {

constexpr Kind sylv{lrme_sylv_create, lrme_sylv_solve, lrme_sylv_destroy};
constexpr Kind nare{lrme_nare_create, lrme_nare_solve, lrme_nare_destroy};

struct Sample {
  DensePencil left = random_stable_pencil(17, 1);
  DensePencil right = random_stable_pencil(13, 2);
  Matrix F = random_matrix(17, 2, 3);
  Matrix G = random_matrix(13, 2, 4);

  [[nodiscard]] Matrices matrices() const {
    return {{"A", left.A}, {"E", left.E}, {"A2", right.A}, {"E2", right.E}, {"F", F}, {"G", G}};
  }
};

}  // namespace

TEST(sylvester_methods_agree_with_a_kronecker_solve) {
  const Sample s;
  const Matrix X = kronecker_sylvester(s.left.A, s.left.E, s.right.A, s.right.E, s.F * s.G.t());
  for (const char* method : {"dense", "sparse-dense", "adi"}) {
    const Solved solved = converged(sylv, s.matrices(), {{"method", method}});
    assert_below(relative_difference(solved.X(), X), 1e-9);
    assert_true(solved.integer("rank") <= 13);
  }
}

TEST(riccati_methods_agree_with_a_kronecker_newton_iteration) {
  const Sample s;
  const Matrix P = 0.1 * random_matrix(13, 3, 5);
  const Matrix Q = random_matrix(17, 3, 6);
  const Matrix X = kronecker_riccati(s.left.A, s.left.E, s.right.A, s.right.E, P * Q.t(), s.F * s.G.t());
  for (const char* method : {"dense", "radi", "newton", "newton-galerkin"}) {
    Matrices matrices = s.matrices();
    matrices.insert({{"P", P}, {"Q", Q}});
    const Solved solved = converged(nare, matrices, {{"method", method}});
    assert_below(relative_difference(solved.X(), X), 1e-9);
    assert_below(relative_difference(solved.array("K"), s.left.E * X * P), 1e-9);
  }
}

TEST(a_handle_is_solved_again_after_its_second_side_changes) {
  const Sample s;
  Equation equation(sylv, s.matrices(), {{"method", "adi"}});
  assert_int_equal(equation.solve().status, LRME_CONVERGED);
  equation.set("A2", 5 * s.right.A);
  const Matrix X = kronecker_sylvester(s.left.A, s.left.E, 5 * s.right.A, s.right.E, s.F * s.G.t());
  assert_below(relative_difference(equation.solve().X(), X), 1e-9);
}

TEST(scalar_equations_have_their_closed_forms) {
  const Matrix one{{1}};
  const Matrices linear{{"A", 1.25 * one}, {"A2", 1.25 * one}, {"F", -one}, {"G", one}};
  Matrices quadratic = linear;
  quadratic.insert({{"P", one}, {"Q", one}});
  for (const char* method : {"auto", "adi"})
    assert_below(relative_difference(converged(sylv, linear, {{"method", method}}).X(), 0.4 * one), 1e-9);
  for (const char* method : {"auto", "radi", "newton"})
    assert_below(relative_difference(converged(nare, quadratic, {{"method", method}}).X(), 0.5 * one), 1e-9);
}
