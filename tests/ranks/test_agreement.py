"""Whatever happens on one rank ends the call on all, with one status and one message."""

import dataclasses
import gc

import lrme
import numpy as np
import pytest
import scipy.sparse
from conftest import Ranks, plant_of
from mpi4py import MPI
from test_answers import assert_close, callbacks_for, gramian, riccati

ODD = MPI.COMM_WORLD.rank == 1


def failure(ranks, solve):
    with pytest.raises(lrme.Error) as caught:
        solve()
    ranks.same(caught.value.status)
    return caught.value


def without_a_row(given):
    return {"B": given["B"][1:]}


def with_a_column(given):
    return {"B": np.hstack([given["B"], given["B"]])}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (without_a_row, "B is 59 x 2 but should have 60 rows"),
        (with_a_column, "on rank 1: B has 4 columns, but on rank 0 it has 2"),
        (lambda given: {"A": given["A"][:, 1:]}, "on rank 1: A has 59 columns"),
        (lambda _: {"E": None}, "on rank 1: the equation has A, B, C, R; but on rank 0 it has A, B, C, E, R"),
        (lambda _: {"R": 2 * np.eye(2)}, "on rank 1: R differs from that of rank 0"),
        (lambda _: {"tol": 1e-3}, "on rank 1: the option tol differs from that of rank 0"),
        (lambda _: {"shifts": [-1]}, "on rank 1: the option shifts differs"),
    ],
)
def test_input_that_differs_on_one_rank_is_refused_on_all(ranks, plant, change, message):
    given = ranks.deal(**plant, R=np.eye(2))
    error = failure(ranks, lambda: lrme.care(**given | (change(given) if ODD else {})))
    assert error.status == "invalid_input"
    assert message in ranks.same(str(error))


@pytest.mark.parametrize(
    ("bad", "message"), [({"B": [[np.nan]]}, "is NaN"), ({"tole": 1}, "did you mean 'tol'")]
)
def test_a_setter_that_fails_on_one_rank_fails_on_all(ranks, plant, bad, message):
    error = failure(ranks, lambda: lrme.lyap(**ranks.deal(**plant) | (bad if ODD else {})))
    assert message in str(error)
    assert ODD or str(error).startswith("on rank 1: ")


def test_rows_that_are_dealt_in_two_ways_are_refused(ranks, plant):
    B = plant["B"][Ranks(ranks.comm, hollow=True).own(60)]
    error = failure(ranks, lambda: lrme.lyap(**ranks.deal(**plant) | {"B": B}))
    assert "on rank 0: B has 0 rows, but this rank owns" in str(error)


def test_ranks_that_solve_different_equations_are_told_so(ranks, plant):
    error = failure(ranks, lambda: (lrme.stein if ODD else lrme.lyap)(**ranks.deal(**plant)))
    assert "on rank 1: the equation is stein, but on rank 0 it is lyap" in str(error)


@pytest.mark.parametrize("method", ["radi", "newton", "rksm"])
def test_a_monitor_on_one_rank_stops_all_at_the_same_step(ranks, plant, method):
    monitor = (lambda steps, *_: steps >= 2) if ODD else None
    error = failure(ranks, lambda: lrme.care(**ranks.deal(**plant), method=method, monitor=monitor))
    assert error.status == "interrupted"
    assert 2 <= ranks.same(error.solution.steps) <= 3


@pytest.mark.parametrize("fault", ["exception", "nan"])
@pytest.mark.parametrize("healthy_calls", [0, 3])
def test_a_callback_that_fails_on_one_rank(ranks, plant, fault, healthy_calls):
    pencil, calls = callbacks_for(ranks, plant["A"], plant["E"]), []

    def apply_e(X, transposed):
        Y = pencil.apply_e(X, transposed)
        calls.append(1)
        if not ODD or len(calls) <= healthy_calls:
            return Y
        if fault == "exception":
            raise RuntimeError
        return np.nan * Y

    faulty = dataclasses.replace(pencil, apply_e=apply_e)
    error = failure(ranks, lambda: lrme.lyap(faulty, **ranks.deal(B=plant["B"]), method="adi"))
    assert error.status == "callback_failed"
    assert ranks.same(len(calls)) == healthy_calls + 1


def test_a_shift_that_one_rank_finds_singular_is_replaced_on_all(ranks, plant):
    pencil, shifts = callbacks_for(ranks, plant["A"], plant["E"]), []

    def factorize(a, e):
        solve, is_first = pencil.factorize(a, e), not shifts
        shifts.append(e)

        def checked(X, transposed):
            Y = solve(X, transposed)
            if ODD and is_first:
                raise np.linalg.LinAlgError
            return Y

        return checked

    solution = lrme.care(
        dataclasses.replace(pencil, factorize=factorize),
        **ranks.deal(B=plant["B"], C=plant["C"]),
        method="radi",
    )
    assert_close(ranks.X(solution), riccati(**plant))
    ranks.same(shifts)


def test_a_matrix_that_is_singular_in_the_rows_of_one_rank(ranks):
    A = scipy.sparse.diags([*[-1.0] * 59, 2], format="csr")
    error = failure(ranks, lambda: lrme.lyap(**ranks.deal(A=A, B=np.ones((60, 1))), shifts=[-2]))
    assert error.status in ("singular", "unstable")
    ranks.same(str(error))


def test_a_singular_mass_matrix_is_named(ranks, plant):
    E = plant["E"].tolil()
    E[59] = E[58]
    error = failure(
        ranks, lambda: lrme.lyap(**ranks.deal(**plant | {"E": E.tocsr()}), method="adi", max_steps=4)
    )
    assert "E is singular" in ranks.same(str(error))


def test_an_output_that_the_first_rank_cannot_write(ranks, plant, tmp_path):
    solution = lrme.lyap(**ranks.deal(**plant))
    assert failure(ranks, lambda: solution.write(tmp_path / "missing/X.mat")).status == "write_failed"


def test_the_ranks_may_destroy_an_equation_at_different_times(ranks, plant):
    given = ranks.deal(**plant)
    equation = lrme.Equation("care", **given, method="radi")
    first = equation.solve().K.copy()
    if ODD:
        del equation
    gc.collect()
    assert np.allclose(lrme.care(**given, method="radi").K, first)


def test_a_handle_that_is_no_communicator_is_refused():
    with pytest.raises(lrme.InvalidInputError, match="no communicator"):
        lrme.Equation("lyap", comm=MPI.COMM_NULL)


def test_two_groups_solve_different_equations_at_once(ranks):
    group = Ranks(ranks.comm.Split(ranks.comm.rank % 2))
    plant = plant_of(50 + 10 * (ranks.comm.rank % 2))
    solve, answer = (lrme.care, riccati) if ranks.comm.rank % 2 else (lrme.lyap, gramian)
    meetings = []

    def meet_the_other_group(*_):
        if not meetings:
            meetings.append(ranks.comm.allreduce(1))

    solution = solve(**group.deal(**plant), max_steps=100, monitor=meet_the_other_group)
    assert meetings == [ranks.comm.size]
    assert_close(group.X(solution), answer(**plant))
    group.comm.Free()


@pytest.mark.parametrize(("name", "size"), [("rlc", 6), ("chain-constrained", 8)])
def test_a_pencil_that_is_no_saddle_point_needs_one_rank_but_for_its_response(ranks, name, size):
    model = lrme.example(name, size)
    whole = {key: lrme.Whole(model[key]) for key in "AEBC"} | {"comm": ranks.comm}
    assert "on one rank" in ranks.same(str(failure(ranks, lambda: lrme.lyap(**whole))))
    exact = model["C"] @ np.linalg.solve((1j * model["E"] - model["A"]).toarray(), model["B"])
    assert np.allclose(lrme.response(**whole, frequencies=[1])[0], exact)
