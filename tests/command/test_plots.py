"""The flag --plot, and the limited and the cross Gramian on the command line."""

import os
import re
import resource
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose
from residual import load
from test_command import LRME, lrme, report

ROOT = Path(__file__).parents[2]
SVG = "{http://www.w3.org/2000/svg}"
BLUE, RED, BLACK = "#0072b2", "#d55e00", "#222"


@pytest.fixture(autouse=True)
def models(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scipy.io.savemat("scalar.mat", {"A": -1.0, "B": 2.0, "C": 3.0})
    assert lrme("example", "fdm", "--size", "13", "--out", "fdm.mat").returncode == 0


def texts(path):
    return ["".join(text.itertext()) for text in ElementTree.parse(path).iter(SVG + "text")]


def curves(path, color):
    """The points of each path of this colour, in pixels."""
    paths = (p.get("d") for p in ElementTree.parse(path).iter(SVG + "path") if p.get("stroke") == color)
    return [np.array(re.findall(r"([-\d.]+),([-\d.]+)", d), float) for d in paths]


def test_the_limited_and_the_cross_gramian_have_their_closed_forms():
    for arguments, x in (
        (["lyap", "--band", "0,1"], 1),
        (["lyap", "--band", "0,0.5,0.5,1,1,inf"], 2),
        (["lyap", "--horizon", "0.5"], 2 - 2 / np.e),
        (["stein", "--horizon", "3", "--A", "scalar.mat:B"], 4 + 16 + 64),
        (["cross"], 3),
    ):
        assert report(*arguments, "scalar.mat", "--out", "X.mat")["status"] == "converged"
        X = load("X.mat")
        assert_allclose(X["Z"] @ X["D"] @ X.get("Y", X["Z"]).T, [[x]], rtol=1e-13)
    for band in ("", "3,3"):
        assert "empty" in report("reduce", "fdm.mat", "--order", "2", "--band", band, code=2)["message"]


def test_the_convergence_is_drawn_on_a_logarithmic_scale():
    facts = report("lyap", "fdm.mat", "--method", "adi", "--tol", "1e-6", "--plot", "p.svg")
    steps, residuals = np.array(facts["history"]).T
    x, y = curves("p.svg", BLUE)[0].T
    assert_allclose(np.polyval(np.polyfit(steps, x, 1), steps), x, atol=0.1)
    scale = np.polyfit(np.log10(residuals), y, 1)
    assert scale[0] < 0
    assert_allclose(np.polyval(scale, np.log10(residuals)), y, atol=0.1)
    assert_allclose(curves("p.svg", BLACK)[0][:, 1], np.polyval(scale, -6), atol=0.1)
    assert_allclose(curves("p.svg", RED)[0][0, 1], np.polyval(scale, np.log10(facts["residual"])), atol=0.1)
    (label,) = (
        t
        for t in ElementTree.parse("p.svg").iter(SVG + "text")
        if "".join(t.itertext()) == "10\N{MINUS SIGN}6"
    )
    assert abs(float(label.get("y")) - np.polyval(scale, -6)) < 6


def test_a_reduction_is_drawn_with_a_bound_only_where_it_has_one():
    facts = report("reduce", "fdm.mat", "--order", "12", "--plot", "p.svg")
    assert {"Hankel singular values", "full", "reduced", "bound"} <= set(texts("p.svg"))
    kept, _, _, _, error, _ = curves("p.svg", RED)
    assert len(kept) == 12
    assert error[:, 1].min() > curves("p.svg", BLACK)[0][0, 1]
    assert facts["sampled_error"] < facts["error_bound"]
    for flags in (["--band", "10,1000"], ["--lqg"]):
        report("reduce", "fdm.mat", "--order", "12", *flags, "--plot", "p.svg")
        assert "bound" not in texts("p.svg")


@pytest.mark.parametrize(
    "arguments",
    [
        ["lyap"],
        ["cross"],
        ["h2"],
        ["reduce", "--order", "1"],
        ["reduce", "--order", "1", "--frequencies", "0"],
    ],
    ids=" ".join,
)
def test_a_picture_without_steps_or_with_zeros_is_still_valid(arguments):
    report(*arguments, "scalar.mat", "--plot", "p.svg")
    assert texts("p.svg")
    assert not re.search(r"\b(nan|inf)\b", Path("p.svg").read_text())


def test_any_name_of_a_model_is_only_text():
    name = os.fsdecode(b'<b a="1">&\x01\xff\xef\xbf\xbf\xc3\xa4.mat')
    Path("scalar.mat").rename(name)
    report("lyap", name, "--plot", "p.svg")
    assert texts("p.svg")[0] == 'lrme lyap <b a="1">&?\N{REPLACEMENT CHARACTER}?ä.mat'


def test_a_plot_that_cannot_be_written_is_refused_before_the_solve():
    Path("folder.svg").mkdir()
    Path("model.svg").symlink_to("fdm.mat")
    for flags, cause in (
        (["--plot", "p.png"], "should end in .svg"),
        (["--plot", "missing/p.svg"], "cannot write"),
        (["--plot", "folder.svg"], "not a regular file"),
        (["--plot", "model.svg"], "also an input"),
        (["--plot", "p.svg", "--out", "p.svg"], "also --out"),
    ):
        facts = report("lyap", "fdm.mat", *flags, code=2)
        assert cause in facts["message"]
        assert facts["steps"] is None


def test_a_failure_leaves_the_old_plot_and_nothing_else():
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))

    Path("p.svg").write_text("old")
    before = sorted(Path().iterdir())
    report("stein", "fdm.mat", "--plot", "p.svg", code=1)
    process = subprocess.run(
        [LRME, "lyap", "scalar.mat", "--plot", "p.svg"],
        capture_output=True,
        text=True,
        check=False,
        preexec_fn=limit_files,
    )
    assert process.returncode == 2
    assert "cannot write p.svg" in process.stderr
    assert Path("p.svg").read_text() == "old"
    assert sorted(Path().iterdir()) == before


def test_the_tutorial_runs_as_it_is_printed(monkeypatch):
    pytest.importorskip("matplotlib")
    page = (ROOT / "doc/tutorial-reduction.md").read_text()
    script, program = (ROOT / "doc/examples" / name for name in ("reduce.sh", "reduce.py"))
    assert re.findall(r"```sh\n(.*)\n```", page) == script.read_text().splitlines()[1:]
    assert program.read_text() in page
    monkeypatch.setenv("PATH", str(Path(LRME).parent), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "bindings/python"))
    monkeypatch.setenv("LRME_LIBRARY", str(Path(LRME).parents[1] / "liblrme.so"))
    subprocess.run([script], check=True, timeout=250)
    subprocess.run([sys.executable, "-B", program], check=True, timeout=250)
    assert texts("small.svg") == texts(ROOT / "doc/tutorial-plain.svg")
    assert texts("band.svg")[0] == texts(ROOT / "doc/tutorial-band.svg")[0]
    assert Path("band.png").stat().st_size > 0
