"""Weights of full rank where rounding or the plant make the sweeps hard, and the routes beside them."""

import lrme
import numpy as np
import pytest
import scipy.linalg as la
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from test_state_weights import GAIN, distance, tridiagonal

pytestmark = pytest.mark.filterwarnings("ignore::lrme.RoundingWarning")


def unstable_flow(g):
    line, t = (g + 1) ** 2 * tridiagonal(g, 0.06, -0.1, 0.04), np.linspace(0, 1, g)
    spots = [(0.25, 0.3), (0.6, 0.25), (0.3, 0.7)]
    B = np.array([np.kron(np.exp(-70 * (t - x) ** 2), np.exp(-70 * (t - y) ** 2)) for x, y in spots]).T
    return (sp.kronsum(line, line) + 7 * sp.eye(g * g)).tocsc(), B


def newton_in_extended_precision(A, B, price, K):
    """The feedback for Q = I and R = price I, from a K near it."""
    A, B, K = (M.astype(np.longdouble) for M in (A, B, K))
    X = 0 * A
    for step in range(6):
        loop = A - B @ K
        residual = loop.T @ X + X @ loop + np.eye(len(A)) + price * K.T @ K
        change = la.solve_continuous_lyapunov(loop.T.astype(float), -residual.astype(float))
        X += (change + change.T) / 2
        K = B.T @ X / price if step > 0 else K
    return K.astype(float)


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="needs extended precision")
@pytest.mark.parametrize("price", [1e-10, 1e-12])
def test_the_error_estimate_has_the_digits_that_cheap_control_loses(price):
    A, B = unstable_flow(12)
    solution = lrme.care(A, B, Q=1, R=price, **GAIN)
    error = distance(solution.K, newton_in_extended_precision(A.toarray(), B, price, solution.K))
    assert solution.method == "newton-sweeps" and error / 10 < solution.error_estimate < 1e-6


@pytest.mark.parametrize("inputs", [[0, 2], [0, 0, 1]])
def test_shifts_that_mirror_unstable_modes_cost_no_accuracy(inputs):
    A, B = unstable_flow(12)
    B = B[:, inputs]
    solution = lrme.care(A, B, Q=1, feedback_only=True, method="radi")
    expected = B.T @ la.solve_continuous_are(A.toarray(), B, np.eye(144), np.eye(len(inputs)))
    assert solution.method == "newton-sweeps" and distance(solution.K, expected) < 1e-6


def test_factors_follow_where_the_sweeps_fail():
    A = sp.block_diag([[[-1e-3, w], [-w, -1e-3]] for w in np.linspace(1, 50, 520)], format="csr")
    solution = lrme.lyap(A, Q=1)
    assert solution.method == "dense" and np.allclose(solution.X.diagonal(), 500)


def test_a_method_that_is_named_beside_c_runs_itself():
    n = 1100
    with pytest.raises(lrme.NotConvergedError) as refusal:
        lrme.care(
            tridiagonal(n, 1, -3, 1.2),
            np.ones(n),
            sp.eye(120, n),
            feedback_only=True,
            method="radi",
            max_steps=1,
        )
    assert refusal.value.solution.method == "radi"


def test_a_design_knows_a_smooth_weight_with_a_small_diagonal_for_one_of_full_rank():
    n = 1100
    A, B, t = tridiagonal(n, 1, -3, 1.2), np.eye(n, 1), np.linspace(0, 1, n)
    Q, steps = np.exp(-50 * (t - t[:, None]) ** 2) + 1e-4 * np.eye(n), []
    K, _, _ = lrme.lqr(A, B, Q, 1, monitor=lambda taken, *_: steps.append(taken))
    G = sla.spsolve(0.7j * sp.eye(n, format="csc") - A, B + 0j)
    assert np.isclose(abs(1 + K[0] @ G) ** 2, 1 + (G.conj() @ Q @ G).real, rtol=1e-8)
    assert len(steps) > 1  # the dense method takes none


def test_dear_control_of_an_unstable_plant_ends_at_rounding():
    g = 30
    A, B = unstable_flow(g)
    solution = lrme.care(A, B, Q=1, R=1e9, memory_limit=0.05, **GAIN)
    G = sla.spsolve(0.7j * sp.eye(g * g, format="csc") - A, B + 0j)
    L = np.eye(3) + solution.K @ G
    assert solution.residual > 1e-10 and distance(L.conj().T @ L, np.eye(3) + G.conj().T @ G / 1e9) < 1e-9
