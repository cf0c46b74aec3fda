"""Limited Gramians against quadrature of their defining integrals and sums."""

import types

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from test_structures import Descriptor, functions_of

N = 48
ROUTES = {"dense": {"method": "dense"}, "rksm": {"max_rank": 1000}}


def full(solution):
    return solution.Z @ solution.D @ (solution.Z if solution.Y is None else solution.Y).T


def difference(X, expected):
    return np.linalg.norm(X - expected) / np.linalg.norm(expected)


def band(*values, n=N):
    return scipy.sparse.diags(values, [-1, 0, 1], shape=(n, n)).toarray()


def model(equation="lyap", n=N):
    """Stable, with nonsymmetric A and E and complex eigenvalues."""
    random = np.random.default_rng(3)
    E = band(0.1, 1.0, 0.3, n=n)
    A = (
        band(2.0, 0, -1.0, n=n) - np.diag(np.linspace(2, 9, n))
        if equation == "lyap"
        else band(0.4, 0.1, -0.2, n=n)
    )
    return {"A": A, "E": E, "B": random.standard_normal((n, 2)), "C": random.standard_normal((2, n))}


def sides(matrices, transpose=False):
    A, E, B, C = (matrices[name] for name in "AEBC")
    return (A.T, E.T, C.T) if transpose else (A, E, B)


def gauss(low, high, panels=8):
    nodes, weights = np.polynomial.legendre.leggauss(20)
    edges = np.linspace(low, high, panels + 1)
    half = (edges[1] - edges[0]) / 2
    return zip((edges[:-1, None] + half * (1 + nodes)).ravel(), np.tile(half * weights, panels), strict=True)


def resolvent_integral(A, E, B, rule, Q=None):
    """The real part of the sum of weight x Q x* over the rule's points s, where (s E - A) x = B."""
    Q = np.eye(B.shape[1]) if Q is None else Q
    responses = ((np.linalg.solve(s * E - A, B), weight) for s, weight in rule)
    return sum(weight * (x @ Q @ x.conj().T).real for x, weight in responses)


def over_bands(A, E, B, edges, discrete=False, Q=None, panels=8):
    rule = []
    for low, high in np.reshape(edges, (-1, 2)):
        finite = np.isfinite(high)
        rule += gauss(low, high, panels) if finite else [(1 / u, w / u**2) for u, w in gauss(0, 1 / low)]
    rule = [(np.exp(1j * w) if discrete else 1j * w, weight / np.pi) for w, weight in rule]
    return resolvent_integral(A, E, B, rule, Q)


def until(A, E, B, horizon):
    H, w = np.linalg.solve(E, A), np.linalg.solve(E, B)
    responses = ((scipy.linalg.expm(t * H) @ w, weight) for t, weight in gauss(0, horizon, 4))
    return sum(weight * x @ x.T for x, weight in responses)


def over_steps(A, E, B, steps):
    x, X = np.linalg.solve(E, B), 0
    for _ in range(steps):
        X, x = X + x @ x.T, np.linalg.solve(E, A @ x)
    return X


def solve(equation, matrices, route, **options):
    solution = getattr(lrme, equation)(**matrices, **ROUTES[route], **options)
    assert (solution.status, solution.method) == ("converged", route)
    return solution


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize("edges", [[1, 4], [0, 2], [0, 1, 3, 5, 20, 30], [2, np.inf]], ids=str)
def test_a_band_gives_the_integral_over_its_frequencies(route, transpose, edges):
    solution = solve("lyap", model(), route, band=edges, transpose=transpose)
    assert difference(solution.L @ solution.L.T, over_bands(*sides(model(), transpose), edges)) < 1e-8


@pytest.mark.parametrize("method", ["eksm", "adi"])
@pytest.mark.parametrize("transpose", [False, True])
def test_the_extended_space_and_adi_give_the_same_integrals(method, transpose):
    plant, sampled = model(n=200), model("stein", n=200)
    cases = [
        (lrme.lyap, plant, {"band": [1, 4]}, over_bands(*sides(plant, transpose), [1, 4])),
        (lrme.lyap, plant, {"horizon": 0.3}, until(*sides(plant, transpose), 0.3)),
        (lrme.stein, sampled, {"band": [0.3, 1.2]}, over_bands(*sides(sampled, transpose), [0.3, 1.2], True)),
        (lrme.stein, sampled, {"horizon": 6}, over_steps(*sides(sampled, transpose), 6)),
    ]
    for equation, matrices, limit, expected in cases:
        solution = equation(**matrices, **limit, method=method, transpose=transpose)
        assert (solution.status, solution.method) == ("converged", method)
        assert difference(full(solution), expected) < 1e-8
        assert method == "adi" or solution.factorizations <= 4


def test_only_adi_takes_shifts_for_a_band():
    solution = lrme.lyap(**model(), band=[1, 4], method="adi", shifts="penzl")
    assert difference(solution.L @ solution.L.T, over_bands(*sides(model()), [1, 4])) < 1e-8
    with pytest.raises(lrme.Error, match="only adi takes a choice of shifts"):
        lrme.lyap(**model(), band=[1, 4], method="eksm", shifts="penzl")


@pytest.mark.parametrize("method", ["eksm", "adi"])
def test_a_truncation_takes_its_limited_gramians_from_either(method):
    plant = model(n=200)
    P, Q = (over_bands(*sides(plant, transpose), [1, 4]) for transpose in (False, True))
    expected = np.sqrt(np.sort(abs(np.linalg.eigvals(P @ plant["E"].T @ Q @ plant["E"])))[::-1][:4])
    reduced = lrme.reduce(**plant, band=[1, 4], order=4, method=method)
    assert (reduced.status, reduced.method) == ("converged", method)
    assert np.allclose(np.ravel(reduced.hsv)[:4], expected, rtol=1e-6)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("edges", [[3, 3 + 1e-9], [0, 1e-11], [1e9, 2e9]], ids=str)
def test_a_narrow_or_distant_band_keeps_its_relative_accuracy(route, edges):
    solution = solve("lyap", model(), route, band=edges)
    assert difference(full(solution), over_bands(*sides(model()), edges)) < 1e-8


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize("horizon", [1e-9, 0.1, 2])
def test_a_horizon_gives_the_integral_up_to_it(route, transpose, horizon):
    solution = solve("lyap", model(), route, horizon=horizon, transpose=transpose)
    assert difference(solution.L @ solution.L.T, until(*sides(model(), transpose), horizon)) < 1e-8


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize("edges", [[0.3, 1.2], [0, 0.5, 2, np.pi]], ids=str)
def test_a_discrete_band_gives_the_integral_over_its_arcs(route, transpose, edges):
    solution = solve("stein", model("stein"), route, band=edges, transpose=transpose)
    assert difference(full(solution), over_bands(*sides(model("stein"), transpose), edges, True)) < 1e-8


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("steps", [1, 6, 45, 400])
def test_a_discrete_horizon_gives_the_sum_over_its_steps(route, steps):
    matrices = model("stein")
    matrices["A"] *= 0.99 / max(abs(scipy.linalg.eigvals(matrices["A"], matrices["E"])))
    solution = lrme.stein(**matrices, **ROUTES[route], horizon=steps)
    assert solution.method == ("smith" if route == "rksm" and 2 * steps <= N else route)
    assert difference(full(solution), over_steps(*sides(matrices), steps)) < 1e-8


@pytest.mark.parametrize("route", ROUTES)
def test_the_whole_axis_gives_the_plain_gramian(route):
    expected = full(lrme.lyap(**model()))
    assert difference(full(solve("lyap", model(), route, band=[0, np.inf])), expected) < 1e-8
    assert difference(full(solve("lyap", model(), route, horizon=1e6)), expected) < 1e-8


@pytest.mark.parametrize("route", ROUTES)
def test_an_indefinite_weight_enters_the_integral(route):
    Q = np.array([[1.0, 2], [2, -1]])
    solution = solve("lyap", model(), route, band=[1, 4], Q=Q)
    assert difference(full(solution), over_bands(*sides(model()), [1, 4], Q=Q)) < 1e-8


@pytest.mark.parametrize("route", ROUTES)
def test_an_unstable_model_has_limited_gramians(route):
    matrices = model()
    matrices["A"][0, 0] = 1.5
    assert max(scipy.linalg.eigvals(matrices["A"], matrices["E"]).real) > 0.5
    assert difference(full(solve("lyap", matrices, route, horizon=2)), until(*sides(matrices), 2)) < 1e-8
    solution = solve("lyap", matrices, route, band=[1, 4])
    assert difference(full(solution), over_bands(*sides(matrices), [1, 4])) < 1e-8
    with pytest.raises(lrme.Error, match="not stable, and the Gramian overflows"):
        lrme.lyap(**matrices, horizon=1e4)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    "modes", [[[0, 1], [0, 0]], [[0, 6], [-6, 0]], [[3, 0], [0, -3]]], ids=["rigid", "undamped", "mirrored"]
)
def test_a_band_has_a_gramian_where_its_lyapunov_equation_is_singular(route, modes):
    A, E = (
        scipy.linalg.block_diag(M, part) for M, part in ((model()["A"], modes), (model()["E"], np.eye(2)))
    )
    B = np.ones((N + 2, 1))
    solution = solve("lyap", {"A": A, "B": B, "E": E}, route, band=[1, 4])
    assert difference(full(solution), over_bands(A, E, B, [1, 4])) < 1e-8


@pytest.mark.parametrize(("n", "steps", "method"), [(300, 100, "smith"), (151, 160, "rksm")])
def test_a_delay_line_fills_one_state_at_each_step(n, steps, method):
    solution = lrme.stein(scipy.sparse.eye(n, k=-1), np.eye(n, 1), horizon=steps, max_rank=1000)
    assert solution.method == method
    assert difference(full(solution), np.diag(1.0 * (np.arange(n) < steps))) < 1e-10


def test_an_undamped_model_has_a_gramian_up_to_a_horizon_but_not_over_its_resonance():
    A, B = np.array([[0.0, 1], [-1, 0]]), np.array([[0.0], [1]])
    assert difference(full(lrme.lyap(A, B, horizon=np.pi / 2)), [[np.pi / 4, 0.5], [0.5, np.pi / 4]]) < 1e-13
    with pytest.raises(lrme.Error, match="undamped eigenvalue") as failure:
        lrme.lyap(A, B, band=[0.5, 2])
    assert failure.value.status == "singular"


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("structure", ["second order", "low rank", "callbacks", "index 1", "index 2"])
def test_every_structure_has_limited_gramians(route, structure):
    A, E, B = sides(model())
    if structure == "second order":
        M, D, K, zero, one = E, band(-0.1, 1.5, -0.2), -A, np.zeros((N, N)), np.eye(N)
        given = {"M": M, "D": D + 2 * one, "K": K, "B": B}
        A, E = np.block([[zero, one], [-K, -given["D"]]]), scipy.linalg.block_diag(one, M)
        B = np.vstack([0 * B, B])
    elif structure == "low rank":
        given = {"A": A, "E": E, "B": B, "U": B, "V": -0.1 * B[::-1]}
        A = A + given["U"] @ given["V"].T
    elif structure == "callbacks":
        plant = types.SimpleNamespace(A=scipy.sparse.csr_matrix(A), E=scipy.sparse.csr_matrix(E), B=B)
        given = {"A": lrme.Pencil(**functions_of(plant)), "B": B}
    else:
        system = Descriptor(*((9, 0) if structure == "index 1" else (0, 6)))
        A, E, B = system.A, system.E, system.E @ system.B
        given = {"A": scipy.sparse.csr_matrix(A), "E": scipy.sparse.csr_matrix(E), "B": B}
    # The multipliers follow the input directly, so they are not compared.
    keep = np.ix_(*[E.any(axis=0)] * 2) if structure == "index 2" else np.s_[:, :]
    X = full(solve("lyap", given, route, band=[1, 4]))
    assert difference(X[keep], over_bands(A, E, B, [1, 4])[keep]) < 1e-8
    # What the horizon leaves is the Gramian of the state that has been reached.
    early, late, whole = (full(lrme.lyap(**given, **ROUTES[route], horizon=t)) for t in (0.5, 1, 1e4))
    assert difference(whole, full(lrme.lyap(**given))) < 1e-8
    if not structure.startswith("index"):
        assert difference(early, until(A, E, B, 0.5)) < 1e-8
    assert np.trace(early) < np.trace(late) < np.trace(whole)


@pytest.fixture(scope="module")
def fdm():
    example = lrme.example("fdm", 14)
    return {
        "A": example["A"].toarray(),
        "E": band(0.1, 1.0, 0.2, n=196),
        "B": example["B"][:, :2],
        "C": example["C"][:2],
    }


def test_a_larger_model_takes_a_space_far_smaller_than_itself(fdm):
    solution = lrme.lyap(**fdm, band=[10, 1000])
    assert solution.method == "rksm"
    assert solution.dimension < 80
    assert difference(full(solution), over_bands(*sides(fdm), [10, 1000], panels=3)) < 1e-8


@pytest.mark.parametrize("limit", [{"band": [10, 1000]}, {"horizon": 2e-4}], ids=str)
@pytest.mark.parametrize("tol", [1e-3, 1e-7])
def test_the_residual_covers_the_error_of_the_matrix_function(fdm, limit, tol):
    A, E, B = sides(fdm)
    M = A @ np.linalg.inv(E)
    if "band" in limit:
        low, high = (M + 1j * w * np.eye(len(M)) for w in limit["band"])
        G = -scipy.linalg.logm(np.linalg.solve(low, high)).imag @ B / np.pi
        constant = G @ B.T + B @ G.T
    else:
        G = scipy.linalg.expm(limit["horizon"] * M) @ B
        constant = B @ B.T - G @ G.T
    solution = lrme.lyap(**fdm, **limit, tol=tol)
    AXE = A @ full(solution) @ E.T
    residual = np.linalg.norm(AXE + AXE.T + constant, 2) / np.linalg.norm(constant, 2)
    assert solution.method == "rksm"
    assert residual <= 1.5 * solution.residual
    assert solution.residual <= tol


def test_a_limit_or_the_monitor_stops_with_an_iterate(fdm):
    for stop in ({"max_steps": 4}, {"max_rank": 8}, {"monitor": lambda steps, *_: steps >= 4}):
        with pytest.raises(lrme.Error) as failure:
            lrme.lyap(**fdm, band=[10, 1000], **stop)
        assert failure.value.status == ("interrupted" if "monitor" in stop else "not_converged")
        assert failure.value.solution.method == "rksm"
        assert 0 < failure.value.solution.rank <= 8
        assert failure.value.solution.residual > 1e-6
    with pytest.warns(lrme.RoundingWarning):
        solution = lrme.lyap(**fdm, band=[10, 1000], tol=1e-20)
    assert solution.method == "rksm"
    assert solution.residual < 1e-12


def test_a_zero_input_has_a_zero_gramian():
    for limit in (
        {"band": [1, 2]},
        {"horizon": 1},
        {"frequency": 1},
        {"band": [1, 2], "preserve_stability": True},
    ):
        assert lrme.lyap(model()["A"], np.zeros((N, 1)), **limit).Z.shape == (N, 0)


@pytest.mark.parametrize("method", ["dense", "adi"])
@pytest.mark.parametrize(
    ("equation", "limit"),
    [("lyap", {"band": [1, 4]}), ("lyap", {"horizon": 0.2}), ("stein", {"band": [0.3, 1.2]})],
    ids=str,
)
def test_the_modified_gramian_has_the_modulus_of_the_limited_constant_term(method, equation, limit):
    A, E, B = sides(model(equation))

    def constant(X):
        return E @ X @ E.T - A @ X @ A.T if equation == "stein" else -A @ X @ E.T - E @ X @ A.T

    limited = (
        over_bands(A, E, B, limit["band"], equation == "stein") if "band" in limit else until(A, E, B, 0.2)
    )
    values, vectors = np.linalg.eigh(constant(limited))
    assert values[0] < -1e-3 * values[-1]
    solution = getattr(lrme, equation)(A, B, E, **limit, preserve_stability=True, method=method)
    assert difference(constant(full(solution)), vectors * abs(values) @ vectors.T) < 1e-8


@pytest.mark.parametrize("method", ["dense", "adi"])
@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize(("w", "radius"), [(3, 2), (0, 40)])
def test_a_frequency_gives_the_integral_around_its_circle(method, transpose, w, radius):
    solution = lrme.lyap(**model(), frequency=[w, radius], method=method, transpose=transpose)
    circle = 1j * w + radius * (1 + np.exp(2j * np.pi * np.arange(600) / 600))
    expected = resolvent_integral(*sides(model(), transpose), [(s, radius / 600) for s in circle])
    assert difference(solution.L @ solution.L.T, expected) < 1e-8
    assert solution.rank <= N


def test_a_frequency_whose_circle_holds_an_eigenvalue_is_refused():
    with pytest.raises(lrme.Error, match="eigenvalue in the circle") as failure:
        lrme.lyap(np.array([[1.0]]), np.array([[1.0]]), frequency=[0, 2])
    assert failure.value.status == "unstable"


@pytest.mark.parametrize(
    ("equation", "options", "message"),
    [
        ("lyap", {"band": [5, 5]}, "band from 5 to 5 is empty"),
        ("lyap", {"band": [10, 1]}, "band from 10 to 1 is empty"),
        ("lyap", {"band": []}, "band is empty"),
        ("lyap", {"band": 3}, "two for each band"),
        ("lyap", {"band": [-1, 3]}, "at least 0"),
        ("lyap", {"band": [1, np.nan]}, "option band"),
        ("lyap", {"band": [1, 5, 4, 6]}, "ascending"),
        ("lyap", {"horizon": 0}, "empty interval"),
        ("lyap", {"band": [1, 1e200]}, "change the unit of time"),
        ("lyap", {"horizon": -1}, "option horizon"),
        ("lyap", {"band": [1, 2], "horizon": 1}, "exclude each other"),
        ("lyap", {"preserve_stability": True}, "needs the option band or horizon"),
        ("lyap", {"frequency": [1, 0]}, "radius is 0"),
        ("lyap", {"frequency": [1, 2, 3]}, "W,RADIUS"),
        ("stein", {"band": [1, 10]}, "above pi"),
        ("stein", {"horizon": 2.5}, "whole number"),
    ],
)
def test_a_wrong_limit_is_named(equation, options, message):
    with pytest.raises(lrme.InvalidInputError, match=message):
        getattr(lrme, equation)(**model(equation), **options)


def test_a_limit_can_be_taken_away_again():
    equation = lrme.Equation("lyap", **model(), band=[1, 2])
    assert difference(full(equation.set(band=None, horizon=1).solve()), until(*sides(model()), 1)) < 1e-8
    assert difference(full(equation.set(horizon=None).solve()), full(lrme.lyap(**model()))) < 1e-12
