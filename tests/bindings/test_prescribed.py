"""Boundary values that a penalty prescribes, against dense solves and the exact boundary condition."""

import lrme
import numpy as np
import pytest
import scipy.sparse
from test_simulate import assert_outputs, exact

TIMES = np.linspace(0, 1, 21)
ROUTES = pytest.mark.parametrize(("method", "route"), [("dense", {}), ("krylov", {"max_steps": 2000})])


def rod(penalty, n=60):
    """The inputs are the left end's temperature and a source. The outputs are the mean and that end."""
    A = n * scipy.sparse.diags([1.05, -2, 0.95], [-1, 0, 1], shape=(n, n)).toarray()
    E = scipy.sparse.diags([1.2, 4, 0.8], [-1, 0, 1], shape=(n, n)).toarray() / (6 * n)
    A[0, 0] = A[-1, -1] = -penalty * n
    B = np.c_[penalty * n * np.eye(n, 1), np.full(n, 1 / n)]
    return {"A": A, "E": E, "B": B, "C": np.vstack([np.full(n, 1 / n), np.eye(1, n)])}


def states(model, s):
    return np.linalg.solve(s * model["E"] - model["A"], model["B"])


def assert_within_bound(small, model, most):
    reduced = {name: getattr(small, name) for name in "ABE"}
    error = max(
        np.linalg.norm(model["C"] @ states(model, s) - small.C @ states(reduced, s) - small.D, 2)
        for s in 1j * np.r_[0, np.geomspace(1, 1e6, 13)]
    )
    assert small.status == "converged"
    assert error <= 1.01 * small.error_bound <= most


@pytest.mark.parametrize("method", ["dense", "adi"])
@pytest.mark.parametrize("penalty", [1e14, 1e20, 1e30])
def test_a_boundary_control_is_reduced_in_any_units(penalty, method):
    model = rod(penalty)
    left, right = 10 ** np.random.default_rng(1).uniform(-4, 4, (2, 60))
    given = {name: left[:, None] * model[name] * right for name in "AE"}
    given |= {"B": left[:, None] * model["B"], "C": model["C"] * right}
    small = lrme.reduce(**given, order=14, method=method)
    assert small.method.startswith(method)
    assert_within_bound(small, model, 1e-6)


@pytest.mark.parametrize("penalty", [1e14, 1e30])
def test_a_reaction_is_read_and_lifted(penalty):
    """The penalty times the boundary value is the flux through that end."""
    model = rod(penalty)
    model["C"] = 60 * penalty * np.eye(60)[-1:]
    small = lrme.reduce(**model, order=16, match_dc=True, bases=True)
    assert_within_bound(small, model, 1e-5)
    lifted = small.N - small.TR @ np.linalg.solve(small.A, small.B)
    np.testing.assert_allclose(lifted, states(model, 0), rtol=1e-8)


@pytest.mark.parametrize("structure", ["index 1", "index 2", "low rank"])
def test_other_structures_go_with_a_boundary_control(structure):
    model, terms = rod(1e25), {}
    if structure == "index 1":
        model["E"][[2, 30]] = model["E"][:, [2, 30]] = 0
    elif structure == "index 2":
        G = np.eye(60)[:, [1]] - np.eye(60)[:, [0]] + np.eye(60)[:, [7]]
        model["A"], model["E"] = np.block([[model["A"], G], [G.T, 0]]), np.pad(model["E"], (0, 1))
        model["B"], model["C"] = np.pad(model["B"], ((0, 1), (0, 0))), np.pad(model["C"], ((0, 0), (0, 1)))
    else:
        terms = {"U": np.full((60, 1), -0.01), "V": np.ones((60, 1))}
    model["C"] = model["C"][:1]
    small = lrme.reduce(**model, **terms, order=16, bases=True, match_dc=True)
    if terms:
        model["A"] = model["A"] + terms["U"] @ terms["V"].T
    assert_within_bound(small, model, 1e-5)
    lifted = small.N - small.TR @ np.linalg.solve(small.A, small.B)
    np.testing.assert_allclose(lifted, states(model, 0), atol=1e-8)


def with_exact_boundary(model, u, x0):
    """The states are the rows of E x between the ends, which no jump of the boundary value changes."""
    A, E, B, C = (model[name] for name in "AEBC")
    N = np.zeros((60, 2))
    N[0, 0] = 1
    T = np.pad(np.linalg.inv(E[1:-1, 1:-1]), ((1, 1), (0, 0)))
    N -= T @ E[1:-1] @ N
    return exact(A[1:-1] @ T, (A @ N + B)[1:-1], C @ T, TIMES, u, E[1:-1] @ x0) + u @ (C @ N).T


@ROUTES
@pytest.mark.parametrize("penalty", [1e14, 1e20, 1e30])
def test_a_boundary_control_is_simulated(penalty, method, route):
    model, u, x0 = rod(penalty), np.c_[np.cos(9 * TIMES), TIMES], np.linspace(3, 1, 60)
    found = lrme.simulate(**model, times=TIMES, u=u, x0=x0, **route)
    assert_outputs(found, with_exact_boundary(model, u, x0), method)


def test_a_penalty_that_is_too_small_to_eliminate_leaves_the_dense_route():
    model, u = rod(3e11), np.c_[np.sin(9 * TIMES), TIMES]
    found = lrme.simulate(**model, times=TIMES, u=u)
    assert_outputs(found, with_exact_boundary(model, u, np.zeros(60)), "krylov")
