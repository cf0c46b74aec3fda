"""What the command makes of a model's B1, and of a sample time that it does not use."""

import numpy as np
import pytest
import scipy.io
from test_command import lrme, report


@pytest.fixture
def model(tmp_path):
    scipy.io.savemat(tmp_path / "m.mat", dict.fromkeys(["A", "B", "C", "B1"], np.ones((1, 1))))
    return tmp_path / "m.mat"


def test_gamma_takes_it_from_the_model(model, tmp_path):
    assert report("care", model, "--gamma", "2", "--out", tmp_path / "k.mat")["gamma"] == 2
    written = scipy.io.loadmat(tmp_path / "k.mat")
    assert np.allclose([written["K"], 4 * written["K1"]], (4 + 2 * np.sqrt(7)) / 3)
    assert 1 < report("care", model, "--min-gamma")["gamma"] <= 1.01


def test_a_plain_care_leaves_it_out_and_says_so(model, tmp_path):
    assert report("care", model, "--out", tmp_path / "k.mat")["unused"] == ["B1"]
    assert np.allclose(scipy.io.loadmat(tmp_path / "k.mat")["K"], 1 + np.sqrt(2))
    assert "the disturbance B1 is left out" in lrme("care", model).stdout


def test_its_flag_needs_a_gamma(model):
    assert "--B1 needs --gamma" in lrme("care", model, "--B1", f"{model}:B").stderr


def test_sylv_says_that_it_leaves_a_sample_time_out(tmp_path):
    scipy.io.savemat(tmp_path / "m.mat", dict.fromkeys(["A", "A2", "F", "G", "Ts"], np.full((1, 1), 0.5)))
    assert "the sample time is left out" in lrme("sylv", tmp_path / "m.mat").stdout
    assert "left out" not in lrme("sylv", tmp_path / "m.mat", "--discrete").stdout
