"""The strategies as their papers have them, on the papers' problems at a small size."""

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

PUBLISHED = {"reuse_shifts": False}


def difference(X, expected):
    return np.linalg.norm(X - expected) / np.linalg.norm(expected)


def transport(n):
    """The neutron transport equation, whose eigenvalues spread over n^2."""
    nodes, weights = np.polynomial.legendre.leggauss(n)
    x, e = (nodes + 1) / 2, np.ones((n, 1))
    q = (weights / (4 * x))[:, None]
    A, A2 = (scipy.sparse.diags(1 / (0.5 * x * (1 + nu)), format="csr") for nu in (0.3, -0.3))
    return {"A": A, "U": -e, "V": q, "A2": A2, "U2": -q, "V2": e, "F": -q, "G": q, "P": e, "Q": e}


@pytest.mark.parametrize(
    "options",
    [
        {"shifts": "penzl"},
        {"shifts": "penzl", "ritz_large": 6, "ritz_small": 4},
        {"shifts": "projection", "shift_window": 1},
        {"shifts": "hamiltonian", "shift_window": 1},
        {"shifts": "residual-min", "shift_window": 2},
    ],
    ids=str,
)
def test_newton_solves_the_transport_equation(options):
    m = transport(400)
    solution = lrme.nare(**m, method="newton", tol=1e-9, **PUBLISHED, **options)
    assert (solution.status, solution.method) == ("converged", "newton")
    X = solution.Z @ solution.D @ solution.Y.T
    A, A2 = m["A"] + m["U"] @ m["V"].T, m["A2"] + m["U2"] @ m["V2"].T
    assert difference(A @ X + X @ A2 - X @ m["P"] @ m["Q"].T @ X, -m["F"] @ m["G"].T) < 1e-8
    assert X.min() > -1e-9 * X.max()


def oscillators(n=200):
    """Eigenvalues far from the real axis, in awkward units."""
    A = 1e4 * scipy.sparse.diags([10, -4, -10], [-1, 0, 1], shape=(n, n), format="csr")
    E = 1e-3 * scipy.sparse.diags([0.02, 1, 0.01], [-1, 0, 1], shape=(n, n), format="csr")
    random = np.random.default_rng(1)
    return {"A": A, "E": E, "B": random.standard_normal((n, 2)), "C": 1e3 * random.standard_normal((3, n))}


def test_complex_wachspress_shifts_beat_the_best_real_one():
    """The eigenvalues lie on an arc, which is the region of the dual problem."""
    m = oscillators()
    turns = [[[np.cos(t), np.sin(t)], [-np.sin(t), np.cos(t)]] for t in np.linspace(0.1, 1.5, 100)]
    m["A"] = -1e7 * m["E"] @ scipy.sparse.block_diag([np.array(turn) for turn in turns], format="csr")
    H, b = (np.linalg.solve(m["E"].toarray(), M) for M in (m["A"].toarray(), m["B"]))
    solutions = [lrme.lyap(**m, method="adi", shifts=name, **PUBLISHED) for name in ("wachspress", "single")]
    for solution in solutions:
        assert difference(solution.L @ solution.L.T, scipy.linalg.solve_lyapunov(H, -b @ b.T)) < 1e-8
    assert solutions[0].steps < 0.7 * solutions[1].steps
    assert solutions[1].factorizations == 3  # E, A and the shift


def test_newton_with_the_hamiltonian_of_the_riccati_equation():
    m = oscillators(150)
    solution = lrme.care(**m, method="newton", shifts="hamiltonian", **PUBLISHED)
    assert (solution.status, solution.method) == ("converged", "newton")
    H, b = (np.linalg.solve(m["E"].toarray(), M) for M in (m["A"].toarray(), m["B"]))
    assert (
        difference(solution.K, b.T @ scipy.linalg.solve_continuous_are(H, b, m["C"].T @ m["C"], np.eye(2)))
        < 1e-7
    )


@pytest.mark.parametrize("shifts", ["residual-min", "hamiltonian", "projection"])
def test_a_two_sided_strategy_takes_its_window(shifts):
    m = {name: matrix for name, matrix in transport(200).items() if name not in "PQ"}
    first, second = (lrme.sylv(**m, method="adi", shifts=shifts, shift_window=w, **PUBLISHED) for w in (2, 8))
    A, A2 = m["A"] + m["U"] @ m["V"].T, m["A2"] + m["U2"] @ m["V2"].T
    expected = scipy.linalg.solve_sylvester(A, A2, -m["F"] @ m["G"].T)
    assert all(difference(s.Z @ s.D @ s.Y.T, expected) < 1e-6 for s in (first, second))
    assert not np.array_equal(first.history, second.history)


def test_the_split_smith_method_ends_with_a_semidefinite_factor():
    n = 150
    A, E = (
        scipy.sparse.diags(d, [-1, 0, 1], shape=(n, n), format="csr")
        for d in ([-0.4, 0.1, 0.45], [0.1, 1, 0.2])
    )
    B, C = 1e-3 * np.ones((n, 1)), 1e3 * np.eye(2, n)
    solution = lrme.dare(A, B, C, E=E, method="smith-split")
    H, b = (np.linalg.solve(E.toarray(), M) for M in (A.toarray(), B))
    assert (solution.status, solution.method) == ("converged", "smith-split")
    assert solution.newton_steps >= 3
    assert (
        difference(
            E.T @ solution.L @ solution.L.T @ E, scipy.linalg.solve_discrete_are(H, b, C.T @ C, np.eye(1))
        )
        < 1e-8
    )
