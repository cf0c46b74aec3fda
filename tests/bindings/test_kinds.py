"""The calls that serve every kind of equation, the models that feed them, and handles that are used again."""

import ctypes

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from header import Header
from lrme._library import call, library, properties
from numpy.testing import assert_allclose, assert_array_equal

FREQUENCIES = [0.0, 0.7, 3.0]
# A value other than the default for each type of option.
VALUES = {"integer": "7", "number": "0.5", "numbers": "0.1,2.5", "text": "-ksp_type bcgs"}


def full(solution):
    return solution.Z @ solution.D @ (solution.Z if solution.Y is None else solution.Y).T


def discrete_h2(A, B, C, E):
    F, G = np.linalg.solve(E.toarray(), A.toarray()), np.linalg.solve(E.toarray(), B)
    return np.sqrt(np.trace(C @ scipy.linalg.solve_discrete_lyapunov(F, G @ G.T) @ C.T))


def other_value(option):
    if option.type == "flag":
        return "false" if option.default == "true" else "true"
    return option.choices.split()[-1] if option.choices else VALUES[option.type]


def test_only_the_two_statuses_with_an_answer_are_successes():
    statuses = Header().enums["lrme_status"]
    successes = {name for name, status in statuses.items() if library().lrme_succeeded(status)}
    assert successes == {"LRME_OK", "LRME_CONVERGED", "LRME_ROUNDING_LIMITED"}
    assert not library().lrme_succeeded(-1)


def test_every_listed_kind_takes_its_arguments_and_methods():
    rows = list(properties("lrme_kind_info", names=("name", "description", "arguments", "methods")))
    assert {"lyap", "care", "stein", "dare", "sylv", "nare", "cross", "reduce", "response", "h2"} <= {
        row[0] for row in rows
    }
    for kind, description, arguments, methods in rows:
        assert description, f"{kind} needs a row in src/api/kinds.cpp"
        lrme.Equation(kind, **dict.fromkeys(arguments.split(), 1.0))
        assert set(methods.split()) <= set(lrme.options()["method"].choices.split())


def test_an_unknown_kind_or_property_is_named():
    with pytest.raises(lrme.InvalidInputError, match=r"'riccati'.*care"):
        call("lrme_equation_create", b"riccati", outputs=(ctypes.c_void_p,))
    with pytest.raises(lrme.InvalidInputError, match=r"'colour'.*description"):
        next(properties("lrme_kind_info", names=("colour",)))
    with pytest.raises(lrme.InvalidInputError, match="'kind' is NULL"):
        call("lrme_equation_create", None, outputs=(ctypes.c_void_p,))


def test_the_solve_of_one_kind_refuses_another(plant):
    equation = lrme.Equation("care", **vars(plant))
    with pytest.raises(lrme.InvalidInputError, match="lrme_lyap_solve was given"):
        call("lrme_lyap_solve", equation._handle, outputs=(ctypes.c_void_p,))


def test_a_model_is_built_listed_written_and_solved(plant, tmp_path):
    model = lrme.Model(A=plant.A, B=plant.B, E=2 * plant.E, C=plant.C, Q=5 * np.eye(2))
    model["E"], model["C"] = plant.E, None
    assert sorted(model) == ["A", "B", "E", "Q"]
    model.write(tmp_path / "model.mat")
    assert sorted(lrme.read_model(tmp_path / "model.mat")) == sorted(model)
    solution = lrme.lyap(model, method="adi")  # without the weight Q
    assert solution.method == "adi"
    assert_allclose(full(solution), plant.gramian(), atol=1e-8)


@pytest.mark.parametrize("name", ["", "2A", "a/b", "A" * 64])
def test_a_name_that_no_file_can_hold_is_refused(name):
    model = lrme.Model()
    with pytest.raises(lrme.InvalidInputError, match="no name for a matrix"):
        model[name] = 1.0
    assert list(model) == []


def test_a_second_model_replaces_the_first_with_its_time(plant):
    equation = lrme.Equation("h2", lrme.Model(**vars(plant), Ts=0.1))
    call("lrme_set_model", equation._handle, lrme.Model(A=-0.5, B=1, C=1)._handle, None)
    assert equation.solve().norm == pytest.approx(1)


@pytest.mark.parametrize(("name", "time"), [("Ts", 0.1), ("dt", 2e-6), ("Ts", -1)])
def test_a_sample_time_makes_a_model_and_its_reduction_discrete(plant, name, time):
    system = vars(plant) | {"A": plant.A / 14}
    model = lrme.Model(**system, **{name: time})
    assert lrme.h2_norm(model, method="adi") == pytest.approx(discrete_h2(**system))
    reduced = lrme.reduce(model, error=1e-7)
    assert reduced.Ts == time
    assert lrme.h2_norm(reduced) == pytest.approx(discrete_h2(**system), abs=1e-6)


@pytest.mark.parametrize(
    ("kind", "time", "remedy"),
    [("lyap", 0.1, "stein"), ("care", -1, "dare"), ("stein", 0, "lyap"), ("dare", 0, "care")],
)
def test_an_equation_for_the_other_time_names_its_counterpart(plant, kind, time, remedy):
    model = lrme.Model(**vars(plant), Ts=time)
    with pytest.raises(lrme.InvalidInputError, match=f"take {remedy}"):
        lrme.Equation(kind, model)
    assert lrme.Equation(remedy, model).kind == remedy


def test_only_a_valid_number_is_a_sample_time():
    assert lrme.h2_norm(lrme.Model(A=-0.5, B=1, C=1, dt=[0.1, 0.2])) == pytest.approx(1)
    with pytest.raises(lrme.InvalidInputError, match=r"sample time Ts is -0\.5"):
        lrme.h2_norm(lrme.Model(A=-0.5, B=1, C=1, Ts=-0.5))


@pytest.mark.parametrize("name", lrme.options())
def test_an_option_is_read_back_and_reset(name):
    option = lrme.options()[name]
    equation = lrme.Equation(option.equations.split()[0])
    default = equation.option(name)
    text = equation.set(**{name: other_value(option)}).option(name)
    assert text != default
    assert equation.set(**{name: None}).option(name) == default
    assert equation.set(**{name: text}).option(name) == text
    assert equation.set(**{name: default}).option(name) == default


def test_numbers_are_read_back_to_the_last_bit():
    shifts = [-1 / 3, -2e-7 + np.pi * 1j, -2e-7 - np.pi * 1j]
    equation = lrme.Equation("lyap", tol=1e-9 / 3, shifts=shifts)
    assert float(equation.option("tol")) == 1e-9 / 3
    assert [complex(z.replace("i", "j")) for z in equation.option("shifts").split(",")] == shifts


@pytest.mark.parametrize("name", ["tolerance", "order"])
def test_an_option_that_the_kind_lacks_is_neither_read_nor_reset(name):
    equation = lrme.Equation("lyap")
    with pytest.raises(lrme.InvalidInputError, match=name):
        equation.option(name)
    with pytest.raises(lrme.InvalidInputError, match=name):
        equation.set(**{name: None})


@pytest.mark.parametrize("kind", ["lyap", "care", "stein", "cross", "reduce", "h2"])
def test_options_that_are_set_and_reset_leave_no_trace(plant, kind):
    """A limit on the steps, were it still taken as chosen, would turn this small model from dense to ADI."""
    given = vars(plant) | {"C": plant.C[:2], "A": plant.A / 14 if kind == "stein" else plant.A}
    used, fresh = lrme.Equation(kind, **given), lrme.Equation(kind, **given)
    for name, option in lrme.options().items():
        if kind in option.equations.split():
            used.set(**{name: other_value(option)}).set(**{name: None})
    chosen = {"threads": 1} | ({"order": 4} if kind == "reduce" else {})
    first, second = used.set(**chosen).solve(), fresh.set(**chosen).solve()
    assert first.fields == second.fields
    for name in first.fields:
        if not name.startswith("seconds"):
            assert_array_equal(getattr(first, name), getattr(second, name), name)


@pytest.mark.parametrize("kind", ["h2", "cross", "reduce"])
def test_a_handle_that_failed_in_discrete_time_solves_in_continuous_time(plant, kind):
    """The analysis of a constraint depends on the time. This one holds an added state at 0."""
    column, row, one = 0.4 * np.eye(60, 1), np.eye(1, 60, 7), np.eye(1)
    A = scipy.sparse.bmat([[plant.A, column, None], [row, -one, 3 * one], [None, 2 * one, None]])
    E = scipy.sparse.block_diag([plant.E, one, 0 * one])
    B, C = np.pad(plant.B, ((0, 2), (0, 0))), np.pad(plant.C[:2], ((0, 0), (0, 2)))
    order = {"order": 30} if kind == "reduce" else {}
    equation = lrme.Equation(kind, A=A, E=E, B=B, C=C, discrete=True, method="dense", **order)
    with pytest.raises(lrme.NoSolutionError):
        equation.solve()
    for method in ("dense", "adi"):
        solution = equation.set(discrete=False, method=method).solve()
        assert solution.method.startswith(method)
        if kind == "cross":
            F, M, X = plant.A.toarray(), plant.E.toarray(), full(solution)[:60, :60]
            assert_allclose(F @ X @ M + M @ X @ F, -plant.B @ plant.C[:2], atol=1e-7)
        else:
            norm = solution.norm if kind == "h2" else lrme.h2_norm(solution)
            assert norm**2 == pytest.approx(np.trace(plant.C[:2] @ plant.gramian() @ plant.C[:2].T))


def test_response_takes_a_memory_limit(plant):
    A, E = plant.A.toarray(), plant.E.toarray()
    expected = [plant.C @ np.linalg.solve(1j * w * E - A, plant.B) for w in FREQUENCIES]
    assert_allclose(lrme.response(**vars(plant), frequencies=FREQUENCIES, memory_limit=0.5), expected)
    with pytest.raises(MemoryError, match="memory-limit"):
        lrme.response(lrme.example("fdm", 60), frequencies=1, memory_limit=1e-6, linear_solver="multifrontal")
