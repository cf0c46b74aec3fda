"""The H-infinity norm, against closed forms and a dense search."""

import lrme
import numpy as np
import pytest
import scipy.sparse as sp
from analysed import Modes, drift, gain, highest_peak, in_awkward_units, resonant


def check(solution, modes):
    norm, _ = highest_peak(modes)
    assert solution.norm == pytest.approx(norm, rel=1e-8)
    assert gain(modes.response(solution.frequency)) == pytest.approx(norm, rel=1e-8)
    assert norm <= solution.upper_bound <= norm * (1 + 1e-5)


def test_an_oscillator_peaks_where_the_formula_says():
    solution = lrme.hinf(M=[[1.0]], D=[[0.2]], K=[[1.0]], B=[[1.0]], C=[[1.0]])
    assert solution.norm == pytest.approx(5.025189076, rel=1e-9)
    assert solution.frequency == pytest.approx(np.sqrt(0.98), rel=1e-6)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize(("n", "modes", "method"), [(60, 30, "dense"), (420, 10, "adi")])
def test_the_highest_of_many_sharp_peaks_is_found(seed, n, modes, method):
    model = resonant(seed, modes, n)
    if seed % 2:
        model["D"] = np.random.default_rng(seed).standard_normal((2, 2))
    given = in_awkward_units(model) if seed % 4 == 0 else model
    solution = lrme.hinf(**given, method=method, threads=1)
    assert solution.method == method
    check(solution, Modes(model))


@pytest.mark.parametrize("n", [40, 420])
def test_a_discrete_model_peaks_at_an_angle(n):
    model = resonant(5, 6, n)
    A, E = model["E"] + 0.02 * model["A"], model["E"] - 0.02 * model["A"]
    model |= {"A": A, "E": E, "D": [[0.3, 0], [1, -2]], "discrete": True}
    check(lrme.hinf(**model, threads=1), Modes(model))


def test_two_peaks_that_the_bound_cannot_tell_apart_are_both_measured():
    A = sp.block_diag([[[-0.01, 1], [-1, -0.01]], [[-0.1, 10], [-10, -0.1]], drift(420)["A"]])
    B = sp.block_diag([[[0.1], [0]], [[1.0001], [0]], np.full((420, 1), 0.1)]).toarray()
    C = sp.block_diag([[[1, 0]], [[1, 0]], np.full((1, 420), 0.1)]).toarray()
    solution = lrme.hinf(A, B, C, tol=1e-4, method="adi")
    assert solution.peaks[:, 0] == pytest.approx([10, 1], rel=1e-3)
    assert solution.norm == pytest.approx(highest_peak(Modes({"A": A, "B": B, "C": C}))[0], rel=1e-7)


@pytest.mark.parametrize(
    ("a", "c", "d", "discrete", "norm", "frequency"),
    [
        (-2, 1, 0, False, 0.5, 0),
        (-2, -1, 1, False, 1, np.inf),
        (-2, 0, 0, False, 0, 0),
        (-1, -2, 1, False, 1, 0),  # all-pass
        (-0.5, 1, 0, True, 2, np.pi),
        (0, 1, 1, True, 2, 0),
    ],
)
def test_a_peak_may_lie_at_an_end_of_the_axis(a, c, d, discrete, norm, frequency):
    solution = lrme.hinf([[a]], [[1]], [[c]], D=[[d]], discrete=discrete)
    assert (solution.norm, solution.frequency) == pytest.approx((norm, frequency), rel=1e-13)
    assert norm <= solution.upper_bound <= norm * (1 + 1e-5)


def test_an_improper_model_has_no_finite_norm():
    A, e3 = [[0, -1, 1], [1, -1, 0], [-1, 0, 0]], np.eye(3)[:, [2]]
    solution = lrme.hinf(A, e3, e3.T, np.diag([1, 1, 0]))
    assert (solution.norm, solution.frequency, "improper" in solution.message) == (np.inf, np.inf, True)


@pytest.mark.parametrize("n", [40, 420])
def test_an_unstable_model_is_refused_with_its_pole(n):
    model = drift(n)
    A, E = sp.block_diag([model["A"], [[0.25]]]), sp.block_diag([model["E"], [[1]]])
    with pytest.raises(lrme.NoSolutionError, match=r"not stable.* 0\.25") as refusal:
        lrme.hinf(A, np.ones((n + 1, 1)), np.ones((1, n + 1)), E)
    assert refusal.value.status == "unstable"


def test_the_results_draw_themselves():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    model = resonant(0, 4)
    peak, values, poles = lrme.hinf(**model), lrme.hsv(**model), lrme.poles(model["A"], model["E"])
    assert peak.plot().lines[0].get_ydata().max() == pytest.approx(peak.norm)
    assert np.array_equal(values.plot().lines[0].get_ydata(), values.hsv.ravel())
    assert np.array_equal(poles.plot().lines[0].get_xydata(), poles.poles)
    assert f"norm {peak.norm:.6g}" in repr(peak)
    pyplot.close("all")
