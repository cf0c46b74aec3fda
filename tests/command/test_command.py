"""The lrme command, as a user or a script calls it."""

import contextlib
import glob
import json
import os
import pty
import signal
import subprocess
import time

import numpy as np
import pytest
import scipy.io
import scipy.linalg
from numpy.testing import assert_allclose
from residual import load, normalized, relative_residual

LRME = os.environ["LRME_COMMAND"]
KEYS = {
    "status",
    "message",
    "method",
    "residual",
    "backward_error",
    "error_estimate",
    "rank",
    "steps",
    "factorizations",
    "seconds",
}
A = np.array([[-1.0, 4], [0, -3]])
B = np.array([[0.0], [1]])
C = np.array([[1.0, 2]])


def lrme(*arguments):
    return subprocess.run([LRME, *arguments], capture_output=True, errors="replace", check=False, timeout=250)


def report(*arguments, code=0):
    process = lrme(*arguments, "--json")
    assert process.returncode == code, process.stderr
    return json.loads(process.stdout, parse_constant=pytest.fail)


def solution(path="X.mat"):
    result = load(path)
    return result["Z"] @ result["D"] @ result["Z"].T


@pytest.fixture(autouse=True)
def small_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # R and S are not weights here.
    scipy.io.savemat("small.mat", {"A": A, "B": B, "C": C, "R": np.ones((2, 2)), "S": 1j})


@pytest.fixture
def fdm():
    assert lrme("example", "fdm", "--size", "30", "--out", "fdm.mat").returncode == 0
    return "fdm.mat"


def test_help_and_version():
    assert lrme("--version").stdout.startswith("lrme 0.")
    assert "care" in lrme("--help").stdout
    assert "toeplitz" in lrme("example", "--help").stdout
    lyap, care = (lrme(equation, "--help").stdout for equation in ("lyap", "care"))
    assert all(flag in care for flag in ("--tol", "--max-steps", "--feedback-only", "--R", "--out"))
    assert "--feedback-only" not in lyap


def test_a_person_gets_a_summary_and_the_factors():
    process = lrme("lyap", "small.mat", "--out", "X.mat")
    assert (process.returncode, process.stderr) == (0, "")
    assert process.stdout.split()[:2] == ["status", "converged"]
    assert_allclose(solution(), [[2 / 3, 1 / 6], [1 / 6, 1 / 6]])


def test_only_the_factor_that_a_gramian_needs_is_read():
    scipy.io.savemat("half.mat", {"a": A, "b": B * 1j, "c": C})
    report("lyap", "half.mat", "--transpose", "--out", "X.mat")
    assert_allclose(solution(), scipy.linalg.solve_continuous_lyapunov(A.T, -C.T @ C))


def test_flags_give_weights_and_replace_matrices():
    scipy.io.savemat("other.mat", {"input": 2 * B, "Q": 3.0, "S": B / 10})
    scipy.io.mmwrite("r: 5.mtx", [[5.0]])
    flags = ["--B", "other.mat:input", "--Q", "other.mat", "--S=other.mat", "--R", "r: 5.mtx"]
    assert report("care", "small.mat", *flags, "--out", "X.mat")["closed_loop"] == "verified"
    X = scipy.linalg.solve_continuous_are(A, 2 * B, 3 * C.T @ C, [[5.0]], s=B / 10)
    assert_allclose(solution(), X)
    assert_allclose(load("X.mat")["K"], (X @ (2 * B) + B / 10).T / 5)


def test_flags_can_stand_for_the_model_and_a_result_can_be_empty():
    scipy.io.mmwrite("zero.mtx", 0 * B)
    assert report("lyap", "--A", "small.mat", "--B", "zero.mtx", "--out", "X")["rank"] == 0
    assert scipy.io.mmread("X/Z.mtx").shape == (2, 0)


def test_json_has_the_phases_and_the_history(fdm):
    result = report("care", fdm, "--method", "radi", "--no-reuse-shifts", "--threads", "1")
    assert all(result[key] is not None for key in KEYS | {"closed_loop"})
    assert 0 < result["seconds_factorize"] < result["seconds"]
    assert result["history"][-1][0] == result["steps"]


def test_a_step_limit_still_gives_the_iterate(fdm):
    shifts = ["--shifts", "-1e3+2e3i,-3e3,-1e3-2e3i"]
    result = report("lyap", fdm, "--method", "adi", *shifts, "--max-steps", "3", "--out", "X.mat", code=1)
    assert (result["status"], result["steps"]) == ("not_converged", 3)
    assert relative_residual("lyap", load(fdm), load("X.mat")) == pytest.approx(result["residual"], rel=0.5)


def test_no_solution_leaves_the_earlier_output(tmp_path):
    scipy.io.savemat("unstable.mat", {"A": np.diag([1.0, -2]), "B": np.ones((2, 1))})
    (tmp_path / "X.mat").write_text("earlier")
    result = report("lyap", "unstable.mat", "--out", "X.mat", code=1)
    assert (result["status"], result["residual"]) == ("unstable", None)
    assert (tmp_path / "X.mat").read_text() == "earlier"


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ([], "invalid_input", "no model"),
        ([b'\xff"\n.mat'], "invalid_input", '\ufffd"\n.mat: there is no such file'),
        (["small.mat", "--max-step", "3"], "invalid_input", "max-steps"),
        (["small.mat", "--tol", "1,5"], "invalid_input", "tol is '1,5'"),
        (["small.mat", "--method", "magic"], "invalid_input", "radi"),
        (["small.mat", "other.mat"], "invalid_input", "other.mat"),
        (["small.mat", "--R", "small.mat:W"], "invalid_input", "--R: small.mat: there is no variable 'W'"),
        (["small.mat", "--E", "small.mat:B"], "invalid_input", "E is from small.mat:B"),
        (["small.mat", "--out", "./small.mat"], "invalid_input", "also an input"),
        (["missing.mat", "--out", "no/X.mat"], "write_failed", "cannot write no/X.mat"),
        (["missing.mat", "--out", "small.mat/X"], "write_failed", "Not a directory"),
    ],
)
def test_a_refusal_is_json_with_every_key(arguments, status, cause):
    result = report("care", *arguments, code=2)
    assert set(result) == KEYS | {"closed_loop"}
    assert result["status"] == status
    assert cause in result["message"]


@pytest.mark.parametrize(
    "arguments", [[], ["lyapunov"], ["example", "fdm"], ["example", "cubic", "--out", "X"]]
)
def test_a_wrong_call_complains_on_standard_error(arguments):
    process = lrme(*arguments)
    assert (process.returncode, process.stdout) == (2, "")
    assert process.stderr.startswith("lrme: invalid_input: ")


def test_a_terminal_shows_the_progress(fdm):
    screen, terminal = pty.openpty()
    shown = b""
    with subprocess.Popen([LRME, "lyap", fdm, "--method", "adi"], stdout=terminal, stderr=terminal):
        os.close(terminal)
        with contextlib.suppress(OSError):
            while part := os.read(screen, 4096):
                shown += part
    os.close(screen)
    assert shown.count(b"\r\x1b[Kstep") > 3
    assert b"\r\x1b[Kstatus" in shown


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_keeps_the_iterate(stop):
    lrme("example", "fdm", "--size", "100", "--out", "slow.mat")
    command = [LRME, "lyap", "slow.mat", "--method", "adi", "--shifts", "-300", "--progress", "--json"]
    with subprocess.Popen(
        [*command, "--out", "X.mat"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        assert process.stderr.readline().startswith(b"step")
        process.send_signal(stop)
        result = json.loads(process.communicate()[0])
    assert (process.returncode, result["status"]) == (1, "interrupted")
    assert load("X.mat")["Z"].shape == (10000, result["rank"])


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_second_interrupt_ends_the_command(stop):
    os.mkfifo("stalled.mat")
    with subprocess.Popen([LRME, "lyap", "stalled.mat"]) as process, open("stalled.mat", "wb"):
        process.send_signal(stop)
        time.sleep(0.3)
        assert process.poll() is None
        while process.poll() is None:
            process.send_signal(stop)
            time.sleep(0.1)
    assert process.returncode == -stop


def test_interrupts_during_the_output_leave_it_whole_and_no_hidden_folder(tmp_path):
    with subprocess.Popen([LRME, "example", "fdm", "--size", "500", "--out", "large"]) as process:
        while process.poll() is None and not glob.glob(".lrme-*/new"):
            time.sleep(0.001)
        while process.poll() is None:
            process.terminate()
            time.sleep(0.06)
    assert sorted(os.listdir(tmp_path)) == ["large", "small.mat"]
    assert sorted(os.listdir("large")) == ["A.mtx", "B.mtx", "C.mtx"]


@pytest.mark.parametrize("equation", ["lyap", "care"])
@pytest.mark.parametrize("name", ["filter2D/filter2D", "iss.mat", "CDplayer.mat", "rail_1357.mat"])
def test_published_models_are_solved_as_reported(data, equation, name):
    result = report(equation, data / name, "--out", "X.mat")
    if name.endswith(".mat"):
        model = load(data / name)
    else:
        model = normalized({matrix: scipy.io.mmread(data / f"{name}.{matrix}") for matrix in "AEBC"})
    residual = relative_residual(equation, model, load("X.mat"))
    assert residual < 2e-10 or (result["status"] == "rounding_limited" and result["backward_error"] < 1e-14)
    assert result["residual"] == pytest.approx(residual, rel=0.5, abs=1e-12)


@pytest.mark.parametrize(
    ("equation", "model", "x"),
    [
        ("stein", {"A": 0.5, "B": 3}, 12),
        ("dare", {"A": 2, "B": 1, "C": 0}, 3),
        ("sylv", {"A": 1, "A2": 3, "F": 2, "G": 1}, -0.5),
        ("nare", {"A": 1.25, "A2": 1.25, "F": -1, "G": 1, "P": 1, "Q": 1}, 0.5),
    ],
)
def test_the_other_equations_write_their_closed_forms(equation, model, x):
    scipy.io.savemat("scalar.mat", model)
    assert report(equation, "scalar.mat", "--out", "X.mat")["status"] == "converged"
    result = load("X.mat")
    assert_allclose(result["Z"] @ result["D"] @ result.get("Y", result["Z"]).T, [[x]])


def test_a_misspelt_petsc_option_gets_a_warning():
    flags = ("lyap", "small.mat", "--method", "adi", "--linear-solver", "iterative")
    assert "unused_options" not in report(*flags, "--petsc-options=-pc_type sor")
    assert "were not used: -lrme_pc_tpye" in lrme(*flags, "--petsc-options=-pc_tpye sor").stderr
