"""Runs octave.tst, and tests what takes a process of its own: Ctrl-C, and installing the package."""

import os
import re
import shutil
import signal
import subprocess

import lrme
import octave_functions
from header import ROOT

OCTAVE = ["octave-cli", "--quiet", "--norc", "--no-history"]


def octave(code, **environment):
    done = subprocess.run(
        [*OCTAVE, "--eval", code], capture_output=True, text=True, env=os.environ | environment, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_each_kind_has_its_function():
    for path, text in octave_functions.files().items():
        assert path.exists() and path.read_text() == text, "renew it with ./run options"


def test_the_package_has_the_version_of_the_library():
    assert f"\nVersion: {lrme.version()}\n" in (octave_functions.PACKAGE / "DESCRIPTION").read_text()


def test_the_calls_agree_with_the_control_package():
    tests = ROOT / "tests/bindings/octave.tst"
    output = octave(f"[passed, count] = test('{tests}', 'quiet', stdout); printf('%d of %d', passed, count)")
    # After each failure Octave also prints the shared matrices.
    assert re.findall(r"^\*{5} .*?^!{5} .*?\n.*?\n", output, flags=re.DOTALL | re.MULTILINE) == []
    assert re.search(r"\b([1-9]\d*) of \1$", output)


def test_ctrl_c_stops_a_solve_and_the_session_goes_on():
    """An interrupt is no error, so it passes `catch`. The monitor holds the solve until it comes."""
    session = subprocess.Popen(
        [*OCTAVE, "--interactive", "--no-line-editing"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
    try:
        session.stdin.write(
            "function no = hold_on(varargin), no = false; disp('running'); fflush(stdout); pause(60); end\n"
            "try, lrme.care(lrme.example('fdm', 20), 'monitor', @hold_on); catch, end; disp('went on')\n"
        )
        session.stdin.flush()
        assert any("running" in line for line in session.stdout)
        session.send_signal(signal.SIGINT)
        output, _ = session.communicate(
            "printf('norm %.3f\\n', getfield(lrme.h2(-0.5, 1, 1), 'norm'))\n", timeout=120
        )
    finally:
        session.kill()
    assert "norm 1.000" in output and "went on" not in output
    assert session.returncode == 0


def test_the_package_installs_and_runs_the_example(tmp_path):
    build = os.environ["LRME_BUILD"]
    (tmp_path / "lrme.pc").write_text(
        f"libdir={build}/src\nName: lrme\nDescription: the build\nVersion: {lrme.version()}\n"
        f"Cflags: -I{ROOT}/include\nLibs: -L${{libdir}} -llrme\n"
    )
    shutil.copytree(octave_functions.PACKAGE, tmp_path / "source/lrme")
    archive = shutil.make_archive(tmp_path / "lrme", "gztar", tmp_path / "source")
    output = octave(
        f"pkg prefix {tmp_path}/m {tmp_path}/mex; pkg local_list {tmp_path}/list;"
        f"pkg install -local {archive};"
        f"pkg load lrme; source {ROOT}/doc/examples/care_rod.m; disp(which('lrme_mex')); help lrme.care",
        OCTAVE_PATH="",
        PKG_CONFIG_PATH=str(tmp_path),
    )
    assert "0.414214" in output and f"{tmp_path}/mex" in output and "lrme.care(A, B, C" in output
