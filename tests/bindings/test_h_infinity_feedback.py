"""care with a disturbance: the feedback for a gamma, the least gamma, and the evidence of a refusal."""

import functools

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from robust_models import Units, assert_close, random, solution_of, tridiagonal, with_modes

N = 150


def game(A, E, B, B1, C, gamma, Q=None, R=None, S=None):
    """X, K and K1 from the Hamiltonian's Schur form; None where gamma is not feasible."""
    m, q, n = B.shape[1], B1.shape[1], len(A)
    A, inputs = np.linalg.solve(E, A), np.linalg.solve(E, np.hstack([B, B1]))
    R = scipy.linalg.block_diag(np.eye(m) if R is None else R, -(gamma**2) * np.eye(q))
    S = np.hstack([np.zeros((n, m)) if S is None else S, np.zeros((n, q))])
    W = (C.T @ C if Q is None else C.T @ Q @ C) - S @ np.linalg.solve(R, S.T)
    F = A - inputs @ np.linalg.solve(R, S.T)
    H = np.block([[F, -inputs @ np.linalg.solve(R, inputs.T)], [-W, -F.T]])
    _, U, stable = scipy.linalg.schur(H, sort=lambda re, im: re < -1e-7 * np.hypot(re, im))
    if stable != n:
        return None
    Y = np.linalg.solve(U[:n, :n].T, U[n:, :n].T)
    if np.linalg.eigvalsh(Y + Y.T)[0] < -1e-8 * np.linalg.norm(Y):
        return None
    K = np.linalg.solve(R, inputs.T @ Y + S.T)
    return np.linalg.solve(E.T, np.linalg.solve(E.T, Y).T), K[:m], -K[m:]


@functools.cache
def plant_with(kind):
    modes = {"stable": [[-0.5]], "unstable": [[0.4, 2], [0, 0.1]], "resonant": [[-0.02, 3], [-3, -0.02]]}
    modes["integrator"] = [[0.0]]
    A, E = with_modes(tridiagonal(N - len(modes[kind]), 12, -21, 8), modes[kind])
    return {"A": A, "E": E, "B": random(N, 1), "B1": random(N, 2, seed=1), "C": random(2, N, seed=2)}


def dense(plant):
    return plant | {"A": plant["A"].toarray(), "E": plant["E"].toarray()}


def in_units(plant, units, rate=1e3, force=1e-4):
    """Also with a faster clock, and with a disturbance that gamma must follow."""
    rows, states = units.rows, units.states
    return {
        "A": units.square(plant["A"]),
        "E": units.square(plant["E"]) / rate,
        "B": rows * plant["B"],
        "B1": rows * plant["B1"] * force,
        "C": plant["C"] * states.T,
    }


@pytest.fixture(scope="module", params=["stable", "unstable", "resonant", "integrator"])
def searched(request):
    plant, units = plant_with(request.param), Units(N)
    return plant, units, lrme.care(**in_units(plant, units), min_gamma=True, max_rank=2000)


def test_the_scalar_values():
    one = np.ones((1, 1))
    s = lrme.care(one, one, one, B1=one, gamma=2)
    x = (4 + 2 * np.sqrt(7)) / 3
    assert np.allclose([solution_of(s), s.K, s.K1], [[[x]], [[x]], [[x / 4]]], rtol=1e-12)
    assert s.gamma == 2
    with pytest.raises(lrme.NoSolutionError, match=r"gamma = 0\.5 is not feasible.*not semidefinite"):
        lrme.care(2 * one, one, one, B1=one, gamma=0.5)
    with pytest.raises(lrme.NoSolutionError):
        lrme.care(one, one, one, B1=one, gamma=1)
    assert 1 < lrme.care(one, one, one, B1=one, min_gamma=True).gamma <= 1.01
    assert 1 < lrme.care(-one, one, one, B1=one, min_gamma=True).gamma * np.sqrt(2) <= 1.01


@pytest.mark.parametrize("offset", [0, -1e-15, -1e-9])
@pytest.mark.parametrize("n", [1, N])
def test_the_least_gamma_itself_has_no_solution(n, offset):
    """The disturbance cancels the control of an unstable state at gamma = 1."""
    A = scipy.sparse.diags(np.r_[1.0, -np.arange(1, n)])
    B, C = np.eye(n, 1), np.eye(min(n, 2), n)
    with pytest.raises(lrme.NoSolutionError) as caught:
        lrme.care(A, B, C, B1=B, gamma=1 + offset, **({"max_rank": 1000} if n > 1 else {}))
    assert caught.value.status == "no_solution"


def test_a_gamma_just_below_the_least_gain_at_rest():
    plant = dense(plant_with("stable"))
    G, G1 = (plant["C"] @ np.linalg.solve(plant["A"], plant[name]) for name in ("B", "B1"))
    gain = np.sqrt(np.linalg.eigvalsh(G1.T @ np.linalg.solve(np.eye(2) + G @ G.T, G1))[-1])
    with pytest.raises(lrme.NoSolutionError, match=r"is not feasible.*keeps the gain below"):
        lrme.care(**plant_with("stable"), gamma=(1 - 1e-6) * gain, method="radi")


def test_a_cost_that_is_semidefinite_to_rounding():
    plant, D = plant_with("stable") | {"B": random(N, 2, seed=3)}, random(2, 2, seed=4)
    s = lrme.care(**plant, D=D, R=1e-3, with_feedthrough=True, gamma=200)
    K = game(**dense(plant), gamma=200, R=1e-3 * np.eye(2) + D.T @ D, S=plant["C"].T @ D)[1]
    assert_close(s.K, K, 1e-6)


def test_the_least_gamma_is_found_to_one_percent(searched):
    plant, units, s = searched
    assert s.method != "dense"
    assert s.gamma / 1.01 <= s.gamma_lower_bound < s.gamma
    assert game(**dense(plant), gamma=s.gamma_lower_bound * 1e4) is None
    X, K, K1 = game(**dense(plant), gamma=s.gamma * 1e4)
    assert_close(solution_of(s, units.rows) / 1e3, X, 1e-5)
    assert_close(s.K / units.states.T, K, 1e-5)
    assert_close(s.K1 / units.states.T * 1e-4, K1, 1e-5)


@pytest.mark.parametrize("options", [{}, {"feedback_only": True}])
def test_a_feasible_gamma_gives_the_feedback_of_the_control(searched, options):
    plant, units, least = searched
    s = lrme.care(**in_units(plant, units), gamma=1.3 * least.gamma, max_rank=2000, **options)
    assert (s.method, s.closed_loop) == ("radi", "verified")
    assert_close(s.K / units.states.T, game(**dense(plant), gamma=1.3e4 * least.gamma)[1], 1e-6)


@pytest.mark.parametrize("share", [0.98, 0.5, 1e-3])
@pytest.mark.parametrize("options", [{}, {"feedback_only": True}])
def test_a_smaller_gamma_is_refused_with_evidence(searched, share, options):
    plant, units, least = searched
    with pytest.raises(lrme.NoSolutionError, match=r"keeps the gain below|not semidefinite"):
        lrme.care(**in_units(plant, units), gamma=share * least.gamma, max_rank=2000, **options)


@pytest.mark.parametrize("method", ["dense", "radi", "newton", "rksm"])
@pytest.mark.parametrize("transpose", [False, True])
def test_weights_and_the_filter(method, transpose):
    plant = plant_with("stable") | {"B": random(N, 2, seed=3)}
    weights = {"Q": np.array([[2, 0.5], [0.5, 1]]), "R": np.array([[3, -1], [-1, 1]])}
    weights["S"] = plant["C"].T @ np.array([[0.3, 0], [0.1, 0.2]])
    X, K, K1 = game(**dense(plant), gamma=60, **weights)
    if transpose:
        plant = {
            "A": plant["A"].T,
            "E": plant["E"].T,
            "B": plant["C"].T,
            "C": plant["B"].T,
            "C1": plant["B1"].T,
        }
    s = lrme.care(**plant, **weights, gamma=60, transpose=transpose, method=method)
    assert s.method == method
    for found, expected in (solution_of(s), X), (s.K, K), (s.K1, K1):
        assert_close(found, expected, 1e-6)


def test_a_second_order_model():
    n = 80
    M, K = tridiagonal(n, 0.1, 1, 0.2), tridiagonal(n, -5, 11, -5)
    D, B, B1, C = 0.5 * M + 0.1 * K, random(n, 1), random(n, 1, seed=1), random(1, n, seed=2)
    s = lrme.care(M=M, D=D, K=K, B=B, B1=B1, C=C, min_gamma=True, method="radi")
    A = scipy.sparse.bmat([[None, scipy.sparse.identity(n)], [-K, -D]]).toarray()
    first_order = A, scipy.linalg.block_diag(np.eye(n), M.toarray())
    ports = np.vstack([0 * B, B]), np.vstack([0 * B, B1]), np.hstack([C, 0 * C])
    assert_close(s.K, game(*first_order, *ports, s.gamma)[1], 1e-5)
    assert game(*first_order, *ports, s.gamma / 1.01) is None


def test_an_algebraic_equation_that_feeds_the_disturbance_through():
    """x' = -x + u, 0 = -y + 3 w, and the cost sees x + y. No control acts at high frequencies."""
    model = {"A": -np.eye(2), "E": np.diag([1.0, 0]), "B": [[1.0], [0]], "B1": [[0], [3.0]], "C": [[1.0, 1]]}
    assert 3 < lrme.care(**model, min_gamma=True).gamma <= 3.03
    with pytest.raises(lrme.NoSolutionError, match="with the gain 3"):
        lrme.care(**model, gamma=2.9)
    assert np.allclose(lrme.care(**model, gamma=5).K, [[np.sqrt(1 + 25 / 16) - 1, 0]])


def test_a_model_gives_its_disturbance_only_with_a_gamma():
    plant = plant_with("stable")
    model = lrme.Model(**plant)
    plain = lrme.care(model)
    assert "B1 is left out" in plain.message
    assert_close(plain.K, game(**dense(plant), gamma=1e9)[1])
    assert_close(lrme.care(model, gamma=60).K, game(**dense(plant), gamma=60)[1])


def test_a_monitor_ends_the_search():
    with pytest.raises(lrme.Error) as caught:
        lrme.care(**plant_with("stable"), min_gamma=True, method="radi", monitor=lambda *_: True)
    assert caught.value.status == "interrupted"


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "need the option gamma"),
        ({"gamma": 2, "B1": None}, "need the matrix B1"),
        ({"gamma": 2, "transpose": True}, "need the matrix C1"),
        ({"gamma": 2, "min_gamma": True}, "both given"),
        ({"gamma": 2, "R": -1}, "R should be positive definite"),
        ({"gamma": 2, "Q": -1e-4}, "should be positive semidefinite"),
        ({"min_gamma": True, "S": [[1.1]]}, "should be positive semidefinite"),
        ({"gamma": 2, "C1": [[1.0]]}, "B1 and C1 are both given"),
        ({"gamma": 2, "K0": [[2.0]]}, "K0 does not go with gamma"),
        ({"gamma": 2, "B1": np.ones((2, 1))}, "B1 is 2 x 1"),
        ({"gamma": 0}, "the option gamma"),
        ({"min_gamma": True, "B1": [[0.0]]}, "no least gamma"),
    ],
)
def test_refusals_name_their_cause(keywords, message):
    with pytest.raises(lrme.Error, match=message):
        lrme.care([[1.0]], [[1.0]], [[1.0]], **{"B1": [[1.0]]} | keywords)
