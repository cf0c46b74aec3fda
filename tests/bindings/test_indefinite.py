"""lyap and stein with allow-unstable."""

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from robust_models import Units, assert_close, mass, random, solution_of, tridiagonal, with_modes

N = 160
STABLE = {"lyap": tridiagonal(N, 12, -21, 8), "stein": tridiagonal(N, 0.45, 0, 0.4)}
ANTISTABLE = {"lyap": -STABLE["lyap"], "stein": tridiagonal(N, 0.5, -2.2, 0.4)}
MODES = {
    "lyap": scipy.linalg.block_diag(0.3, 0.3, [[0.1, 2], [-2, 0.1]], [[0.6, 1], [0, 0.6]], 300),
    "stein": scipy.linalg.block_diag(1.1, 1.1, [[1, 2], [-2, 1]], [[-1.05, 1], [0, -1.05]], 1.02),
}


def expected(kind, A, E, B, Q):
    A, B = np.linalg.solve(E.toarray(), A.toarray()), np.linalg.solve(E.toarray(), B)
    if kind == "lyap":
        return scipy.linalg.solve_sylvester(A, A.T, -B @ Q @ B.T)
    return scipy.linalg.solve_discrete_lyapunov(A, B @ Q @ B.T)


def plant(kind, spectrum):
    if spectrum in ("stable", "antistable"):
        return mass(N) @ (STABLE if spectrum == "stable" else ANTISTABLE)[kind], mass(N)
    if spectrum == "few unstable":
        return with_modes(STABLE[kind], MODES[kind])
    return with_modes(ANTISTABLE[kind], -MODES[kind] if kind == "lyap" else np.linalg.inv(MODES[kind]))


@pytest.mark.parametrize("method", ["adi", "dense"])
@pytest.mark.parametrize("spectrum", ["stable", "few unstable", "few stable", "antistable"])
@pytest.mark.parametrize("kind", ["lyap", "stein"])
def test_the_solution_in_awkward_units(kind, spectrum, method):
    A, E = plant(kind, spectrum)
    B, Q, units = random(A.shape[0], 2), np.array([[2, 1], [1, -1]]), Units(A.shape[0])
    s = getattr(lrme, kind)(
        units.square(A), units.rows * B, units.square(E), Q=Q, allow_unstable=True, method=method
    )
    assert (s.method, s.status) == (method, "converged")
    assert_close(solution_of(s, units.states), expected(kind, A, E, B, Q))


@pytest.mark.parametrize("modes", [[[0.0]], [[0, 1], [0, 0]], [[1e-13]]])
def test_a_singular_matrix_among_unstable_modes_in_discrete_time(modes):
    A, E = with_modes(ANTISTABLE["stein"], modes)
    B = random(A.shape[0], 1)
    s = lrme.stein(A, B, E, allow_unstable=True, method="adi")
    assert_close(solution_of(s), expected("stein", A, E, B, np.eye(1)))


def test_mirrored_modes_among_unstable_ones_are_named():
    A, E = with_modes(ANTISTABLE["stein"], [[0.125, 1], [0, 8]])
    with pytest.raises(lrme.NoSolutionError, match=r"eigenvalues (0\.125 and 8|8 and 0\.125),"):
        lrme.stein(A, random(A.shape[0], 1), E, allow_unstable=True, method="adi")


def test_the_transposed_equation():
    A, E = plant("lyap", "few unstable")
    C = random(1, A.shape[0])
    s = lrme.lyap(A, C, E, transpose=True, allow_unstable=True, method="adi")
    assert_close(solution_of(s), expected("lyap", A.T, E.T, C.T, np.eye(1)))


@pytest.mark.parametrize("damping", [0.3, -0.3])
def test_a_buckled_structure(damping):
    n = 70
    M, K = tridiagonal(n, 0.1, 1, 0.2), tridiagonal(n, -5, 11, -5).tolil()
    K[0, 0] = -4 if damping > 0 else 11
    D, B = damping * (M + tridiagonal(n, -1, 2, -1)), random(n, 1)
    s = lrme.lyap(M=M, D=D, K=K, B=B, allow_unstable=True, method="adi")
    A = scipy.sparse.bmat([[None, scipy.sparse.identity(n)], [-K, -D]])
    E = scipy.sparse.block_diag([scipy.sparse.identity(n), M])
    assert_close(solution_of(s), expected("lyap", A, E, np.vstack([0 * B, B]), np.eye(1)))


@pytest.mark.parametrize("method", ["adi", "dense"])
@pytest.mark.parametrize(
    ("kind", "modes"),
    [
        ("lyap", [[0.3, 1], [0, -0.3]]),
        ("lyap", [[0.0]]),
        ("lyap", [[0, 2], [-2, 0]]),
        ("lyap", [[0, 1], [0, 0]]),
        ("stein", [[1.1, 1], [0, 1 / 1.1]]),
        ("stein", [[1.0]]),
        ("stein", [[-1.0]]),
    ],
)
def test_eigenvalues_that_mirror_each_other(kind, modes, method):
    A, E = with_modes(STABLE[kind], modes)
    with pytest.raises(lrme.NoSolutionError, match="the equation is singular"):
        getattr(lrme, kind)(A, random(A.shape[0], 1), E, allow_unstable=True, method=method)


def test_mirrored_modes_that_the_input_misses():
    A = scipy.sparse.block_diag([STABLE["lyap"], np.diag([0.3, -0.3])])
    with pytest.raises(lrme.NoSolutionError, match=r"0\.3"):
        lrme.lyap(A, np.eye(N + 2, 1), allow_unstable=True, method="adi")


@pytest.mark.parametrize("method", ["adi", "dense"])
@pytest.mark.parametrize("kind", ["lyap", "stein"])
def test_the_refusal_names_the_option(kind, method):
    A, E = plant(kind, "few unstable")
    with pytest.raises(lrme.NoSolutionError, match="allow-unstable"):
        getattr(lrme, kind)(A, random(A.shape[0], 1), E, method=method)


def test_a_bilinear_equation_is_refused():
    with pytest.raises(lrme.Error, match="allow-unstable"):
        lrme.lyap([[-1.0]], [[1.0]], N1=[[0.5]], bilinear=True, allow_unstable=True)


def test_a_limited_gramian_is_refused():
    with pytest.raises(lrme.InvalidInputError, match="allow-unstable does not go with band"):
        lrme.lyap([[1.0]], [[1.0]], allow_unstable=True, horizon=1)
