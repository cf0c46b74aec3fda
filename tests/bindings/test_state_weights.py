"""Q as the weight of the state itself, of low or full rank, against dense answers."""

import gc

import lrme
import numpy as np
import pytest
import scipy.linalg as la
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from pencil_models import Model, banded, first_order, ports

pytestmark = pytest.mark.filterwarnings("ignore::lrme.RoundingWarning")
N = 140
ITERATE = {"max_steps": 2000}  # which asks for the sweeps on so small a model
GAIN = {"feedback_only": True, **ITERATE}


def distance(X, expected):
    return la.norm(X - expected) / la.norm(expected)


def tridiagonal(n, *entries):
    return sp.diags(entries, [-1, 0, 1], (n, n), format="csr")


class Plant:
    """Nonsymmetric A and E with complex eigenvalues. Its unknowns and equations are given in other units."""

    def __init__(self, discrete=False, unstable=False, decades=3):
        random = np.random.default_rng(1)
        bump = np.zeros(N)
        bump[[20, 90]] = (0.9 if discrete else 4) * unstable
        A = tridiagonal(N, 0.3, 0.4, -0.25) if discrete else tridiagonal(N, 1.5, -2.5, -0.7)
        self.A = (A + sp.diags(bump * 1.5)).toarray()
        self.E = tridiagonal(N, 0.1, 1, 0.2).toarray()
        self.B, self.W = random.standard_normal((N, 2)), tridiagonal(N, 0.4, 1, 0.4).toarray()
        self.discrete, self.left, self.right = discrete, *10 ** random.uniform(-decades, decades, (2, N))

    def given(self):
        scaled = {
            name: sp.csr_matrix(self.left[:, None] * M * self.right) for name, M in self.pencil().items()
        }
        return scaled | {"B": self.left[:, None] * self.B}

    def pencil(self):
        return {"A": self.A, "E": self.E}

    def cost(self, W=None):
        return sp.csr_matrix(self.right[:, None] * (self.W if W is None else W) * self.right)

    def riccati(self, **keywords):
        return (lrme.dare if self.discrete else lrme.care)(**(self.given() | keywords))

    def feedback(self, W, R, S=None):
        A, B = la.solve(self.E, self.A), la.solve(self.E, self.B)
        cross = np.zeros(B.shape) if S is None else S
        if not self.discrete:
            return la.solve(R, B.T @ la.solve_continuous_are(A, B, W, R, s=S) + cross.T)
        X = la.solve_discrete_are(A, B, W, R, s=S)
        return la.solve(R + B.T @ X @ B, B.T @ X @ A + cross.T)

    def gramian(self, W):
        A, W = la.solve(self.E, self.A), la.solve(self.E, la.solve(self.E, W).T)
        return la.solve_discrete_lyapunov(A, W) if self.discrete else la.solve_continuous_lyapunov(A, -W)


@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize("unstable", [False, True])
@pytest.mark.parametrize("price", [1e-7, 1, 1e6])
def test_the_feedback_for_a_weight_of_full_rank(discrete, unstable, price):
    plant, R = Plant(discrete, unstable), price * np.array([[2, 0.5], [0.5, 1]])
    solution = plant.riccati(Q=plant.cost(), R=R, **GAIN)
    assert (solution.method, solution.closed_loop, solution.Z) == ("newton-sweeps", "verified", None)
    assert distance(solution.K / plant.right, plant.feedback(plant.W, R)) < 1e-7


@pytest.mark.parametrize("discrete", [False, True])
def test_a_cross_weight_and_an_indefinite_one(discrete):
    plant = Plant(discrete, unstable=True)
    W, S = plant.W - np.diag(1.3 * (np.arange(N) % 9 == 4)), 0.02 * ports(N, 3)
    assert la.eigvalsh(W)[0] < -0.1
    solution = plant.riccati(Q=plant.cost(W), R=40, S=plant.right[:, None] * S, **GAIN)
    assert solution.method == "newton-sweeps"
    assert distance(solution.K / plant.right, plant.feedback(W, 40 * np.eye(2), S)) < 1e-7


@pytest.mark.parametrize("discrete", [False, True])
def test_the_filter_for_noise_on_every_state(discrete):
    plant = Plant(discrete, unstable=True)
    dual = {name: M.T for name, M in plant.given().items()}
    solve = lrme.dare if discrete else lrme.care
    solution = solve(dual["A"], C=dual["B"], E=dual["E"], Q=plant.cost(), transpose=True, **GAIN)
    assert solution.method == "newton-sweeps"
    assert distance(solution.K / plant.right, plant.feedback(plant.W, np.eye(2))) < 1e-7
    if discrete:
        assert (
            distance(
                dual["A"] @ solution.filter_gain / plant.right[:, None], solution.K.T / plant.right[:, None]
            )
            < 1e-9
        )


def test_a_warm_start_keeps_the_factorizations():
    plant = Plant(decades=0)
    equation = lrme.Equation("care", **plant.given(), Q=1, warm_start=True, **GAIN)
    first, second = equation.solve(), equation.set(R=1.1).solve()
    assert second.method == "newton-sweeps" and second.factorizations < first.factorizations
    assert distance(second.K, plant.feedback(np.eye(N), 1.1 * np.eye(2))) < 1e-8


@pytest.mark.parametrize("size", [1, 1e4, 1e8])
def test_a_start_that_is_far_too_large_takes_further_newton_steps(size):
    plant = Plant(unstable=True, decades=0)
    K = plant.feedback(plant.W, np.eye(2))
    solution = plant.riccati(Q=plant.W, K0=size * K, **GAIN)
    assert (solution.newton_steps > 1) == (size > 1)
    assert distance(solution.K, K) < 1e-8


def test_every_way_to_state_the_weight():
    plant = Plant(decades=0)
    C = sp.vstack([sp.eye(N), tridiagonal(N, 1, 0, -1)[:50], np.ones((1, N)) / N], format="csr")
    Q, small = tridiagonal(N + 51, 0.3, 1, 0.3), {"feedback_only": True, "memory_limit": 2e-3}
    dense = np.eye(N) + 0.5 ** abs(np.arange(N)[:, None] - np.arange(N))
    for keywords, W in [
        ({"Q": 3}, 3 * np.eye(N)),
        ({"Q": dense}, dense),
        ({"C": sp.eye(N)}, np.eye(N)),
        ({"C": np.eye(N), "Q": dense}, dense),
        ({"C": C, "Q": Q}, (C.T @ Q @ C).toarray()),
    ]:
        solution = plant.riccati(**keywords, **small)
        assert solution.method == "newton-sweeps"
        assert distance(solution.K, plant.feedback(W, np.eye(2))) < 1e-8


@pytest.mark.parametrize("form", ["three states", "dense", "indefinite", "hollow", "beside C"])
def test_a_weight_of_low_rank_is_factored(form):
    plant, F = Plant(), np.random.default_rng(2).standard_normal((N, 3))
    W = {"three states": np.diag(1.0 * (np.arange(N) % 50 == 0)), "dense": F @ F.T}.get(
        form, F * [1, 2, -0.01] @ F.T
    )
    if form == "hollow":
        first = np.arange(N) < 70
        W = 0.001 * np.outer(F[:, 0] * first, F[:, 1] * ~first)
        W += W.T
    C = {"C": sp.eye(N)} if form == "beside C" else {}
    solution = plant.riccati(Q=plant.cost(W).toarray(), **C)
    assert solution.method == "radi" and solution.rank < N / 2
    assert distance(solution.K / plant.right, plant.feedback(W, np.eye(2))) < 1e-6


def test_a_small_part_of_a_weight_is_not_taken_for_rounding():
    plant, c = Plant(decades=0), np.ones((N, 1))
    assert plant.riccati(Q=c @ c.T + 1e-10 * np.eye(N), **GAIN).method == "newton-sweeps"


@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize("transpose", [False, True])
def test_the_gramian_is_an_operator_that_outlives_its_equation(discrete, transpose):
    plant = Plant(discrete)
    A, E = (plant.given()[name].T if transpose else plant.given()[name] for name in "AE")
    Q = sp.csr_matrix(plant.left[:, None] * plant.W * plant.left)
    solve = lrme.stein if discrete else lrme.lyap
    solution = solve(A, E=E, Q=Q, transpose=transpose, eigenpairs=2, **ITERATE)
    assert (solution.method, solution.Z) == ("sweeps", None)
    X, values, vectors = solution.X, solution.eigenvalues[:, 0], solution.eigenvectors
    del solution
    gc.collect()
    expected, units = plant.gramian(plant.W), np.outer(plant.right, plant.right)
    assert distance(X @ np.eye(N) * units, expected) < 1e-8
    assert np.allclose(X.diagonal() * plant.right**2, np.diag(expected), rtol=1e-8)
    assert np.allclose(values, la.eigvalsh(expected / units)[:-3:-1], rtol=1e-8)
    assert distance(expected / units @ vectors, vectors * values) < 1e-7


def test_equal_eigenvalues_are_all_found_and_a_large_trace_is_refused():
    g = 72
    line = tridiagonal(g, 1, -2, 1)
    solution = lrme.lyap(sp.kronsum(line, line), Q=2, eigenpairs=3, tol=1e-8)
    rates = 4 * np.sin(np.array([1, 2]) * np.pi / (2 * g + 2)) ** 2
    assert np.allclose(1 / solution.eigenvalues[:, 0], [2 * rates[0], rates.sum(), rates.sum()], rtol=1e-7)
    with pytest.raises(lrme.UnsupportedError, match="known only by its products"):
        solution.X.trace()


def descriptor(index, n=N):
    """Index 1 has algebraic unknowns that the inputs reach, and index 2 has constraints with multipliers."""
    if index == 1:
        free = np.diag(1.0 * (np.arange(n) % 14 > 0))
        return Model(-banded(n, 1, 3), free @ banded(n, 2, 1) @ free, ports(n, 3), np.eye(n), int(free.sum()))
    G = np.eye(n)[3::30] - 0.5 * np.eye(n)[7::30]
    A, E = (
        np.block([[-banded(n, 1, 3), G.T], [G, np.zeros((5, 5))]]),
        la.block_diag(banded(n, 2, 1), np.zeros((5, 5))),
    )
    return Model(A, E, ports(n + 5, 3, slice(n)), np.eye(n + 5), n - 5)


@pytest.mark.parametrize("index", [1, 2])
def test_a_descriptor_system_weighs_its_algebraic_unknowns_too(index):
    model = descriptor(index)
    A, E, n = sp.csr_matrix(model.A), sp.csr_matrix(model.E), len(model.A)
    solution = lrme.care(A, model.B, E=E, Q=1, **GAIN)
    T = model.finite_part()[1]
    assert solution.method == "newton-sweeps" and distance(solution.K @ T, model.feedback() @ T) < 1e-8
    model.B = np.eye(n)
    solution = lrme.lyap(A, E=E, Q=1, **ITERATE)
    assert solution.method == "sweeps" and distance(solution.X @ np.eye(n), model.gramian()) < 1e-8


def test_a_cost_on_the_derivative_of_the_input_is_refused():
    model = descriptor(2)
    with pytest.raises(lrme.UnsupportedError, match="improper"):
        lrme.care(sp.csr_matrix(model.A), ports(N + 5, 3), E=sp.csr_matrix(model.E), Q=1, **GAIN)


def test_a_second_order_model_weighs_its_state_or_its_positions_or_its_forces():
    n = 80
    M, D, K, B, one = banded(n, 1, 1.5), banded(n, 2, 2), banded(n, 3, 3), ports(n, 4), np.eye(n)
    given = {"M": sp.csr_matrix(M), "D": sp.csr_matrix(D), "K": sp.csr_matrix(K)}
    for keywords, Cp, Cv in [
        ({"Q": 1}, np.eye(2 * n, n), np.eye(2 * n, n, -n)),
        ({"Q": sp.eye(n)}, one, 0 * one),
        ({"Cv": sp.eye(n), "memory_limit": 1.5e-3}, 0 * one, one),
    ]:
        solution = lrme.care(B=B, **given, **keywords, **GAIN)
        assert solution.method == "newton-sweeps"
        assert distance(solution.K, first_order(M, D, K, B, Cp, Cv, 2 * n).feedback()) < 1e-8
    X = lrme.lyap(**given, Q=sp.eye(n), **ITERATE).X
    assert distance(X @ np.eye(2 * n), first_order(M, D, K, one, one, one, 2 * n).gramian()) < 1e-8


def test_a_term_of_low_rank_and_callbacks():
    plant, U, V = Plant(decades=0), 0.05 * ports(N, 5), 0.05 * ports(N, 6)
    A, E = sp.csc_matrix(plant.A), sp.csc_matrix(plant.E)
    plant.A += U @ V.T

    def pencil():
        def factorize(a, e):
            factors = sla.splu(a * A + e * E)
            return lambda X, transposed: factors.solve(X, "T" if transposed else "N")

        return lrme.Pencil(
            N, lambda X, t: (A.T if t else A) @ X, factorize, lambda X, t: (E.T if t else E) @ X
        )

    for make in (lambda: {"A": A, "E": E}, lambda: {"A": pencil()}):
        solution = lrme.care(**make(), B=plant.B, U=U, V=V, Q=plant.W, **GAIN)
        assert (
            solution.method == "newton-sweeps"
            and distance(solution.K, plant.feedback(plant.W, np.eye(2))) < 1e-8
        )
        X = lrme.lyap(**make(), U=U, V=V, Q=plant.W, **ITERATE).X
        gc.collect()
        assert distance(X @ np.eye(N), plant.gramian(plant.W)) < 1e-8


def test_an_unfinished_solve_says_so_and_bounds_its_residual():
    plant = Plant(decades=0)
    with pytest.raises(lrme.NotConvergedError, match="max-steps") as refusal:
        lrme.lyap(**plant.pencil(), Q=plant.W, max_steps=6)
    solution = refusal.value.solution
    X = solution.X @ np.eye(N)
    residual = la.norm(plant.A @ X @ plant.E.T + plant.E @ X @ plant.A.T + plant.W, 2) / la.norm(plant.W, 2)
    assert 1e-10 < residual < solution.residual < N * residual  # the bound is a trace
    whole = plant.riccati(Q=plant.W, **GAIN).steps
    for steps in (1, whole // 2, whole - 3):
        with pytest.raises(lrme.NotConvergedError, match="max-steps") as refusal:
            plant.riccati(Q=plant.W, feedback_only=True, max_steps=steps)
        assert refusal.value.solution.steps <= steps
        with pytest.raises(lrme.StoppedError):
            plant.riccati(Q=plant.W, **GAIN, monitor=lambda taken, *_, steps=steps: taken >= steps)


def test_what_has_no_answer_is_refused_by_name():
    plant = Plant(unstable=True, decades=0)
    with pytest.raises(lrme.NoSolutionError, match="not stable"):
        lrme.lyap(**plant.pencil(), Q=1, **ITERATE)
    with pytest.raises(lrme.InvalidInputError, match="K0 should stabilise"):
        plant.riccati(Q=1, K0=np.zeros((2, N)), **GAIN)
    with pytest.raises(lrme.NoSolutionError, match="not stabilisable"):
        lrme.care(sp.block_diag([tridiagonal(N, 1, -3, 1.2), [[0.5]]]), np.eye(N + 1, 1), Q=1, **GAIN)
    with pytest.raises(lrme.NoSolutionError, match="no stabilising solution"):
        plant.riccati(Q=-50, **GAIN)


def test_wrong_requests_name_the_ways_that_there_are():
    plant, small = Plant(decades=0), {"memory_limit": 1e-3}
    with pytest.raises(MemoryError, match=r"feedback-only.*operator"):
        plant.riccati(C=sp.eye(N), **small)
    with pytest.raises(lrme.UnsupportedError, match="operator, but not with a band"):
        lrme.lyap(**plant.pencil(), Q=1, band=[0, 1], **small)
    with pytest.raises(lrme.UnsupportedError, match="not with the option allow-unstable"):
        lrme.lyap(**plant.pencil(), Q=1, allow_unstable=True, **small)
    with pytest.raises(lrme.UnsupportedError, match="not with the option bilinear"):
        lrme.lyap(**plant.pencil(), Q=1, N1=0.1 * sp.eye(N), bilinear=True, **small)
    with pytest.raises(lrme.UnsupportedError, match="not with the option gamma"):
        plant.riccati(Q=1, B1=plant.B, gamma=10, feedback_only=True, **small)
    with pytest.raises(lrme.InvalidInputError, match="C is missing; to weigh the state itself, give Q"):
        plant.riccati()
    with pytest.raises(lrme.InvalidInputError, match=r"Q is 3 x 3.*should be 140 x 140"):
        plant.riccati(Q=np.eye(3))
    with pytest.raises(lrme.InvalidInputError, match="leave C out"):
        plant.riccati(C=np.ones(N), Q=plant.W)
    with pytest.raises(lrme.InvalidInputError, match=r"symmetric, but its entry \(1, 2\) is 0.5"):
        plant.riccati(Q=tridiagonal(N, 0.4, 1, 0.5))


def test_the_sweeps_name_what_they_leave_out():
    plant = Plant(decades=0)
    model = lrme.Model(**plant.given(), C=sp.eye(N), B1=plant.B, D=np.ones((N, 2)))
    solution = lrme.care(model, feedback_only=True, memory_limit=2e-3)
    assert solution.method == "newton-sweeps"
    assert "B1 is left out" in solution.message and "D is not zero but is left out" in solution.message


def test_the_dense_route_stays_where_it_fits():
    plant = Plant(decades=0)
    for solution in (plant.riccati(Q=1), plant.riccati(C=sp.eye(N), feedback_only=True)):
        assert (
            solution.method == "dense" and distance(solution.K, plant.feedback(np.eye(N), np.eye(2))) < 1e-9
        )
    assert lrme.lyap(plant.A, sp.eye(N), plant.E).rank == N


@pytest.mark.parametrize("design", ["lqr", "dlqr", "lqe", "dlqe"])
def test_a_large_design_meets_kalmans_identity(design):
    n, discrete = 20000, design.startswith("d")
    A, B, one = (
        tridiagonal(n, 0.3, 0.4 if discrete else -1, -0.25),
        ports(n, 1, slice(30)),
        sp.eye(n, format="csc"),
    )
    arguments = (A, B, one, 1) if design.endswith("r") else (A.T, one, B.T, 1, 1)
    gain, S, _ = getattr(lrme, design)(*arguments)
    K = gain if design.endswith("r") else gain.T
    G = sla.spsolve((np.exp(0.7j) if discrete else 0.7j) * one - A, B + 0j)
    # At every frequency this is R, or in discrete time R + B'X B.
    L = la.inv(np.eye(2) + K @ G)
    H = L.conj().T @ (np.eye(2) + G.conj().T @ G) @ L
    if discrete:
        small = A[:150, :150].toarray(), B[:150]
        assert (
            distance(
                H, np.eye(2) + small[1].T @ la.solve_discrete_are(*small, np.eye(150), np.eye(2)) @ small[1]
            )
            < 1e-8
        )
    else:
        assert distance(H, np.eye(2)) < 1e-8
    with pytest.raises(ValueError, match="too large for the dense method"):
        np.asarray(S)
