"""The command on several ranks, and the PETSc binary files that they read in parts."""

import json
import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse
from numpy.testing import assert_allclose
from test_command import LRME, report

LAUNCH = Path(__file__).parents[1] / "ranks/launch.sh"
MATRIX, VECTOR = 1211216, 1211214
N = 40
A = scipy.sparse.diags([0.3, 1.5, -4.0, -1.0], [-20, -1, 0, 1], shape=(N, N), format="csr")
B = np.random.default_rng(1).standard_normal((N, 2))
C = np.arange(N)[None] / N


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def launch(ranks, *arguments):
    if "mpi" in os.environ.get("LRME_LACKS", "").split():
        pytest.skip("this build has no mpi")
    command = [LAUNCH, str(ranks), LRME, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False, timeout=200)


def on_ranks(ranks, *arguments, code=0):
    """The report, of which there is exactly one."""
    process = launch(ranks, *arguments, "--json")
    assert process.returncode == code, process.stderr
    assert process.stderr.count("lrme:") == (code != 0)
    return json.loads(process.stdout)


def binary(integers, values, index=">i4"):
    return np.concatenate(integers).astype(index).tobytes() + np.ravel(values).astype(">f8").tobytes()


def sparse_binary(M, index=">i4"):
    M = scipy.sparse.csr_matrix(M)
    return binary([[MATRIX, *M.shape, M.nnz], np.diff(M.indptr), M.indices], M.data, index)


def product(output):
    return output["Z"] @ output["D"] @ output["Z"].T


def test_three_ranks_write_one_whole_mat_file():
    scipy.io.savemat("plant.mat", {"A": A, "B": B, "C": C})
    assert (
        on_ranks(3, "care", "plant.mat", "--method", "radi", "--out", "X.mat")["linear_solver"]
        == "multifrontal"
    )
    output = scipy.io.loadmat("X.mat")
    expected = scipy.linalg.solve_continuous_are(A.toarray(), B, C.T @ C, np.eye(2))
    assert_allclose(product(output), expected, atol=1e-8)
    assert_allclose(output["K"], B.T @ expected, atol=1e-8)


def test_a_second_order_result_has_all_positions_before_all_velocities():
    scipy.io.savemat("chain.mat", {"M": np.eye(N), "D": 3 * np.eye(N), "K": -A, "B": B, "Cv": C})
    on_ranks(3, "care", "chain.mat", "--out", "X")
    output = {name: scipy.io.mmread(f"X/{name}.mtx") for name in "ZDK"}
    first_order = np.block([[np.zeros((N, N)), np.eye(N)], [A.toarray(), -3 * np.eye(N)]])
    forces, reading = np.vstack([0 * B, B]), np.hstack([0 * C, C])
    expected = scipy.linalg.solve_continuous_are(first_order, forces, reading.T @ reading, np.eye(2))
    assert_allclose(product(output), expected, atol=1e-8)
    assert_allclose(output["K"], forces.T @ expected, atol=1e-8)


@pytest.mark.parametrize(("ranks", "index"), [(1, ">i4"), (2, ">i8"), (3, ">i4")])
def test_petsc_binary_files_are_read_sparse_dense_and_as_vectors(ranks, index):
    Path("m.A").write_bytes(sparse_binary(A, index))
    Path("m.B").write_bytes(binary([[MATRIX, N, 2, -1]], B, index))
    Path("m.C").write_bytes(sparse_binary(C, index))
    Path("s").write_bytes(binary([[VECTOR, N]], 0.01 * C, index))
    on_ranks(ranks, "care", "m", "--transpose", "--S", "s", "--method", "radi", "--out", "X.mat")
    expected = scipy.linalg.solve_continuous_are(A.toarray().T, C.T, B @ B.T, np.eye(1), s=0.01 * C.T)
    assert_allclose(product(scipy.io.loadmat("X.mat")), expected, atol=1e-8)


def test_an_example_is_written_as_petsc_binary_files_and_reduced_alike_on_two_ranks():
    on_ranks(2, "example", "heat", "--size", "6", "--out", "heat.petsc")
    report("example", "heat", "--size", "6", "--out", "heat.mat")
    for name, M in scipy.io.loadmat("heat.mat").items():
        assert name.startswith("_") or Path(f"heat.petsc/{name}.petsc").read_bytes() == sparse_binary(M)
    on_ranks(2, "reduce", "heat.petsc", "--order", "4", "--out", "two.mat")
    report("reduce", "heat.mat", "--order", "4", "--out", "one.mat")
    assert_allclose(scipy.io.loadmat("two.mat")["hsv"][:4], scipy.io.loadmat("one.mat")["hsv"][:4], rtol=1e-6)


def test_a_model_does_not_join_the_binary_files_of_another():
    report("example", "heat", "--size", "3", "--out", "m.petsc")
    before = Path("m.petsc/A.petsc").read_bytes()
    assert (
        "E.petsc would be left"
        in report("example", "fdm", "--size", "3", "--out", "m.petsc", code=2)["message"]
    )
    assert Path("m.petsc/A.petsc").read_bytes() == before


def test_damage_in_the_rows_of_the_last_rank_is_reported_once():
    Path("m.A").write_bytes(sparse_binary(A)[:-8] + binary([[]], np.nan))
    Path("m.B").write_bytes(sparse_binary(B))
    assert "on rank 1: m.A: the value in row 39, column 39" in on_ranks(2, "lyap", "m", code=2)["message"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (sparse_binary(A)[:10], "truncated"),
        (sparse_binary(A)[:-1], "truncated"),
        (sparse_binary(A) + bytes(8 * A.nnz), "not real doubles"),
        (binary([[MATRIX, 2, 2, 2**31 - 1]], []), "too short"),
        (binary([[MATRIX, -2, 2, 0]], []), "-2"),
        (binary([[MATRIX, 2, 2, 2, 3, -1, 0, 1]], [1, 1]), "row 0 has the length 3"),
        (binary([[MATRIX, 2, 2, 2, 1, 0, 0, 1]], [1, 1]), "add up to 1"),
        (binary([[MATRIX, 2, 2, 2, 1, 1, 0, 2]], [1, 1]), "row 1 has the column index 2"),
        (binary([[MATRIX, 2, 2, 2, 2, 0, 1, 1]], [1, 1]), "row 0 has the column index 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_binary_file_is_refused(content, message):
    Path("m.A").write_bytes(content)
    Path("m.B").write_bytes(sparse_binary(np.ones((2, 1))))
    assert message in report("lyap", "m", code=2)["message"]


@pytest.mark.needs("mpi")
def test_an_interrupt_to_one_rank_stops_all_with_the_current_iterate():
    report("example", "fdm", "--size", "40", "--out", "m.mat")
    solve = [LRME, "lyap", "m.mat", "--shifts=-1e-3,-1e7", "--progress", "--json", "--out", "X.mat"]
    wrapper = ["sh", "-c", 'echo $$ >pid$OMPI_COMM_WORLD_RANK$PMI_RANK; exec "$@"', "sh"]
    with subprocess.Popen(
        [LAUNCH, "2", *wrapper, *solve], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as run:
        assert run.stderr.readline().startswith(b"step")
        os.kill(int(Path("pid1").read_text()), signal.SIGINT)
        outcome = json.loads(run.communicate(timeout=200)[0])
    assert (run.returncode, outcome["status"]) == (1, "interrupted")
    assert scipy.io.loadmat("X.mat")["Z"].shape == (1600, outcome["rank"])


def test_a_missing_model_and_the_version_are_reported_once():
    assert on_ranks(2, "lyap", "nothing", code=2)["status"] == "invalid_input"
    assert launch(2, "--version").stdout.count("lrme") == 1
