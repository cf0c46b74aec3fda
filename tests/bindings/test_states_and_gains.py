"""Initial states in a reduction, the way back to the model's state, and the Kalman filter's gain."""

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from numpy.testing import assert_allclose
from test_simulate import chain, dense, in_units, standard

RANDOM = np.random.default_rng(2)
X0 = RANDOM.standard_normal((60, 2))


def free(F, C, X, times):
    return np.array([C @ scipy.linalg.expm(F * t) @ X for t in times])


def relative(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


@pytest.mark.parametrize("size", [1e-9, 1e9])
def test_a_reduced_model_follows_inputs_and_initial_states_in_any_units(plant, size):
    model, states, outputs = in_units(plant)
    model["C"] = model["C"] / outputs[:, None]
    small = lrme.reduce(**model, X0=size * X0 / states[:, None], order=16, method="adi")
    assert small.method.startswith("adi")
    assert (small.B.shape, small.D.shape, small.X0.shape) == ((16, 2), (3, 2), (16, 2))
    F, G, C = standard(**vars(plant))
    t = np.linspace(0, 3, 13)
    assert relative(free(1e-9 * small.A, small.C, small.X0, t), free(F, C, size * X0, t)) < 1e-3
    assert relative(free(1e-9 * small.A, small.C, 1e-9 * small.B, t), free(F, C, G, t)) < 1e-3


@pytest.mark.parametrize(
    "keywords", [{}, {"match_dc": True}, {"technique": "irka"}, {"discrete": True}, {"compare": True}]
)
def test_both_bounds_hold_at_all_frequencies(plant, keywords):
    discrete = "discrete" in keywords
    model = vars(plant) | {"A": plant.A / 14 if discrete else plant.A}
    equation = lrme.Equation("reduce", **model, X0=X0, **keywords)
    equation.set(order=9).solve()
    small = equation.set(order=6).solve()
    F, G, C = standard(**model)
    w = np.r_[0, np.geomspace(0.01, 1e3, 40)]
    inputs, states = [], []
    for s in np.exp(1j * w) if discrete else 1j * w:
        full, reduced = (c @ np.linalg.inv(s * np.eye(len(a)) - a) for a, c in ((F, C), (small.A, small.C)))
        inputs.append(np.linalg.norm(full @ G - reduced @ small.B - small.D, 2))
        states.append(np.linalg.norm(full @ X0 - reduced @ small.X0, 2))
    assert small.error_bound / 30 < max(inputs) <= small.error_bound
    assert small.initial_bound / 30 < max(states) <= small.initial_bound


def test_a_deflected_structure_and_an_unstable_mode_that_only_the_state_excites():
    model, _ = chain(40, 1e-6)
    x0, t = np.r_[np.sin(np.linspace(0, 3, 40)), np.zeros(40)], np.linspace(0, 1e-4, 20)
    small = lrme.reduce(**model, x0=x0, order=30)
    assert (
        relative(lrme.simulate(small, times=t, x0=small.X0).y, lrme.simulate(**model, times=t, x0=x0).y)
        < 1e-3
    )
    small = lrme.reduce(np.diag([-1.0, 0.5]), [1, 0], [1, 1], X0=[0, 3], order=2)
    assert_allclose(lrme.simulate(small, times=2, x0=small.X0).y, 3 * np.e)


@pytest.mark.parametrize(
    "keywords", [{"lqg": True}, {"technique": "bounded-real"}, {"variant": "pp"}, {"method": "lanczos"}]
)
def test_what_does_not_go_with_initial_states_is_named(plant, keywords):
    with pytest.raises(lrme.InvalidInputError, match="initial states X0"):
        lrme.reduce(**vars(plant), X0=X0, order=4, **keywords)


def lifted(small, s):
    X = small.TR @ np.linalg.solve(
        s * np.eye(small.order) - small.A[: small.order, : small.order], small.B[: small.order]
    )
    terms = [
        small.N,
        *(np.hsplit(small.Nd, small.Nd.shape[1] // small.N.shape[1]) if "Nd" in small.fields else []),
    ]
    return X + sum(s**k * N for k, N in enumerate(terms))


def states_at(A, B, E, s):
    return np.linalg.solve(s * dense(E) - dense(A), B)


@pytest.mark.parametrize("index", [0, 1, 2, 3])
@pytest.mark.parametrize("keywords", [{}, {"match_dc": True}])
def test_the_state_of_any_index_is_lifted(plant, index, keywords):
    """The outputs see all dynamic states. The others are a chain of algebraic ones, which u drives."""
    A, E = (scipy.linalg.block_diag(M.toarray(), np.zeros((index, index))) for M in (plant.A, plant.E))
    A[60:, 60:], E[60:, 60:] = np.eye(index), np.eye(index, k=-1)
    A[5, 60:] = 0.5
    B, C = np.vstack([plant.B, np.ones((index, 2))]), np.eye(60, 60 + index)
    units = 10 ** RANDOM.uniform(-3, 3, 60 + index)
    small = lrme.reduce(A * units, B, C * units, E * units, order=30, bases=True, **keywords)
    assert ("Nd" in small.fields) == (index > 1) == ("Nd" in small.message)
    for s in (0, 0.7j):
        assert relative(units[:, None] * lifted(small, s), states_at(A, B, E, s)) < 1e-6


@pytest.mark.parametrize("keywords", [{"match_dc": True}, {"technique": "modal"}])
@pytest.mark.parametrize("discrete", [False, True])
def test_a_matched_steady_state_is_lifted_exactly(plant, keywords, discrete):
    """With algebraic unknowns, or with a boundary value that a penalty holds at the first input."""
    A, B, E = plant.A.tolil(), plant.B.copy(), scipy.sparse.diags(np.arange(60) % 3 > 0, dtype=float)
    if discrete:
        A = scipy.sparse.diags([0.1, 0.4, -0.05], [-1, 0, 1], shape=(60, 60)) + scipy.sparse.diags(
            np.linspace(0, 0.4, 60)
        )
    else:
        A, E = A + A.T, scipy.sparse.eye(60)
        A = scipy.sparse.lil_matrix(A)
        A[0, 0], B[0] = -1e6, [1e6, 0]
    small = lrme.reduce(A, B, plant.C, E, order=4, bases=True, discrete=discrete, **keywords)
    assert relative(lifted(small, int(discrete)), states_at(A, B, E, int(discrete))) < 1e-9


def test_a_penalised_unknown_is_lifted_as_zero(plant):
    A = plant.A.tolil()
    A[0, 0] = A[59, 59] = -1e20
    small = lrme.reduce(A, plant.B, np.eye(60)[1:59], plant.E, order=30, bases=True)
    assert relative(lifted(small, 1j), states_at(A, plant.B, plant.E, 1j)) < 1e-6


def test_an_integrator_leaves_no_steady_state_to_lift():
    small = lrme.reduce(np.diag([0.0, -1, -2]), [1, 1, 1], [1, 1, 1], order=2, bases=True, match_dc=True)
    assert "N" not in small.fields
    assert "there is no N" in small.message


@pytest.mark.parametrize("method", ["dense", "radi", "newton"])
@pytest.mark.parametrize("feedback_only", [False, True])
def test_the_filter_gain_is_that_of_the_measurement_update(plant, method, feedback_only):
    """A is singular, so the predictor's gain does not tell it."""
    A = plant.A @ scipy.sparse.diags(np.r_[0, np.ones(59)]) / 12
    F, G, C = standard(A, plant.B, plant.C, plant.E)
    Q, R, NN = np.diag([2.0, 0.5]), np.diag([1.0, 3, 2]), 0.2 * np.ones((2, 3))
    P = scipy.linalg.solve_discrete_are(F.T, C.T, G @ Q @ G.T, R, s=G @ NN)
    units = scipy.sparse.diags(10 ** np.random.default_rng(1).uniform(-4, 4, 60))
    model = {"A": A @ units, "E": plant.E @ units, "B": plant.B, "C": C @ units}
    found = lrme.dare(
        **model, Q=Q, R=R, S=plant.B @ NN, transpose=True, method=method, feedback_only=feedback_only
    )
    assert found.method == method
    assert relative(units @ found.filter_gain, P @ C.T @ np.linalg.inv(R + C @ P @ C.T)) < 1e-7


def test_the_filter_gain_of_many_sensors(plant):
    A, C = plant.A / 14, RANDOM.standard_normal((40, 3)) @ plant.C
    F, G, _ = standard(A, plant.B, C, plant.E)
    R = np.diag(RANDOM.uniform(1, 4, 40))
    P = scipy.linalg.solve_discrete_are(F.T, C.T, G @ G.T, R)
    found = lrme.dare(A, plant.B, C, plant.E, R=R, transpose=True)
    assert relative(found.filter_gain, P @ C.T @ np.linalg.inv(R + C @ P @ C.T)) < 1e-7
    assert "filter_gain" not in lrme.dare(A, plant.B, C, plant.E).fields
