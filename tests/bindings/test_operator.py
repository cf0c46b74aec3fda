"""The solution as an operator, and the Gramians of h2, against dense answers."""

import ctypes
import gc
import weakref

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg
from lrme._library import call

N = 90
RANDOM = np.random.default_rng(3)
UNITS = scipy.sparse.diags(np.logspace(-3, 3, N))
A = scipy.sparse.diags([2.0, -4.0, 0.5], [-1, 0, 1], shape=(N, N)) @ UNITS
E = scipy.sparse.diags([0.1, 1.0, 0.3], [-1, 0, 1], shape=(N, N)) @ UNITS
B, C = RANDOM.standard_normal((N, 2)), RANDOM.standard_normal((2, N)) @ UNITS
V = RANDOM.standard_normal((N, 3))


def same(value, expected, tol=1e-8):
    assert np.shape(value) == np.shape(expected)
    assert np.linalg.norm(value - expected) <= tol * np.linalg.norm(expected)


def gramian(F, Q=None, dual=False):
    """By a dense solve in the units 1."""
    scales = 1 / UNITS.diagonal()
    a, e = A.toarray() * scales, E.toarray() * scales
    a, F = (
        (np.linalg.solve(e.T, M) for M in (a.T, (F * scales).T))
        if dual
        else (np.linalg.solve(e, M) for M in (a, F))
    )
    X = scipy.linalg.solve_continuous_lyapunov(a, -F @ (F.T if Q is None else Q @ F.T))
    return X if dual else scales[:, None] * X * scales


@pytest.mark.parametrize("method", ["adi", "dense"])
def test_products_diagonal_and_trace(method):
    solution, whole = lrme.lyap(A, B, E, method=method), gramian(B)
    X = solution.X
    assert solution.method == method and solution.operators == "X" and "X" in dir(solution)
    assert isinstance(X, scipy.sparse.linalg.LinearOperator) and X.shape == (N, N)
    for block in (V, V[:, 0], V[::-1, ::2], V + 1j * V[::-1], V.astype(int), V[:, :0]):
        same(X @ block, whole @ block)
        same(block.T @ X, block.T @ whole)
    same(X @ scipy.sparse.csr_matrix(V), whole @ V)
    same((2 * X + X.T) @ V, 3 * whole @ V)
    same(X.toarray(), whole)
    same(X.diagonal() / whole.diagonal(), np.ones(N), 1e-6)
    same(X.trace(), whole.trace())
    same(scipy.sparse.linalg.eigsh(X, 2)[0], np.linalg.eigvalsh(whole)[-2:])


def test_the_eigenpairs_of_an_indefinite_solution_come_by_modulus_and_it_has_no_root():
    Q = np.diag([1.0, -2.0])
    X, whole = lrme.lyap(A, B, E, Q=Q, method="adi").X, gramian(B, Q)
    values, vectors = X.eigenpairs(5)
    same(values, sorted(np.linalg.eigvalsh(whole), key=abs, reverse=True)[:5])
    same(whole @ vectors, vectors * values)
    with pytest.raises(
        lrme.InvalidInputError, match=r"no square root, since it has the eigenvalue -.*smaller tol"
    ):
        X.sqrt()


@pytest.mark.parametrize("Z", [V, np.c_[V, V, 0 * V], V[:, :0], 0 * V, RANDOM.standard_normal((N, 2 * N))])
def test_eigenvectors_past_the_rank_complete_an_orthonormal_basis(Z):
    X = lrme.Operator(Z)
    values, vectors = X.eigenpairs(N)
    same(vectors.T @ vectors, np.eye(N), 1e-13)
    same(vectors * values @ vectors.T, Z @ Z.T, 1e-13)
    same(X.sqrt() @ (X.sqrt() @ V), Z @ Z.T @ V, 1e-13)
    same(X.diagonal(), (Z * Z).sum(axis=1), 1e-13)


def test_the_root_keeps_eigenvalues_whose_squares_are_below_rounding():
    U, roots = np.linalg.qr(V)[0], np.array([1, 1e-6, 1e-11])
    mixing = np.linalg.qr(RANDOM.standard_normal((3, 3)))[0]
    same(lrme.Operator(U * roots @ mixing).sqrt().eigenpairs(3)[0] / roots, np.ones(3), 1e-4)


def test_a_rectangular_and_a_nonsymmetric_solution():
    A2, G = scipy.sparse.diags([1.0, -3.0, 0.2], [-1, 0, 1], shape=(70, 70)), RANDOM.standard_normal((70, 2))
    solution = lrme.sylv(A, A2, B, G, E=E, method="adi")
    left = [np.linalg.solve(E.toarray(), M) for M in (A.toarray(), B)]
    X, whole = solution.X, scipy.linalg.solve_sylvester(left[0], A2.toarray(), -left[1] @ G.T)
    assert solution.method == "adi" and (X.shape, X.T.shape) == ((N, 70), (70, N))
    same(X @ G, whole @ G, 1e-7)
    same(X.T @ V, whole.T @ V, 1e-7)
    same(X.rmatvec(V[:, 0]), whole.T @ V[:, 0], 1e-7)
    with pytest.raises(lrme.InvalidInputError, match="90 x 70, and only a square one has a trace"):
        X.trace()
    same(lrme.nare(1.25, 1.25, -1, 1, 1, 1).X.toarray(), [[0.5]])

    # A X + X A + b c = 0 for a diagonal A.
    rates, b, c = np.arange(1.0, N + 1), B[:, :1], V[:, :1].T
    X = lrme.cross(scipy.sparse.diags(-rates), b, c, method="adi").X
    same(X.diagonal(), (b @ c).diagonal() / (2 * rates))
    with pytest.raises(lrme.UnsupportedError, match="not symmetric"):
        X.eigenpairs(1)


def test_factors_of_the_user_take_any_middle_matrix():
    D, Y = np.array([[1.0, 2, 0], [2, -1, 0], [0, 0, 3]]), RANDOM.standard_normal((7, 2))
    same(lrme.Operator(scipy.sparse.csc_matrix(V), D).toarray(), V @ D @ V.T, 1e-14)
    same(lrme.Operator(V, np.diag([2, 0, -1])).toarray(), V * [2, 0, -1] @ V.T, 1e-14)
    same(lrme.Operator(V, D[:, :2], Y).toarray(), V @ D[:, :2] @ Y.T, 1e-14)
    same(lrme.Operator(V, np.eye(3, 2), Y).toarray(), V[:, :2] @ Y.T, 1e-14)


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda X: lrme.Operator(V, np.tri(3)), "D must be symmetric"),
        (lambda X: lrme.Operator(V, np.eye(2)), "D is 2 x 2 but should be 3 x 3"),
        (lambda X: lrme.Operator(V, Y=B), "Z has 3 columns and Y has 2"),
        (lambda X: X.eigenpairs(N + 1), "count is 91 but should be from 0 to 90"),
        (lambda X: X.eigenpairs(-1), "count is -1"),
        (lambda X: X @ V.T, r"cannot multiply one of the shape \(3, 90\)"),
        (lambda X: call("lrme_operator_apply", X._handle, 0, 1, None, V.ctypes), "'V' is NULL"),
        (lambda X: call("lrme_operator_diagonal", X._handle, None), "'values' is NULL"),
        (lambda X: call("lrme_operator_root", X._handle, None), "'root' is NULL"),
        (lambda X: call("lrme_operator_size", None, None, None), "'X' is NULL"),
        (
            lambda X: call(
                "lrme_solution_operator", lrme.lyap(-1, 1)._handle, b"P", outputs=(ctypes.c_void_p,)
            ),
            "no operator 'P'; it has X",
        ),
    ],
)
def test_bad_input_is_named(use, message):
    with pytest.raises(ValueError, match=message):
        use(lrme.Operator(V))


def test_an_operator_outlives_its_solution_which_needs_no_collection():
    solution = lrme.lyap(A, B, E)
    X, alive = solution.X, weakref.ref(solution)
    gc.disable()
    try:
        del solution
        assert alive() is None
    finally:
        gc.enable()
    same(X @ V, gramian(B) @ V)
    assert lrme.care(A, B, C, E, feedback_only=True).X is None


@pytest.mark.parametrize("method", ["adi", "dense"])
def test_h2_returns_its_gramians_in_the_users_units(method):
    solution = lrme.h2(A, B, C, E, gramians=True, method=method)
    assert solution.method == method and solution.operators == "Xc Xo"
    same(solution.Xc.toarray(), gramian(B))
    same(solution.Zo @ solution.Zo.T, gramian(C, dual=True))
    same(np.trace(B.T @ solution.Xo @ B), solution.norm**2)
    assert "operators" not in lrme.h2(A, B, C, E).fields


def test_the_gramians_of_a_second_order_model_are_those_of_its_positions_and_velocities():
    n = 450
    K, one = scipy.sparse.diags([-1.0, 2.5, -1.0], [-1, 0, 1], shape=(n, n)) * 1e4, scipy.sparse.identity(n)
    model = {"M": 2 * one, "D": 0.01 * K + 10 * one, "K": K, "B": np.eye(n, 1), "C": np.eye(1, n, 3)}
    first = scipy.sparse.bmat([[None, one], [-K, -model["D"]]]), scipy.sparse.block_diag([one, model["M"]])
    solution = lrme.h2(model, gramians=True)
    for X, (a, e), F in (
        (solution.Xc, first, np.eye(2 * n, 1, -n)),
        (solution.Xo, (M.T for M in first), np.eye(2 * n, 1, -3)),
    ):
        term = a @ (e @ X.toarray()).T
        same(term + term.T, -F @ F.T, 1e-6)
    with pytest.raises(lrme.UnsupportedError, match="lanczos finds the H2 norm without the Gramians"):
        lrme.h2(model, gramians=True, method="lanczos")


def test_a_hidden_unstable_mode_leaves_a_norm_but_no_gramians():
    model = np.diag([-1.0, 1.0]), [1, 1], [1, 0]
    same(lrme.h2_norm(*model), np.sqrt(0.5))
    with pytest.raises(lrme.NoSolutionError, match="has no Gramians"):
        lrme.h2(*model, gramians=True)
