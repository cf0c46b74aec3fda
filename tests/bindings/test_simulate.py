"""Responses over time, against SciPy's exponential and its simulators."""

import os
from pathlib import Path

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.signal
import scipy.sparse
from numpy.testing import assert_allclose

# A limit on the steps asks for the iteration.
ROUTES = pytest.mark.parametrize(("method", "route"), [("dense", {}), ("krylov", {"max_steps": 20000})])
RANDOM = np.random.default_rng(4)
UNEVEN = np.cumsum(10 ** RANDOM.uniform(-3, -0.5, 40))


def dense(M):
    return M.toarray() if scipy.sparse.issparse(M) else np.asarray(M, float)


def standard(A, B, C, E):
    return np.linalg.solve(dense(E), dense(A)), np.linalg.solve(dense(E), B), C


def exact(F, G, C, t, u, x0=None, held=False):
    """By one exponential for each interval."""
    n, m = G.shape
    M = np.block([[F, G, 0 * G], [np.zeros((m, n + m)), np.eye(m)], [np.zeros((m, n + 2 * m))]])
    x = [np.zeros(n) if x0 is None else x0]
    for k, h in enumerate(np.diff(t)):
        x.append(scipy.linalg.expm(M * h)[:n] @ np.r_[x[-1], u[k], (u[k + 1] - u[k]) / h * (not held)])
    return np.array(x) @ C.T


def assert_outputs(solution, expected, method, tolerance=1e-8):
    assert (solution.status, solution.method) == ("converged", method)
    assert solution.y.shape == expected.shape
    assert np.all(np.abs(solution.y - expected).max(0) <= tolerance * np.abs(expected).max(0))


def in_units(plant):
    """Equations, unknowns and outputs in units of their own, and a time unit of a nanosecond."""
    left, right = (scipy.sparse.diags(10 ** np.random.default_rng(k).uniform(-6, 6, 60)) for k in (1, 2))
    outputs = np.array([1e-9, 1, 1e7])
    model = {
        "A": left @ plant.A @ right,
        "E": 1e-9 * left @ plant.E @ right,
        "B": left @ plant.B,
        "C": outputs[:, None] * plant.C @ right,
    }
    return model, right.diagonal(), outputs


@ROUTES
@pytest.mark.parametrize("interpolation", ["linear", "held"])
def test_given_inputs_agree_with_lsim(plant, method, route, interpolation):
    t, D = np.linspace(0, 4, 201), RANDOM.standard_normal((3, 2))
    u, x0 = RANDOM.standard_normal((201, 2)), RANDOM.standard_normal(60)
    system = (*standard(**vars(plant)), D)
    expected = scipy.signal.lsim(system, u, t, x0, interp=interpolation == "linear")[1]
    found = lrme.simulate(**vars(plant), D=D, times=t, u=u, x0=x0, interpolation=interpolation, **route)
    assert_outputs(found, expected, method)
    assert_allclose(found.times[:, 0], t, rtol=0)


@ROUTES
def test_uneven_times_in_awkward_units(plant, method, route):
    model, states, outputs = in_units(plant)
    u, x0 = RANDOM.standard_normal((40, 2)), RANDOM.standard_normal(60)
    found = lrme.simulate(**model, times=1e-9 * UNEVEN, u=u, x0=x0 / states, **route)
    assert_outputs(found, exact(*standard(**vars(plant)), UNEVEN, u, x0) * outputs, method)


@ROUTES
def test_steps_impulses_and_free_responses_start_at_zero(plant, method, route):
    F, G, C = standard(**vars(plant))
    t, X0 = np.geomspace(1e-5, 10, 13), RANDOM.standard_normal((60, 3))
    flows = [scipy.linalg.expm(F * time) for time in t]
    for keywords, at in (
        ({}, lambda flow: C @ np.linalg.solve(F, flow @ G - G)),
        ({"input": "impulse"}, lambda flow: C @ flow @ G),
        ({"x0": X0}, lambda flow: C @ flow @ X0),
    ):
        found = lrme.simulate(**vars(plant), times="1e-5:10:13", **keywords, **route)
        assert_outputs(found, np.array([at(flow).T.ravel() for flow in flows]), method)
    assert_allclose(lrme.simulate(**vars(plant), times=0, input="impulse", **route).y[0], (C @ G).T.ravel())


@ROUTES
def test_a_stiff_model_keeps_its_slow_mode(method, route):
    rates, t = np.geomspace(1e-4, 1e12, 50), np.geomspace(1e-3, 1e5, 30)
    found = lrme.simulate(scipy.sparse.diags(-rates), rates, np.ones(50), times=t, **route)
    assert_outputs(found, -np.expm1(-np.outer(t, rates)).sum(1, keepdims=True), method)


@ROUTES
def test_an_unstable_model_grows_until_it_overflows(plant, method, route):
    model = vars(plant) | {"A": plant.A + 3 * plant.E}
    t, u = np.linspace(0, 12, 25), RANDOM.standard_normal((25, 2))
    expected = exact(*standard(**model), t, u)
    assert np.abs(expected).max() > 1e8
    assert_outputs(lrme.simulate(**model, times=t, u=u, **route), expected, method)
    with pytest.raises(lrme.NoSolutionError, match="overflows"):
        lrme.simulate(**model, times=[1e3], **route)


@ROUTES
def test_algebraic_equations_pass_the_input_through(plant, method, route):
    E = scipy.sparse.diags(np.arange(60) % 3 > 0, dtype=float)
    d, a = np.flatnonzero(E.diagonal()), np.flatnonzero(E.diagonal() == 0)
    A, B, C = plant.A.toarray(), plant.B, plant.C
    T, N = (-np.linalg.solve(A[np.ix_(a, a)], M) for M in (A[np.ix_(a, d)], B[a]))
    F, G = A[np.ix_(d, d)] + A[np.ix_(d, a)] @ T, B[d] + A[np.ix_(d, a)] @ N
    u, x0 = RANDOM.standard_normal((40, 2)), RANDOM.standard_normal(60)
    expected = exact(F, G, C[:, d] + C[:, a] @ T, UNEVEN, u, x0[d]) + u @ (C[:, a] @ N).T
    assert_outputs(lrme.simulate(plant.A, B, C, E, times=UNEVEN, u=u, x0=x0, **route), expected, method)
    assert "impulses" in lrme.simulate(plant.A, B, C, E, times=1, input="impulse", **route).message


def test_an_improper_model_follows_the_slope():
    """H(s) = s + 1 / (s + 1)."""
    A, e3 = [[0.0, -1, 1], [1, -1, 0], [-1, 0, 0]], np.eye(3)[2]
    model, t = {"A": A, "E": np.diag([1.0, 1, 0]), "B": e3, "C": e3}, np.linspace(0, 2, 9)
    ramp = lrme.simulate(**model, times=t, u=3 * t)
    assert_allclose(ramp.y[:, 0], 3 + 3 * (t - 1 + np.exp(-t)))
    assert "impulses" not in ramp.message
    assert "impulses" in lrme.simulate(**model, times=t).message


def chain(n, damping):
    """Steel masses in SI units, and the sum over its modes from rest under a unit force."""
    K = 2e9 * scipy.sparse.diags([-1.0, 2, -1], [-1, 0, 1], shape=(n, n))
    model = {"M": 1e-3 * scipy.sparse.eye(n), "D": damping * K, "K": K, "B": np.eye(n, 1, -n // 3)}
    squares, modes = np.linalg.eigh(K.toarray() / 1e-3)

    def step(t):
        s = -damping * squares / 2 + np.sqrt(0j + (damping * squares / 2) ** 2 - squares)
        r, t = squares / s, t[:, None]
        shapes = 1 + (r * np.exp(s * t) - s * np.exp(r * t)) / (s - r)
        return shapes.real @ ((modes.T @ model["B"])[:, 0] / squares / 1e-3 * modes[[n // 2, -5]]).T

    return model | {"Cp": np.eye(n)[[n // 2, -5]]}, step


def test_a_lightly_damped_structure_takes_few_factorizations():
    model, step = chain(600, 1e-6)
    t = np.sort(RANDOM.uniform(1e-4, 0.02, 50))
    found = lrme.simulate(**model, times=t)
    assert_outputs(found, step(t), "krylov")
    assert found.factorizations <= 4


def test_waves_are_followed_in_windows():
    model, step = chain(150, 0)
    t = np.array([0, 3e-5, 1e-4, 1.1e-4, 2e-4])
    found = lrme.simulate(**model, times=t, max_rank=50)
    assert_outputs(found, step(t), "krylov")
    assert found.dimension <= 51
    assert found.steps > 200


def test_windows_cut_a_given_input(plant):
    u = RANDOM.standard_normal((40, 2))
    for held in (False, True):
        found = lrme.simulate(
            **vars(plant), times=UNEVEN, u=u, interpolation="held" if held else "linear", max_rank=18
        )
        assert_outputs(found, exact(*standard(**vars(plant)), UNEVEN, u, held=held), "krylov")
        assert found.steps > 40


@pytest.mark.parametrize("tol", [1e-3, 1e-6])
def test_the_estimate_covers_the_error(tol):
    model, step = chain(600, 1e-6)
    t = np.linspace(0, 0.01, 40)
    found = lrme.simulate(**model, times=t, tol=tol)
    error = (np.abs(found.y - step(t)).max(0) / np.abs(step(t)).max(0)).max()
    assert 1e-5 * tol < error <= found.error_estimate <= tol


def test_a_limit_leaves_an_approximation_and_a_stop_none():
    model, step = chain(600, 1e-6)
    t = np.linspace(0, 0.01, 40)
    with pytest.raises(lrme.NotConvergedError, match="max-steps") as short:
        lrme.simulate(**model, times=t, max_steps=30)
    found = short.value.solution
    assert np.abs(found.y - step(t)).max() <= found.error_estimate * np.abs(found.y).max()
    with pytest.raises(lrme.StoppedError) as stopped:
        lrme.simulate(**model, times=t, monitor=lambda steps, *_: steps > 3)
    assert stopped.value.solution.y.shape == (0, 2)


def test_discrete_time_agrees_with_dlsim(plant):
    matrices, D = vars(plant) | {"A": plant.A / 7}, RANDOM.standard_normal((3, 2))
    model, system = lrme.Model(**matrices, D=D, Ts=0.25), (*standard(**matrices), D, 0.25)
    t, u, x0 = (
        0.25 * np.array([0, 1, 2, 5, 6, 10]),
        RANDOM.standard_normal((6, 2)),
        RANDOM.standard_normal(60),
    )
    expected = scipy.signal.dlsim(system, u, t, x0)[1][[0, 1, 2, 5, 6, 10]]
    assert_outputs(lrme.simulate(model, times=t, u=u, x0=x0), expected, "recurrence", 1e-12)
    for name, reference in (("step", scipy.signal.dstep), ("impulse", scipy.signal.dimpulse)):
        expected = np.hstack(reference(system, n=9)[1])[[0, 3, 8]]
        assert_outputs(lrme.simulate(model, times=[0, 0.75, 2], input=name), expected, "recurrence", 1e-12)
        found = lrme.simulate(**matrices, D=D, discrete=True, times=[3, 8], input=name)
        assert_outputs(found, expected[1:], "recurrence", 1e-12)
    with pytest.raises(lrme.InvalidInputError, match="no whole number of steps"):
        lrme.simulate(model, times=[0, 0.3])


def test_callbacks_and_a_term_of_low_rank(plant):
    def product(M):
        return lambda X, transposed: (M.T if transposed else M) @ X

    def factorize(a, e):
        return product(np.linalg.inv((a * plant.A + e * plant.E).toarray()))

    pencil = lrme.Pencil(60, product(plant.A), factorize, product(plant.E))
    U, V, u = plant.B, -0.01 * plant.C[:2].T, RANDOM.standard_normal((40, 2))
    expected = exact(*standard(plant.A + U @ V.T, plant.B, plant.C, plant.E), UNEVEN, u)
    found = lrme.simulate(pencil, plant.B, plant.C, U=U, V=V, times=UNEVEN, u=u, max_steps=500)
    assert_outputs(found, expected, "krylov")


def test_a_reduced_model_stays_within_its_bound(plant):
    t = np.linspace(0, 30, 601)
    u = np.c_[np.sin(t), np.cos(3 * t)] * np.exp(-t / 3)[:, None]
    small = lrme.reduce(**vars(plant), order=4)
    error = lrme.simulate(small, times=t, u=u).y - lrme.simulate(**vars(plant), times=t, u=u).y
    assert 1e-3 < np.linalg.norm(error) / np.linalg.norm(u) / small.error_bound <= 1


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({}, "times is missing"),
        ({"times": [0, 2, 2]}, "should ascend"),
        ({"times": np.arange(-1, 999)}, "holds '-1.0' but should hold numbers of at least 0$"),
        ({"times": [0, 1, 2], "u": np.ones((2, 3))}, "should be 3 x 2"),
        ({"times": 1, "u": np.ones((1, 2)), "input": "step"}, "both given"),
        ({"times": 1, "interpolation": "held"}, "needs the inputs"),
        ({"times": 1, "x0": np.ones(59)}, "should have 60 rows"),
        ({"times": 1, "x0": np.ones((60, 2)), "input": "step"}, "should have one"),
    ],
)
def test_bad_input_is_named(plant, keywords, cause):
    with pytest.raises(lrme.InvalidInputError, match=cause):
        lrme.simulate(**vars(plant), **keywords)


def test_a_function_is_sampled_at_the_times(plant):
    t = np.linspace(0, 2, 9)
    found = lrme.simulate(**vars(plant), times="0:2:9", u=lambda time: [np.sin(time), 1])
    assert_outputs(found, exact(*standard(**vars(plant)), t, np.c_[np.sin(t), np.ones(9)]), "dense")


def test_a_bilinear_model_is_refused(plant):
    small = lrme.reduce(**vars(plant), N1=0.01 * plant.E, bilinear=True, order=4)
    with pytest.raises(lrme.UnsupportedError, match="bilinear term N1"):
        lrme.simulate(small, times=1)


def test_the_plot_suits_the_times(plant):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    for times, scale, marker in (
        ("0:2:9", "linear", "None"),
        ("1e-4:2:9", "log", "None"),
        (1, "linear", "o"),
    ):
        found = lrme.simulate(**vars(plant), times=times)
        axes = found.plot(figure.add_subplot())
        assert np.array_equal(axes.lines[4].get_xydata(), np.c_[found.times, found.y[:, 4]])
        assert axes.lines[4].get_label() == "y2, input 2"
        assert (axes.get_xscale(), axes.lines[4].get_marker()) == (scale, marker)


def test_the_space_station_agrees_with_lsim():
    path = Path(os.environ.get("LRME_DATA", "../shared/data")) / "iss.mat"
    if not path.exists():
        pytest.skip("there is no iss.mat")
    model, t = lrme.read_model(path), np.linspace(0, 20, 401)
    u = np.outer(np.sin(t * t), [1, 0, 0])
    expected = scipy.signal.lsim((*(dense(model[name]) for name in "ABC"), np.zeros((3, 3))), u, t)[1]
    assert_outputs(lrme.simulate(model, times=t, u=u), expected, "dense")
    assert_outputs(lrme.simulate(model, times=t, u=u, max_steps=999), expected, "krylov")


def test_a_mass_matrix_that_is_singular_without_a_row_of_zeros():
    """Pairs of unknowns share one mass, so the model is a chain of half the size beside a massless one."""
    model, step = chain(1001, 1e-6)
    turn = scipy.sparse.kron([[0.6, 0.8], [-0.8, 0.6]], scipy.sparse.eye(1001))
    M, D, K = (
        turn.T @ scipy.sparse.block_diag([model[name], (name != "M") * model[name]]) @ turn for name in "MDK"
    )
    B, C = turn.T @ np.vstack([model["B"], model["B"]]), np.hstack([model["Cp"], 0 * model["Cp"]]) @ turn
    t = np.linspace(0, 0.02, 30)
    assert_outputs(lrme.simulate(M=M, D=D, K=K, B=B, C=C, times=t), step(t), "krylov")
