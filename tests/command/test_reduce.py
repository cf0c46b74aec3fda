"""The commands reduce, response and h2, on small models and on the public ones."""

import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose
from residual import load
from sampling import sampled_error
from test_command import KEYS, lrme, report

SMALL = {"A": [[-1.0, 4], [0, -3]], "B": [[0.0], [1]], "C": [[1.0, 1]], "D": [[5.0]]}


@pytest.fixture(autouse=True)
def small_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scipy.io.savemat("small.mat", SMALL)


def test_the_reduced_model_is_written_and_is_a_model_itself():
    facts = report("reduce", "small.mat", "--order", "2", "--out", "whole.mat")
    assert set(facts) > KEYS
    assert (facts["order"], facts["stable"]) == (2, True)
    assert facts["stable"] is True
    reduced = load("whole.mat")
    assert set(reduced) == {"A", "B", "C", "D", "E", "hsv"}
    assert_allclose(reduced["hsv"][:, 0], facts["hsv"])
    response = report("response", "whole.mat", "--frequencies", "0,2")
    expected = [5 + (s + 5) / (s + 1) / (s + 3) for s in (0, 2j)]
    assert_allclose(np.array(response["real"]) + 1j * np.array(response["imag"]), expected)


def test_a_failure_has_the_keys_of_a_reduction():
    facts = report("reduce", "small.mat", "--order", "2", "--error", "1", code=2)
    assert "both given" in facts["message"]
    assert [facts[key] for key in ("order", "error_bound", "stable")] == [None] * 3
    facts = report("reduce", "small.mat", "--order", "1", "--discrete", code=1)
    assert facts["status"] == "unstable"


def test_the_summaries_are_for_people():
    assert "stable          true" in lrme("reduce", "small.mat", "--error", "1").stdout
    assert lrme("response", "small.mat", "--frequencies", "0").stdout.split()[-2:] == ["0", "6.66667"]
    assert "strictly proper norm 1.08012345" in lrme("h2", "small.mat").stdout


@pytest.mark.parametrize("name", ["iss", "CDplayer", "heat-cont", "pde"])
def test_the_hankel_values_are_the_published_ones(data, name):
    facts = report("reduce", data / f"{name}.mat", "--order", "6", "--out", "reduced.mat")
    model = load(data / f"{name}.mat")
    published = model["hsv"].ravel()
    leading = published[published > 1e-7 * published[0]][:20]
    assert_allclose(facts["hsv"][: len(leading)], leading, rtol=1e-6)
    assert sampled_error(model, load("reduced.mat"), model["w"].ravel()[::10]) <= facts["error_bound"]


@pytest.mark.parametrize("name", ["iss", "CDplayer"])
def test_the_response_is_the_published_one(data, name):
    model = load(data / f"{name}.mat")
    frequencies = ",".join(map(str, model["w"].ravel()[::20]))
    facts = report("response", data / f"{name}.mat", "--frequencies", frequencies)
    published = model["mag"][::20]
    assert_allclose(np.hypot(facts["real"], facts["imag"]).reshape(published.shape), published, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "shift", "goal"),
    [
        ("rail_1357", 0, ["--order", "40"]),
        ("bips98_606", 0.05, ["--error", "1e-3", "--method", "adi"]),
        ("fdm", 0, ["--order", "30"]),
    ],
)
def test_the_sampled_error_stays_under_the_bound(data, name, shift, goal):
    assert lrme("example", "fdm", "--size", "40", "--out", "fdm.mat").returncode == 0
    model = {key.upper(): M for key, M in load("fdm.mat" if name == "fdm" else data / f"{name}.mat").items()}
    scipy.io.savemat("model.mat", model | ({"A": model["A"] - shift * model["E"]} if shift else {}))
    facts = report("reduce", "model.mat", *goal, "--out", "reduced.mat")
    error = sampled_error(load("model.mat"), load("reduced.mat"), [0, *np.logspace(-5, 5, 21)])
    assert (facts["method"], facts["stable"]) == ("adi", True)
    assert facts["error_bound"] / 100 < error <= facts["error_bound"]


def test_a_second_order_model_keeps_its_form(data):
    facts = report("reduce", data / "LF10.mat", "--order", "6", "--out", "beam.mat")
    assert facts["error_bound"] is None
    assert set(load("beam.mat")) == {"M", "D", "K", "B", "C", "hsv"}
    full, reduced = (report("h2", path)["norm"] for path in (data / "LF10.mat", "beam.mat"))
    assert reduced == pytest.approx(full, rel=0.01)


def test_a_reduced_model_does_not_replace_its_input(tmp_path):
    flags = []
    for name in "ABC":
        scipy.io.mmwrite(f"{name}.mtx", np.array(SMALL[name]))
        flags += [f"--{name}", f"{name}.mtx"]
    assert "holds the input" in report("reduce", *flags, "--order", "1", "--out", ".", code=2)["message"]
    assert_allclose(scipy.io.mmread("A.mtx"), SMALL["A"])
    report("lyap", *flags[:4], "--out", ".")
    assert (tmp_path / "Z.mtx").exists()
