"""Regular pencils of any index, in any order and any units, against answers that need no sparse structure."""

import os
import pathlib

import lrme
import numpy as np
import pytest
import scipy.io
import scipy.linalg as la
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from numpy.testing import assert_allclose
from pencil_models import (
    MODELS,
    banded,
    circuit,
    disguise,
    first_order,
    index_3,
    mechanism,
    ports,
    structures,
)


def full(solution):
    return solution.Z @ solution.D @ solution.Z.T


def assert_near(value, expected, tolerance=1e-7):
    assert_allclose(value, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def direct_response(A, E, B, C, s):
    return C @ sla.splu(sp.csc_matrix(s * E - A, dtype=complex)).solve(B + 0j)


@pytest.mark.parametrize("seed", [0, 2])
@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize("method", ["dense", "adi", "rksm"])
@pytest.mark.parametrize("kind", MODELS)
def test_the_gramian_is_that_of_the_finite_part(kind, method, transpose, seed):
    model = MODELS[kind]()
    n = len(model.A)
    left, right = (disguise(n, seed), disguise(n, 10 + seed)) if seed else (np.eye(n), np.eye(n))
    solution = lrme.Equation(
        "lyap", **model.changed(left, right).matrices(), method=method, transpose=transpose
    ).solve()
    assert solution.method == method
    back = left.T if transpose else right
    assert_near(back @ full(solution) @ back.T, (model.dual() if transpose else model).gramian(), 1e-6)


@pytest.mark.parametrize("seed", [0, 2])
@pytest.mark.parametrize("transpose", [False, True])
def test_a_few_constraints_among_many_unknowns(transpose, seed):
    model = index_3(40)
    left, right = (disguise(83, seed), disguise(83, 10 + seed)) if seed else (np.eye(83), np.eye(83))
    solution = lrme.lyap(**model.changed(left, right).matrices(), method="adi", transpose=transpose)
    assert solution.method == "adi"
    back = left.T if transpose else right
    assert_near(back @ full(solution) @ back.T, (model.dual() if transpose else model).gramian(), 1e-6)


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize("method", ["dense", "radi", "newton"])
@pytest.mark.parametrize("kind", MODELS)
def test_an_unstable_plant_gets_the_optimal_feedback(kind, method, transpose, seed):
    model = MODELS[kind]()
    model.A = model.A + (0.05 - la.eigvals(model.standard()[0]).real.max()) * model.E
    n = len(model.A)
    left, right = (disguise(n, seed), disguise(n, 10 + seed)) if seed else (np.eye(n), np.eye(n))
    solution = lrme.care(
        **model.changed(left, right).matrices(), method=method, transpose=transpose, tol=1e-9
    )
    assert (solution.method, solution.closed_loop) == (method, "verified")
    K = solution.K @ la.inv(left.T if transpose else right)
    assert_near(K, (model.dual() if transpose else model).feedback(), 1e-6)


@pytest.mark.parametrize(("linear", "quadratic"), [("dense", "dense"), ("adi", "radi")])
@pytest.mark.parametrize("kind", MODELS)
def test_discrete_time(kind, linear, quadratic):
    model = MODELS[kind]()
    A, B, C = model.standard()
    (L, T), D, radius = model.finite_part(), model.feedthrough(), 1.2 * abs(la.eigvals(A)).max()
    matrices = model.matrices() | {"E": radius * model.E}
    A, B = A / radius, B / radius
    assert_near(full(lrme.stein(**matrices, method=linear)), T @ la.solve_discrete_lyapunov(A, B @ B.T) @ T.T)
    X = la.solve_discrete_are(A, B, C.T @ C, np.eye(2) + D.T @ D, s=C.T @ D)
    assert_near(full(lrme.dare(**matrices, method=quadratic)), L @ X @ L.T / radius**2)


@pytest.mark.parametrize("kind", MODELS)
def test_the_users_projectors_give_the_same(kind):
    model = MODELS[kind]()
    L, T = model.finite_part()
    units = disguise(len(L), 1, 1)
    given = model.changed(units, units).matrices()
    given |= {
        "Pl": units @ model.E @ T @ L.T @ la.inv(units),
        "Pr": la.solve(units, T @ L.T @ model.E @ units),
    }
    assert_near(units @ full(lrme.lyap(**given, method="adi")) @ units.T, model.gramian())
    assert_near(lrme.care(**given, method="radi").K @ la.inv(units), model.feedback())
    assert_near(
        lrme.care(**given, method="radi", transpose=True).K @ la.inv(units.T), model.dual().feedback()
    )


@pytest.mark.parametrize(
    ("left", "right", "message"),
    [
        ([1, 1, 0], None, "Pr is missing"),
        ([2, 1, 0], [1, 1, 0], "Pl should be a projector"),
        ([1, 0, 0], [1, 1, 0], "Pl A differs from A Pr"),
        ([1, 1, 1], [1, 1, 1], "keep infinite ones"),
        ([1, 0, 0], [1, 0, 0], "leave some out"),
    ],
)
def test_wrong_projectors_are_refused(left, right, message):
    with pytest.raises(lrme.InvalidInputError, match=message):
        lrme.lyap(
            -np.diag([1.0, 2, 3]),
            np.ones(3),
            np.diag([1.0, 1, 0]),
            Pl=np.diag(left),
            Pr=right and np.diag(right),
        )


def test_a_floating_capacitor_has_a_feedthrough():
    """H(s) = 1 / 2 + 1 / (4 s + 2)."""
    model = {"A": -np.eye(2), "E": np.array([[1.0, -1], [-1, 1]]), "B": np.eye(2, 1), "C": np.eye(1, 2)}
    small = lrme.reduce(**model, order=1)
    assert_allclose([small.D.item(), small.A.item(), (small.C @ small.B).item()], [1 / 2, -1 / 2, 1 / 4])


@pytest.mark.parametrize("with_projectors", [False, True])
def test_a_capacitor_across_a_source_is_improper(with_projectors):
    """H(s) = s + 1 / (s + 1)."""
    A, E = np.array([[0.0, -1, 1], [1, -1, 0], [-1, 0, 0]]), np.diag([1.0, 1, 0])
    model = {"A": A, "E": E, "B": np.eye(3, 1, -2), "C": np.eye(1, 3, 2)}
    if with_projectors:
        model |= {"Pl": np.outer([0, 1, 0], [0, 1, 1]), "Pr": np.outer([0, 1, 1], [0, 1, 0])}
    s = 1j * np.array([0, 0.5, 1e4])
    assert_allclose(lrme.response(**model, frequencies=s.imag).ravel(), s + 1 / (s + 1))
    small = lrme.reduce(**model, error=1e-6)
    assert_allclose(
        [direct_response(small.A, small.E, small.B, small.C, x).item() + small.D.item() for x in s],
        s + 1 / (s + 1),
    )
    assert lrme.h2_norm(**model) == np.inf


def test_two_masses_on_a_rod():
    """H(s) = 1 / (2 (s^2 + s + 1))."""
    K, M = np.array([[1.0, 0, 1], [0, 1, -1], [1, -1, 0]]), np.diag([1.0, 1, 0])
    assert_allclose(lrme.h2_norm(M=M, D=M, K=K, B=np.eye(3, 1), C=np.eye(1, 3)) ** 2, 1 / 8)


@pytest.mark.parametrize("seed", range(4))
def test_rounding_leaves_no_feedthrough_and_no_polynomial(seed):
    model = circuit()
    model.B = np.eye(29)[:, [8]] - np.eye(29)[:, [10]]  # a current around a floating capacitor
    model.C = np.eye(29)[[9, 22]]
    A, B, C = model.standard()
    norm = np.sqrt(np.trace(C @ la.solve_continuous_lyapunov(A, -B @ B.T) @ C.T))
    assert_allclose(
        lrme.h2_norm(**model.changed(disguise(29, seed), disguise(29, 9 - seed)).matrices()), norm, rtol=1e-7
    )


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize(("linear", "quadratic"), [("dense", "dense"), ("adi", "radi")])
@pytest.mark.parametrize("kind", structures())
def test_a_singular_mass_matrix(kind, linear, quadratic, transpose, seed):
    M, D, K, order = structures()[kind]
    n = len(M)
    B, Cp, Cv = M @ ports(n, 1), ports(n, 2).T, ports(n, 3, slice(12)).T
    left, right = (disguise(n, seed), disguise(n, 10 + seed)) if seed else (np.eye(n), np.eye(n))
    given = {name: left @ X @ right for name, X in zip("MDK", (M, D, K), strict=True)}
    given |= {"B": left @ B, "Cp": Cp @ right, "Cv": Cv @ right, "transpose": transpose}
    model = first_order(M, D, K, B, Cp, Cv, order)
    model = model.dual() if transpose else model
    back = la.block_diag(la.inv(right).T, left.T) if transpose else la.block_diag(right, right)
    assert_near(
        back @ full(lrme.Equation("lyap", **given, method=linear).solve()) @ back.T, model.gramian(), 1e-6
    )
    assert_near(lrme.care(**given, method=quadratic, tol=1e-9).K @ la.inv(back), model.feedback(), 1e-6)


def test_a_constraint_may_be_stated_twice():
    M, D, K, G = mechanism()

    def norm(G):
        none = np.zeros((len(G), len(G)))
        B = ports(12, 1), np.zeros((len(G), 2))
        given = {
            "M": la.block_diag(M, none),
            "D": la.block_diag(D, none),
            "K": np.block([[K, G.T], [G, none]]),
        }
        return lrme.h2_norm(**given, B=np.vstack(B), C=np.vstack(B).T)

    T = la.null_space(G)
    expected = lrme.h2_norm(
        M=T.T @ M @ T, D=T.T @ D @ T, K=T.T @ K @ T, B=T.T @ ports(12, 1), C=ports(12, 1).T @ T
    )
    assert_allclose([norm(G), norm(np.vstack([G, 0.3 * G[0] - 7 * G[1], G[2]]))], expected, rtol=1e-8)


def enclosed(size):
    """The example with its last pressure, and a pressure difference as an output."""
    model = lrme.example("stokes", size)
    A, E, B, C = (model[name] for name in "AEBC")
    last = -A @ (E.diagonal() == 0)[:, None]
    C = np.vstack([C[:2], np.eye(1, len(B), len(B) - 1) - np.eye(1, len(B), len(B) - 9)])
    whole = {"A": sp.bmat([[A, last], [last.T, None]]), "E": sp.block_diag([E, [[0.0]]])}
    return whole | {"B": np.vstack([B, 0 * B[:1]]), "C": np.hstack([C, 0 * C[:, :1]])}, (A, E, B, C)


@pytest.mark.parametrize("mean", [False, True])
@pytest.mark.parametrize("seed", [0, 1])
def test_a_pressure_may_be_free_up_to_a_constant(seed, mean):
    given, pinned = enclosed(16)
    if mean:
        e = 1.0 * (given["E"].diagonal() == 0)[:, None]
        given = {
            "A": sp.bmat([[given["A"], e], [e.T, None]]),
            "E": sp.block_diag([given["E"], [[0.0]]]),
            "B": np.pad(given["B"], ((0, 1), (0, 0))),
            "C": np.pad(given["C"], ((0, 0), (0, 1))),
        }
    if seed:
        left, right = (sp.csr_matrix(disguise(len(given["B"]), k)) for k in (1, 2))
        given = {name: left @ given[name] @ right for name in "AE"} | {
            "B": left @ given["B"],
            "C": given["C"] @ right,
        }
    small = lrme.reduce(**given, order=20)
    for w in (0, 30, 1e4):
        exact = direct_response(*pinned, 1j * w)
        assert_near(lrme.response(**given, frequencies=[w])[0], exact)
        assert la.norm(lrme.response(small, frequencies=[w])[0] - exact, 2) <= small.error_bound


def penalised(penalty):
    given, pinned = enclosed(12)
    return given | {"A": given["A"] + sp.diags(penalty * (given["E"].diagonal() == 0))}, pinned


@pytest.mark.parametrize(("penalty", "seed"), [(1e-15, 0), (-1e-15, 0), (1e-13, 1)])
def test_a_negligible_penalty_is_a_constraint(penalty, seed):
    given, pinned = penalised(penalty)
    A, E, B, C = (given[name] for name in "AEBC")
    if seed:
        left, right = (sp.csr_matrix(disguise(len(B), k)) for k in (1, 2))
        A, E, B, C = left @ A @ right, left @ E @ right, left @ B, C @ right
    small = lrme.reduce(A, B, C, E, order=20)
    assert small.unstable_order == 0
    assert small.error_bound < 1e-3
    for w in (0, 30, 1e4):
        error = lrme.response(small, frequencies=[w])[0] - direct_response(*pinned, 1j * w)
        assert la.norm(error, 2) <= small.error_bound


def test_a_reduction_that_rounding_swamps_is_no_success():
    """Beside a fast state the penalty is not negligible, and so it stays."""
    given = penalised(1e-15)[0]
    A, E = sp.block_diag([given["A"], [[-1e8]]]), sp.block_diag([given["E"], [[1.0]]])
    B, C = np.pad(given["B"], ((0, 1), (0, 0))), np.pad(given["C"], ((0, 0), (0, 1)))
    with pytest.raises(lrme.Error, match=r"rounding blurs which modes are stable.*constraints"):
        lrme.reduce(A, B, C, E, order=20)


def walled(size, rate):
    """The enclosed flow with boundary values that obey u' = rate u: two across the wall, one along it."""
    given = enclosed(size)[0]
    n = len(given["B"])
    coupling = sp.csr_matrix(
        ([90.0, 110, 100, 8, -8, 8, -8], ([0, 5, 9, n - 2, n - 5, n - 3, n - 4], [0, 1, 2, 0, 1, 2, 2])),
        (n, 3),
    )
    whole = {
        "A": sp.bmat([[given["A"], coupling], [None, rate * sp.identity(3)]], "csr"),
        "E": sp.block_diag([given["E"], sp.identity(3)], "csr"),
        "B": np.pad(given["B"], ((0, 3), (0, 0))),
        "C": np.pad(given["C"], ((0, 0), (0, 3))),
    }
    return whole, np.arange(n + 3) != n - 1


@pytest.mark.parametrize("dual", [False, True])
@pytest.mark.parametrize("rate", [-1, 1])
def test_an_enclosed_flow_may_keep_its_boundary_values_as_states(rate, dual):
    given, kept = walled(8, rate)
    given["B"][-1, 0] = rate < 0
    A, E, B, C = (given[name] for name in "AEBC")
    exact = direct_response(A[kept][:, kept], E[kept][:, kept], B[kept], C[:, kept], 3j)
    left, right = (sp.csr_matrix(disguise(len(B), seed, 1)) for seed in (1, 2))
    A, E, B, C = left @ A @ right, left @ E @ right, left @ B, C @ right
    if dual:
        A, E, B, C, exact = A.T, E.T, C.T, B.T, exact.T
    small = lrme.reduce(A, B, C, E, error=1e-5, method="adi")
    assert (small.method, small.unstable_order) == ("adi", 0)
    assert (
        la.norm(direct_response(small.A, small.E, small.B, small.C, 3j) + small.D - exact, 2)
        <= small.error_bound
    )


def test_a_flow_through_the_wall_of_an_enclosed_flow_is_refused():
    given = walled(8, -1)[0]
    given["B"][-2, 0] = 1
    with pytest.raises(lrme.Error, match=r"not regular.*drives a boundary value"):
        lrme.h2_norm(**given)


@pytest.mark.parametrize(("name", "message"), [("B", "contradict"), ("C", "free up to a constant")])
def test_a_port_that_needs_the_free_constant_is_refused(name, message):
    given = enclosed(8)[0]
    given[name][-1, -1] = 1
    for task in (lrme.h2_norm, lambda **model: lrme.response(**model, frequencies=[1])):
        with pytest.raises(lrme.Error, match=f"not regular.*{message}"):
            task(**given)


@pytest.mark.parametrize("padding", [0, 600])
@pytest.mark.parametrize(
    ("A", "E"),
    [
        ([[-1, 1], [1, -1]], [[0.3, -0.3], [-0.3, 0.3]]),  # no ground
        ([[0, 1, 0], [-1, 0, 1], [0, 0, 0]], np.diag([1, 1, 0])),
        ([[0, 1, 0], [0, 0, 0], [0, 0, 1]], [[1, 0, 0], [0, 0, 1], [0, 0, 0]]),
    ],
)
def test_a_pencil_that_is_not_regular_is_refused(A, E, padding):
    A, E = la.block_diag(A, -banded(600, 1, 3)[:padding, :padding]), la.block_diag(E, np.eye(padding))
    B = np.arange(1.0, len(A) + 1)
    for task in (lrme.lyap, lrme.care, lambda **model: lrme.response(**model, frequencies=[1])):
        with pytest.raises(lrme.Error, match="not regular") as refusal:
            task(A=A, E=E, B=B, C=B)
        assert refusal.value.status == "singular"


@pytest.mark.parametrize(
    ("name", "size", "rates"), [("rlc", 24, (7, 14)), ("chain-constrained", 150, (-3, 2))]
)
def test_the_examples_are_reduced_within_their_bound_and_again(name, size, rates):
    model = lrme.example(name, size)
    small = lrme.reduce(model, order=30)
    again = lrme.reduce(small, order=20)
    assert small.method == "adi"
    for w in np.logspace(*rates, 12):
        exact = direct_response(*(model[name] for name in "AEBC"), 1j * w)
        for reduced, bound in ((small, small.error_bound), (again, small.error_bound + again.error_bound)):
            H = direct_response(reduced.A, reduced.E, reduced.B, reduced.C, 1j * w) + reduced.D
            assert la.norm(H - exact, 2) <= bound


def test_the_stored_flow_and_line_are_taken():
    folder = pathlib.Path(os.environ.get("LRME_DATA", ""))
    if not (folder / "stokes_enclosed.mat").exists():
        pytest.skip("LRME_DATA does not name a folder with stokes_enclosed.mat")
    line = scipy.io.loadmat(folder / "rlc_line.mat")
    H = lrme.response(lrme.read_model(folder / "rlc_line.mat"), frequencies=[1e6])[0]
    assert_near(H, direct_response(*(line[name] for name in "AEBC"), 1e6j))
    flow = scipy.io.loadmat(folder / "stokes_enclosed.mat")
    A, E, B, C = (flow[name] for name in "AEBC")
    small = lrme.reduce(A, B, C, E, order=10)
    exact = direct_response(A[:-1, :-1], E[:-1, :-1], B[:-1], C[:, :-1], 1j)
    assert la.norm(lrme.response(small, frequencies=[1])[0] - exact, 2) <= small.error_bound


def sampled_structure(n=80):
    M, D, K = 4 * banded(n, 1, 1.5), banded(n, 2, 1), banded(n, 3, 2)
    B, Cp, Cv = ports(n, 4), ports(n, 5).T, ports(n, 6).T
    return {"M": M, "D": D, "K": K, "B": B, "Cp": Cp, "Cv": Cv}, first_order(M, D, K, B, Cp, Cv, 2 * n)


def test_a_second_order_model_in_discrete_time():
    given, model = sampled_structure()
    A, B, C = la.solve(model.E, model.A), la.solve(model.E, model.B), model.C
    X = la.solve_discrete_lyapunov(A, B @ B.T)
    assert_near(full(lrme.stein(**given, method="adi")), X)
    P = la.solve_discrete_are(A, B, C.T @ C, np.eye(2))
    assert_near(lrme.dare(**given, method="radi").K, la.solve(np.eye(2) + B.T @ P @ B, B.T @ P @ A))
    assert_allclose(lrme.h2_norm(**given, discrete=True) ** 2, np.trace(C @ X @ C.T), rtol=1e-8)
    small = lrme.reduce(**given, discrete=True, error=1e-6)
    exact = direct_response(model.A, model.E, model.B, C, np.exp(0.7j))
    assert_near(lrme.response(**given, discrete=True, frequencies=[0.7])[0], exact)
    assert la.norm(lrme.response(small, frequencies=[0.7])[0] - exact, 2) <= small.error_bound
    small = lrme.reduce(**given, discrete=True, order=16)
    assert_near(lrme.response(small, frequencies=[0.7])[0], exact, 1e-2)


@pytest.mark.parametrize("method", ["dense", "adi"])
@pytest.mark.parametrize("sides", ["left", "right", "both"])
def test_a_sylvester_equation_takes_second_order_models(sides, method):
    M, D, K, _ = mechanism()
    M2, D2, K2, _ = mechanism(10)
    left = first_order(M, D, K, ports(12, 1), *np.zeros((2, 2, 12)), 24)
    right = first_order(M2, D2, 3 * K2, ports(10, 1), ports(10, 2).T, np.zeros((2, 10)), 20)
    given = (
        {"M": M, "D": D, "K": K, "F": ports(12, 1)}
        if sides != "right"
        else {"A": left.A, "E": left.E, "F": left.B}
    )
    if sides == "left":
        given |= {"A2": right.A, "E2": right.E, "G": right.C.T}
    else:
        given |= {"M2": M2, "D2": D2, "K2": 3 * K2, "G": ports(10, 2)}
    operator = np.kron(left.A, right.E.T) + np.kron(left.E, right.A.T)
    solution = lrme.sylv(**given, method=method)
    assert_near(
        solution.Z @ solution.D @ solution.Y.T,
        la.solve(operator, -(left.B @ right.C).ravel()).reshape(24, 20),
    )
