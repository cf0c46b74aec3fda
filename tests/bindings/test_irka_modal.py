"""IRKA and modal truncation, against the poles and residues of the dense model."""

import lrme
import numpy as np
import pytest
import scipy.sparse as sp
from analysed import Modes, assert_same_values, drift, gain, in_awkward_units, resonant, sampled

MODELS = {
    "small drift": (lambda: drift(60), "dense"),
    "drift": (lambda: drift(420), "adi"),
    "discrete drift": (lambda: sampled(drift(420), 1e-3), "adi"),
    "small resonant": (lambda: resonant(1, 20, 50), "dense"),
    "resonant": (lambda: resonant(2, 12, 420), "adi"),
}
EACH_MODEL = pytest.mark.parametrize("name", MODELS)


def reduce(model, technique, order, **keywords):
    return lrme.reduce(**model, technique=technique, order=order, threads=1, **keywords)


def h2_error(full, small):
    poles = np.r_[full.poles, small.poles]
    inputs, outputs = np.r_[full.inputs, small.inputs], np.c_[full.outputs, -small.outputs]
    kernel = 1 - np.outer(poles, poles) if full.discrete else -poles[:, None] - poles
    return np.sqrt(np.sum((inputs @ inputs.T) * (outputs.T @ outputs) / kernel).real)


def assert_interpolates(full, small):
    for pole, b, c in zip(small.poles, small.inputs, small.outputs.T, strict=True):
        if pole.real > 0 and not full.discrete:
            continue
        s = 1 / pole if full.discrete else -pole
        size = 1e-6 * gain(full(s))
        assert np.linalg.norm((full(s) - small(s)) @ b) <= size * np.linalg.norm(b)
        assert np.linalg.norm(c @ (full(s) - small(s))) <= size * np.linalg.norm(c)
        assert c @ small(s, 2) @ b == pytest.approx(c @ full(s, 2) @ b, rel=1e-5)


def assert_bound_is_sharp(solution, full):
    w = np.r_[full.grid(), Modes(solution).grid()]
    error = gain(full.response(w) - Modes(solution).response(w)).max()
    assert error <= solution.error_bound <= 1.2 * error


def assert_is_projection(solution, model):
    TL, TR = solution.TL, solution.TR
    assert np.allclose(TL.T @ model["E"] @ TR, np.eye(solution.order), atol=1e-7)
    for small, large in ((solution.A, TL.T @ model["A"] @ TR), (solution.B, TL.T @ model["B"])):
        assert np.linalg.norm(small - large) <= 1e-7 * np.linalg.norm(small)


def test_irka_finds_the_known_optimum():
    solution = reduce({"A": np.diag([-1.0, -2]), "B": [[1], [1]], "C": [[1, -1]]}, "irka", 1)
    assert solution.A.item() == pytest.approx(-(np.sqrt(33) - 3) / 6, rel=1e-10)
    assert (solution.B * solution.C).item() == pytest.approx(0.25543735, rel=1e-7)


@EACH_MODEL
@pytest.mark.parametrize("order", [3, 8])
def test_irka_interpolates_the_full_model_and_beats_its_start(name, order):
    model, method = MODELS[name][0](), MODELS[name][1]
    given = in_awkward_units(model)
    solution, full = reduce(given, "irka", order, method=method, bases=True), Modes(model)
    assert (solution.method, solution.order, solution.stable) == (method, order, True)
    assert solution.interpolation_error < 1e-7
    assert_interpolates(full, Modes(solution))
    assert h2_error(full, Modes(solution)) < h2_error(full, Modes(reduce(model, "balanced", order)))
    assert_bound_is_sharp(solution, full)
    assert_is_projection(solution, given)


def test_irka_fails_where_its_stand_in_is_too_rough():
    with pytest.raises(lrme.NotConvergedError, match="no minimum") as failure:
        reduce(drift(420), "irka", 3, method="adi", max_steps=4)
    assert failure.value.solution.interpolation_error > 1e-5


@EACH_MODEL
def test_modal_truncation_keeps_the_dominant_modes_and_the_steady_state(name):
    model, method = MODELS[name][0](), MODELS[name][1]
    given = in_awkward_units(model)
    solution, full = reduce(given, "modal", 8, method=method, bases=True), Modes(model)
    assert (solution.method, solution.stable) == (method, True)
    assert_same_values(Modes(solution).poles, full.poles[np.argsort(-full.dominance())[:8]], 1e-9)
    assert gain(full.response(0) - Modes(solution).response(0)) <= 1e-9 * gain(full.response(0))
    assert_bound_is_sharp(solution, full)
    assert_is_projection(solution, given)


def test_a_multiple_pole_takes_only_the_states_that_it_needs():
    A = sp.block_diag([[[-0.1, 2], [-2, -0.1]]] * 3 + [[[-1.0]]] * 2)
    model = {"A": A, "B": np.arange(1.0, 9)[:, None], "C": np.ones((1, 8))}
    solution = reduce(model, "modal", 3)
    assert_same_values(Modes(solution).poles, np.array([-0.1 + 2j, -0.1 - 2j, -1]), 1e-12)
    assert Modes(solution)(3j) == pytest.approx(Modes(model)(3j), rel=1e-12)


def test_a_defective_pole_stays_whole():
    model = {"A": [[-1, 1, 0], [0, -1, 0], [0, 0, -50]], "B": [[0], [1], [1]], "C": [[1, 0, 1]]}
    H = lrme.response(reduce(model, "modal", 2), frequencies=[2]).item()
    assert pytest.approx(1 / (2j + 1) ** 2 + 1 / 50, rel=1e-10) == H


def test_modes_that_cancel_each_other_are_no_model():
    A = sp.diags([np.ones(19), -np.linspace(1, 2, 20)], [-1, 0])
    with pytest.raises(lrme.NotConvergedError, match="nearly cancel"):
        reduce({"A": A, "B": np.eye(20)[:, [0]], "C": np.eye(20)[[-1]]}, "modal", 3)


def test_a_hidden_integrator_does_not_spoil_the_steady_state():
    n = 30
    L = sp.diags([-1.0, 2, -1], [-1, 0, 1], shape=(n, n)).toarray()
    L[0, 0] = L[-1, -1] = 1
    T = np.linalg.qr(np.random.default_rng(0).normal(size=(n, n)))[0]
    B, C = T[:, [0]] - T[:, [7]], T[:, [3]].T
    small = reduce({"A": -T @ L @ T.T, "B": B, "C": C}, "modal", 6)
    steady = np.linalg.pinv(L)[3, [0, 7]] @ [1, -1]
    assert lrme.response(small, frequencies=[0]).item() == pytest.approx(steady, rel=1e-5)


def test_a_pair_is_not_cut():
    solution = reduce(resonant(1, 5), "modal", 3)
    assert (solution.order, "no further mode" in solution.message) == (2, True)


@pytest.mark.parametrize("technique", ["irka", "modal"])
@pytest.mark.parametrize("n", [60, 420])
def test_modes_that_are_not_stable_stay(technique, n):
    stable = drift(n)
    model = {
        "A": sp.block_diag([stable["A"], [[0.5, 3], [-3, 0.5]], [[0]]]),
        "E": sp.block_diag([stable["E"], sp.eye(3)]),
        "B": np.r_[stable["B"], np.full((3, 2), 0.5)],
        "C": np.c_[stable["C"], np.full((3, 3), 0.5)],
    }
    solution = reduce(model, technique, 9)
    assert (solution.order, solution.unstable_order, solution.stable) == (9, 3, False)
    small, w = Modes(solution), np.geomspace(1e-2, 1e6, 60)
    assert_same_values(small.poles[small.poles.real > -1e-6], np.array([0.5 + 3j, 0.5 - 3j, 0]), 1e-8)
    assert gain(Modes(model).response(w) - small.response(w)).max() <= solution.error_bound
    with pytest.raises(lrme.InvalidInputError, match="not stable"):
        reduce(model, technique, 2)


@pytest.mark.parametrize("technique", ["irka", "modal"])
def test_an_error_is_no_order(technique):
    with pytest.raises(lrme.InvalidInputError, match="needs the option order"):
        lrme.reduce(**drift(20), technique=technique, error=1e-3)
