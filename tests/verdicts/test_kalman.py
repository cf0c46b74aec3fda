"""Kalman filters for a bias that hardly drifts."""

import builders
import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse


def bias_gain(drift, variance):
    """In the limit of a slow drift, the gain on a bias is the ratio of two standard deviations: that of
    its steps, and that of the innovations without it."""
    return np.sqrt(drift / variance)


def innovation_variance(A, G, C):
    return 1 + (C @ scipy.linalg.solve_discrete_are(A.T, C.T, G @ G.T, 1) @ C.T).item()


@pytest.mark.parametrize("drift", [1e-11, 3e-13])
def test_the_bias_of_a_sensor_gets_its_gain(drift):
    n, near = 2600, 30  # the noise does not get further than that
    rod, G, C = (
        builders.tridiagonal(n, 0.25, 0.4, 0.2),
        builders.unit(n + 1, 0, n),
        builders.unit(n + 1, 1, n).sum(axis=1),
    )
    solution = lrme.dare(scipy.sparse.block_diag([rod, [[1]]]), G, C, Q=np.diag([1, drift]), transpose=True)
    variance = innovation_variance(rod[:near, :near].toarray(), G[:near, :1], C[None, :near])
    assert (solution.method != "dense", solution.closed_loop) == (True, "verified")
    assert solution.K[0, -1] == pytest.approx(bias_gain(drift, variance), rel=1e-3)


def test_a_slower_bias_of_an_input_gets_its_gain():
    """The filter's slowest pole is within 2e-9 of the unit circle."""
    n, drift = 2602, 2e-16
    A = scipy.sparse.block_diag([[[0.8, 0.15], [0, 1]], builders.tridiagonal(n - 2, 0.2, 0.35, 0.25)])
    solution = lrme.dare(
        A, builders.unit(n, 0, 1, 2), builders.unit(n, 0, 2).T, Q=np.diag([1, drift, 1]), transpose=True
    )
    variance = innovation_variance(np.array([[0.8]]), np.eye(1), np.eye(1))
    assert solution.method != "dense"
    assert solution.K[0, 1] == pytest.approx(bias_gain(drift, variance), rel=1e-3, abs=0)


@pytest.mark.parametrize("padding", [1, 2600])
@pytest.mark.parametrize(("kind", "pole", "rest"), [("dare", 1, 0.2), ("dare", -1.1, 0.2), ("care", 0.3, -1)])
def test_a_filter_that_cannot_see_a_mode_blames_the_outputs(kind, pole, rest, padding):
    A = scipy.sparse.block_diag([[[pole, 0.05], [0, 3 * rest]], rest * scipy.sparse.identity(padding)])
    G, C = builders.unit(padding + 2, 0, 1), builders.unit(padding + 2, 1).T
    with pytest.raises(lrme.NoSolutionError, match=r"detect|output") as refusal:
        lrme.Equation(kind, A=A, B=G, C=C, transpose=True).solve()
    assert "inputs" not in str(refusal.value)
    assert f"eigenvalue {pole}" in str(refusal.value)
