"""Many inputs and outputs. A matrix of order 100,000 would take 80 GB, so these tests form none."""

import subprocess
import sys

import lrme
import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse
from numpy.linalg import norm, solve

random = np.random.default_rng(3)


def pencil(n):
    """Nonsymmetric, and stable in continuous and in discrete time."""
    A = scipy.sparse.diags([0.2, -0.45, 0.05], [-1, 0, 1], shape=(n, n), format="csr")
    return A, scipy.sparse.diags([0.03, 1.0, 0.1], [-1, 0, 1], shape=(n, n), format="csr")


def dependent(n, m, rank):
    return random.standard_normal((n, rank)) @ random.standard_normal((rank, m)) / np.sqrt(m)


def product(solution):
    return solution.Z @ solution.D @ (solution.Z if solution.Y is None else solution.Y).T


def assert_close(X, expected, tolerance=1e-8):
    assert norm(X - expected) <= tolerance * norm(expected)


def gramian(kind, A, E, W):
    A, W = solve(E.toarray(), A.toarray()), solve(E.toarray(), solve(E.toarray(), W).T)
    if kind == "lyap":
        return scipy.linalg.solve_continuous_lyapunov(A, -W)
    return scipy.linalg.solve_discrete_lyapunov(A, W)


def riccati(kind, A, E, B, W, R, S=None):
    """X and K, by way of the standard form."""
    inverse = np.linalg.inv(E.toarray())
    A, B, S = inverse @ A.toarray(), inverse @ B, np.zeros(B.shape) if S is None else S
    if kind == "care":
        X = scipy.linalg.solve_continuous_are(A, B, (W + W.T) / 2, (R + R.T) / 2, s=S, balanced=False)
        return inverse.T @ X @ inverse, solve(R, B.T @ X + S.T)
    X = scipy.linalg.solve_discrete_are(A, B, (W + W.T) / 2, (R + R.T) / 2, s=S, balanced=False)
    return inverse.T @ X @ inverse, solve(R + B.T @ X @ B, B.T @ X @ A + S.T)


@pytest.mark.parametrize("kind", ["lyap", "stein"])
@pytest.mark.parametrize(("n", "m"), [(20, 2000), (2, 100_000)])
@pytest.mark.parametrize("weighted", [False, True])
def test_a_gramian_with_more_inputs_than_states(kind, n, m, weighted):
    (A, E), B = pencil(n), random.standard_normal((n, m))
    q = random.choice([-1.0, 0.0, 2.0, 3.0], m) if weighted else np.ones(m)
    units = 10 ** random.uniform(-8, 8, m) if weighted else 1
    Q = scipy.sparse.diags(q / units**2) if weighted else None
    solution = lrme.Equation(kind, A=A, E=E, B=B * units, Q=Q).solve()
    assert_close(product(solution), gramian(kind, A, E, (B * q) @ B.T))


def test_a_full_weight():
    (A, E), B, G = pencil(10), random.standard_normal((10, 200)), random.standard_normal((200, 200))
    assert_close(product(lrme.lyap(A, B, E, Q=G + G.T)), gramian("lyap", A, E, B @ (G + G.T) @ B.T))
    with pytest.raises(lrme.InvalidInputError, match="Q should be symmetric"):
        lrme.lyap(A, B, E, Q=G)
    with pytest.raises(lrme.InvalidInputError, match="should be 200 x 200"):
        lrme.lyap(A, B, E, Q=np.eye(199))


def test_dependent_columns_in_awkward_units_leave_the_iteration_their_rank():
    (A, E), B = pencil(300), dependent(300, 3000, 3)
    d = 10 ** random.uniform(-9, 9, 300)
    left, right = scipy.sparse.diags(1 / d), scipy.sparse.diags(d)
    solution = lrme.lyap(left @ A @ right, left @ B, left @ E @ right)
    assert solution.method == "adi"
    assert solution.rank <= 3 * solution.steps
    assert_close(product(solution) * np.outer(d, d), gramian("lyap", A, E, B @ B.T))


@pytest.mark.parametrize("kind", ["care", "dare"])
def test_a_regulator_with_more_inputs_and_outputs_than_states(kind):
    n, m = 3, 100_000
    (A, E), (B, Ct) = pencil(n), random.standard_normal((2, n, m)) / np.sqrt(m)
    r = 10 ** random.uniform(-1, 1, m)
    solution = lrme.Equation(kind, A=A, E=E, B=B, C=Ct.T, R=scipy.sparse.diags(r)).solve()
    X, _ = riccati(kind, A, E, np.linalg.cholesky((B / r) @ B.T), Ct @ Ct.T, np.eye(n))
    assert_close(product(solution), X)
    # R K = B'X E, or B'X (A - B K).
    right = E.toarray() if kind == "care" else A.toarray() - B @ solution.K
    assert_close(r[:, None] * solution.K, B.T @ X @ right)


@pytest.mark.parametrize("kind", ["care", "dare"])
@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("method", ["dense", "radi"])
def test_each_row_of_the_feedback_with_a_cross_term_and_a_feedthrough(kind, full, method):
    n, m, p = 40, 120, 70
    (A, E), B, C = pencil(n), dependent(n, m, 2), dependent(n, p, 2).T
    D, S = 0.1 * dependent(p, m, 1), 0.01 * C.T @ dependent(p, m, 1)
    G = dependent(m, m, 5)
    R = np.diag(10 ** random.uniform(0, 1, m)) + (G @ G.T if full else 0)
    X, K = riccati(kind, A, E, B, C.T @ C, R + D.T @ D, S + C.T @ D)
    u = 10 ** random.uniform(-6, 6, m)
    given = {"A": A, "E": E, "B": B * u, "C": C, "D": D * u, "S": S * u, "R": R * np.outer(u, u)}
    solution = lrme.Equation(kind, **given, with_feedthrough=True, method=method).solve()
    assert solution.method == method
    assert_close(product(solution), X)
    assert max(norm(solution.K * u[:, None] - K, axis=1) / norm(K, axis=1)) < 1e-7


def test_a_weak_input_keeps_its_digits_in_a_feedback_without_a_factor():
    n, m = 200, 300
    (A, E), B, C = pencil(n), dependent(n, m, 2), random.standard_normal((1, n))
    B[:, 7] = 1e-13 * random.standard_normal(n)
    B[:, 8] = 0
    solution = lrme.care(A, B, C, E, feedback_only=True, method="radi")
    X, _ = riccati(
        "care", A, E, scipy.linalg.orth(B)[:, :2] * scipy.linalg.svdvals(B)[:2], C.T @ C, np.eye(2)
    )
    for row in (0, 7, 8):
        assert_close(solution.K[row], B[:, row] @ X @ E, 1e-7)


def test_a_singular_r_is_still_refused():
    (A, _), B = pencil(3), random.standard_normal((3, 100))
    for R in (np.diag(np.arange(100.0)), np.ones((100, 100))):
        with pytest.raises(lrme.InvalidInputError, match="R is singular"):
            lrme.care(A, B, np.ones((1, 3)), R=R)


@pytest.mark.parametrize(
    ("n", "n2", "m", "rank"), [(3, 2, 100_000, 3), (300, 5, 500, 300), (300, 200, 500, 2)]
)
def test_sylv(n, n2, m, rank):
    (A, E), (A2, _) = pencil(n), pencil(n2)
    F, G, units = dependent(n, m, rank), random.standard_normal((n2, m)), 10 ** random.uniform(-8, 8, m)
    solution = lrme.sylv(A, A2, F * units, G / units, E=E)
    E = E.toarray()
    expected = scipy.linalg.solve_sylvester(solve(E, A.toarray()), A2.toarray(), -solve(E, F @ G.T))
    assert_close(product(solution), expected)


def test_d_is_formed_only_when_it_is_read():
    script = """
import lrme, numpy as np, scipy.sparse
def resident():
    return int(open("/proc/self/statm").read().split()[1]) * 4096
n = 2500
A, B = scipy.sparse.diags(-np.logspace(0, 2, n)), np.random.default_rng(0).standard_normal((n, 50))
solution = lrme.lyap(A, B, method="adi", compress="never", threads=1)
assert f"D {solution.rank}x{solution.rank}" in repr(solution)
before = resident()
D = solution.D
print(solution.rank > 800, resident() - before > 0.7 * D.nbytes, np.array_equal(D, np.eye(solution.rank)))
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert ended.stdout == "True True True\n", ended.stderr


def test_d_is_written_whole(tmp_path):
    (A, E), B = pencil(400), random.standard_normal((400, 30))
    solution = lrme.lyap(A, B, E, Q=np.diag([1.0, -1.0] * 15), method="adi", compress="never")
    solution.write(tmp_path / "X.mat")
    D = scipy.io.loadmat(tmp_path / "X.mat")["D"]
    assert isinstance(D, np.ndarray)
    assert np.array_equal(D, solution.D)
    assert np.array_equal(D @ D, np.eye(solution.rank))
    assert np.trace(D) == 0
