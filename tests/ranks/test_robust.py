"""H-infinity feedback, the discrete Sylvester equation and unstable equations, however the rows are dealt."""

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from test_agreement import failure
from test_answers import assert_close, riccati, standard, sylvester, two_sides


@pytest.mark.parametrize("method", ["dense", "radi"])
def test_the_least_gamma(dealt, plant, method):
    B1 = np.random.default_rng(5).standard_normal((60, 1))
    given = dealt.deal(**plant, B1=B1) | {"method": method}
    solution = lrme.care(**given, min_gamma=True)
    R = np.diag([1, 1, -(dealt.same(solution.gamma) ** 2)])
    X = riccati(**plant | {"B": np.hstack([plant["B"], B1])}, R=R)
    assert_close(dealt.rows(solution.K.T), plant["E"].T @ X @ plant["B"], 1e-6)
    assert_close(dealt.rows(solution.K1.T), plant["E"].T @ X @ B1 / solution.gamma**2, 1e-6)
    assert failure(dealt, lambda: lrme.care(**given, gamma=0.9 * solution.gamma)).status == "no_solution"


@pytest.mark.parametrize("method", ["dense", "adi"])
def test_the_discrete_sylvester_equation(dealt, plant, method):
    sides = two_sides(plant)
    sides["A2"] = sides["A2"] / 50
    solution = lrme.sylv(**dealt.deal(**sides), discrete=True, method=method)
    assert_close(dealt.X(solution), sylvester(**sides | {"A2": -sides["E2"], "E2": sides["A2"]}))


@pytest.mark.parametrize("method", ["dense", "sparse-dense"])
def test_refinement_in_the_users_units(dealt, plant, method):
    """A tolerance that no residual meets leads to a step of refinement."""
    sides = two_sides(plant)
    rows = scipy.sparse.diags(np.logspace(-6, 6, 60))
    scaled = {name: rows @ sides[name] for name in ("A", "E", "F")}
    with pytest.warns(lrme.RoundingWarning):
        solution = lrme.sylv(**dealt.deal(**sides | scaled), method=method, tol=1e-17)
    assert_close(dealt.X(solution), sylvester(**sides))


@pytest.mark.parametrize("method", ["dense", "adi"])
def test_an_unstable_lyapunov_equation(dealt, plant, method):
    A = plant["A"].tolil()
    A[7, 7], A[50, 50] = 1.5, 2
    given = {"A": A.tocsr(), "E": plant["E"], "B": plant["B"]}
    solution = lrme.lyap(**dealt.deal(**given), allow_unstable=True, method=method)
    A, B = standard(**given)
    assert_close(dealt.X(solution), scipy.linalg.solve_continuous_lyapunov(A, -B @ B.T))
