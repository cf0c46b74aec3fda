"""An optional library either works, or is named as missing. A launcher that does not fit is named too."""

import json
import os
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse
from numpy.testing import assert_allclose

LACKS = os.environ.get("LRME_LACKS", "").split()
N = 60
A = scipy.sparse.diags([0.3, 1.5, -4.0, -1.0, 0.2], [-30, -1, 0, 1, 20], shape=(N, N), format="csc")
E = scipy.sparse.diags([0.1, 1.0, 0.2], [-1, 0, 1], shape=(N, N), format="csc")
B = np.random.default_rng(1).standard_normal((N, 2))


@pytest.fixture(autouse=True)
def _model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scipy.io.savemat("model.mat", {"A": A, "E": E, "B": B})


def lyap(*arguments, **variables):
    command = [os.environ["LRME_COMMAND"], "lyap", *arguments, "--method", "adi"]
    return subprocess.run(command, capture_output=True, text=True, check=False, env=os.environ | variables)


def expect_solution(ended, library=""):
    if library.lower() in LACKS:
        assert f"{library}, and this lrme was built without it" in ended.stderr
        assert ended.returncode != 0
        assert not list(Path().glob("X.*"))
        return
    assert ended.returncode == 0, ended.stderr
    found = np.load("X.npz") if Path("X.npz").exists() else scipy.io.loadmat("X.mat")
    F = np.linalg.solve(E.toarray(), B)
    X = scipy.linalg.solve_continuous_lyapunov(np.linalg.solve(E.toarray(), A.toarray()), -F @ F.T)
    assert_allclose(found["Z"] @ found["D"] @ found["Z"].T, X, atol=1e-8)


@pytest.mark.parametrize(
    ("solver", "library"),
    [("auto", ""), ("iterative", ""), ("petsc", ""), ("klu", "KLU"), ("mumps", "MUMPS")],
)
def test_a_linear_solver(solver, library):
    expect_solution(lyap("model.mat", "--linear-solver", solver, "--out", "X.mat"), library)


def test_a_pencil_that_needs_free_pivoting():
    rows = np.random.default_rng(2).permutation(N)
    scipy.io.savemat("model.mat", {"A": A[rows], "E": E[rows], "B": B[rows]})
    expect_solution(lyap("model.mat", "--out", "X.mat"), "MUMPS" if "klu" in LACKS else "")


def test_an_archive_is_read():
    with zipfile.ZipFile("model.zip", "w") as archive:
        archive.write("model.mat")
    expect_solution(lyap("model.zip", "--out", "X.mat"), "libarchive")


def test_an_npz_file_is_written():
    expect_solution(lyap("model.mat", "--out", "X.npz"), "libarchive")


def test_the_header_of_version_73_alone():
    Path("model.mat").write_bytes((b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM").ljust(1024))
    assert ("needs HDF5, and this" if "hdf5" in LACKS else "truncated") in lyap("model.mat").stderr


def test_under_the_launcher_of_another_mpi_nothing_is_solved():
    """A launcher is known by its variables: these are Open MPI's for MPICH, and MPICH's for the others."""
    foreign = {"OMPI_COMM_WORLD_SIZE": "4"} if "mpich" not in LACKS else {"PMI_RANK": "0", "PMI_SIZE": "4"}
    ended = lyap("model.mat", "--json", "--out", "X.mat", **foreign)
    assert "a launcher has started 4 processes" in ended.stderr
    assert ("built without it" if "mpi" in LACKS else "take the mpiexec of lrme's MPI") in ended.stderr
    assert ended.returncode != 0
    assert not ended.stdout or json.loads(ended.stdout)["status"] != "converged"
    assert not Path("X.mat").exists()
