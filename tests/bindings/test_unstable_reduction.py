"""Models with modes that are not stable: those stay exactly, and the rest is reduced under its bound."""

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg
from numpy.testing import assert_allclose
from test_reduction import dense, gramians, peak, roots
from test_structures import KINDS, Descriptor

METHODS = ["dense", "adi"]
ROTATION = np.array([[np.cos(0.7), np.sin(0.7)], [-np.sin(0.7), np.cos(0.7)]])
# Each block is controllable and observable with two inputs and three outputs.
BLOCKS = {
    "real": ([[0.7]], False),
    "pair and real": (scipy.linalg.block_diag([[0.1, 9], [-9, 0.1]], 30), False),
    "integrator": ([[0.0]], False),
    "two integrators": (np.zeros((2, 2)), False),
    "triple integrator": (np.eye(3, k=1), False),
    "oscillator": ([[0, 2], [-2, 0]], False),
    "twelve": (np.diag(np.linspace(0.1, 40, 12)), False),
    "discrete real": (np.diag([1.3, -1.1]), True),
    "discrete double integrator": ([[1, 0.01], [0, 1]], True),
    "discrete minus one": ([[-1.0]], True),
    "discrete double minus one": ([[-1, 1], [0, -1.0]], True),
    "discrete oscillator": (ROTATION, True),
}


def at(points, A, B, C, E=None, D=0):
    A = scipy.sparse.csc_matrix(A)
    E = scipy.sparse.identity(len(B)) if E is None else scipy.sparse.csc_matrix(E)
    return np.array(
        [C @ scipy.sparse.linalg.splu((complex(s) * E - A).tocsc()).solve(B + 0j) + D for s in points]
    )


def reduced_at(points, reduced):
    return at(points, reduced.A, reduced.B, reduced.C, reduced.E, reduced.D)


def axis(discrete):
    return np.exp(1j * np.linspace(0.05, 3.1, 15)) if discrete else 1j * np.geomspace(0.05, 500, 15)


def mixed(block, discrete, n=150, driven=1.0, seen=1.0):
    """The block and a stable part, coupled by sparse transformations in awkward units; and that part."""
    random, k = np.random.default_rng(2), len(block)
    A = scipy.sparse.diags([-2.0, -np.linspace(1, 30, n), 1.5], [-1, 0, 1], shape=(n, n)) / (
        35 if discrete else 1
    )
    B, C = random.standard_normal((n + k, 2)), random.standard_normal((3, n + k))
    B[:k] *= driven
    C[:, :k] *= seen
    units = scipy.sparse.diags(10.0 ** random.integers(-3, 4, n + k))
    L, R = (
        scipy.sparse.diags([a, 1, b], [-1, 0, 1], shape=(n + k, n + k)) for a, b in ((0.3, 0.1), (-0.2, 0.4))
    )
    R = R @ units
    whole = {"A": L @ scipy.sparse.block_diag([np.array(block), A]) @ R, "E": L @ R, "B": L @ B, "C": C @ R}
    return whole, {"A": A, "B": B[k:], "C": C[:, k:], "E": np.eye(n)}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", BLOCKS)
def test_the_modes_stay_and_the_rest_is_within_its_bound(name, method):
    block, discrete = BLOCKS[name]
    whole, rest = mixed(block, discrete)
    k = len(block)
    reduced = lrme.reduce(**whole, order=k + 8, discrete=discrete, method=method, bases=True)
    assert (reduced.status, reduced.method, reduced.stable) == ("converged", method, False)
    assert (reduced.order, reduced.unstable_order) == (k + 8, k)
    assert_allclose(np.poly(reduced.A[:k, :k]), np.poly(block), rtol=1e-8, atol=1e-8)
    hsv = roots(*gramians(**rest, discrete=discrete))
    assert_allclose(reduced.hsv[:8, 0], hsv[:8], atol=1e-5 * hsv[0])
    assert reduced.error_bound == pytest.approx(2 * hsv[8:].sum(), rel=0.11)
    assert peak(at(axis(discrete), **whole) - reduced_at(axis(discrete), reduced)) <= reduced.error_bound
    assert_allclose(reduced.TL.T @ whole["E"] @ reduced.TR, np.eye(k + 8), atol=1e-6)
    assert_allclose(reduced.TL.T @ whole["A"] @ reduced.TR, reduced.A, atol=1e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("side", ["driven", "seen"])
@pytest.mark.parametrize("name", ["integrator", "oscillator", "discrete double integrator"])
def test_a_hidden_mode_stops_neither_the_norm_nor_the_reduction(name, side, method):
    block, discrete = BLOCKS[name]
    whole, rest = mixed(block, discrete, **{side: 0})
    P, _ = gramians(**rest, discrete=discrete)
    norm = lrme.h2_norm(**whole, discrete=discrete, method=method)
    assert norm == pytest.approx(np.trace(rest["C"] @ P @ rest["C"].T) ** 0.5, rel=1e-8)
    reduced = lrme.reduce(**whole, error=1e-4, discrete=discrete, method=method)
    assert (reduced.unstable_order, reduced.stable) == (0, True)
    assert method == "adi" or "hidden" in reduced.message
    assert (
        peak(at(axis(discrete), **rest) - reduced_at(axis(discrete), reduced)) <= reduced.error_bound <= 1e-4
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_faint_integrator_is_not_taken_for_a_hidden_one(method):
    whole, _ = mixed([[0.0]], False, seen=1e-9)
    assert lrme.reduce(**whole, order=6, method=method).unstable_order == 1
    with pytest.raises(lrme.NoSolutionError, match="not stable"):
        lrme.h2_norm(**whole)


@pytest.mark.parametrize("n", [60, 80, 100, 120])
def test_a_jordan_block_is_found_however_rounding_splits_it(n):
    whole, _ = mixed(*BLOCKS["discrete double minus one"], n=n)
    reduced = lrme.reduce(**whole, order=10, discrete=True, method="adi")
    assert_allclose(np.poly(reduced.A[:2, :2]), [1, 2, 1], rtol=1e-8)
    assert peak(at(axis(True), **whole) - reduced_at(axis(True), reduced)) <= reduced.error_bound


def test_two_free_masses_keep_their_double_pole():
    spring = np.array([[1.0, -1], [-1, 1]])
    reduced = lrme.reduce(M=np.eye(2), D=spring, K=spring, B=[1, 0], C=[1, 0], order=4)
    s = axis(False)
    assert (reduced.order, reduced.unstable_order) == (4, 2)
    assert_allclose(
        at(s, reduced.A[:2, :2], reduced.B[:2], reduced.C[:, :2]).ravel(), 1 / (2 * s**2), rtol=1e-9
    )
    assert_allclose(reduced_at(s, reduced).ravel(), 1 / (2 * s**2) + 1 / (2 * (s**2 + 2 * s + 2)), rtol=1e-9)


def free_chains(alpha, n=120):
    """Three free steel rods in SI units. The two forces reach the rigid motions of two of them."""
    ends = np.r_[1, np.full(n - 2, 2.0), 1]
    K1, M1 = (scipy.sparse.diags([o, d * ends, o], [-1, 0, 1], shape=(n, n)) for o, d in ((-1, 1), (1, 2)))
    K = scipy.sparse.block_diag([2.1e7 * n * c * K1 for c in (1, 1.3, 1.7)], "csc")
    M = scipy.sparse.block_diag([0.785 / n / 6 * M1] * 3, "csc")
    B, C = np.zeros((3 * n, 2)), np.zeros((2, 3 * n))
    B[[0, n], [0, 1]] = C[[0, 1, 1], [n - 1, n + 7, 2 * n]] = 1
    return {"M": M, "D": alpha * M + 1e-5 * K, "K": K, "B": B, "C": C}


def receptance(w, M, D, K, B, C):
    return np.array([C @ scipy.sparse.linalg.spsolve(K + 1j * x * D - x * x * M, B + 0j) for x in w])


@pytest.mark.parametrize(("alpha", "kept"), [(0, 4), (200, 2)])
@pytest.mark.parametrize("limit", [{"method": "adi"}, {"band": [0, 4e4]}, {"band": [500, 4e4]}], ids=str)
def test_a_free_structure_keeps_the_rigid_modes_that_count(alpha, kept, limit):
    model, w = free_chains(alpha), np.geomspace(500, 4e4, 12)
    reduced = lrme.reduce(**model, order=20, **limit)
    H = receptance(w, **model)
    assert reduced.unstable_order == kept
    assert peak(H - reduced_at(1j * w, reduced)) <= (reduced.error_bound or 1e-5 * peak(H))


@pytest.mark.parametrize(
    "limit", [{"band": [0, 3]}, {"horizon": 2}, {"horizon": 2, "preserve_stability": True}], ids=str
)
def test_a_limited_truncation_keeps_an_unstable_mode(limit):
    whole, _ = mixed([[0.7]], False)
    reduced = lrme.reduce(**whole, order=14, **limit)
    assert reduced.unstable_order == 1
    assert reduced.A[0, 0] == pytest.approx(0.7, rel=1e-11)
    points = [0.5j, 1j, 2j] if "band" in limit else [3 + 1j]  # where each limit promises accuracy
    assert_allclose(reduced_at(points, reduced), at(points, **whole), rtol=1e-2)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", KINDS)
def test_an_unstable_descriptor_system_is_reduced(kind, method):
    system = Descriptor(*KINDS[kind]).matrices()
    A, E = dense(system["A"]), dense(system["E"])
    values = scipy.linalg.eigvals(A, E)
    growth = np.unique(values[abs(values) < 1e5].real.round(8))
    shift = growth[-3:-1].mean()
    system["A"] = system["A"] - shift * system["E"]
    reduced = lrme.reduce(**system, error=1e-5, method=method)
    assert reduced.unstable_order == np.sum(values[abs(values) < 1e5].real > shift)
    assert peak(at(axis(False), **system) - reduced_at(axis(False), reduced)) <= reduced.error_bound <= 1e-5


@pytest.mark.parametrize("method", METHODS)
def test_the_order_counts_the_modes(method):
    whole, _ = mixed(BLOCKS["pair and real"][0], False)
    assert lrme.reduce(**whole, order=3, method=method).A.shape == (3, 3)
    with pytest.raises(lrme.NoSolutionError, match=r"at least 3 modes are not stable.*order 2 is too low"):
        lrme.reduce(**whole, order=2, method=method)


def test_a_model_without_a_stable_part_stays_whole():
    reduced = lrme.reduce([[0, 1], [0, 0]], [0, 1], [1, 0], error=1e-6)
    assert (reduced.order, reduced.unstable_order, reduced.error_bound) == (2, 2, 0)
    assert_allclose(reduced_at([2j], reduced).item(), -0.25)


def test_an_undamped_structure_is_refused():
    model = free_chains(0, n=80)
    with pytest.raises(lrme.NoSolutionError, match="order 10 is too low"):
        lrme.reduce(**model | {"D": None}, order=10, method="adi")


def test_an_exactly_singular_matrix_does_not_stop_the_steady_state_from_being_matched():
    n = 3000
    rates = np.arange(float(n))
    reduced = lrme.reduce(scipy.sparse.diags(-rates), np.ones(n), np.ones(n), order=5, match_dc=True)
    assert (reduced.method, reduced.unstable_order) == ("adi", 1)
    steady = at([0], reduced.A[1:, 1:], reduced.B[1:], reduced.C[:, 1:], D=reduced.D)
    assert steady.item() == pytest.approx(np.sum(1 / rates[1:]), rel=1e-11)


def test_the_hankel_values_are_those_of_the_stable_part():
    whole, rest = mixed([[0.0]], False)
    values = lrme.Equation("hsv", **whole, method="adi").solve()
    assert (values.status, values.method, values.unstable_order) == ("converged", "adi", 1)
    assert_allclose(values.hsv[:12, 0], roots(*gramians(**rest))[:12], rtol=1e-6)
