"""A X E2 + E X A2 + F G' = 0 as it is stated, whatever E and E2 are."""

import builders
import lrme
import numpy as np
import pytest
import scipy.sparse
import survey


def whole(solution):
    return solution.Z @ solution.D @ solution.Y.T


SINGULAR = {
    "a zero row and column": np.diag([0.4, 0, -0.6]),
    "a zero row alone": np.array([[0.4, 0.7, 0], [0, 0, 0], [0.2, -1, 0.3]]),
    "nilpotent": np.eye(3, k=1),
}


@pytest.mark.parametrize("side", ["E", "E2"])
@pytest.mark.parametrize("name", SINGULAR)
def test_a_singular_e_or_e2_gives_the_kronecker_solution(name, side):
    random = np.random.default_rng(0)
    F, G = random.normal(size=(2, 3, 2))
    small = np.array([[0.3, 0.8, 0], [0, -0.5, 0.1], [0.2, 0, 0.1]])
    m = {"A": small, "E": np.eye(3), "A2": -np.eye(3), "E2": SINGULAR[name]}
    if side == "E":
        m = {"A": m["A2"], "E": m["E2"], "A2": m["A"], "E2": m["E"]}
    X = np.linalg.solve(np.kron(m["A"], m["E2"].T) + np.kron(m["E"], m["A2"].T), -(F @ G.T).ravel())
    np.testing.assert_allclose(whole(lrme.sylv(**m, F=F, G=G)).ravel(), X, atol=1e-10)


def test_a_large_equation_with_a_zero_row_in_e2_gives_the_sum_of_its_series():
    """X = A X E2 + F G', and the powers of A and E2 fall by 0.8 each."""
    random, n, m = np.random.default_rng(0), 2600, 2200
    A = builders.tridiagonal(n, 0.1, 0.5, 0.2)
    E2 = scipy.sparse.block_diag([[[0.0]], builders.tridiagonal(m - 1, 0.2, 0.45, 0.15)], "csr")
    F, G = random.normal(size=n), random.normal(size=m)
    solution = lrme.sylv(A, -scipy.sparse.identity(m), F, G, E2=E2)
    X = np.zeros((n, 4))
    for _ in range(60):
        X, F, G = X + np.outer(F, G[:4]), A @ F, E2.T @ G
    assert "dense" not in solution.method
    np.testing.assert_allclose(solution.Z @ solution.D @ solution.Y[:4].T, X, atol=1e-7)


def test_large_spectra_that_overlap_are_singular():
    """The eigenvalue 2.5 of A and -2.5 of A2 add up to zero. Both have more eigenvalues on the right."""
    random, sides = np.random.default_rng(2), []
    for outliers, n in (([0.8, 2.5], 2700), ([-2.5, 60], 2300)):
        A = scipy.sparse.block_diag([np.diag(outliers), builders.tridiagonal(n - 2, 8.5, -20.1, 11.5)])
        sides.append((A, np.c_[np.arange(n) < 2, (np.arange(n) >= 2) * random.normal(size=n) / n**0.5]))
    (A, F), (A2, G) = sides
    with pytest.raises(lrme.NoSolutionError, match=r"2\.5") as refusal:
        lrme.sylv(A, A2, F, G)
    assert refusal.value.status == "singular"


@pytest.mark.parametrize("cells", [30, 140])
def test_two_slow_stable_modes_of_stiff_models_do_not_overlap(cells):
    """Each side is a rod that feeds a state whose leak is 1e-17 times the rod's fastest rate."""
    sides = []
    for leak in (3e-12, 1e-12):
        A = scipy.sparse.block_diag([1e5 * builders.tridiagonal(cells, 1.1, -2.5, 0.9), [[-leak]]], "lil")
        A[cells, 0] = 1e5
        sides.append((A.tocsr(), leak))
    (A, leak), (A2, leak2) = sides
    F = np.eye(cells + 1, 1)
    solution = lrme.sylv(A, A2.T, F, F)
    gain = 1e5 * np.linalg.solve(-A[:cells, :cells].toarray(), F[:cells])[0, 0]
    assert whole(solution)[-1, -1] == pytest.approx(gain**2 / (leak + leak2), rel=1e-3)


@pytest.mark.parametrize("seed", [4990, 5879, 7426, 9827])
def test_stiff_sides_in_odd_units_get_no_wrong_verdict(seed):
    """Two defeat the adjoint iteration, one has two slow modes, and one a pole in a chain's spectrum."""
    assert survey.attempt(seed).verdict in ("right success", "undecided")
