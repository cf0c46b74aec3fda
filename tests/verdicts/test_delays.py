"""Discrete models with delays, on the low-rank route."""

from dataclasses import replace

import delay_models as delays
import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.signal
import scipy.sparse as sp
from delay_models import (
    delay,
    fed_back,
    in_odd_units,
    in_series,
    rod,
    season,
    side_by_side,
    with_mixed_equations,
)

CELLS = 2100  # too many for a dense route to follow a failure
FORMS = {"plain": lambda model: model, "odd units": in_odd_units, "with E": with_mixed_equations}


def solve(task, model, monitor=None, **options):
    ports = "B" if task == "stein" else "BC"
    timing = {"discrete": True} if task in ("h2", "reduce") else {}
    solution = lrme.Equation(task, **model.arguments(ports), **timing, **options, threads=1).solve(monitor)
    assert solution.status == "converged"
    assert "dense" not in solution.method
    return solution


def output_variance(model, solution):
    seen = model.C @ solution.Z
    return np.trace(seen @ solution.D @ seen.T)


def dense_feedback(model):
    """For the cost |y|^2 + |u|^2."""
    A, B = np.hsplit(np.linalg.solve(model.E.toarray(), np.c_[model.A.toarray(), model.B]), [model.n])
    R = np.eye(B.shape[1])
    X = scipy.linalg.solve_discrete_are(A, B, model.C.T @ model.C, R)
    return np.linalg.solve(R + B.T @ X @ B, B.T @ X @ A)


def distance(a, b):
    return np.linalg.norm(a - b) / np.linalg.norm(b)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("place", ["input", "output", "both"])
def test_a_delay_leaves_the_norm_as_it_is(place, form):
    before, after = {"input": ([150], []), "output": ([], [150]), "both": ([90], [60])}[place]
    model = in_series(*map(delay, before), rod(CELLS), *map(delay, after))
    solution = solve("h2", FORMS[form](model))
    assert solution.norm**2 == pytest.approx(rod(80).squared_norm(400), rel=1e-7)
    assert 150 <= solution.rank <= 350


def test_a_delay_may_be_longer_than_the_default_limit_on_the_steps():
    model = in_series(delay(1200), rod(1000))
    solution = solve("stein", model)
    assert 1200 <= solution.rank <= 1260
    assert solution.factorizations <= 10
    assert np.allclose(np.sum(solution.Z[:1200] ** 2, axis=1), 1)
    assert output_variance(model, solution) == pytest.approx(rod(80).squared_norm(400), rel=1e-7)


def test_the_users_limit_on_the_steps_holds_in_a_delay():
    with pytest.raises(lrme.Error, match="max-steps") as caught:
        solve("stein", in_series(delay(300), rod(CELLS)), max_steps=200)
    assert caught.value.solution.steps == 200


def test_smith_waits_for_the_pulse():
    solution = solve("stein", in_series(delay(200), rod(CELLS)), method="smith")
    assert np.allclose(solution.Z[:200] @ solution.Z[:200].T, np.eye(200))


def test_delays_of_different_length_side_by_side():
    model = side_by_side(*(in_series(delay(length), rod(700)) for length in (30, 110, 260)))
    solution = solve("stein", in_odd_units(model))
    expected = 3 * rod(80).squared_norm(400)
    assert output_variance(in_odd_units(model), solution) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("transposed", [False, True])
def test_a_long_filter_has_the_norm_of_its_taps(transposed):
    taps = scipy.signal.firwin(1100, 0.1)
    model = replace(delay(1100), C=taps[None])
    solution = solve("h2", model.dual() if transposed else model)
    assert solution.norm == pytest.approx(np.linalg.norm(taps), rel=1e-9)
    assert solution.rank <= model.n


def test_a_long_filter_is_reduced_to_its_poles():
    k = np.arange(600)
    taps = 0.96**k * np.cos(0.3 * k) + 0.97**k
    small = solve("reduce", replace(delay(600), C=taps[None]), order=3)
    assert np.allclose(np.sort(abs(np.linalg.eigvals(small.A))), [0.96, 0.96, 0.97], atol=1e-6)


def test_a_delayed_rod_is_reduced_within_its_bound():
    model = with_mixed_equations(in_series(delay(60), rod(CELLS)))
    small = solve("reduce", model, error=1e-4)
    for z in np.exp(1j * np.linspace(0, np.pi, 7)):
        response = small.C @ np.linalg.solve(z * np.eye(len(small.A)) - small.A, small.B) + small.D
        assert abs(response - model.C @ model.resolvent(z)).max() <= small.error_bound <= 1e-4


@pytest.mark.parametrize("form", FORMS)
def test_a_season_near_the_unit_root(form):
    model = FORMS[form](side_by_side(season(168, 0.999), rod(CELLS)))
    solution = solve("stein", model)
    expected = 1 / (1 - 0.999**2) + rod(80).squared_norm(400)
    assert output_variance(model, solution) == pytest.approx(expected, rel=1e-8)
    assert solution.method == "arnoldi"
    assert solution.rank <= 2 * 168


def test_a_delay_in_a_loop_with_a_slow_plant():
    def loop(cells):
        return fed_back(in_series(delay(70), delays.slow_rod(cells)), 0.5)

    model = loop(CELLS)
    solution = solve("stein", model)
    # The residual, in full, on random vectors.
    v = np.random.default_rng(0).normal(size=(model.n, 3))
    AZ, EZ = model.A @ solution.Z, model.E @ solution.Z
    constant = model.B @ (model.B.T @ v)
    assert distance(EZ @ solution.D @ (EZ.T @ v) - AZ @ solution.D @ (AZ.T @ v), constant) < 1e-9
    assert solution.rank <= 200


def test_the_norm_of_a_loop():
    def loop(cells):
        return fed_back(in_series(delay(50), rod(cells)), 0.4)

    assert solve("h2", loop(CELLS)).norm ** 2 == pytest.approx(loop(80).squared_norm(4000), rel=1e-7)


@pytest.mark.parametrize("gain", [1, 1.2])
def test_a_season_that_does_not_decay_is_refused(gain):
    with pytest.raises(lrme.Error, match="eigenvalue") as caught:
        solve("stein", in_series(season(60, gain), rod(CELLS)))
    assert caught.value.status == "unstable"


def test_an_unstable_plant_behind_a_delay_is_refused():
    with pytest.raises(lrme.Error, match=r"eigenvalue 1\.05") as caught:
        solve("stein", in_series(delay(150), delays.unstable_rod(CELLS, 1.05)))
    assert caught.value.status == "unstable"


PLANTS = {
    "input delay": lambda cells: in_series(delay(60), delays.unstable_rod(cells, 1.02)),
    "output delay": lambda cells: in_series(delay(1), delays.unstable_rod(cells, 1.02), delay(60)),
    "unstable loop": lambda cells: fed_back(in_series(delay(60), rod(cells)), 1.5),
    "season": lambda cells: in_series(season(52, 1), rod(cells)),
}


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize("name", PLANTS)
def test_the_feedback_of_a_delayed_plant(name, transpose):
    """The far cells of the rod play no part, and their gains are zero."""
    short, model = PLANTS[name](50), with_mixed_equations(PLANTS[name](CELLS))
    expected = dense_feedback(short)
    solution = solve("dare", model.dual() if transpose else model, transpose=transpose)
    tail = 60 if name == "output delay" else 0
    kept = np.r_[: short.n - tail, model.n - tail : model.n]
    assert distance(solution.K[:, kept], expected) < 1e-6
    assert solution.closed_loop == "verified"
    assert solution.rank <= 200


def test_an_unstable_mode_that_grows_a_thousandfold_during_the_delay():
    """The optimal feedback meets Kalman's identity."""
    model = in_series(delay(350), delays.unstable_rod(CELLS, 1.02))
    solution = lrme.dare(**model.arguments("BC"), threads=1, tol=1e-5)
    x, seen = model.resolvent(np.exp(0.3j)), solution.Z.T @ model.B
    weight = 1 + seen.T @ solution.D @ seen
    assert weight * abs(1 + solution.K @ x) ** 2 == pytest.approx(1 + abs(model.C @ x) ** 2, rel=1e-5)
    assert (solution.method, solution.closed_loop) == ("radi", "verified")


def test_a_register_with_all_states_weighted_stays_below_n_columns():
    n, length = 900, 40
    A = sp.block_diag([sp.eye(length, k=1), delays.tridiagonal(n - length, 0.2, 0.3, 0.25)])
    seen = []
    model = delays.of(A, np.eye(n, 2, 1 - length), np.eye(length + 1, n))
    Z = solve("dare", model, monitor=lambda _steps, _residual, columns: seen.append(columns)).Z[:length]
    assert np.allclose(Z @ Z.T, np.diag(np.arange(1.0, length + 1)))
    assert max(seen) <= n


@pytest.mark.parametrize("transpose", [False, True])
def test_arnoldi_by_name_on_a_model_without_a_delay(transpose):
    model = side_by_side(delays.unstable_rod(60, 1.1), delays.slow_rod(80))
    solution = solve("dare", model.dual() if transpose else model, method="arnoldi", transpose=transpose)
    assert distance(solution.K, dense_feedback(model)) < 1e-7
