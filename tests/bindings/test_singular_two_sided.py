"""Two-sided equations with a singular E or E2, or with nested spectra, against Kronecker solves."""

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg
from scipy.sparse import block_diag, bmat, diags, eye, kron

KINDS = ["index 1", "index 2", "nilpotent", "hidden index 1", "hidden index 2"]


def tridiagonal(n, below, on, above):
    return diags([below, on, above], [-1, 0, 1], shape=(n, n), format="csr", dtype=float)


def regular(n):
    return tridiagonal(n, 9, -21, 10), tridiagonal(n, 0.2, 1, 0.1)


def singular(kind, n, k=6):
    """A pencil with stable finite eigenvalues. A hidden one has no row or column of zeros in E."""
    A, E = tridiagonal(n - k, 6, -4, -3), tridiagonal(n - k, 0.1, 1, 0.3)
    link = eye(k, n - k) + 0.5 * eye(k, n - k, 3)
    if kind.endswith("index 1"):
        A, E = bmat([[A, link.T], [-0.5 * link, tridiagonal(k, 1, -3, 0.5)]]), block_diag([E, 0 * eye(k)])
    elif kind.endswith("index 2"):
        A, E = bmat([[A, link.T], [link, None]]), block_diag([E, 0 * eye(k)])
    else:
        A, E = bmat([[A, link.T], [None, eye(k)]]), block_diag([E, *[0.05 * eye(3, 3, 1)] * (k // 3)])
    if not kind.startswith("index"):
        left, right = eye(n) + 0.3 * eye(n, n, -k), eye(n) - 0.7 * eye(n, n, k)
        A, E = left @ A @ right, left @ E @ right
    return A.tocsr(), E.tocsr()


def equation(first, second, quadratic=0):
    random = np.random.default_rng(3)
    n, m = first[0].shape[0], second[0].shape[0]
    matrices = {"A": first[0], "E": first[1], "A2": second[0], "E2": second[1]}
    matrices |= {"F": random.uniform(size=(n, 2)), "G": random.uniform(size=(m, 2))}
    if quadratic:
        matrices |= {"P": quadratic * random.uniform(size=(m, 1)), "Q": random.uniform(size=(n, 1))}
    return matrices


def with_singular_side(side, kind, quadratic=0, n=48, m=40):
    pencils = singular(kind, n), regular(m)
    return equation(*(pencils if side == "E" else pencils[::-1]), quadratic)


def kronecker(A, E, A2, E2, F, G, P=None, Q=None):
    """With a quadratic term, Newton's method from zero."""
    shape = len(F), len(G)
    operator = (kron(A, E2.T) + kron(E, A2.T)).tocsc()
    if P is None:
        return scipy.sparse.linalg.spsolve(operator, -(F @ G.T).ravel()).reshape(shape)
    X = np.zeros(shape)
    for _ in range(50):
        K, K2 = E @ X @ P, E2.T @ X.T @ Q
        closed = operator - kron(K @ Q.T, E2.T) - kron(E, K2 @ P.T)
        before, X = X, np.linalg.solve(closed.toarray(), -(F @ G.T + K @ K2.T).ravel()).reshape(shape)
        if difference(before, X) < 1e-8:
            return X
    raise AssertionError("the reference has not converged")


def difference(X, expected):
    return np.linalg.norm(X - expected) / np.linalg.norm(expected)


def whole(solution):
    return solution.Z @ solution.D @ solution.Y.T


def refusal(solve, **keywords):
    with pytest.raises(lrme.Error) as caught:
        solve(**keywords)
    assert caught.value.status == "singular", caught.value
    return str(caught.value)


@pytest.mark.parametrize("side", ["E", "E2"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_route_solves_the_stated_sylvester_equation(kind, side):
    for sizes in ({"n": 48, "m": 40}, {"n": 30, "m": 60}):
        matrices = with_singular_side(side, kind, **sizes)
        X = kronecker(**matrices)
        for method in ("dense", "sparse-dense", "adi"):
            solution = lrme.sylv(**matrices, method=method)
            assert (solution.method, solution.status) == (method, "converged")
            assert difference(whole(solution), X) < 1e-8


@pytest.mark.parametrize("side", ["E", "E2"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_method_solves_the_stated_riccati_equation(kind, side):
    matrices = with_singular_side(side, kind, quadratic=0.01, n=24, m=20)
    X = kronecker(**matrices)
    assert difference(kronecker(**matrices | {"P": None}), X) > 0.01
    for method in ("dense", "radi", "newton", "newton-galerkin"):
        solution = lrme.nare(**matrices, method=method)
        assert (solution.method, solution.closed_loop) == (method, "verified")
        assert difference(whole(solution), X) < 1e-8
        assert difference(solution.K, matrices["E"] @ X @ matrices["P"]) < 1e-8
        assert difference(solution.K2, matrices["E2"].T @ X.T @ matrices["Q"]) < 1e-8


@pytest.mark.parametrize("method", ["dense", "sparse-dense", "adi"])
@pytest.mark.parametrize("scale", [-1, 1e-9, -1e9])
def test_neither_the_half_plane_nor_the_unit_of_time_matters(scale, method):
    m = with_singular_side("E2", "index 2", n=30)
    solution = lrme.sylv(**m | {"A": scale * m["A"], "A2": scale * m["A2"]}, method=method)
    assert difference(scale * whole(solution), kronecker(**m)) < 1e-8


@pytest.mark.parametrize("method", ["dense", "sparse-dense", "adi"])
@pytest.mark.parametrize("side", ["E", "E2"])
def test_a_side_may_have_no_finite_eigenvalue(side, method):
    for E in (0 * eye(20), 0.02 * eye(20, 20, 1)):
        pencils = (tridiagonal(20, 0, 3, 1), E.tocsr()), regular(30)
        m = equation(*(pencils if side == "E" else pencils[::-1]))
        assert difference(whole(lrme.sylv(**m, method=method)), kronecker(**m)) < 1e-8


def test_the_residual_is_that_of_the_users_matrices():
    m = with_singular_side("E", "index 1")
    solution = lrme.sylv(**m, method="adi", tol=1e-4)
    X, constant = whole(solution), m["F"] @ m["G"].T
    residual = np.linalg.norm(m["A"] @ X @ m["E2"] + m["E"] @ X @ m["A2"] + constant, 2)
    assert solution.residual == pytest.approx(residual / np.linalg.norm(constant, 2), rel=0.3)


@pytest.mark.parametrize(
    ("A", "B"),
    [
        ((0.3, 0.05, 0.3), (0.3, 0.05, 0.3)),
        ((0.4, 0.1, -0.3), (-0.2, 0, 0.5)),
        ((20, 1, 25), (0.005, 0, 0.006)),
        ((0.49, 0, 0.5), (0.5, 0, 0.49)),
        ((0.3, 0.05, 0.3), (0, 0, 1)),
    ],
    ids=["real", "complex", "unequal", "close", "shift"],
)
def test_the_discrete_sylvester_equation_is_solved_in_low_rank(A, B):
    """A X B - X + F G' = 0."""
    m = equation((tridiagonal(90, *A), eye(90)), (-eye(81), tridiagonal(81, *B)))
    assert difference(whole(lrme.sylv(**m, method="adi")), kronecker(**m)) < 1e-8


@pytest.mark.parametrize("kind", ["index 1", "hidden index 2"])
def test_a_large_equation_needs_no_direct_route(kind):
    m = with_singular_side("E2", kind, n=2400, m=2100)
    solution, v = lrme.sylv(**m), np.random.default_rng(0).standard_normal(2400)
    Z, Y = solution.Z @ solution.D, solution.Y
    constant = m["F"] @ (m["G"].T @ v)
    residual = m["A"] @ Z @ (Y.T @ (m["E2"] @ v)) + m["E"] @ Z @ (Y.T @ (m["A2"] @ v)) + constant
    assert solution.method == "adi"
    assert np.linalg.norm(residual) < 1e-7 * np.linalg.norm(constant)


@pytest.mark.parametrize("kind", ["index 1", "hidden index 1"])
def test_infinite_eigenvalues_are_not_amplified_beside_a_stiff_side(kind):
    m = equation(singular(kind, 60), (1e6 * tridiagonal(500, 1, -2, 1), eye(500)))
    assert difference(whole(lrme.sylv(**m, method="adi", tol=1e-7)), kronecker(**m)) < 1e-5


@pytest.mark.parametrize(("n", "m"), [(24, 18), (2400, 18), (2400, 2100)])
@pytest.mark.parametrize(
    "kinds", [("index 1", "index 2"), ("hidden index 1", "nilpotent"), KINDS[::4]], ids=str
)
def test_two_infinite_eigenvalues_make_the_equation_singular(kinds, n, m):
    pencils = singular(kinds[0], n), singular(kinds[1], m)
    assert "E and E2 are both singular" in refusal(lrme.sylv, **equation(*pencils))
    assert "E and E2 are both singular" in refusal(lrme.nare, **equation(*pencils, 1))


@pytest.mark.parametrize("method", ["dense", "sparse-dense", "adi"])
def test_a_singular_pencil_is_refused(method):
    first = [block_diag([M, [[0.0]]], format="csr") for M in regular(20)]
    refusal(lrme.sylv, **equation(first, regular(30)), method=method)


@pytest.mark.parametrize(("n", "m"), [(24, 18), (2400, 18), (18, 2100), (2400, 2100)])
@pytest.mark.parametrize("kind", [None, "index 1"])
@pytest.mark.parametrize(
    ("own", "other"), [([1, 3], [-3, 5]), ([-2, 3], [-3, -7]), ([3, 40], [-3, 0.1])], ids=str
)
def test_finite_eigenvalues_that_cancel_are_named_at_any_size(own, other, kind, n, m):
    def bordered(values, pencil):
        return block_diag([np.diag(values), pencil[0]], "csr"), block_diag([eye(2), pencil[1]], "csr")

    matrices = equation(bordered(own, singular(kind, n) if kind else regular(n)), bordered(other, regular(m)))
    matrices |= {name: scipy.linalg.block_diag(np.ones((2, 1)), matrices[name][2:] / 50) for name in "FG"}
    assert "eigenvalue 3 of (A, E) and the eigenvalue -3 " in refusal(lrme.sylv, **matrices)


@pytest.mark.parametrize("kind", ["index 1", "index 2"])
def test_an_unstable_finite_eigenvalue_out_of_reach_is_not_verified(kind):
    A, E = singular(kind, 24)
    m = equation((block_diag([A, [[25.0]]], "csr"), block_diag([E, [[1.0]]], "csr")), regular(20), 0.01)
    m["F"][-1] = m["Q"][-1] = 0
    assert lrme.nare(**m, method="radi").closed_loop == "unverified"
