"""Truncation with limited Gramians, judged by responses that SciPy computes, and its plot."""

import functools

import lrme
import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose, assert_array_equal
from test_limited import band, model, over_bands, sides, until
from test_reduction import peak, reduced_transfer, rod, transfer
from test_structures import Descriptor


@pytest.fixture(scope="module")
def fdm():
    example = lrme.example("fdm", 20)
    return {name: example[name] for name in "ABC"}


@pytest.fixture(scope="module")
def plain(fdm):
    return lrme.reduce(**fdm, order=30)


def impulse_response(A, B, C, times):
    step, x, outputs = scipy.linalg.expm(times[1] * A), B, []
    for _ in times:
        outputs.append(C @ x)
        x = step @ x
    return np.array(outputs)


def test_in_its_band_the_reduced_fdm_is_ten_thousand_times_more_accurate(fdm, plain):
    w = np.geomspace(10, 1000, 7)
    H = transfer(**fdm, frequencies=w)
    limited = lrme.reduce(**fdm, order=30, band=[10, 1000])
    assert (limited.status, limited.method, limited.error_bound) == ("converged", "rksm", None)
    errors = [peak(H - reduced_transfer(reduced, frequencies=w)) for reduced in (limited, plain)]
    assert 1e4 * errors[0] <= errors[1]


def test_up_to_its_horizon_the_reduced_fdm_is_more_accurate(fdm, plain):
    times = np.linspace(0, 2e-4, 21)
    h = impulse_response(fdm["A"].toarray(), fdm["B"], fdm["C"], times)
    limited = lrme.reduce(**fdm, order=30, horizon=times[-1])
    assert (limited.status, limited.method, limited.error_bound) == ("converged", "rksm", None)
    errors = [peak(h - impulse_response(r.A, r.B, r.C, times)) for r in (limited, plain)]
    assert 100 * errors[0] <= errors[1]


@pytest.mark.parametrize("w", [0, 5000])
def test_at_its_frequency_the_reduced_fdm_is_more_accurate(fdm, plain, w):
    at = {"frequencies": np.array([w])}
    limited = lrme.reduce(**fdm, order=30, frequency=w)
    assert (limited.status, limited.method, limited.error_bound) == ("converged", "adi", None)
    errors = [peak(transfer(**fdm, **at) - reduced_transfer(reduced, **at)) for reduced in (limited, plain)]
    assert 100 * errors[0] <= errors[1]


def test_the_radius_grows_until_it_supports_the_order():
    system, at = rod(150), {"frequencies": np.array([0.0])}
    assert lrme.reduce(**system, order=10, frequency=[0, 3e-4]).order < 10
    reduced = lrme.reduce(**system, order=10, frequency=0)
    assert (reduced.method, reduced.order) == ("adi", 10)
    assert_allclose(reduced_transfer(reduced, **at), transfer(**system, **at), rtol=1e-6)


@pytest.mark.parametrize("route", [{"method": "dense"}, {"method": "rksm"}], ids=str)
@pytest.mark.parametrize("limit", [{"band": [0, 1, 3, 5]}, {"horizon": 0.5}], ids=str)
def test_the_hankel_values_are_those_of_the_limited_gramians(route, limit):
    gramian, extent = (over_bands, limit["band"]) if "band" in limit else (until, limit["horizon"])
    P, Q = (gramian(*sides(model(), transpose), extent) for transpose in (False, True))
    E = model()["E"]
    expected = np.sqrt(np.sort(abs(np.linalg.eigvals(P @ E.T @ Q @ E)))[::-1])
    assert_allclose(lrme.reduce(**model(), order=4, **limit, **route).hsv[:4, 0], expected[:4], rtol=1e-6)


def test_the_discrete_forms_are_more_accurate_on_their_arcs_and_steps():
    system = model("stein")
    whole = lrme.reduce(**system, order=6, discrete=True)
    H = transfer(**system, discrete=True)
    for limit, angles in (({"band": [0, 0.4]}, np.s_[:7]), ({"frequency": 10 * np.pi / 49}, np.s_[10:11])):
        limited = lrme.reduce(**system, order=6, discrete=True, **limit)
        errors = [peak((H - reduced_transfer(r, discrete=True))[angles]) for r in (limited, whole)]
        assert 10 * errors[0] < errors[1]
    # Three steps of two inputs reach six states, so their outputs are kept exactly.
    early = lrme.reduce(**system, order=6, discrete=True, horizon=3)
    A, B = (np.linalg.solve(system["E"], system[name]) for name in "AB")
    for k in range(3):
        power = np.linalg.matrix_power
        assert_allclose(early.C @ power(early.A, k) @ early.B, system["C"] @ power(A, k) @ B, atol=1e-8)


@pytest.mark.parametrize("method", ["dense", "adi"])
@pytest.mark.parametrize(
    "limit",
    [
        {"band": [1, 4]},
        {"band": [0, 1e6]},
        {"horizon": 0.3},
        {"band": [1, 2], "discrete": True},
        {"horizon": 4, "discrete": True},
    ],
    ids=str,
)
def test_the_modification_is_stable_and_within_its_bound_at_all_frequencies(method, limit):
    discrete = "discrete" in limit
    system = model("stein" if discrete else "lyap")
    H = transfer(**system, discrete=discrete)
    for goal in ({"order": 1}, {"order": 5}, {"error": 1e-5}):
        reduced = lrme.reduce(**system, **goal, **limit, preserve_stability=True, method=method)
        poles = np.linalg.eigvals(reduced.A)
        assert reduced.stable
        assert max(abs(poles) - 1 if discrete else poles.real) < 0
        error = peak(H - reduced_transfer(reduced, discrete=discrete))
        assert error <= reduced.error_bound <= min(goal.get("error", np.inf), 1000 * error)


@pytest.mark.parametrize(
    "solve", [lrme.lyap, functools.partial(lrme.reduce, order=5)], ids=["lyap", "reduce"]
)
def test_the_modification_ends_where_its_constant_term_was_not_found(fdm, solve):
    answers = iter([True])
    with pytest.raises(lrme.StoppedError) as stop:
        solve(**fdm, band=[10, 1000], preserve_stability=True, monitor=lambda *_: next(answers, False))
    assert (stop.value.solution.rank, stop.value.solution.error_bound) == (0, None)


@pytest.mark.parametrize("kind", [(9, 0), (0, 6)], ids=["index 1", "index 2"])
@pytest.mark.parametrize("limit", [{"band": [1, 2]}, {"frequency": 1.5}], ids=str)
def test_a_descriptor_system_keeps_its_feedthrough(kind, limit):
    system, at = Descriptor(*kind), {"frequencies": np.array([1.5])}
    reduced = lrme.reduce(**system.matrices(), order=6, **limit, max_rank=1000)
    H = transfer(system.A, system.B, system.C, system.E, **at)
    assert peak(H - reduced_transfer(reduced, **at)) < 1e-3 * peak(H)


def test_a_second_order_model_keeps_its_form_in_a_band_and_its_bound_with_the_modification():
    M, D, K = band(0.1, 1, 0.1), band(0, 0.2, 0), band(-1, 2.5, -1)
    given = {"M": M, "D": D, "K": K, "B": model()["B"], "C": model()["C"], "order": 8, "frequencies": [1.0]}

    def response(M, D, K, B, C, **_):
        return C @ np.linalg.solve(K + 1j * D - M, B)

    limited, whole = (lrme.reduce(**given, **limit, compare=True) for limit in ({"band": [0.95, 1.05]}, {}))
    error = np.linalg.norm(response(**given) - response(*(getattr(limited, name) for name in "MDKBC")), 2)
    assert limited.sampled_error == pytest.approx(error, rel=1e-4)
    assert 10 * error < whole.sampled_error
    assert lrme.reduce(**given, band=[0.95, 1.05], preserve_stability=True).error_bound > 0


def test_what_a_limited_truncation_cannot_do_is_named(fdm):
    with pytest.raises(lrme.InvalidInputError, match="band from 7 to 7 is empty"):
        lrme.reduce(**model(), order=2, band=[7, 7])
    assert "above the numerical rank" in lrme.reduce(**fdm, order=100, band=[10, 11]).message
    with pytest.raises(lrme.InvalidInputError, match="lqg does not go with"):
        lrme.reduce(**model(), order=2, band=[1, 2], lqg=True)
    unstable = model()
    unstable["A"][0, 0] = 1.5
    assert not lrme.reduce(**unstable, order=8, horizon=2).stable
    assert lrme.reduce(**unstable, order=8, horizon=2, preserve_stability=True).unstable_order == 1


@pytest.mark.parametrize(
    "options", [{}, {"band": [1, 4]}, {"horizon": 1, "preserve_stability": True}, {"lqg": True}], ids=str
)
def test_the_comparison_samples_both_responses(options):
    reduced = lrme.reduce(**model(), order=3, compare=True, **options)
    w = reduced.frequencies[:, 0]
    H, Hr = transfer(**model(), frequencies=w), reduced_transfer(reduced, frequencies=w)
    for field, expected in (("gain", H), ("reduced_gain", Hr), ("error_gain", H - Hr)):
        assert_allclose(getattr(reduced, field)[:, 0], np.linalg.norm(expected, 2, axis=(1, 2)), rtol=1e-7)
    low, high = options.get("band", (0, np.inf))
    assert reduced.sampled_error == reduced.error_gain[(w >= low) & (w <= high)].max()
    assert ("response_bound" in reduced.fields) == ("band" not in options and "lqg" not in options)


def test_the_plot_shows_the_values_the_responses_and_the_bound():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    reduced = lrme.reduce(**model(), order=3, compare=True, band=[1, np.inf], preserve_stability=True)
    values, responses, error = reduced.plot(figure.subplots(1, 3))
    assert_array_equal(values.lines[0].get_ydata(), reduced.hsv[:3, 0])
    assert_array_equal(
        [line.get_ydata() for line in responses.lines], [reduced.gain[:, 0], reduced.reduced_gain[:, 0]]
    )
    assert_array_equal(error.lines[0].get_ydata(), reduced.error_gain[:, 0])
    assert error.lines[1].get_ydata()[0] == reduced.error_bound
    assert len(error.patches) == 1
    with pytest.raises(ValueError, match="3 axes"):
        reduced.plot(figure.subplots())
    assert len(lrme.reduce(**model(), order=3).plot(figure.subplots()).lines) == 2
