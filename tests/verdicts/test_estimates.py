"""The estimated error against the true one, and models that only look like penalised or symmetric ones."""

import builders
import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse


def chain(n, below=1.3, main=-2.1, above=0.7):
    return scipy.sparse.diags([below, main, above], [-1, 0, 1], (n, n), format="csr")


def difference(got, wanted):
    return np.linalg.norm(got - wanted, 2) / np.linalg.norm(wanted, 2)


def whole(solution):
    return solution.Z @ solution.D @ (solution.Z if solution.Y is None else solution.Y).T


@pytest.mark.parametrize("tol", [1e-4, 1e-7, 1e-10])
@pytest.mark.parametrize("kind", ["lyap", "care"])
def test_the_estimate_is_within_a_factor_of_the_error(kind, tol):
    n = 150
    A, E, B = 1e4 * chain(n), chain(n, 0.1, 1, 0.2), builders.unit(n, 3, 90)
    F, G = np.linalg.solve(E.toarray(), A.toarray()), np.linalg.solve(E.toarray(), B)
    if kind == "lyap":
        solution = lrme.lyap(A, B, E, tol=tol, compress="never")
        error = difference(whole(solution), scipy.linalg.solve_continuous_lyapunov(F, -G @ G.T))
    else:
        solution = lrme.care(A, B, 1e4 * B.T, E, tol=tol, compress="never")
        X = scipy.linalg.solve_continuous_are(F, G, 1e8 * B @ B.T, np.eye(2))
        error = difference(solution.K, G.T @ X)
    assert solution.method in ("adi", "radi")
    assert error / 30 < solution.error_estimate < tol**0.5


def test_a_slow_mode_of_little_weight_is_in_the_gramian():
    """Its share of the constant term is below the tolerance. A reflection couples it with all states."""
    n = 150
    rates, b = np.r_[1e-9, np.geomspace(1, 100, n - 1)], np.r_[3e-5, np.ones(n - 1)]
    H = np.eye(n) - 2 / n
    solution = lrme.lyap(-H * rates @ H, H @ b, method="adi")
    X = H @ whole(solution) @ H
    assert abs(X[0, 0] / (b[0] ** 2 / 2 / rates[0]) - 1) < 1e-3


def test_dear_control_gets_no_warning():
    n = 200
    A = scipy.sparse.block_diag([[[0.5]], chain(n - 1)], format="lil")
    A[0, 1] = A[1, 0] = 0.3
    B, C = np.ones((n, 1)) / n, builders.unit(n, 5).T
    solution = lrme.care(A, B, C, R=1e10)
    wanted = B.T @ scipy.linalg.solve_continuous_are(A.toarray(), B, 1e-10 * C.T @ C, 1)
    assert (solution.status, solution.method) == ("converged", "radi")
    assert difference(solution.K, wanted) < 1e-9


@pytest.mark.parametrize("kind", ["lyap", "stein"])
def test_modes_that_rounding_alone_couples_are_no_penalties(kind):
    A, B = np.array([[-0.5, 1e-14], [1e-14, -0.4]]), np.ones((2, 1))
    a = np.diag(A)
    wanted = -1 / (a[:, None] + a) if kind == "lyap" else 1 / (1 - np.outer(a, a))
    assert difference(whole(lrme.Equation(kind, A=A, B=B).solve()), wanted) < 1e-12


def test_a_rod_in_modal_form_keeps_its_modes():
    T = chain(100, 1, -2, 1).toarray()
    rates, V = np.linalg.eigh(T)
    b = V[10]
    wanted = -np.outer(b, b) / (rates[:, None] + rates)
    assert difference(whole(lrme.lyap(V.T @ T @ V, b)), wanted) < 1e-9


def test_a_penalty_does_not_hide_a_lack_of_symmetry():
    """The first row prescribes the boundary value, and the temperature falls linearly from there."""
    A = chain(10, 1, -2, 1).tolil()
    A[0, :2] = [-1e30, 0]
    H = lrme.response(A=A, B=1e30 * builders.unit(10, 0), C=builders.unit(10, 9).T, frequencies=[0])
    assert abs(H[0, 0, 0] - 0.1) < 1e-12


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize("kind", ["care", "dare"])
def test_the_feedthrough_is_weighed_on_request_and_noted_otherwise(kind, transpose):
    n, random = 150, np.random.default_rng(0)
    A, E = chain(n, 0.3, -0.6, 0.1), chain(n, 0.05, 1.2, 0.1)
    B, C, D = random.normal(size=(n, 2)) / 9, random.normal(size=(3, n)) / 9, random.normal(size=(3, 2))
    Q = np.diag([1.0, 2, 3])
    solve = scipy.linalg.solve_continuous_are if kind == "care" else scipy.linalg.solve_discrete_are
    F, G = np.linalg.solve(E.toarray(), A.toarray()), np.linalg.solve(E.toarray(), B)
    R, S = np.eye(2) + D.T @ Q @ D, C.T @ Q @ D
    X = solve(F, G, C.T @ Q @ C, R, s=S)
    K = np.linalg.solve(*((R, G.T @ X + S.T) if kind == "care" else (R + G.T @ X @ G, G.T @ X @ F + S.T)))
    model = dict(zip("AEBCD", (A.T, E.T, C.T, B.T, D.T) if transpose else (A, E, B, C, D), strict=True))

    weighed = lrme.Equation(kind, **model, Q=Q, transpose=transpose, with_feedthrough=True).solve()
    assert weighed.method == "radi"
    assert difference(weighed.K, K) < 1e-7
    assert "with-feedthrough" not in weighed.message
    assert "with-feedthrough" in lrme.Equation(kind, **model, Q=Q, transpose=transpose).solve().message


@pytest.mark.parametrize("seed", range(6))
def test_an_integrator_that_the_cost_does_not_see_has_no_regulator(seed):
    """Rounding gives it a tiny gain, and so a closed loop that is stable by a hair."""
    n, random = 21, np.random.default_rng(seed)
    A, E = chain(n, 20, -40, 20).tolil(), chain(n, 1 / 120, 1 / 30, 1 / 120).tolil()
    A[:, -1] = A[-1, :] = E[:, -1] = E[-1, :] = 0
    A[-1, 6:12], E[-1, -1] = 6e-3, 1
    left, right = (scipy.sparse.diags(10 ** random.uniform(-3, 3, n)) for _ in range(2))
    B, C = left @ builders.unit(n, 8, 15), builders.unit(n, 9).T @ right
    with pytest.raises(lrme.NoSolutionError) as refusal:
        lrme.care(left @ A @ right, B, C, left @ E @ right)
    assert refusal.value.status == "no_solution"
