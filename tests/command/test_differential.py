"""The command dre, for an integrator, whose solutions are tanh t and t."""

import numpy as np
import pytest
import scipy.io
from test_command import lrme, report


@pytest.fixture
def model(tmp_path):
    scipy.io.savemat(tmp_path / "m.mat", {"A": 0.0, "B": 1.0, "C": 1.0})
    return tmp_path / "m.mat"


def test_the_file_follows_the_order_of_the_times(model, tmp_path):
    assert report("dre", model, "--times", "2,0,0.5", "--out", tmp_path / "k.mat")["status"] == "converged"
    written = scipy.io.loadmat(tmp_path / "k.mat")
    assert np.array_equal(written["times"], [[2], [0], [0.5]])
    assert np.allclose(written["K"], np.tanh(written["times"]))
    assert np.allclose(written["Z3"] ** 2 * written["D3"], np.tanh(0.5))


def test_without_inputs_it_is_a_lyapunov_equation(model, tmp_path):
    report("dre", model, "--without", "B", "--times", "3", "--out", tmp_path / "x.mat")
    written = scipy.io.loadmat(tmp_path / "x.mat")
    assert "K" not in written
    assert np.allclose(written["Z1"] ** 2 * written["D1"], 3)


@pytest.mark.parametrize("times", [[], ["--times", "1,-2"], ["--times", "soon"]])
def test_bad_times_are_named_and_nothing_is_written(model, tmp_path, times):
    process = lrme("dre", model, *times, "--out", tmp_path / "k.mat")
    assert process.returncode != 0
    assert "times" in process.stderr
    assert not (tmp_path / "k.mat").exists()
