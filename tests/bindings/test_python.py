"""The Python package, as its users call it."""

import copy
import gc
import pickle

import lrme
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

A2, B2 = np.array([[-1.0, 4], [0, -3]]), np.array([[0.0], [1]])
X2 = np.array([[4, 1], [1, 1]]) / 6


def full(solution):
    return solution.Z @ solution.D @ solution.Z.T


def assert_near(value, expected):
    assert_allclose(value, expected, rtol=0, atol=1e-8 * np.abs(expected).max())


def wide_indices(matrix):
    wide = scipy.sparse.csr_matrix(matrix)
    wide.indices, wide.indptr = wide.indices.astype(np.int64), wide.indptr.astype(np.int64)
    return wide


def duplicates(matrix):
    i, j = np.tile(np.nonzero(matrix), 2)[:, ::-1]
    return scipy.sparse.coo_matrix((matrix[i, j] / 2, (i, j)), shape=matrix.shape)


FORMS = {
    **{name: getattr(scipy.sparse, f"{name}_matrix") for name in ("csr", "csc", "bsr", "dia", "dok", "lil")},
    "csr array": scipy.sparse.csr_array,
    "integer csc": lambda M: scipy.sparse.csc_matrix(M, dtype=np.int16),
    "64-bit indices": wide_indices,
    "unsorted duplicates": duplicates,
    "row-major": np.ascontiguousarray,
    "column-major": np.asfortranarray,
    "strided": lambda M: np.kron(M, np.ones((2, 3)))[::2, ::3],
    "reversed": lambda M: M[::-1, ::-1].copy()[::-1, ::-1],
    "integer": lambda M: M.astype(np.int8),
    "single": lambda M: M.astype(np.float32),
    "big-endian": lambda M: M.astype(">f8"),
    "list": lambda M: M.tolist(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_storage_gives_the_same_solution_twice_and_stays_unchanged(form):
    A, B = FORMS[form](A2.copy()), FORMS[form](B2.copy())
    before = pickle.dumps((A, B))
    first, second = lrme.lyap(A, B), lrme.lyap(A, B)
    assert_near(full(first), X2)
    assert_array_equal(full(first), full(second))
    assert pickle.dumps((A, B)) == before


def test_vectors_and_scalars_take_the_shape_of_their_role():
    assert_near(lrme.care(np.diag([-1, -2]), [1, 0], [1, 0], R=1).K, [[np.sqrt(2) - 1, 0]])


@pytest.mark.parametrize("A", [A2 + 0j, scipy.sparse.csr_matrix(A2 * 1j), "A", np.ones((2, 2, 2))])
def test_what_is_no_real_matrix_is_a_type_error(A):
    with pytest.raises(TypeError, match="A must be a"):
        lrme.lyap(A, B2)


def test_a_sparse_matrix_with_short_arrays_is_refused():
    A = scipy.sparse.csr_matrix(A2)
    A.data = A.data[:1]
    with pytest.raises(ValueError, match="arrays of A"):
        lrme.lyap(A, B2)


def test_both_gramians_agree_with_scipy(plant):
    assert_near(full(lrme.lyap(plant.A, plant.B, plant.E, method="adi")), plant.gramian())
    dual = {"E": plant.E, "transpose": True, "method": "adi"}
    assert_near(full(lrme.lyap(plant.A, plant.C, **dual)), plant.gramian(transpose=True))
    L = lrme.lyap(plant.A, C=plant.C, **dual).L
    assert_near(L @ L.T, plant.gramian(transpose=True))


def test_a_weighted_riccati_equation_agrees_with_scipy(plant):
    Q, R, S = np.diag([1.0, 2, 3]), np.array([[2, 0.5], [0.5, 1]]), 0.1 * plant.C[:2].T
    solution = lrme.care(plant.A, plant.B, plant.C, plant.E, Q, R, S, method="radi")
    X = plant.riccati(R, Q, S)
    assert_near(full(solution), X)
    assert_near(solution.K, np.linalg.solve(R, (plant.E.T @ X @ plant.B + S).T))
    assert (solution.status, solution.method) == ("converged", "radi")


def test_an_equation_is_solved_again_after_a_weight_changes(plant):
    equation = lrme.Equation("care", A=plant.A, B=plant.B, C=plant.C, E=plant.E, method="radi")
    assert_near(full(equation.set(R=5 * np.eye(2)).solve()), plant.riccati(5 * np.eye(2)))
    only = equation.set(R=None, feedback_only=True).solve()
    assert_near(only.K, plant.B.T @ plant.riccati(np.eye(2)) @ plant.E)
    assert only.Z is None
    assert equation.set(feedback_only=None).solve().Z is not None


@pytest.mark.parametrize(
    "limit",
    [{"max_steps": 2}, {"max_steps": 3, "shifts": [-2 + 1j, -2 - 1j]}, {"max_steps": 2, "shifts": -3}],
)
def test_a_step_limit_raises_with_the_best_iterate(plant, limit):
    with pytest.raises(lrme.NotConvergedError) as caught:
        lrme.lyap(plant.A, plant.B, plant.E, method="adi", **limit)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.status == error.solution.status == "not_converged"
    assert 0 < error.solution.steps <= limit["max_steps"]
    assert_array_equal(error.solution.Z, caught.value.solution.Z)


def test_failures_name_their_cause():
    with pytest.raises(lrme.NoSolutionError) as caught:
        lrme.lyap(-A2, B2)
    assert (caught.value.status, caught.value.solution) == ("unstable", None)
    with pytest.raises(ValueError, match="did you mean 'tol'"):
        lrme.lyap(A2, B2, toll=1)
    with pytest.raises(lrme.InvalidInputError, match="B"):
        lrme.lyap(A2, np.ones(3))
    with pytest.raises(lrme.InvalidInputError, match="choose one of lyap"):
        lrme.Equation("lyapunov")


def test_a_tolerance_below_rounding_warns_at_the_callers_line(plant):
    with pytest.warns(lrme.RoundingWarning) as warnings:
        solution = lrme.lyap(plant.A, plant.B, plant.E, tol=1e-18)
    assert (solution.status, warnings[0].filename) == ("rounding_limited", __file__)


def test_every_option_of_the_table_is_a_keyword():
    assert {"tol", "max_steps"} <= set(lrme.options())
    for keyword, option in lrme.options().items():
        equation = lrme.Equation(option.equations.split()[0], **{keyword: option.default})
        with pytest.raises(lrme.InvalidInputError, match=option.name):
            equation.set(**{keyword: "nonsense"})


def test_factors_are_views_that_outlive_their_solution(plant):
    solution = lrme.lyap(plant.A, plant.B, plant.E, method="adi")
    Z, D = solution.Z[:], solution.D
    assert not solution.Z.flags.owndata
    assert not Z.flags.writeable
    del solution
    gc.collect()
    lrme.lyap(plant.A, 2 * plant.B, plant.E, method="adi")
    assert_near(Z @ D @ Z.T, plant.gramian())


def test_a_zero_solution_has_empty_factors():
    solution = lrme.lyap(A2, 0 * B2)
    assert solution.Z.shape == (2, 0)
    assert_array_equal(full(solution), np.zeros((2, 2)))


def test_a_solution_shows_its_fields():
    solution = lrme.lyap(A2, B2)
    assert repr(solution).startswith("<lrme.Solution converged")
    assert "Z 2x2" in repr(solution)
    assert "backward_error" in solution.fields
    assert solution.K is None
    assert not hasattr(solution, "ranks_of")
    assert copy.deepcopy(solution).residual == solution.residual


def test_the_monitor_sees_the_history_and_can_stop(plant):
    seen = []
    solution = lrme.lyap(plant.A, plant.B, method="adi", monitor=lambda *step: seen.append(step[:2]))
    assert_array_equal(seen, solution.history[-len(seen) :])
    with pytest.raises(lrme.StoppedError) as caught:
        lrme.lyap(plant.A, plant.B, method="adi", monitor=lambda steps, *_: steps >= 2)
    assert 2 <= caught.value.solution.steps <= 3


def test_an_exception_of_the_monitor_arrives_with_the_iterate(plant):
    equation = lrme.Equation("lyap", A=plant.A, B=plant.B, E=plant.E, method="adi")
    with pytest.raises(RuntimeError, match="in use") as caught:
        equation.solve(lambda *_: equation.set(B=None))
    assert caught.value.solution.status == "interrupted"
    assert_near(full(equation.solve()), plant.gramian())


def test_the_plot_shows_the_history(plant):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    solution = lrme.lyap(plant.A, plant.B, method="adi")
    axes = solution.plot(figure.subplots())
    assert_array_equal(axes.lines[0].get_xydata(), solution.history)
    assert axes.get_yscale() == "log"


def test_models_and_solutions_pass_through_files(plant, tmp_path):
    scipy.io.savemat(tmp_path / "plant.mat", vars(plant) | {"R": "a weight is never taken from a model"})
    model = lrme.read_model(tmp_path / "plant.mat")
    assert_array_equal(model["A"].toarray(), plant.A.toarray())
    assert_array_equal(lrme.read_matrix(tmp_path / "plant.mat", "C"), plant.C)
    assert "F" not in model
    lrme.care(model).write(tmp_path / "X.mat")
    assert_near(scipy.io.loadmat(tmp_path / "X.mat")["K"], plant.B.T @ plant.riccati(np.eye(2)) @ plant.E)
    assert_near(full(lrme.lyap(model, 2 * plant.B)), 4 * plant.gramian())


def test_an_example_is_written_as_it_is_read(tmp_path):
    assert "fdm" in lrme.examples()
    model = lrme.example("fdm", 5)
    model.write(tmp_path / "fdm")
    assert_array_equal(scipy.io.mmread(tmp_path / "fdm/A.mtx").toarray(), model["A"].toarray())
    with pytest.raises(OSError, match=r"A\.mtx"):
        model.write(tmp_path / "fdm/A.mtx/below.mat")
