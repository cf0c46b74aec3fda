"""The benchmark's arithmetic and checks, with stand-ins for the peers."""

import json
import shlex
import sys

import bench
import numpy as np
import pytest
import scipy.sparse
from residual import relative_residual
from rows import Row
from sampling import interpolation_error, peak_error

# Solves densely, and multiplies the solution by its first argument.
PEER = """
import sys, numpy, scipy.io, scipy.linalg
model = scipy.io.loadmat(sys.argv[3])
X = scipy.linalg.solve_continuous_lyapunov(model["A"].toarray(), -model["B"] @ model["B"].T)
factor = float(sys.argv[1])
scipy.io.savemat(sys.argv[4], {"Z": numpy.eye(len(X)), "D": factor * X, "seconds": factor})
"""


@pytest.mark.parametrize("equation", ["lyap", "care"])
def test_the_residual_is_that_of_the_dense_formula(equation):
    random = np.random.default_rng(1)
    A, E = (scipy.sparse.diags(random.standard_normal((2, 510)), [0, 1], shape=(510, 510)) for _ in range(2))
    B, C, Z = (
        random.standard_normal((510, 2)),
        random.standard_normal((3, 510)),
        random.standard_normal((510, 2)),
    )
    D = np.diag([1.0, -0.5])
    X = Z @ D @ Z.T
    if equation == "lyap":
        constant, rest = B @ B.T, A @ X @ E.T + E @ X @ A.T
    else:
        constant, rest = C.T @ C, A.T @ X @ E + E.T @ X @ A - E.T @ X @ B @ B.T @ X @ E
    expected = np.linalg.norm(constant + rest, 2) / np.linalg.norm(constant, 2)
    model = {"A": A, "E": E, "B": B, "C": C}
    assert relative_residual(equation, model, {"Z": Z, "D": D}) == pytest.approx(expected, rel=0.03)


def test_only_an_optimum_passes_the_checks_of_irka_and_hinf():
    model = {"A": scipy.sparse.diags([-1.0, -2]), "B": np.ones((2, 1)), "C": np.array([[1.0, -1]])}
    best = {"A": scipy.sparse.diags([(3 - 33**0.5) / 6]), "B": np.eye(1), "C": 0.25543735 * np.eye(1)}
    assert interpolation_error(model, best) < 1e-7
    assert interpolation_error(model, best | {"A": 1.1 * best["A"]}) > 1e-2
    assert peak_error(model, 0, 0.5) < 1e-14
    assert peak_error(model, 1, 10**-0.5) == pytest.approx(0.5 * 10**0.5 - 1)


def test_the_two_sided_residual_is_that_of_the_dense_formula():
    random = np.random.default_rng(2)
    shapes = {"A": (30, 30), "E": (30, 30), "A2": (20, 20), "E2": (20, 20), "D": (2, 2)}
    shapes |= dict.fromkeys("FQUVZ", (30, 2)) | dict.fromkeys("GPY", (20, 2))
    m = {name: random.standard_normal(shape) for name, shape in shapes.items()}
    X, constant = m["Z"] @ m["D"] @ m["Y"].T, m["F"] @ m["G"].T
    linear = (m["A"] + m["U"] @ m["V"].T) @ X @ m["E2"] + m["E"] @ X @ m["A2"] + constant
    quadratic = m["E"] @ X @ m["P"] @ m["Q"].T @ X @ m["E2"]
    for equation, residual in (("sylv", linear), ("nare", linear - quadratic)):
        expected = np.linalg.norm(residual, 2) / np.linalg.norm(constant, 2)
        assert relative_residual(equation, m, m) == pytest.approx(expected, rel=0.03)


def test_only_a_correct_peer_counts(tmp_path, monkeypatch):
    peer = shlex.join([sys.executable, "-c", PEER])
    peers = ["--peer", f"right={peer} 1", "--peer", f"wrong={peer} 0.5", "--peer", "broken=false"]
    output = tmp_path / "figures.json"
    arguments = ["fdm", "--size", "6", *peers, "--peers", "right,wrong,broken", "--json", str(output)]
    monkeypatch.setattr(sys, "argv", ["bench", *arguments, "--", "--method", "adi"])
    monkeypatch.setattr(bench, "measure_machine", lambda _: {"flops_per_second": 1, "bytes_per_second": 2})
    assert bench.main() == 0
    figures = json.loads(output.read_text())
    (row,) = figures["rows"]
    own = row["lrme"]["report"]
    assert own["method"] == "adi"
    assert [run["outcome"] for run in row["peers"]] == ["solved", "inaccurate", "failed"]
    assert figures["geometric_mean"] == pytest.approx(1 / own["seconds"])
    assert row["lower_bound"] == pytest.approx(own["flops"] + own["bytes"] / 2)


def test_a_reduced_model_is_held_against_the_bound(tmp_path, monkeypatch):
    row = Row("small", "reduce", "fdm", 8, {}, order=40)
    poor = "import sys, numpy, scipy.io; I = numpy.eye(40); scipy.io.savemat(sys.argv[3], {"
    poor += "'A': -I, 'B': I[:, :5], 'C': I[:5], 'seconds': 1})"
    output = tmp_path / "figures.json"
    peer = f"poor={shlex.join([sys.executable, '-c', poor])}"
    monkeypatch.setattr(bench, "ROWS", [row])
    monkeypatch.setattr(sys, "argv", ["bench", "--peer", peer, "--peers", "poor", "--json", str(output)])
    monkeypatch.setattr(bench, "measure_machine", lambda _: {"flops_per_second": 1, "bytes_per_second": 2})
    assert bench.main() == 0
    (figures,) = json.loads(output.read_text())["rows"]
    runs = [figures["lrme"], figures["lyapunov"], *figures["peers"]]
    assert [run["outcome"] for run in runs] == ["solved", "solved", "inaccurate"]
    assert 0 < figures["lrme"]["residual"] <= figures["lrme"]["report"]["error_bound"]
