"""What a PETSc user sees and steers through --petsc-options."""

import json
import os
import re
import shlex
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

LRME = os.environ["LRME_COMMAND"]
ROOT = Path(__file__).resolve().parents[2]
MANUAL = "\n".join(path.read_text() for path in sorted(ROOT.glob("doc/*.md")))
SOLVERS = ["banded", "multifrontal", "klu", "mumps", "iterative", "petsc"]
# Three solves with two columns: the complex pair is one.
STEPS = ["--method", "adi", "--shifts=-2,-4+2i,-4-2i,-30", "--max-steps", "4"]


@pytest.fixture(autouse=True)
def model(tmp_path, monkeypatch):
    """Convection and diffusion on a grid, with a nonsymmetric E."""
    monkeypatch.chdir(tmp_path)
    k = 24
    along, across = (
        scipy.sparse.diags(d, [-1, 0, 1], shape=(k, k)) for d in ([2.5, -2, -0.5], [1.2, -2, 0.8])
    )
    matrices = {
        "A": scipy.sparse.kronsum(along, across, format="csc"),
        "E": scipy.sparse.diags([0.25, 1, -0.1], [-1, 0, 1], shape=(k * k, k * k), format="csc"),
        "B": np.random.default_rng(1).standard_normal((k * k, 2)),
    }
    scipy.io.savemat("model.mat", matrices)


def run(*arguments):
    return subprocess.run([LRME, *arguments], capture_output=True, text=True, check=False)


def lyap(solver, options, flags=STEPS):
    result = run(
        "lyap", "model.mat", *flags, "--linear-solver", solver, f"--petsc-options={options}", "--json"
    )
    return json.loads(result.stdout)


def printed(solver, option, more=""):
    assert "unused_options" not in lyap(solver, f"{option} :out.txt {more}")
    return Path("out.txt").read_text()


@pytest.mark.parametrize("solver", SOLVERS[:4])
def test_ksp_view_names_the_direct_solver_and_each_shift(solver):
    view = printed(solver, "-ksp_view")
    assert re.search(rf"\(lrme_\).*type: preonly.*type: lrme\s+direct solver: {solver}", view, re.DOTALL)
    assert list(dict.fromkeys(re.findall(r"A \+ s E with s = (\S+),", view))) == ["-2", "-4+2i", "-30"]


@pytest.mark.parametrize("solver", SOLVERS[4:])
def test_ksp_view_shows_the_chosen_method_and_preconditioner(solver):
    view = printed(solver, "-ksp_view", "-ksp_type bcgs -pc_type ilu -pc_factor_levels 2")
    assert view.count("type: bcgs") == view.count("2 levels of fill") == 6
    assert "rows=1152, cols=1152, bs=2" in view


@pytest.mark.parametrize("solver", SOLVERS)
def test_ksp_monitor_keeps_every_solve_of_a_run_in_its_file(solver):
    Path("out.txt").write_text("an earlier run")
    monitor = printed(solver, "-ksp_monitor")
    solves = [
        [float(x) for x in re.findall(r"norm (\S+)", part)] for part in monitor.split("Residual norms")[1:]
    ]
    by_columns = solver == "petsc"
    assert "earlier" not in monitor
    assert len(solves) >= (6 if by_columns else 3)
    assert all(norms[-1] < 1e-6 * norms[0] for norms in solves)


@pytest.mark.parametrize("solver", SOLVERS)
def test_log_view_has_the_phases_as_events(solver):
    report = lyap(solver, "-log_view :out.txt", ["--method", "adi"])
    counts = {
        name: int(count)
        for name, count in re.findall(r"^(\w+) +(\d+) 1\.0 ", Path("out.txt").read_text(), re.M)
    }
    assert "unused_options" not in report
    assert counts["lrmeFactorize"] == report["factorizations"]
    assert {"lrmeAnalysis", "lrmeSolve", "lrmeShifts", "lrmeVerify", "KSPSolve"} <= counts.keys()


@pytest.mark.parametrize(
    ("option", "part"),
    [
        ("-ksp_view_rhs", "Vec Object"),
        ("-ksp_view_solution", "Vec Object"),
        ("-ksp_view_final_residual", "final norm of residual"),
        ("-ksp_monitor_true_residual", "1 KSP none resid norm"),
        ("-ksp_converged_reason", "CONVERGED_ITS"),
    ],
)
def test_a_direct_solve_takes_the_other_viewers(option, part):
    assert printed("auto", option).count(part) >= 3


@pytest.mark.parametrize(
    ("option", "part"),
    [
        ("-ksp_view", "BiCGStab in single precision"),
        ("-ksp_view_solution", "Vec Object"),
        ("-ksp_converged_reason", "CONVERGED_RTOL"),
    ],
)
def test_the_block_iteration_is_one_ksp_solve_for_all_columns(option, part):
    assert printed("iterative", option).count(part) == 3


def test_petsc_finds_the_residual_that_the_block_iteration_reports():
    lines = re.findall(
        r"resid norm (\S+) true resid norm (\S+)", printed("iterative", "-ksp_monitor_true_residual")
    )
    assert len(lines) >= 6
    assert all(float(own) == pytest.approx(float(true), rel=1e-3, abs=1e-13) for own, true in lines)


def test_eps_view_shows_slepc_in_a_default_solve():
    report = lyap("auto", "-eps_view :out.txt -eps_ncv 9", [])
    assert (report["status"], report["method"]) == ("converged", "adi")
    assert "unused_options" not in report
    assert re.search(
        r"EPS Object: \(lrme_\).*type: krylovschur.*\(ncv\): 9", Path("out.txt").read_text(), re.DOTALL
    )


@pytest.mark.parametrize("options", ["-eps_type arnoldi", "-eps_tol 1e-12", "-eps_max_it 30 -eps_tol 1"])
def test_other_eigensolver_settings_still_solve(options):
    assert lyap("auto", options, [])["status"] == "converged"


@pytest.mark.parametrize("options", ["-eps_type absent", "-eps_nev 50"])
def test_a_bad_eigensolver_option_is_named(options):
    report = lyap("auto", options, [])
    assert report["status"] == "invalid_input"
    assert "the eigensolver" in report["message"]


def test_the_prefix_passes_options_from_the_environment(monkeypatch):
    monkeypatch.setenv("PETSC_OPTIONS", "-lrme_ksp_view -lrme_log_view -ksp_monitor")
    output = run("lyap", "model.mat", *STEPS).stdout
    assert "type: lrme" in output
    assert "lrmeSolve" in output
    assert "KSP Residual norm" not in output


def test_a_direct_solve_leaves_the_options_of_iterative_ones_alone():
    report = lyap("auto", "-ksp_type cg -pc_type hypre -ksp_view :out.txt", ["--method", "adi"])
    assert report["status"] == "converged"
    assert sorted(report["unused_options"].split()) == ["-lrme_ksp_type", "-lrme_pc_type"]


@pytest.mark.parametrize("ordering", [0, 2])
def test_mumps_takes_its_options(ordering):
    view = printed("mumps", "-ksp_view", f"-mat_mumps_icntl_7 {ordering} -mat_mumps_cntl_1 0.25")
    assert f"ordering INFOG(7) = {ordering}," in view
    assert "CNTL(1) = 0.25" in view


@pytest.mark.parametrize(
    ("options", "status", "part"),
    [
        ("-mat_mumps_icntl_7 4", "invalid_input", "PORD"),
        ("-mat_mumps_icntl_20 1", "invalid_input", "-mat_mumps_icntl_20 cannot be set"),
        ("-mat_mumps_icntl_14 much", "invalid_input", "should be an integer"),
        ("-mat_mumps_cntl_4 1e3", "diverged", "with these PETSc options"),
        ("-ksp_view :absent/out.txt", "invalid_input", "absent/out.txt"),
        ("-log_view :absent/out.txt", "invalid_input", "absent/out.txt"),
        ("-log_view :out.xml:ascii_xml", "invalid_input", "nested logging"),
    ],
)
def test_bad_options_are_named(options, status, part):
    report = lyap("mumps", options)
    assert report["status"] == status
    assert part in report["message"]


def test_a_field_is_the_same_unknowns_for_a_complex_shift():
    fields = "-pc_fieldsplit_block_size 3 -pc_fieldsplit_0_fields 0,2 -pc_fieldsplit_1_fields 1"
    view = printed("petsc", "-ksp_view", f"-pc_type fieldsplit {fields}")
    assert set(re.findall(r"Split number 0 Fields +(.*)", view)) == {"0, 2", "0, 1, 4, 5"}


@pytest.mark.needs("petsc-mumps", "petsc-suitesparse")
def test_a_singular_shift_is_told_from_a_lack_of_pivoting():
    """A - I is singular if A has the eigenvalue 1."""
    flags = ["--method", "adi", "--shifts=-1", "--max-steps", "1"]
    for entry, solver, status in [
        (0, "mumps", "unstable"),
        (0, "umfpack", "unstable"),
        (1, "petsc", "diverged"),
    ]:
        shifted = scipy.sparse.block_diag([np.array([[0, entry], [-1, -3]])] * 20)
        scipy.io.savemat("model.mat", {"A": shifted + scipy.sparse.eye(40), "B": np.ones((40, 1))})
        options = f"-pc_factor_mat_solver_type {solver} -pc_factor_mat_ordering_type natural"
        assert lyap("petsc", options, flags)["status"] == status


@pytest.mark.parametrize(
    "command",
    [
        pytest.param(line, marks=pytest.mark.needs("petsc-suitesparse") if "umfpack" in line else ())
        for line in re.findall(r"^ *lrme (lyap model\.mat .*--petsc-options.*)", MANUAL, re.M)
    ],
)
def test_the_examples_of_the_manual_solve(command):
    assert run("example", "fdm", "--size", "40", "--out", "model.mat").returncode == 0
    result = run(*shlex.split(command), "--out", "X.mat")
    assert (result.returncode, result.stderr) == (0, "")
    assert re.search(r"method\W+(?!dense)\w", result.stdout)
    solution = scipy.io.loadmat("X.mat")
    A, B = (scipy.io.loadmat("model.mat")[name] for name in "AB")
    B = B.toarray() if scipy.sparse.issparse(B) else B
    half = A @ solution["Z"] @ solution["D"] @ solution["Z"].T
    assert np.linalg.norm(half + half.T + B @ B.T, 2) < 1e-9 * np.linalg.norm(B, 2) ** 2


def test_the_listing_of_the_manual_is_from_the_tested_example():
    (listing,) = re.findall(r"```c\n(.*?)```", (ROOT / "doc/petsc.md").read_text(), re.DOTALL)
    assert listing in (ROOT / "doc/examples/petsc.c").read_text()
