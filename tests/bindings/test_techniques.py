"""What each kind of balanced truncation keeps, and what a handle keeps for the next order."""

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from numpy.testing import assert_allclose
from test_reduction import D, dense, gramians, in_time, oscillators, peak, roots
from test_unstable_reduction import at, axis, mixed, reduced_at

LAG = {"A": [[-1.0]], "B": [1], "C": [1]}


def explicit(system):
    E = dense(system["E"])
    return np.linalg.solve(E, dense(system["A"])), np.linalg.solve(E, system["B"]), system["C"]


def test_the_values_of_one_lag_are_the_roots_of_their_quadratics():
    bounded = lrme.reduce(**LAG, order=1, technique="bounded-real", gamma=2)
    positive = lrme.reduce(**LAG, D=0.5, order=1, technique="positive-real")
    assert_allclose([bounded.hsv.item(), positive.hsv.item()], [4 - 2 * 3**0.5, 2 - 3**0.5], rtol=1e-12)


@pytest.mark.parametrize("method", ["auto", "low rank"])
@pytest.mark.parametrize("discrete", [False, True])
def test_bounded_real_truncation_stays_below_gamma(plant, discrete, method):
    system, s = in_time(plant, discrete), axis(discrete)
    H = at(np.r_[s, 1.0 * discrete], **system, D=D)
    gamma, route = 1.1 * peak(H), {"max_rank": 1000} if method == "low rank" else {}
    reduced = lrme.reduce(
        **system, D=D, order=5, technique="bounded-real", gamma=gamma, discrete=discrete, **route
    )
    assert (reduced.method == "dense", reduced.stable) == (method == "auto", True)
    A, B, C = explicit(system)
    riccati = scipy.linalg.solve_discrete_are if discrete else scipy.linalg.solve_continuous_are
    X = riccati(A, B, C.T @ C, D.T @ D - gamma**2 * np.eye(2), s=C.T @ D)
    Y = riccati(A.T, C.T, B @ B.T, D @ D.T - gamma**2 * np.eye(3), s=B @ D.T)
    assert_allclose(reduced.hsv[:5, 0], roots(X, Y)[:5], rtol=1e-6)
    assert peak(reduced_at(s, reduced)) <= reduced.peak_gain * (1 + 1e-9) < gamma
    assert peak(H[:-1] - reduced_at(s, reduced)) <= reduced.error_bound


def line(sections, series=0.0, shunt=1e-3):
    """A line of R, L and C in SI units with a current source: its impedance, plus a resistance in series."""
    one = scipy.sparse.identity(sections)
    incidence = one - scipy.sparse.eye(sections, k=-1)
    leaks = scipy.sparse.diags(shunt * np.r_[20, np.ones(sections - 1)])
    A = scipy.sparse.bmat([[-leaks, -incidence], [incidence.T, -10 * one]], "csc")
    B = np.eye(2 * sections, 1)
    return {
        "A": A,
        "E": scipy.sparse.block_diag([1e-12 * one, 2e-9 * one], "csc"),
        "B": B,
        "C": B.T,
        "D": series,
    }


def least_real_part(reduced, s):
    H = reduced_at(s, reduced)
    return np.linalg.eigvalsh(H + H.conj().transpose(0, 2, 1)).min()


def test_a_line_with_a_series_resistance_has_the_values_of_its_riccati_equations():
    system, s = line(100, series=5.0), 1j * np.r_[0, np.geomspace(1e7, 1e13, 200)]
    reduced = lrme.reduce(**system, order=8, technique="positive-real", max_rank=1000)
    A, B, C = explicit(system)
    A, B, C = A / 1e10, B / 1e11, 10 * C
    X = scipy.linalg.solve_continuous_are(A, B, 0 * A, -10, s=-C.T)
    Y = scipy.linalg.solve_continuous_are(A.T, C.T, 0 * A, -10, s=-B)
    assert (reduced.method, reduced.passive, reduced.added_feedthrough) == ("radi", True, 0)
    assert_allclose(reduced.hsv[:8, 0], roots(X, Y)[:8], rtol=1e-5)
    assert least_real_part(reduced, s) >= 0
    H, Hr = at(s[::5], **system), reduced_at(s[::5], reduced)
    assert reduced.error_bound / 10 < peak(H - Hr) <= reduced.error_bound
    assert peak(1 / (5 + H) - 1 / (5 + Hr)) <= reduced.inverse_bound


@pytest.mark.parametrize("goal", [{"order": 3}, {"order": 12}, {"error": 0.05}], ids=str)
@pytest.mark.parametrize("series", [0, 5])
def test_a_reduced_line_is_passive_and_within_its_bound(series, goal):
    system, s = line(250, series), 1j * np.r_[0, np.geomspace(1e7, 1e14, 300)]
    reduced = lrme.reduce(**system, **goal, technique="positive-real")
    assert (reduced.status, reduced.passive, reduced.stable) == ("converged", True, True)
    assert ("singular" in reduced.message) == (series == 0)
    assert least_real_part(reduced, s) >= 0
    assert reduced.D.item() == series + reduced.added_feedthrough
    assert (
        peak(at(s[::6], **system) - reduced_at(s[::6], reduced))
        <= reduced.error_bound
        <= goal.get("error", np.inf)
    )


def test_a_plain_truncation_that_is_not_passive_gets_what_it_lacks():
    # 1 / (s + 1) + (s + 0.1) / (s^2 + 0.2 s + 9), with two more resonances
    A = scipy.linalg.block_diag(-1, *([[-0.1, w], [-w, -0.1]] for w in (3, 3.5, 8)))
    B, s = np.array([[2.0], [1], [0], [0.9], [0], [0.5], [0]]), 1j * np.linspace(0, 30, 600)
    found = 0
    for order in range(1, 7):
        plain, reduced = (
            lrme.reduce(A, B, B.T, order=order, technique=t, match_dc=True)
            for t in ("balanced", "positive-real")
        )
        lack = max(-least_real_part(plain, np.r_[s, 1e9j]) / 2, 0)
        assert reduced.added_feedthrough == pytest.approx(lack, rel=0.1, abs=1e-9)
        assert least_real_part(reduced, s) >= -1e-13
        found += lack > 1e-3
    assert found > 0


def test_a_capacitor_in_series_is_passive_and_a_negative_one_is_not():
    given = {
        "A": np.diag([0.0, -1, -3, -8]),
        "B": np.ones(4),
        "order": 3,
        "technique": "positive-real",
        "D": 1,
    }
    reduced = lrme.reduce(**given, C=np.ones(4))
    assert (reduced.passive, reduced.unstable_order) == (True, 1)
    with pytest.raises(lrme.NoSolutionError, match="not passive: its pole"):
        lrme.reduce(**given, C=[-1, 1, 1, 1])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"technique": "bounded-real", "gamma": 0.9}, "gain 1 at the frequency 0"),
        ({"technique": "bounded-real", "A": [[1.0]]}, "not stable"),
        ({"technique": "positive-real", "D": -0.25}, "not passive.*eigenvalue near -0.25"),
        ({"technique": "positive-real", "A": [[1.0]], "D": 5}, "not passive"),
        ({"technique": "positive-real", "C": [[1], [2]]}, "as many outputs as inputs"),
        ({"technique": "positive-real", "lqg": True}, "lqg does not go with the technique"),
        ({"gamma": 2}, "gamma does not go with the technique balanced"),
    ],
)
def test_a_model_without_the_property_is_refused_with_the_evidence(keywords, message):
    with pytest.raises(lrme.Error, match=message):
        lrme.reduce(**LAG | keywords, order=1)


@pytest.mark.parametrize("method", ["dense", "radi"])
def test_the_weights_of_lqg_are_those_of_its_regulator(plant, method):
    Q, R = np.diag([100.0, 1, 3]) + 0.5, np.array([[0.01, 0.02], [0.02, 5]])
    reduced = lrme.reduce(**vars(plant), order=6, lqg=True, Q=Q, R=R, method=method)
    A, B, C = explicit(vars(plant))
    X = scipy.linalg.solve_continuous_are(A, B, C.T @ Q @ C, R)
    Y = scipy.linalg.solve_continuous_are(A.T, C.T, B @ np.linalg.solve(R, B.T), np.linalg.inv(Q))
    assert_allclose(reduced.hsv[:6, 0], roots(X, Y)[:6], rtol=1e-6)


def test_singular_perturbation_of_two_lags_has_twice_the_dropped_value_as_its_feedthrough():
    reduced = lrme.reduce(np.diag([-1.0, -2]), [1, 1], [1, 1], order=1, match_dc=True)
    assert reduced.D.item() == pytest.approx((9 - 73**0.5) / 12, rel=1e-12)


@pytest.mark.parametrize("method", ["dense", "adi"])
@pytest.mark.parametrize("discrete", [False, True])
def test_the_steady_state_is_matched_under_the_same_bound(plant, discrete, method):
    system, steady = in_time(plant, discrete) | {"D": D}, [1.0 * discrete]
    plain, matched = (
        lrme.reduce(**system, order=3, discrete=discrete, method=method, match_dc=m) for m in (False, True)
    )
    assert_allclose(reduced_at(steady, matched), at(steady, **system), rtol=1e-11)
    assert matched.error_bound == pytest.approx(plain.error_bound, rel=1e-6)
    assert peak(at(axis(discrete), **system) - reduced_at(axis(discrete), matched)) <= matched.error_bound


def test_a_cut_between_equal_values_moves_to_a_stable_neighbour():
    # An all-pass of two states, whose truncation can have a pole at 0, beside a lag.
    A = scipy.linalg.block_diag([[0, 2.0], [-2, -1]], -1)
    B, C = scipy.linalg.block_diag([[0], [2**0.5]], 3), scipy.linalg.block_diag([[0, -(2**0.5)]], 3)
    reduced = lrme.reduce(A, B, C, order=2)
    assert (reduced.status, reduced.stable) == ("converged", True)
    assert reduced.order == 2 or "the truncation of order 2 was not stable" in reduced.message
    assert peak(at(axis(False), A, B, C) - reduced_at(axis(False), reduced)) <= reduced.error_bound


def test_the_check_measures_the_error_in_the_unstable_half_plane():
    rates, b = np.linspace(1, 50, 500), np.ones(500)
    reduced = lrme.reduce(scipy.sparse.diags(-rates), b, b, order=2, shifts=[-1, -5, -30])
    s = np.array([0, 1, 5, 30])
    errors = abs((1 / (s[:, None] + rates)).sum(axis=1) - reduced_at(s, reduced).ravel())
    assert reduced.checked_error == pytest.approx(errors.max(), rel=1e-6)


def improper(n=450):
    """A capacitor across a voltage source that feeds a ladder of R and C: the admittance has the term 3 s."""
    G = scipy.sparse.diags([1.0, -2.1, 1], [-1, 0, 1], shape=(n, n))
    source = scipy.sparse.csc_matrix(np.eye(n, 1))
    B = np.eye(n + 1, 1, -n)
    E = scipy.sparse.diags(np.r_[3, np.linspace(1, 2, n - 1), 0])
    return {"A": scipy.sparse.bmat([[G, source], [-source.T, None]], "csc"), "E": E, "B": B, "C": B.T}


@pytest.mark.parametrize("technique", ["balanced", "positive-real"])
def test_the_polynomial_part_is_kept_exactly(technique):
    system, s = improper(), 1j * np.geomspace(1e-2, 1e7, 10)
    reduced = lrme.reduce(**system, order=4, technique=technique, frequencies=s.imag)
    assert (reduced.order, reduced.polynomial_order, reduced.A.shape, len(reduced.poles)) == (4, 2, (6, 6), 4)
    assert (np.linalg.matrix_rank(reduced.E), reduced.stable) == (5, True)
    H = at(s, **system)
    assert peak(H - reduced_at(s, reduced)) <= reduced.error_bound + 1e-15 * peak(H) < 1e-2
    assert_allclose(reduced.reduced_gain[:, 0], abs(reduced_at(s, reduced)).ravel(), rtol=1e-10)
    assert_allclose(lrme.response(reduced, frequencies=s.imag), reduced_at(s, reduced), rtol=1e-10)


def test_an_improper_model_has_only_a_strictly_proper_norm_and_is_exported_as_a_fraction():
    A, e = np.array([[0.0, -1, 1], [1, -1, 0], [-1, 0, 0]]), np.eye(3)[2]
    given = {"A": A, "E": np.diag([1.0, 1, 0]), "B": e, "C": e}  # s + 1 / (s + 1)
    norm = lrme.Equation("h2", **given).solve()
    assert (norm.norm, norm.strictly_proper_norm) == (np.inf, pytest.approx(0.5**0.5))
    fraction = lrme.reduce(**given, order=1).to_scipy()
    assert_allclose([*fraction.num, *fraction.den], [1, 1, 1, 1, 1], rtol=1e-12)


@pytest.mark.parametrize("method", ["dense", "adi"])
def test_the_hankel_values_need_no_order(method):
    system = oscillators()
    values = lrme.Equation("hsv", **system, method=method).solve()
    assert (values.status, values.method) == ("converged", method)
    assert_allclose(values.hsv[:15, 0], roots(*gramians(**system))[:15], rtol=1e-6)


@pytest.mark.parametrize("block", [[[-0.7]], [[0.7]]], ids=["stable", "unstable"])
def test_another_order_solves_no_gramian_again(block):
    system, _ = mixed(block, False)
    equation = lrme.Equation("reduce", **system, order=8, method="adi")
    first, second = equation.solve(), equation.set(order=5).solve()
    assert first.steps > 0 < first.factorizations
    assert (second.order, second.steps, second.factorizations, second.status) == (5, 0, 0, "converged")
    assert_allclose(
        reduced_at([1j], second), reduced_at([1j], lrme.reduce(**system, order=5, method="adi")), rtol=1e-4
    )
    assert equation.set(order=0, error=second.error_bound / 100).solve().steps < first.steps / 2


def test_what_is_kept_follows_the_matrices_and_the_options(plant):
    equation = lrme.Equation("reduce", **vars(plant), order=4, method="adi")
    first = equation.solve()
    doubled = equation.set(B=2 * plant.B).solve()
    assert_allclose(doubled.hsv[:4], 2 * first.hsv[:4], rtol=1e-8)
    assert 0 < equation.set(tol=1e-4).solve().steps < first.steps
    equation.set(tol=1e-10)
    with pytest.raises(lrme.StoppedError):
        equation.solve(monitor=lambda steps, *_: steps > 2)
    assert equation.solve().steps == doubled.steps
