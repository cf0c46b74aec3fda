"""PETSc's Krylov methods and preconditioners either give SciPy's dense answer, or are refused by name."""

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from conftest import plant_of
from test_answers import assert_close, dense, gramian, riccati

SHIFTS = "-2,-4+2.5i,-4-2.5i,-7"
LU = "-ksp_type preonly -pc_type lu -pc_factor_mat_solver_type"
FIELDS = "-pc_type fieldsplit -pc_fieldsplit_block_size 3"

EVERYWHERE = [
    "",
    f"{LU} mumps",
    f"{LU} mumps -mat_mumps_icntl_7 2",
    f"{LU} superlu_dist",
    "-pc_type redundant",
    "-pc_type bjacobi -ksp_pc_side left",
    "-pc_type asm -ksp_pc_side right -sub_pc_type lu",
    "-pc_type gamg",
    "-pc_type jacobi -ksp_diagonal_scale",
    "-ksp_type bcgs -pc_type hypre",
    "-ksp_type bicg -pc_type jacobi",
    "-ksp_type ibcgs -pc_type bjacobi",
    "-ksp_type cgne -pc_type jacobi",
    "-ksp_type tfqmr -pc_type sor",
    "-ksp_type richardson -pc_type bjacobi",
    "-ksp_type fgmres -pc_type ksp -ksp_ksp_max_it 3",
    FIELDS,
    f"{FIELDS} -pc_fieldsplit_type schur -pc_fieldsplit_0_fields 0,2 -pc_fieldsplit_1_fields 1",
]
ON_ONE_RANK = [
    "-pc_type mpi",
    f"{LU} umfpack",
    f"{LU} superlu",
    f"{LU} klu",
    f"{LU} petsc",
    "-pc_type ilu",
    "-pc_type eisenstat",
]
REFUSED = [
    ("-ksp_type preonly -pc_type jacobi", "diverged", "preonly with the preconditioner jacobi"),
    ("-pc_type none -ksp_max_it 2", "diverged", "DIVERGED_ITS after 2 iterations"),
    ("-pc_type cholesky", "diverged", "preonly with the preconditioner cholesky"),
    ("-ksp_type cg -pc_type jacobi -ksp_pc_side right", "invalid_input", "cg does not support"),
    ("-ksp_type bicg -pc_type eisenstat", "invalid_input", "bicg with the preconditioner eisenstat"),
    ("-pc_type magic", "invalid_input", "magic"),
    ("-ksp_type magic", "invalid_input", "magic"),
    (f"{LU} magic", "invalid_input", "magic"),
    ("-pc_type lrme", "invalid_input", "direct solvers"),
    ("-pc_type fieldsplit", "invalid_input", "preconditioner fieldsplit"),
    ("-pc_type fieldsplit -pc_fieldsplit_block_size 7", "invalid_input", "should divide the number of rows"),
    (f"{FIELDS} -pc_fieldsplit_0_fields 3", "invalid_input", "numbers from 0 to 2"),
    ("-mat_mumps_icntl_7 4", "invalid_input", "PORD"),
]


@pytest.fixture
def plant():
    """In awkward units. On one to three ranks, each has a multiple of three rows."""
    plant = plant_of(108)
    return plant | {"A": 1e-9 * plant["A"], "E": 1e-9 * plant["E"], "B": 1e-30 * plant["B"]}


def lyap(ranks, plant, options, solver="petsc", **more):
    more = {"method": "adi", "shifts": SHIFTS, "linear_solver": solver, "petsc_options": options} | more
    return lrme.lyap(**ranks.deal(**plant), **more)


def assert_refused(status, part, solve):
    with pytest.raises(lrme.Error, match=part) as caught:
        solve()
    assert caught.value.status == status


@pytest.mark.parametrize("options", EVERYWHERE + ON_ONE_RANK)
def test_a_ksp_solves_real_and_complex_shifts(ranks, plant, options):
    if options in ON_ONE_RANK and ranks.comm.size > 1:
        return assert_refused(
            "invalid_input", "mpiaij|eisenstat|several ranks|PCMPI", lambda: lyap(ranks, plant, options)
        )
    solution = lyap(ranks, plant, options)
    assert (solution.method, solution.linear_solver, solution.factorizations) == ("adi", "petsc", 3)
    assert not hasattr(solution, "unused_options")
    assert_close(ranks.X(solution), gramian(**plant))


@pytest.mark.parametrize(("options", "status", "part"), REFUSED)
def test_a_ksp_that_cannot_work_is_refused_by_name(ranks, plant, options, status, part):
    assert_refused(status, part, lambda: lyap(ranks, plant, options))
    assert lyap(ranks, plant, "").status == "converged"


@pytest.mark.parametrize("solver", ["petsc", "iterative"])
def test_lu_is_one_exact_solve_for_each_column(ranks, plant, solver):
    # Three solves with two columns each, and two of the shifts are close.
    def four_steps(name):
        with pytest.raises(lrme.NotConvergedError) as caught:
            lyap(ranks, plant, f"{LU} mumps", name, shifts="-2,-4+2.5i,-4-2.5i,-2.5", max_steps=4)
        return caught.value.solution

    solution, direct = four_steps(solver), four_steps("mumps")
    assert (solution.factorizations, solution.inner_iterations) == (3, 6)
    assert_close(ranks.X(solution), ranks.X(direct), 1e-12)


@pytest.mark.parametrize("options", ["", "-ksp_type bicg -pc_type bjacobi"])
def test_transposed_solves_with_chosen_shifts_and_empty_ranks(dealt, options):
    plant = plant_of(60)
    solution = lrme.care(**dealt.deal(**plant), method="radi", linear_solver="petsc", petsc_options=options)
    assert (solution.method, solution.linear_solver) == ("radi", "petsc")
    assert_close(dealt.X(solution), riccati(**plant))


def test_a_field_split_solves_a_saddle_point_system(ranks):
    n, m = 48, 12
    plant = plant_of(n)
    G = scipy.sparse.eye(n, m, format="csr") + 0.5 * scipy.sparse.eye(n, m, -20)
    A = scipy.sparse.bmat([[plant["A"], G], [G.T, None]], format="csr")
    E = scipy.sparse.block_diag([plant["E"], scipy.sparse.csr_matrix((m, m))], format="csr")
    B = np.vstack([plant["B"], np.zeros((m, 2))])
    split = "-pc_type fieldsplit -pc_fieldsplit_detect_saddle_point -pc_fieldsplit_type schur"
    solution = lyap(ranks, {"A": A, "E": E, "B": B}, f"-ksp_type fgmres {split} -fieldsplit_1_pc_type none")
    N = scipy.linalg.null_space(dense(G).T)
    expected = N @ gramian(N.T @ plant["A"] @ N, N.T @ plant["E"] @ N, N.T @ plant["B"]) @ N.T
    assert_close(ranks.X(solution)[:n, :n], expected)


@pytest.mark.parametrize(
    "options",
    ["-ksp_type bicg -pc_type jacobi", "-ksp_type ibcgs", "-ksp_pc_side left", "-ksp_type bicg", FIELDS],
)
def test_shared_preconditioners_serve_transposed_methods_and_either_side(ranks, plant, options):
    assert_close(ranks.X(lyap(ranks, plant, options, "iterative")), gramian(**plant))


def test_a_preconditioner_that_cannot_be_shared_is_refused(ranks, plant):
    solve = lambda: lyap(ranks, plant, "-pc_type eisenstat", "iterative")  # noqa: E731
    assert_refused("invalid_input", "eisenstat.*linear-solver petsc", solve)


@pytest.mark.parametrize("method", ["gmres", "bicg", "richardson -ksp_initial_guess_nonzero"])
@pytest.mark.parametrize("transpose", [False, True])
def test_the_direct_solvers_precondition_any_ksp(ranks, plant, method, transpose):
    A, E, B, C = plant.values()
    options = f"-pc_type lrme -ksp_type {method} -ksp_max_it 2"
    solution = lyap(ranks, plant, options, "auto", transpose=transpose)
    assert not hasattr(solution, "unused_options")
    assert_close(ranks.X(solution), gramian(A.T, E.T, C.T) if transpose else gramian(A, E, B))


@pytest.mark.parametrize("solver", ["mumps", "iterative", "petsc"])
def test_the_first_rank_writes_the_views_and_the_log(ranks, plant, solver, tmp_path):
    folder = ranks.comm.bcast(tmp_path)
    lyap(ranks, plant, f"-ksp_view :{folder}/ksp -ksp_monitor :{folder}/ksp -log_view :{folder}/log", solver)
    ranks.comm.barrier()
    view, log = ((folder / name).read_text() for name in ("ksp", "log"))
    assert f"KSP Object: (lrme_) {ranks.comm.size} MPI process" in view
    assert "1 KSP Residual norm" in view
    assert f"with {ranks.comm.size} process" in log
    assert "lrmeFactorize" in log
