"""Differential Riccati and Lyapunov equations, against closed forms and dense integrations."""

import flow_models
import lrme
import numpy as np
import pencil_models
import pytest
import scipy.linalg as la
import scipy.sparse as sp
from analysed import dense, drift, in_awkward_units
from numpy.testing import assert_allclose

TIMES = [2.0, 0.05, 0.0, 0.7, 2.0]


def mild(n=140, shift=0.0, seed=1):
    """A and E are not symmetric. It is unstable from a shift of about 1.1."""
    random = np.random.default_rng(seed)
    E = sp.diags([0.1, 1.0, 0.3], [-1, 0, 1], shape=(n, n), format="csr")
    A = sp.diags([2.0, -4.0, 0.5], [-1, 0, 1], shape=(n, n), format="csr") + shift * E
    B, C = random.standard_normal((n, 2)), random.standard_normal((3, n))
    return {"A": A, "E": E, "B": 3 * B / np.sqrt(n), "C": 3 * C / np.sqrt(n)}


def weights(n):
    random = np.random.default_rng(2)
    Q, R = np.array([[2, 1, 0], [1, 2, 0], [0, 0, 0.5]]), np.array([[1, 0.3], [0.3, 0.5]])
    S, Z0 = (random.standard_normal((n, 2)) / np.sqrt(n) for _ in range(2))
    return {"Q": Q, "R": R, "S": 0.1 * S, "Z0": Z0, "D0": np.array([[3, 1], [1, 0.5]])}


def dual(model):
    return model | {"A": model["A"].T, "E": model["E"].T, "B": model["C"].T, "C": model["B"].T}


def full(solution, k):
    Z = getattr(solution, f"Z{k + 1}")
    return Z @ getattr(solution, f"D{k + 1}") @ Z.T


def assert_close(found, expected, tolerance):
    assert la.norm(found - expected) <= tolerance * la.norm(expected)


def assert_solves(solution, expected, model=None, tolerance=1e-8):
    assert solution.status == "converged"
    for k, X in enumerate(expected):
        assert_close(full(solution, k), X, tolerance)
    if model:
        assert_close(solution.K, np.vstack([flow_models.feedback(X, **model) for X in expected]), tolerance)


@pytest.mark.parametrize("method", ["dense", "rksm"])
def test_an_integrator_gives_tanh(method):
    times = np.array([1e-9, 0.3, 1, 40])
    assert_allclose(lrme.dre(0.0, 1.0, 1.0, times=times, method=method).K[:, 0], np.tanh(times), rtol=1e-13)


@pytest.mark.parametrize(("method", "taken"), [("auto", "rksm"), ("eksm", "eksm"), ("dense", "dense")])
def test_all_weights_and_a_terminal_value_at_times_in_any_order(method, taken):
    model = mild(300 if method == "auto" else 80)
    model |= weights(len(model["B"]))
    solution = lrme.dre(**model, times=TIMES, method=method)
    assert solution.method == taken
    assert solution.residual <= 1e-10
    assert_allclose(np.ravel(solution.times), TIMES)
    expected = flow_models.by_short_steps(TIMES, **model)
    assert_solves(solution, expected, model)
    assert_close(solution.X2 @ model["B"], expected[1] @ model["B"], 1e-8)


def test_the_filter_and_the_feedback_alone():
    model = mild()
    solution = lrme.dre(**dual(model), times=TIMES, transpose=True, feedback_only=True, method="rksm")
    assert "Z1" not in solution.fields
    assert_close(
        solution.K,
        np.vstack([flow_models.feedback(X, **model) for X in flow_models.by_short_steps(TIMES, **model)]),
        1e-8,
    )


@pytest.mark.parametrize("missing", ["B", "C"])
@pytest.mark.parametrize("transpose", [False, True])
def test_without_the_quadratic_or_the_constant_term(missing, transpose):
    model = mild() | {"Z0": weights(140)["Z0"]}
    given = dual(model) if transpose else dict(model)
    del model[missing], given[{"B": "C", "C": "B"}[missing] if transpose else missing]
    solution = lrme.dre(**given, times=[0.1, 3], transpose=transpose, method="rksm")
    assert ("K" in solution.fields) == (missing == "C")
    assert_solves(solution, flow_models.by_short_steps([0.1, 3], **model))


def test_a_weight_of_the_state_itself():
    model, Q = mild(), sp.diags(1.0 * (np.arange(140) % 50 == 0))
    solution = lrme.dre(**model | {"C": None}, Q=Q, times=1, method="rksm")
    assert_solves(solution, flow_models.by_short_steps([1], **model | {"C": Q.toarray()}), model)
    solution = lrme.dre(**model | {"C": None}, Q=sp.eye(140), times=1)
    assert_solves(solution, flow_models.by_short_steps([1], **model | {"C": np.eye(140)}), model)


def test_a_stiff_model_in_awkward_units_ends_at_the_algebraic_feedback():
    model, times = drift(160), [1e-5, 1e-2, 1e7]
    given = in_awkward_units(model)
    solution = lrme.dre(**given, times=times, method="rksm")
    units = given["C"][0] / model["C"][0]
    for K, X in zip(
        np.split(solution.K / units, 3), flow_models.from_steady_state(times, **model), strict=True
    ):
        assert_close(K, flow_models.feedback(X, **model), 1e-7)
    assert_close(solution.K[4:] / units, lrme.care(**model).K, 1e-8)


def test_the_solves_with_one_pole_share_the_extension_of_a_large_basis():
    """The inputs and outputs of the large model see only the part that is the small one."""
    model, times, rest = drift(160), [1e-5, 1e-2, 1e7], 120_000
    large = {
        "A": sp.block_diag([model["A"], -sp.eye(rest)], format="csr"),
        "E": sp.block_diag([model["E"], sp.eye(rest)], format="csr"),
        "B": np.pad(model["B"], [(0, rest), (0, 0)]),
        "C": np.pad(model["C"], [(0, 0), (0, rest)]),
    }
    solution = lrme.dre(**large, times=times, feedback_only=True)
    assert solution.factorizations < solution.steps - 4
    for K, X in zip(np.split(solution.K, 3), flow_models.from_steady_state(times, **model), strict=True):
        assert_close(K[:, :160], flow_models.feedback(X, **model), 1e-7)


def with_modes(model, values, reached=1.0, seen=1.0):
    k = len(values)
    return {
        "A": sp.block_diag([model["A"], sp.diags(values)], format="csr"),
        "E": sp.block_diag([model["E"], sp.eye(k)], format="csr"),
        "B": np.vstack([model["B"], reached * np.eye(k, 2)]),
        "C": np.hstack([model["C"], seen * np.eye(3, k)]),
    }


@pytest.mark.parametrize("method", ["dense", "rksm"])
def test_unstable_plants_with_and_without_an_algebraic_solution(method):
    model = with_modes(mild(60), [0.5, 2.0])
    assert_solves(
        lrme.dre(**model, times=[1, 1e6], method=method),
        flow_models.from_steady_state([1, 1e6], **model),
        model,
    )
    model = with_modes(mild(60), [0.5, 0.0], reached=0)
    assert_solves(
        lrme.dre(**model, times=[1, 8], method=method), flow_models.by_short_steps([1, 8], **model), model
    )
    with pytest.raises(lrme.NoSolutionError, match="overflows"):
        lrme.dre(**model | {"B": None}, times=1e4, method=method)
    # Rounding may let the inputs reach the mode, and then leaves a residual.
    with pytest.raises((lrme.NoSolutionError, lrme.NotConvergedError)):
        lrme.dre(**model, times=1e4, method=method)


@pytest.mark.parametrize("method", ["dense", "rksm"])
def test_a_terminal_cost_alone_holds_an_unstable_mode(method):
    model = with_modes(mild(60), [1.0], seen=0) | {"Z0": np.eye(61, 1, -60)}
    assert_solves(
        lrme.dre(**model, times=[3, 1e5], method=method),
        flow_models.from_steady_state([3, 1e5], **model),
        model,
    )


def test_zero_weights_give_zero():
    model = mild() | {"C": np.zeros((1, 140)), "Z0": np.zeros((140, 1))}
    assert not lrme.dre(**model, times=1, method="rksm").K.any()


def test_a_huge_terminal_weight():
    assert_allclose(
        lrme.dre(0.0, 1.0, 1.0, Z0=1e6, times=[1e-3, 1]).K[:, 0], 1 / np.tanh([1e-3 + 1e-12, 1]), rtol=1e-10
    )


@pytest.mark.parametrize("method", ["dense", "rksm"])
def test_an_escape_is_named_with_its_time(method):
    """X' = 1 + X^2 gives tan t, which is finite again at 4."""
    assert_allclose(lrme.dre(0.0, 1.0, 1.0, R=-1.0, times=1.5, method=method).K, -np.tan(1.5), rtol=1e-11)
    with pytest.raises(lrme.NoSolutionError, match=r"escapes to infinity at the time 1\.570"):
        lrme.dre(0.0, 1.0, 1.0, R=-1.0, times=[1, 4], method=method)
    # From 2, X' = -1 - X^2 lasts longer than from 0.
    assert_allclose(
        lrme.dre(0.0, 1.0, 1.0, Q=-1.0, Z0=1.0, D0=2.0, times=2.5, method=method).K,
        np.tan(np.arctan(2) - 2.5),
    )


def test_a_limit_leaves_an_honest_status():
    model = mild()
    with pytest.raises(lrme.NotConvergedError, match="max-steps") as raised:
        lrme.dre(**model, times=2, max_steps=3)
    solution, (X,) = raised.value.solution, flow_models.by_short_steps([2], **model)
    assert solution.residual > 1e-4
    assert 1e-5 < la.norm(full(solution, 0) - X) / la.norm(X) < 10 * solution.error_estimate


def descriptor_feedbacks(model, times, scale=lambda _: 1.0):
    (A, B, C), D = model.standard(), model.feedthrough()
    one, L = np.eye(len(A)), model.finite_part()[0]

    def at(t):
        R = np.eye(B.shape[1]) + scale(t) * D.T @ D
        return {"A": A, "E": one, "B": B, "C": np.sqrt(scale(t)) * C, "R": R, "S": scale(t) * C.T @ D}

    path = zip(times, flow_models.by_runge_kutta(times, at), strict=True)
    return np.vstack([flow_models.feedback(X, **at(t)) @ L.T @ model.E for t, X in path])


def structured(name):
    """The keywords of a model, and the same as a descriptor system."""
    if name == "circuit":
        model = pencil_models.cleared_rows()
        return model.matrices(), model
    if name == "second order":
        M, D, K, _ = pencil_models.mechanism()
        B, C = np.eye(12, 2), np.eye(1, 12, 2)
        given = {
            "M": sp.csr_matrix(M),
            "D": sp.csr_matrix(D),
            "K": sp.csr_matrix(K),
            "B": B,
            "Cp": C,
            "Cv": C / 2,
        }
        return given, pencil_models.first_order(M, D, K, B, C, C / 2, 24)
    given = mild(30)
    A, E, U, V = dense(given["A"]), dense(given["E"]), given["B"], given["C"][:2].T / 4
    model = pencil_models.Model(A + U @ V.T, E, given["B"], given["C"], 30)
    if name == "low rank":
        return given | {"U": U, "V": V}, model

    def product(M):
        return lambda X, transposed: (M.T if transposed else M) @ X

    pencil = lrme.Pencil(30, product(model.A), lambda a, e: product(la.inv(a * model.A + e * E)), product(E))
    return given | {"A": pencil, "E": None}, model


@pytest.mark.parametrize("name", ["circuit", "second order", "low rank", "callbacks"])
def test_every_structure(name):
    (given, model), times = structured(name), [0.3, 1.0]
    solution = lrme.dre(**given, times=times, method="rksm")
    assert solution.method == "rksm"
    assert_close(solution.K, descriptor_feedbacks(model, times), 1e-6)
    solution = lrme.dre(**given, Q=lambda t: 1 + t, times=times, step_tol=1e-3)
    assert_close(solution.K, descriptor_feedbacks(model, times, lambda t: 1 + t), 1e-3)


@pytest.mark.parametrize(
    ("n", "transpose", "method"), [(12, False, "dense"), (12, True, "dense"), (130, False, "trksm")]
)
def test_every_matrix_may_vary(n, transpose, method):
    model, times = mild(n) | weights(n), [0.25, 1.0]
    drifting = sp.diags(np.linspace(0, 0.5, n))

    def at(t):
        scaled = {"B": (1 + t) * model["B"], "C": np.cos(t) * model["C"], "R": model["R"] + t * np.eye(2)}
        return (
            model | scaled | {"A": model["A"] + np.sin(5 * t) * drifting, "E": model["E"] + t * t * drifting}
        )

    def varying(t):
        return {name: (dual(at(t)) if transpose else at(t))[name] for name in "AEBCR"}

    constant = {name: model[name] for name in ("Q", "S", "Z0", "D0")}
    tolerance = 1e-6 if method == "dense" else 1e-3
    solution = lrme.dre(**constant, varying=varying, times=times, transpose=transpose, step_tol=tolerance)
    assert solution.method == f"bdf, {method}"
    assert solution.error_estimate <= tolerance
    expected = flow_models.by_runge_kutta(times, at, covariance=transpose)
    assert_solves(solution, expected, tolerance=tolerance)
    assert_close(
        solution.K,
        np.vstack([flow_models.feedback(X, **at(t)) for t, X in zip(times, expected, strict=True)]),
        tolerance,
    )


def test_steps_through_a_stiff_model_agree_with_the_exact_flow():
    model, times = drift(20), [1e-3, 0.1, 1e3]
    given = in_awkward_units(model)
    solution = lrme.dre(**given | {"B": lambda _: given["B"]}, times=times)
    units = given["C"][0] / model["C"][0]
    for K, X in zip(
        np.split(solution.K / units, 3), flow_models.from_steady_state(times, **model), strict=True
    ):
        assert_close(K, flow_models.feedback(X, **model), 1e-4)
    assert solution.steps < 500


def test_a_weight_that_is_switched_on():
    solution = lrme.dre(0.0, 1.0, lambda t: float(t > 0.37), times=[0.2, 0, 1.37])
    assert_allclose(solution.K[:, 0], [0, 0, np.tanh(1)], rtol=1e-4)
    assert_allclose(full(lrme.dre(-1.0, None, lambda t: np.exp(-t), times=2), 0), 2 * np.exp(-4), rtol=1e-4)


def test_close_times_find_a_short_pulse():
    solution = lrme.dre(0.0, None, lambda t: float(0.612 < t < 0.624), times=np.linspace(0, 1, 101))
    assert_allclose(full(solution, 100), 0.012, rtol=1e-3)


def test_steps_end_with_a_cause():
    with pytest.raises(lrme.NoSolutionError, match=r"near the time 1\.5[67]"):
        lrme.dre(0.0, 1.0, 1.0, R=lambda _: -1.0, times=4)
    with pytest.raises(lrme.NotConvergedError, match=r"reached only the time .*max-steps"):
        lrme.dre(0.0, 1.0, lambda _: 1.0, times=4, max_steps=5)
    with pytest.raises(lrme.StoppedError):
        lrme.dre(0.0, 1.0, lambda _: 1.0, times=4, monitor=lambda steps, *_: steps == 3)
    with pytest.raises(ZeroDivisionError):
        lrme.dre(0.0, 1.0, lambda t: 1 / (t < 1), times=4)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"times": None}, "times is missing"),
        ({"times": [1, -1]}, "at least 0"),
        ({"times": [1, np.inf]}, "times"),
        ({"B": None, "R": 2.0}, "R is given without B"),
        ({"B": None, "feedback_only": True}, "feedback-only is given without B"),
        ({"C": None}, "C is missing"),
        ({"varying": lambda _: {"Z0": 1.0}}, "'Z0', which is no matrix of dre that can vary"),
        ({"B": lambda t: np.ones((1, 1 + (t > 0.5)))}, r"at the time 0\.\d+: .* feedback of 2 rows"),
        ({"R": lambda t: float(t < 0.5)}, r"at the time 0\.\d+: R is singular"),
    ],
)
def test_bad_input_is_named(keywords, cause):
    with pytest.raises(lrme.InvalidInputError, match=cause):
        lrme.dre(**{"A": -1.0, "B": 1.0, "C": 1.0, "times": 1} | keywords)
