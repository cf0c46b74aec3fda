"""Bilinear Gramians and truncation, against Kronecker solves."""

import copy
import re

import lrme
import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse as sp
import scipy.sparse.linalg as spla
from numpy.testing import assert_allclose


def operators(A, E, N, discrete=False):
    A, E = sp.csr_matrix(A), sp.csr_matrix(E)
    linear = sp.kron(A, A) - sp.kron(E, E) if discrete else sp.kron(A, E) + sp.kron(E, A)
    return linear.tocsc(), sum(sp.kron(sp.csr_matrix(Nk), sp.csr_matrix(Nk)) for Nk in N).tocsc()


def kronecker(A, E, N, W, discrete=False):
    return spla.spsolve(sum(operators(A, E, N, discrete)), -W.ravel()).reshape(W.shape)


def with_radius(radius, A, E, N):
    linear, coupled = operators(A, E, N)
    lu = spla.splu(linear)
    K = spla.LinearOperator(linear.shape, lambda x: -lu.solve(coupled @ x))
    now = abs(spla.eigs(K, 1, v0=np.eye(A.shape[0]).ravel(), tol=1e-10)[0][0])
    return [np.sqrt(radius / now) * Nk for Nk in N]


def rod(n):
    """Nonsymmetric A, E and Nk. N1 acts near one end, and N2 in the middle."""
    random = np.random.default_rng(1)
    A = sp.diags([11.0, -20.1, 9.0], [-1, 0, 1], shape=(n, n), format="csr")
    E = sp.diags([0.1, 1.0, 0.25], [-1, 0, 1], shape=(n, n), format="csr")
    band = sp.diags([0.5, 1.0, -0.3], [-1, 0, 1], shape=(n, n))
    N = [sp.diags(1.0 * (abs(np.arange(n) - at) < 3)) @ band for at in (0, n // 2)]
    return A, E, N, random.standard_normal((n, 2)), random.standard_normal((1, n))


def error(solution, X, units=1):
    Z = solution.Z * np.reshape(units, (-1, 1))
    return np.linalg.norm(Z @ solution.D @ Z.T - X) / np.linalg.norm(X)


@pytest.mark.parametrize("method", ["auto", "adi"])
def test_one_state_has_the_closed_form(method):
    def solve(square):
        return lrme.lyap([[-1.0]], [[1.0]], N1=[[np.sqrt(square)]], bilinear=True, method=method)

    for square in (0, 1, 1.999):
        assert_allclose(solve(square).L ** 2, 1 / (2 - square), rtol=1e-9)
    for square in (2, 2.001, 50):
        with pytest.raises(lrme.Error, match=f"spectral radius is about {square / 2:g} ") as caught:
            solve(square)
        assert caught.value.status == "diverged"


@pytest.mark.parametrize(("radius", "transpose"), [(0.01, False), (0.5, True), (0.995, False)])
def test_the_low_rank_route_in_awkward_units(radius, transpose):
    n = 200
    A, E, N, B, C = rod(n)
    N = with_radius(radius, A, E, N)
    X = kronecker(A.T, E.T, [Nk.T for Nk in N], C.T @ C) if transpose else kronecker(A, E, N, B @ B.T)
    rows, states = 10 ** np.random.default_rng(2).uniform(-4, 4, (2, n))
    L, R, time = sp.diags(rows), sp.diags(states), 1e6
    model = lrme.Model(A=time * L @ A @ R, E=L @ E @ R, B=1e3 * L @ B, C=1e3 * C @ R)
    scaled = [1e3 * L @ Nk @ R for Nk in N]
    s = lrme.lyap(model, N=scaled, bilinear=True, transpose=transpose, method="adi", tol=1e-9)
    assert (s.status, s.method) == ("converged", "adi")
    assert s.L is not None
    assert s.rank < n / 2
    assert error(s, X, rows if transpose else states) < 1e-6
    assert radius < 0.9 or s.spectral_radius == pytest.approx(radius, abs=1e-3)


@pytest.mark.parametrize("method", ["dense", "adi", "rksm"])
def test_an_indefinite_weight(method):
    A, E, N, B, _ = rod(40)
    Q = np.array([[1.0, 2], [2, -1]])
    N = with_radius(0.8, A, E, N)
    s = lrme.lyap(A, B, E, Q=Q, N1=N[0], N7=N[1], bilinear=True, method=method)
    assert s.method == method
    assert error(s, kronecker(A, E, N, B @ Q @ B.T)) < 1e-8


@pytest.mark.parametrize("method", ["dense", "adi"])
@pytest.mark.parametrize("radius", [1.01, 40])
def test_a_series_that_diverges_names_its_cure(method, radius):
    A, E, N, B, _ = rod(40)
    N = with_radius(radius, A, E, N)
    with pytest.raises(lrme.Error, match="diverges") as caught:
        lrme.lyap(A, B, E, N=N, bilinear=True, method=method)
    assert caught.value.status == "diverged"
    cure = float(re.search(r"more than (\S+)", str(caught.value))[1])
    assert cure == pytest.approx(np.sqrt(radius), rel=0.01)
    cured = lrme.lyap(A, B, E, N=[Nk / (1.05 * cure) for Nk in N], bilinear=True, method=method, tol=1e-6)
    assert cured.status == "converged"


@pytest.mark.filterwarnings("ignore::lrme.RoundingWarning")
@pytest.mark.parametrize("method", ["dense", "adi"])
@pytest.mark.parametrize("N", [2.2 * np.eye(12, k=-1), np.array([[1.1, 0], [300, 1.1]])])
def test_terms_that_grow_for_a_while_are_no_divergence(method, N):
    identity = np.eye(len(N))
    B = identity[:, :1]
    s = lrme.lyap(-identity, B, N1=N, bilinear=True, method=method, tol=1e-8)
    assert error(s, kronecker(-identity, identity, [N], B @ B.T)) < 1e-6


def test_an_unstable_model_is_named_as_such():
    A, E, N, B, _ = rod(40)
    with pytest.raises(lrme.Error) as caught:
        lrme.lyap(A + 2 * E, B, E, N=N, bilinear=True, method="adi")
    assert caught.value.status == "unstable"


@pytest.mark.parametrize("method", ["dense", "adi"])
def test_discrete_time(method):
    A, E, N, B, _ = rod(40)
    A, N = 0.8 * E + 0.02 * A, [0.3 * Nk for Nk in N]
    s = lrme.stein(A, B, E, N=N, bilinear=True, method=method)
    assert error(s, kronecker(A, E, N, B @ B.T, discrete=True)) < 1e-8


def test_a_term_of_low_rank_and_callbacks():
    A, E, N, B, C = rod(30)
    U, V = -0.01 * C.T, C.T
    X = kronecker(A + U @ V.T, E, N, B @ B.T)
    assert error(lrme.lyap(A, B, E, U=U, V=V, N=N, bilinear=True, method="adi"), X) < 1e-8
    F, G = A.toarray() + U @ V.T, E.toarray()
    pencil = lrme.Pencil(
        30,
        apply_a=lambda x, transpose: (F.T if transpose else F) @ x,
        apply_e=lambda x, transpose: (G.T if transpose else G) @ x,
        factorize=lambda a, e: (
            lambda x, transpose: np.linalg.solve((a * F + e * G).T if transpose else a * F + e * G, x)
        ),
    )
    assert error(lrme.lyap(pencil, B, N=N, bilinear=True, method="adi"), X) < 1e-8


@pytest.mark.parametrize("transpose", [False, True])
def test_second_order(transpose):
    n = 15
    K = 1e6 * sp.diags([-1, 2.1, -1], [-1, 0, 1], shape=(n, n))
    M = sp.diags(np.linspace(1, 2, n))
    D = 300 * M + 1e-4 * K
    _, _, (N1, N2), B, C = rod(n)
    zero, one = sp.csr_matrix((n, n)), sp.eye(n)
    A, E = sp.bmat([[zero, one], [-K, -D]]), sp.block_diag([one, M])
    N = [sp.bmat([[zero, zero], [5e3 * N1, zero]]), sp.bmat([[zero, 1e-3 * N1], [zero, 5 * N2]])]
    F = np.vstack([C.T, 0 * C.T]) if transpose else np.vstack([0 * B, B])
    X = kronecker(A.T, E.T, [Nk.T for Nk in N], F @ F.T) if transpose else kronecker(A, E, N, F @ F.T)
    s = lrme.lyap(
        M=M, D=D, K=K, B=B, C=C, N=[5e3 * N1, N[1]], bilinear=True, transpose=transpose, method="adi"
    )
    assert error(s, X) < 1e-7


def constrained(index, n=30):
    """A rod with three more unknowns, and the maps T and S that leave S'E T z' = S'A T z."""
    A, E, N, B, C = rod(n)
    G, H = np.random.default_rng(3).standard_normal((2, 3, n)) / 10
    H = H if index == 1 else G
    corner = -np.eye(3) * (index == 1)
    whole = sp.bmat([[A, H.T], [G, corner]]).toarray(), sp.block_diag([E, np.zeros((3, 3))]).toarray()
    T, S = (
        np.vstack([np.eye(n), M])
        if index == 1
        else np.vstack([scipy.linalg.null_space(M), np.zeros((3, n - 3))])
        for M in (G, H)
    )
    N = [scipy.linalg.block_diag(Nk.toarray(), np.zeros((3, 3))) for Nk in N]
    return *whole, N, np.vstack([B, np.zeros((3, 2))]), np.hstack([C, np.zeros((1, 3))]), T, S


@pytest.mark.parametrize("index", [1, 2])
@pytest.mark.parametrize("method", ["dense", "adi"])
def test_descriptor_systems(index, method):
    A, E, N, B, _, T, S = constrained(index)
    if index == 1:
        N[0][0, -1] = 2  # it reads an algebraic unknown
    Y = kronecker(S.T @ A @ T, S.T @ E @ T, [S.T @ Nk @ T for Nk in N], S.T @ B @ B.T @ S)
    s = lrme.lyap(A, B, E, N=N, bilinear=True, method=method)
    assert s.status == "converged"
    assert_allclose((s.Z @ s.D @ s.Z.T)[:30, :30], (T @ Y @ T.T)[:30, :30], atol=1e-8 * abs(Y).max())


def test_products_in_the_algebraic_equations_are_refused():
    A, E, N, B, C, _, _ = constrained(1)
    N[0][-1, 0] = C[0, -1] = 1
    with pytest.raises(lrme.Error, match="that C reads"):
        lrme.reduce(A, B, C, E, N=N, bilinear=True, order=3)
    N[1][0, -1] = 1
    with pytest.raises(lrme.Error, match="products of inputs") as caught:
        lrme.lyap(A, B, E, N=N, bilinear=True)
    assert caught.value.status == "unsupported"


@pytest.mark.parametrize("method", ["auto", "adi"])
def test_truncation_balances_both_gramians(method):
    A, E, N, B, C = rod(60)
    N = with_radius(0.5, A, E, N)
    P, Q = kronecker(A, E, N, B @ B.T), kronecker(A.T, E.T, [Nk.T for Nk in N], C.T @ C)
    squares, right = np.linalg.eig(P @ E.T @ Q @ E)
    leading = np.argsort(-squares.real)[:6]
    TR = right[:, leading].real
    TL = Q @ E @ TR @ np.linalg.inv(TR.T @ E.T @ Q @ E @ TR)
    L = sp.diags(10 ** np.random.default_rng(2).uniform(-3, 3, 60))
    r = lrme.reduce(L @ A, L @ B, C, L @ E, N=[L @ Nk for Nk in N], bilinear=True, order=6, method=method)
    assert (r.status, r.error_bound, r.stable) == ("converged", None, True)
    assert_allclose(r.hsv[:6, 0], np.sqrt(squares[leading].real), rtol=1e-6)

    def kernel(A, N1, N2, B, C):
        return C @ np.linalg.solve(A, N1 @ np.linalg.solve(A, N2 @ np.linalg.solve(A, B)))

    expected = kernel(*(TL.T @ M @ TR for M in (A, *N)), TL.T @ B, C @ TR)
    assert_allclose(kernel(r.A, r.N1, r.N2, r.B, r.C), expected, rtol=1e-4)
    assert error(lrme.lyap(r, bilinear=True), kronecker(r.A, r.E, [r.N1, r.N2], r.B @ r.B.T)) < 1e-8
    with pytest.raises(TypeError, match="bilinear"):
        r.to_scipy()


@pytest.mark.parametrize("method", ["dense", "adi"])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_field_in_other_units_that_only_a_term_drives(method, unit):
    n = 20
    a, e, (own, link), b, c = rod(n)
    A, E, N = sp.block_diag([a, 2 * a]), sp.block_diag([e, e]), sp.bmat([[own, None], [link, own]])
    B, C = np.vstack([b, 0 * b]), np.hstack([0 * c, c])
    P, Q = kronecker(A, E, [N], B @ B.T), kronecker(A.T, E.T, [N.T], C.T @ C)
    units = np.repeat([1, unit], n)
    model = {"A": A, "E": E, "B": B, "C": C / units, "N1": sp.diags(units) @ N @ sp.diags(1 / units)}
    assert error(lrme.lyap(model, bilinear=True, method=method), P, 1 / units) < 1e-7
    assert error(lrme.lyap(model, bilinear=True, method=method, transpose=True), Q, units) < 1e-7
    squares = np.sort(np.linalg.eigvals(P @ E.T @ Q @ E).real)[::-1]
    r = lrme.reduce(model, bilinear=True, method=method, order=4)
    assert_allclose(r.hsv[:4, 0], np.sqrt(squares[:4]), rtol=1e-6)


def test_without_the_option_the_matrices_are_left_out_with_a_note(tmp_path):
    A, E, N, B, C = rod(20)
    linear = lrme.lyap(A, B, E)
    scipy.io.savemat(
        tmp_path / "model.mat", {"A": A, "E": E, "B": B, "C": C, "N1": N[0], "N2": 1j * N[1], "n3": 20}
    )
    model = lrme.read_model(tmp_path / "model.mat")
    s = lrme.lyap(model)
    assert np.array_equal(s.Z, linear.Z)
    assert "bilinear takes N1 and N2" in s.message
    assert "N1" in lrme.care(model).message
    with pytest.raises(lrme.InvalidInputError, match="N2"):
        lrme.lyap(model, bilinear=True)
    with pytest.raises(lrme.InvalidInputError, match="N2"):
        copy.copy(lrme.Equation("lyap", model, bilinear=True)).solve()
    assert np.array_equal(copy.copy(lrme.Equation("lyap", model)).solve().Z, linear.Z)
    assert error(lrme.lyap(model, N2=N[1], bilinear=True), kronecker(A, E, N, B @ B.T)) < 1e-8


def test_a_weight_of_the_state_itself():
    A, E, N, _, _ = rod(20)
    Q = np.diag(np.arange(1.0, 21))
    assert error(lrme.lyap(A, E=E, Q=Q, N=N, bilinear=True), kronecker(A, E, N, Q)) < 1e-8


def test_a_list_replaces_all_earlier_matrices():
    A, E, N, B, _ = rod(20)
    equation = lrme.Equation("lyap", A=A, E=E, B=B, N=N, bilinear=True)
    with pytest.raises(TypeError, match="N2"):
        equation.set(N=[N[1], "text"])
    assert error(equation.solve(), kronecker(A, E, N, B @ B.T)) < 1e-8
    assert error(equation.set(N=N[1:]).solve(), kronecker(A, E, N[1:], B @ B.T)) < 1e-8
    with pytest.raises(lrme.InvalidInputError, match="needs the matrices N1"):
        equation.set(N=None).solve()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"N2": np.eye(3)}, "N2 is 3 x 3 but should be 20 x 20"),
        ({"horizon": 1}, "horizon does not go"),
        ({"technique": "irka"}, "technique does not go"),
        ({"order": 0, "error": 1e-3}, "no error bound"),
        ({"order": 0}, "needs the option order"),
        ({"bilinear": None}, "N1 needs the option bilinear"),
    ],
)
def test_refusals(keywords, message):
    A, E, N, B, C = rod(20)
    with pytest.raises(lrme.InvalidInputError, match=message):
        lrme.reduce(A, B, C, E, **{"N1": N[0], "bilinear": True, "order": 2} | keywords)


def test_limits_and_the_monitor_stop_it():
    A, E, N, B, _ = rod(200)
    for keywords, reason in (
        ({"max_steps": 2}, "max-steps"),
        ({"max_rank": 20}, "max-rank"),
        ({"monitor": lambda steps, *_: steps == 2}, "asked to stop"),
    ):
        with pytest.raises(lrme.Error, match=reason) as caught:
            lrme.lyap(A, B, E, N=N, bilinear=True, **keywords)
        assert 0 < caught.value.solution.rank <= keywords.get("max_rank", 200)
        assert caught.value.solution.steps <= 2
