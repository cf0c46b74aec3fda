"""The task poles, against SciPy's dense eigenvalues and closed forms."""

import functools

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from analysed import Modes, assert_same_values, dense, drift, in_awkward_units, resonant, sampled

ROUTES = pytest.mark.parametrize(("n", "method"), [(60, "dense"), (450, "krylov-schur")])


def poles(method, A=None, **keywords):
    keywords = {name: value for name, value in keywords.items() if name != "C"}
    solution = lrme.poles(A, threads=1, **keywords)
    assert (solution.method, solution.complete) == (method, True)
    assert solution.residual == solution.residuals.max() <= 1e-10
    return solution.poles @ [1, 1j]


def nearest(values, count, target=0):
    return values[np.argsort(abs(values - target))[:count]]


def chain(n, free=False):
    K = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(n, n)).tolil()
    if free:
        K[0, 0] = K[-1, -1] = 1
    return K.tocsr()


@functools.cache
def drift_poles(n):
    return Modes(drift(n)).poles


@ROUTES
@pytest.mark.parametrize(("target", "count"), [(0, 8), (-900, 6), (-400 + 25j, 5), (-30j, 3)])
def test_the_nearest_poles_come_in_order_in_any_units(n, method, target, count):
    found = poles(method, **in_awkward_units(drift(n)), count=count, target=target)
    assert_same_values(found, nearest(drift_poles(n), count, target), 1e-9)
    assert np.all(np.diff(abs(found - target)) >= 0)


@ROUTES
def test_a_pole_at_the_target_costs_the_others_nothing(n, method):
    exact = -2 + 2 * np.cos(np.pi * np.arange(n) / n)
    assert_same_values(poles(method, -chain(n, free=True), count=7), exact[:7], 1e-10)
    found = poles(method, -chain(n, free=True), count=5, target=exact[20])
    assert_same_values(found, nearest(exact, 5, exact[20]), 1e-12)


@pytest.mark.parametrize("target", [0, -0.3 + 0.1j])
def test_every_copy_of_a_multiple_pole_is_found(target):
    one, line = sp.eye(8), -2 + 2 * np.cos(np.pi * np.arange(1, 9) / 9)
    cube = -sp.kronsum(sp.kronsum(chain(8), chain(8)), chain(8) @ one)
    exact = (line[:, None, None] + line[:, None] + line).ravel()
    assert_same_values(
        poles("krylov-schur", cube, count=17, target=target), nearest(exact, 17, target), 1e-11
    )


def test_more_copies_than_are_wanted_end_the_search():
    A = sp.diags(np.r_[np.full(300, -1.0), np.linspace(-2, -9, 300)])
    assert np.allclose(poles("krylov-schur", A, count=4), -1, rtol=1e-12)


@pytest.mark.parametrize(("n", "method"), [(30, "dense"), (400, "krylov-schur")])
def test_a_free_structure_has_its_rigid_body_mode_twice(n, method):
    K = 1e9 * chain(n, free=True)
    found = poles(method, M=1e-3 * sp.eye(n), D=1e-8 * K, K=K, count=8)
    w = 2e6 * np.sin(np.pi * np.arange(1, 4) / (2 * n))
    assert abs(found[:2]).max() < 1e-4 * w[0]
    assert_same_values(found[2:], np.concatenate([np.roots([1, 1e-8 * f * f, f * f]) for f in w]), 1e-8)


@ROUTES
def test_the_loop_is_closed_around_a_singular_plant(n, method):
    random = np.random.default_rng(0)
    A, B, K = -n * chain(n, free=True), random.random((n, 2)), random.random((2, n)) / n
    expected = nearest(np.linalg.eigvals(A - B @ K), 7)
    for name in ("K", "Kf"):
        found = poles(method, A, B=B, count=7, **{name: K})
        assert np.allclose(abs(found), abs(expected), rtol=1e-9)


def test_the_feedback_of_a_second_order_model_is_kf():
    model = {"M": [[2.0]], "D": [[0.5]], "K": [[3.0]], "B": [[1.0]]}
    assert_same_values(poles("dense", **model), np.roots([2, 0.5, 3]), 1e-14)
    assert_same_values(poles("dense", **model, Kf=[[4.0, 1.5]]), np.roots([2, 2, 7]), 1e-14)


@pytest.mark.parametrize(("n", "method"), [(20, "dense"), (450, "krylov-schur")])
@pytest.mark.parametrize("index", [1, 2])
def test_a_descriptor_system_has_only_its_finite_poles(n, method, index):
    inner, k = drift(n), n // 4
    G = sp.eye(n, format="csr")[::4][:k] - sp.eye(n, k=1, format="csr")[::4][:k]
    A = sp.bmat([[inner["A"], G.T], [G, None if index == 2 else 1e-3 * sp.eye(k)]])
    E = sp.block_diag([inner["E"], sp.csr_matrix((k, k))])
    Q = scipy.linalg.null_space(dense(G)) if index == 2 else np.eye(n)
    states = dense(inner["A"] - (0 if index == 2 else 1e3 * G.T @ G))
    exact = scipy.linalg.eigvals(Q.T @ states @ Q, Q.T @ dense(inner["E"]) @ Q)
    # The states that break the constraints are given an eigenvalue in the middle of the spectrum.
    count, target = (n + k, 0) if method == "dense" else (5, -2.2 * n * n + 40j)
    assert_same_values(poles(method, A, E=E, count=count, target=target), nearest(exact, count, target), 1e-9)


@ROUTES
@pytest.mark.parametrize("discrete", [False, True])
def test_the_rightmost_poles_are_found_far_from_the_origin(n, method, discrete):
    model = resonant(3, 4, n)
    fast = [[[0.2, 300], [-300, 0.2]], [[0.1, 40], [-40, 0.1]], [[90.0]]]
    model = {"A": sp.block_diag([model["A"], *fast]), "E": sp.block_diag([model["E"], sp.eye(5)])}
    if discrete:
        model = {"A": model["E"] + 0.01 * model["A"], "E": model["E"] - 0.01 * model["A"], "discrete": True}
    exact = np.linalg.eigvals(np.linalg.solve(dense(model["E"]), dense(model["A"])))
    expected = exact[np.argsort(-abs(exact) if discrete else -exact.real)[:7]]
    assert_same_values(poles(method, **model, count=7, rightmost=True), expected, 1e-10)


def test_a_search_that_is_cut_short_says_so():
    solution = lrme.poles(**{name: resonant(1, 230)[name] for name in "AE"}, rightmost=True, max_steps=20)
    assert not solution.complete
    assert "further right" in solution.message


def test_discrete_time_has_its_poles_in_the_disc():
    found = poles("krylov-schur", **sampled(drift(450), 1e-3), target=1, count=4)
    assert_same_values(found, nearest(1 / (1 - 1e-3 * drift_poles(450)), 4, 1), 1e-10)


def test_poles_of_all_sizes_keep_their_digits():
    exact = -np.geomspace(1e-5, 1e6, 12)
    found = poles("dense", sp.diags([exact, exact[1:] / 50], [0, -1]), count=12)
    assert np.allclose(found, exact, rtol=1e-9, atol=0)


def test_a_model_with_fewer_poles_gives_all():
    solution = lrme.poles(np.zeros((2, 2)))
    assert (solution.count, "only 2 poles" in solution.message) == (2, True)
    assert abs(solution.poles).max() < 1e-20


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"count": 0}, "at least 1"),
        ({"target": "near"}, "such as -1"),
        ({"target": 1, "rightmost": True}, "take one"),
        ({"K": np.ones((1, 2))}, "also needs B"),
        ({"B": np.ones((2, 1)), "K": np.ones((2, 2))}, "K is 2 x 2"),
    ],
)
def test_bad_requests_are_refused(keywords, words):
    with pytest.raises(lrme.InvalidInputError, match=words):
        lrme.poles(-np.eye(2), **keywords)


def test_the_monitor_stops_the_search():
    with pytest.raises(lrme.StoppedError):
        lrme.poles(-chain(500), monitor=lambda steps, *_: steps > 5)
