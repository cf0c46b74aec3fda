"""The command on models as they are stored: descriptor, second-order, unstable and lightly damped ones."""

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg
from numpy.testing import assert_allclose
from residual import load, relative_residual
from states import on_states
from test_command import lrme, report


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(path):
    model = {name.upper(): matrix for name, matrix in load(path).items()}
    return {name: model[name] for name in ("AEBC" if "A" in model else "MDKBC") if name in model}


def dense_system(model):
    """inv(E) A, inv(E) B and C on the states, and their rows."""
    (A, E, B, C), states = on_states(model)
    return np.linalg.solve(E.toarray(), A @ np.eye(len(B))), np.linalg.solve(E.toarray(), B), C, states


def feedback_for(model, shuffled):
    """The default solve, perhaps with rows and columns shuffled apart; K is in the model's own order."""
    n, random = len(model["B"]), np.random.default_rng(1)
    rows, cols = (random.permutation(n) if shuffled else np.arange(n) for _ in range(2))
    pencil = {name: model[name][rows][:, cols] for name in "AE"}
    scipy.io.savemat("plant.mat", pencil | {"B": model["B"][rows], "C": model["C"][:, cols]})
    result = report("care", "plant.mat", "--out", "X.mat")
    assert (result["status"], result["closed_loop"]) == ("converged", "verified")
    return load("X.mat")["K"][:, np.argsort(cols)]


@pytest.mark.parametrize("shuffled", [False, True])
def test_the_power_system_is_stabilised(data, shuffled):
    model = read(data / "bips98_606.mat")
    K = feedback_for(model, shuffled)
    A, B, _, states = dense_system(model)
    assert not K[:, ~states].any()
    assert np.linalg.eigvals(A).real.max() > 0.002
    assert np.linalg.eigvals(A - B @ K[:, states]).real.max() < 0


@pytest.mark.parametrize("shuffled", [False, True])
def test_the_flow_is_stabilised(data, shuffled):
    model = read(data / "navier_stokes_300.mat")
    A, E, B = (model[name] for name in "AEB")
    states, poles = E.diagonal() != 0, np.array([3, 30, 300])
    factors = [scipy.sparse.linalg.splu(A - pole * E) for pole in poles]
    responses = [factor.solve(B) for factor in factors]

    def spectral_radius(K):
        """Of the product of (s + pole) / (s - pole) over the closed loop's finite eigenvalues s."""

        def cayley(x):
            for pole, factor, N in zip(poles, factors, responses, strict=True):
                y = factor.solve(states * (A @ (states * x) + pole * (E @ x) - B @ (K @ x)))
                x = y + N @ np.linalg.solve(np.eye(len(K)) - K @ N, K @ y)
            return x

        operator = scipy.sparse.linalg.LinearOperator(A.shape, cayley, dtype=float)
        return abs(scipy.sparse.linalg.eigs(operator, 1, v0=np.ones(len(B)), ncv=40, tol=1e-3)[0]).max()

    known = 0.145 + 4.39j
    assert_allclose(spectral_radius(0 * B.T), abs(np.prod((known + poles) / (known - poles))), rtol=2e-3)
    assert spectral_radius(feedback_for(model, shuffled)) < 1


@pytest.mark.parametrize("method", ["dense", "adi"])
@pytest.mark.parametrize(("name", "shift"), [("LF10.mat", 0), ("bips98_606.mat", 0.05)])
def test_a_gramian_agrees_with_the_dense_one(data, name, shift, method):
    model = read(data / name)
    if shift:
        model["A"] -= shift * model["E"]
    scipy.io.savemat("model.mat", model)
    report("lyap", "model.mat", "--method", method, "--out", "X.mat")
    A, B, _, states = dense_system(model)
    A, scale = scipy.linalg.matrix_balance(A, permute=False)
    B = np.linalg.solve(scale, B)
    expected = scale @ scipy.linalg.solve_continuous_lyapunov(A, -B @ B.T) @ scale
    result = load("X.mat")
    Z = result["Z"][states]
    assert np.linalg.norm(Z @ result["D"] @ Z.T - expected) < 1e-6 * np.linalg.norm(expected)


@pytest.mark.parametrize(
    ("name", "size", "equation"),
    [("chain", 200, "lyap"), ("chain", 200, "care"), ("stokes", 24, "care"), ("cube-unstable", 12, "care")],
)
def test_the_structured_examples_converge(name, size, equation):
    assert lrme("example", name, "--size", str(size), "--out", "model.mat").returncode == 0
    result = report(equation, "model.mat", "--tol", "1e-8", "--out", "X.mat")
    assert result["status"] == "converged"
    assert result.get("closed_loop", "verified") == "verified"
    assert relative_residual(equation, load("model.mat"), load("X.mat")) < 2e-8


def test_the_slowest_mode_of_the_stokes_example_is_that_of_the_square():
    assert lrme("example", "stokes", "--size", "16", "--out", "model.mat").returncode == 0
    values = np.linalg.eigvals(dense_system(load("model.mat"))[0]).real
    assert_allclose(values[values < -1].max(), -52.3447, rtol=0.02)


def test_the_stokes_example_in_a_cube_tends_to_its_slowest_mode():
    def slowest(size):
        assert lrme("example", "stokes3d", "--size", str(size), "--out", "model.mat").returncode == 0
        values = np.linalg.eigvals(dense_system(load("model.mat"))[0]).real
        return values[values < -1].max()

    # The error is of second order in the width of a cell.
    assert_allclose((36 * slowest(6) - 16 * slowest(4)) / 20, -62.1734, rtol=0.02)


def test_d_beside_a_is_not_a_damping_matrix():
    scipy.io.savemat("model.mat", {"A": -2.0, "B": 2.0, "C": 1.0, "D": 1j, "K": "a note"})
    report("lyap", "model.mat", "--out", "X.mat")
    assert_allclose(abs(load("X.mat")["Z"]), 1)


def oscillators(count, damping):
    """A string of masses whose every mode is excited and has this damping ratio or more."""
    K = scipy.sparse.diags([-1.0, 2.5, -1], [-1, 0, 1], shape=(count, count), format="csc")
    M = scipy.sparse.identity(count, format="csc")
    return {"M": M, "D": 2 * damping * K, "K": K, "B": np.random.default_rng(0).standard_normal((count, 1))}


def test_a_large_lightly_damped_model_converges():
    model = oscillators(3000, 0.01)
    scipy.io.savemat("model.mat", model)
    assert report("lyap", "model.mat", "--tol", "1e-8", "--out", "X.mat")["status"] == "converged"
    assert relative_residual("lyap", model | {"C": model["B"].T}, load("X.mat")) < 2e-8


def test_a_lightly_damped_model_stops_at_the_memory_limit_with_its_best_iterate():
    model = oscillators(3000, 0.002)
    scipy.io.savemat("model.mat", model)
    result = report("lyap", "model.mat", "--memory-limit", "0.015", "--out", "X.mat", code=1)
    assert result["status"] == "not_converged"
    assert "memory-limit" in result["message"]
    assert load("X.mat")["Z"].nbytes < 0.015e9
    assert_allclose(
        relative_residual("lyap", model | {"C": model["B"].T}, load("X.mat")), result["residual"], 0.5
    )
    assert result["residual"] < 0.5
