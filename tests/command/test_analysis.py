"""The subcommands hsv, poles, hinf and simulate, and what the summary says of a reduced model."""

import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose
from residual import load
from test_command import lrme, report
from test_plots import BLUE, RED, curves, texts

OSCILLATOR = {"A": [[0, 1], [-1, -0.2]], "B": [[0.0], [1]], "C": [[1.0, 0]]}


@pytest.fixture(autouse=True)
def models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scipy.io.savemat("plant.mat", OSCILLATOR)
    scipy.io.savemat("spring.mat", {"M": 1.0, "D": 0.2, "K": 1.0, "B": 1.0, "C": 1.0})
    # s + 1 / (s + 1)
    A, e3 = [[0.0, -1, 1], [1, -1, 0], [-1, 0, 0]], np.eye(3)[:, [2]]
    scipy.io.savemat("improper.mat", {"A": A, "E": np.diag([1.0, 1, 0]), "B": e3, "C": e3.T})


def test_the_poles_need_no_inputs_or_outputs():
    scipy.io.savemat("A.mat", {"A": [[-1, 2, 0], [-2, -1, 0], [0, 0, -7.0]]})
    expected = [[-1, 2], [-1, -2], [-7, 0]]
    assert_allclose(report("poles", "A.mat", "--out", "p.mat", "--plot", "p.svg")["poles"], expected)
    assert_allclose(load("p.mat")["poles"], expected)
    (x, y), (re, im) = curves("p.svg", RED)[0].T, np.transpose(expected)
    assert_allclose([np.corrcoef(x, re)[0, 1], np.corrcoef(y, im)[0, 1]], [1, -1], atol=1e-6)
    assert {"-6", "-2", "real part"} <= set(texts("p.svg"))
    assert_allclose(report("poles", "A.mat", "--count", "1", "--target", "-2i")["poles"], [[-1, -2]])
    last = lrme("poles", "A.mat", "--rightmost", "--count", "2").stdout.splitlines()[-1]
    assert_allclose(np.array(last.split(), float), [-1, -2, 5**0.5, 5**-0.5], rtol=1e-5)


@pytest.mark.parametrize(("model", "flag"), [("plant", "--K"), ("plant", "--Kf"), ("spring", "--Kf")])
def test_the_feedback_of_care_closes_the_loop(model, flag):
    report("care", f"{model}.mat", "--out", "gain.mat")
    facts = report("poles", f"{model}.mat", flag, "gain.mat")
    optimal = np.roots([1, 0, 2 - 0.04, 0, 2])
    assert facts["loop"] == "closed"
    assert_allclose(facts["poles"][0], [optimal.real.min(), optimal.imag.max()], rtol=1e-10)
    assert report("poles", f"{model}.mat")["loop"] == "open"


def test_the_peak_gain_is_printed_written_and_drawn():
    facts = report("hinf", "plant.mat", "--out", "peak.mat", "--plot", "p.svg")
    assert_allclose([facts["frequency"], facts["norm"]], [0.98**0.5, 5.025189076], rtol=1e-6)
    assert_allclose(load("peak.mat")["peaks"], facts["peaks"])
    assert {"gain", "peak", "norm"} <= set(texts("p.svg"))
    assert "norm            5.025189076\n" in lrme("hinf", "spring.mat").stdout
    assert "the model is improper" in lrme("hinf", "improper.mat", "--out", "i.mat", "--plot", "p.svg").stdout
    assert report("hinf", "plant.mat", "--discrete", code=1)["norm"] is None


def test_the_hankel_values_need_no_order():
    scipy.io.savemat("lags.mat", {"A": np.diag([-1.0, -2]), "B": np.ones((2, 1)), "C": np.ones((1, 2))})
    expected = (9 + np.array([1, -1]) * 73**0.5) / 24
    assert_allclose(report("hsv", "lags.mat", "--out", "h.mat", "--plot", "p.svg")["hsv"], expected)
    assert_allclose(load("h.mat")["hsv"].ravel(), expected)
    assert "Hankel singular values" in texts("p.svg")
    first = lrme("hsv", "lags.mat").stdout.splitlines()[-2]
    assert_allclose(np.array(first.split(), float), [1, expected[0], 2 * expected[1]], rtol=1e-5)


def test_the_summary_names_unstable_modes_and_a_singular_e():
    scipy.io.savemat("up.mat", {"A": np.diag([1.0, -1, -2]), "B": np.ones((3, 1)), "C": np.ones((1, 3))})
    done = lrme("reduce", "up.mat", "--order", "2")
    assert "unstable order  1\n" in done.stdout
    assert "keeps the modes" in done.stderr
    assert "unstable order" not in lrme("reduce", "plant.mat", "--order", "2").stdout
    assert "E is singular" in lrme("reduce", "improper.mat", "--error", "1e-6").stdout


def test_a_step_and_given_inputs_are_listed_written_and_drawn():
    t, w = np.linspace(0, 20, 101), np.sqrt(0.99)
    step = 1 - np.exp(-0.1 * t) * (np.cos(w * t) + 0.1 / w * np.sin(w * t))
    facts = report("simulate", "spring.mat", "--times", "0:20:101", "--out", "y.mat", "--plot", "y.svg")
    assert_allclose([facts["times"], facts["y"], load("y.mat")["y"][:, 0]], [t, step, step], atol=1e-13)
    x, y = curves("y.svg", BLUE)[0].T
    assert_allclose([np.corrcoef(x, t)[0, 1], np.corrcoef(y, step)[0, 1]], [1, -1], atol=1e-5)
    assert {"Step in input 1 of 1", "time"} <= set(texts("y.svg"))
    scipy.io.savemat("given.mat", {"u": np.full((101, 1), 3.0), "x0": [[1.0], [0]]})
    given = ["--times", "0:20:101", "--u", "given.mat", "--X0", "given.mat"]
    assert_allclose(report("simulate", "plant.mat", *given)["y"], 1 + 2 * step)
    last = lrme("simulate", "plant.mat", *given).stdout.splitlines()[-2]
    assert_allclose(np.array(last.split(), float), [20, 1 + 2 * step[-1]], rtol=1e-5)
