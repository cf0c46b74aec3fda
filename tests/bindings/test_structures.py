"""Descriptor, second-order and matrix-free models against dense answers from SciPy."""

import itertools
import types

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg
from numpy.testing import assert_allclose

KINDS = {"index 1": (9, 0), "index 2": (0, 6), "both": (5, 4)}
PROJECTIONS = ["eksm", "geksm", "rksm", "trksm"]
NEWTONS = ["newton", "newton-galerkin", "newton-inexact"]
ROUTES = {
    "lyap": ["dense", "adi", *PROJECTIONS],
    "care": ["dense", "radi", "ilrsi", "qadi", "invariant", *NEWTONS, *PROJECTIONS],
}
SOLVERS = [(equation, method) for equation, methods in ROUTES.items() for method in methods]


def full(solution):
    return solution.Z @ solution.D @ solution.Z.T


def assert_near(value, expected):
    assert_allclose(value, expected, rtol=0, atol=1e-7 * np.abs(expected).max())


def answer(plant, equation, transpose):
    if equation == "lyap":
        return plant.gramian(transpose)
    return plant.riccati(np.eye(len(plant.C if transpose else plant.B.T)), transpose=transpose)


class Descriptor:
    """A system whose rows and columns are shuffled apart, with inputs and outputs at every unknown."""

    def __init__(self, algebraic, constraints, growth=0.0, n=30):
        random = np.random.default_rng(algebraic)
        size, free = n + algebraic + constraints, n + algebraic
        A = random.standard_normal((size, size)) / np.sqrt(size) - 3 * np.eye(size)
        A[n:, free:] = A[free:, n:] = 0
        A[free:, :n] = A[:n, free:].T + 0.2 * A[free:, :n]
        E = np.zeros_like(A)
        E[:n, :n] = np.eye(n) + 0.03 * random.standard_normal((n, n))
        B, C = random.standard_normal((size, 2)), random.standard_normal((3, size))
        C[:, free:] = 0  # or the output would follow the input's derivative
        self.rows, self.cols = random.permutation(size), random.permutation(size)
        self.A, self.E = ((M)[np.ix_(self.rows, self.cols)] for M in (A + growth * E, E))
        self.B, self.C = B[self.rows], C[:, self.cols]
        self.order = n - constraints

    def matrices(self):
        return {
            "A": scipy.sparse.csr_matrix(self.A),
            "E": scipy.sparse.csr_matrix(self.E),
            "B": self.B,
            "C": self.C,
        }

    def dual(self):
        self.A, self.E, self.B, self.C = self.A.T, self.E.T, self.C.T, self.B.T

    def finite_part(self):
        """Bases with L'E T = I of the finite eigenvalues' spaces, which powers of inv(A) E single out."""

        def space(A, E):
            return np.linalg.svd(np.linalg.matrix_power(np.linalg.solve(A - 9 * E, E), 2))[0][:, : self.order]

        T, L = space(self.A, self.E), space(self.A.T, self.E.T)
        return L @ np.linalg.inv(T.T @ self.E.T @ L), T

    def gramian(self):
        L, T = self.finite_part()
        return (
            T @ scipy.linalg.solve_continuous_lyapunov(L.T @ self.A @ T, -L.T @ self.B @ self.B.T @ L) @ T.T
        )

    def regulator(self, R, S):
        """X and K for the cost y'y + u'R u + 2 x'S u, with x = T z + N u."""
        L, T = self.finite_part()
        A, B, C = L.T @ self.A @ T, L.T @ self.B, self.C @ T
        N = T @ np.linalg.solve(A, B) - np.linalg.solve(self.A, self.B)
        D = self.C @ N
        R, S = R + D.T @ D + N.T @ S + S.T @ N, T.T @ S + C.T @ D
        X = scipy.linalg.solve_continuous_are(A, B, C.T @ C, (R + R.T) / 2, s=S)
        return L @ X @ L.T, np.linalg.solve(R, B.T @ X + S.T) @ L.T @ self.E


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize("method", ROUTES["lyap"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_descriptor_system_has_the_gramian_of_its_finite_part(kind, method, transpose):
    system = Descriptor(*KINDS[kind])
    solution = lrme.Equation("lyap", **system.matrices(), method=method, transpose=transpose).solve()
    if transpose:
        system.dual()
    assert_near(full(solution), system.gramian())


@pytest.mark.parametrize("kind", KINDS)
def test_iterative_solves_serve_a_descriptor_system(kind):
    system = Descriptor(*KINDS[kind])
    solution = lrme.Equation("lyap", **system.matrices(), method="adi", linear_solver="iterative").solve()
    assert_near(full(solution), system.gramian())


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize("method", ROUTES["care"])
@pytest.mark.parametrize("kind", KINDS)
def test_an_unstable_descriptor_system_gets_the_optimal_feedback(kind, method, transpose):
    system = Descriptor(*KINDS[kind], growth=2.3)
    matrices = system.matrices()
    if transpose:
        system.dual()
    R = np.diag(np.arange(2.0, 2 + system.B.shape[1]))
    S = 0.01 * system.C.T @ np.ones((len(system.C), len(R)))
    # After its first step overshoots, Newton's method takes about 1000 steps of ADI.
    solution = lrme.care(**matrices, R=R, S=S, method=method, transpose=transpose, tol=1e-9, max_steps=2000)
    X, K = system.regulator(R, S)
    assert solution.closed_loop == "verified"
    assert_near(full(solution), X)
    assert_near(solution.K, K)


@pytest.mark.parametrize("kind", KINDS)
def test_a_term_of_low_rank_may_touch_the_algebraic_equations(kind):
    system = Descriptor(*KINDS[kind])
    random = np.random.default_rng(0)
    U = 0.1 * system.A @ system.E.T @ random.standard_normal((len(system.A), 2))
    V = 0.02 * system.C.T[:, :2]
    U[system.rows >= 30 + KINDS[kind][0]] = 0
    matrices = system.matrices() | {"U": U, "V": V}
    system.A = system.A + U @ V.T
    assert_near(full(lrme.lyap(**matrices, method="adi")), system.gramian())
    X, K = system.regulator(np.eye(2), 0 * system.B)
    solution = lrme.care(**matrices, method="radi")
    assert_near(full(solution), X)
    assert_near(solution.K, K)


@pytest.mark.parametrize("kind", KINDS)
def test_a_descriptor_solution_serves_as_its_own_start(kind):
    matrices = Descriptor(*KINDS[kind]).matrices()
    first = lrme.care(**matrices, method="radi", tol=1e-12)
    second = lrme.care(**matrices, method="radi", tol=1e-9, Z0=first.Z, D0=first.D)
    assert second.steps == 0
    assert_near(second.K, first.K)


@pytest.mark.parametrize("kind", KINDS)
def test_an_initial_feedback_may_read_algebraic_unknowns(kind):
    system = Descriptor(*KINDS[kind], growth=2.3)
    K = system.regulator(np.eye(2), 0 * system.B)[1]
    # Adding what the algebraic equations say, with the input u = -K x, leaves the closed loop as it is.
    equations = (system.A - system.B @ K)[~system.E.any(axis=1)]
    K0 = K + 0.1 * np.ones((2, len(equations))) @ equations
    assert_near(lrme.care(**system.matrices(), K0=K0, method="newton", tol=1e-9).K, K)


@pytest.mark.parametrize(("linear", "quadratic"), [("dense", "dense"), ("adi", "radi")])
@pytest.mark.parametrize("kind", KINDS)
def test_a_descriptor_system_in_discrete_time(kind, linear, quadratic):
    system = Descriptor(*KINDS[kind], growth=3)
    system.E = 4 * system.E
    L, T = system.finite_part()
    A, B, C = L.T @ system.A @ T, L.T @ system.B, system.C @ T
    gramian = lrme.stein(**system.matrices(), method=linear)
    assert_near(full(gramian), T @ scipy.linalg.solve_discrete_lyapunov(A, B @ B.T) @ T.T)
    D = C @ np.linalg.solve(A, B) - system.C @ np.linalg.solve(system.A, system.B)
    X = scipy.linalg.solve_discrete_are(A, B, C.T @ C, np.eye(2) + D.T @ D, s=C.T @ D)
    assert_near(full(lrme.dare(**system.matrices(), method=quadratic)), L @ X @ L.T)


@pytest.mark.parametrize("method", ["dense", "adi"])
def test_a_sylvester_equation_takes_a_descriptor_system_and_functions(plant, method):
    system = Descriptor(*KINDS["both"])
    operator = np.kron(system.A, plant.E.toarray().T) + np.kron(system.E, plant.A.toarray().T)
    X = np.linalg.solve(operator, -(system.B @ plant.B.T).ravel()).reshape(len(system.A), -1)
    solution = lrme.sylv(
        system.A, lrme.Pencil(**functions_of(plant)), system.B, plant.B, E=system.E, method=method
    )
    assert_near(solution.Z @ solution.D @ solution.Y.T, X)


def test_an_improper_output_is_refused():
    system = Descriptor(0, 6)
    system.C = np.ones_like(system.C)
    with pytest.raises(lrme.UnsupportedError, match="improper"):
        lrme.care(**system.matrices())


@pytest.fixture
def structure():
    n, random = 25, np.random.default_rng(2)
    M, D, K = (scale * (np.eye(n) + 0.03 * random.standard_normal((n, n))) for scale in (2, 3, 7))
    ports = {"B": random.standard_normal((n, 2)), "Cp": random.standard_normal((3, n)), "Cv": np.eye(3, n)}
    first_order = {
        "A": np.block([[0 * M, np.eye(n)], [-K, -D]]),
        "E": scipy.linalg.block_diag(np.eye(n), M),
        "B": np.vstack([0 * ports["B"], ports["B"]]),
        "C": np.hstack([ports["Cp"], ports["Cv"]]),
    }
    return {"M": M, "D": D, "K": K} | ports, first_order


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize(("equation", "method"), SOLVERS)
def test_a_second_order_system_is_its_first_order_form(structure, plant, equation, method, transpose):
    given, first_order = structure
    plant = type(plant)(**first_order | {name: scipy.sparse.csr_matrix(first_order[name]) for name in "AE"})
    solution = lrme.Equation(equation, **given, method=method, transpose=transpose).solve()
    assert_near(full(solution), answer(plant, equation, transpose))


@pytest.mark.parametrize("name", ["D", "K"])
def test_a_symmetric_structure_with_a_hidden_unstable_mode_is_stabilised(name):
    n = 200
    diagonals = {"M": np.ones(n), "D": np.linspace(3, 4, n), "K": np.linspace(1, 2, n)}
    diagonals[name][0] = -1
    M, D, K = (np.diag(diagonals[key]) for key in "MDK")
    B, C = np.ones((n, 1)), np.arange(n) / n
    solution = lrme.care(M=M, D=D, K=K, B=B, C=C, method="radi", tol=1e-9)
    closed_loop = np.vstack([np.eye(n, 2 * n, n), -np.hstack([K, D]) - B @ solution.K])
    assert solution.closed_loop == "verified"
    assert np.linalg.eigvals(closed_loop).real.max() < 0


def test_c_of_a_second_order_system_reads_the_positions_or_the_whole_state(structure):
    given, first_order = structure
    Cp, Cv = given.pop("Cp"), given.pop("Cv")
    assert_near(lrme.care(**given, C=first_order["C"]).K, lrme.care(**first_order).K)
    assert_near(lrme.care(**given, C=Cp).K, lrme.care(**first_order | {"C": np.hstack([Cp, 0 * Cv])}).K)
    assert_near(lrme.care(**given, Cv=Cv).K, lrme.care(**first_order | {"C": np.hstack([0 * Cp, Cv])}).K)


def test_a_changed_damping_is_noticed(structure):
    given, _ = structure
    equation = lrme.Equation("care", **given)
    equation.solve()
    assert_near(equation.set(D=5 * given["D"]).solve().K, lrme.care(**given | {"D": 5 * given["D"]}).K)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"M": None}, "M is missing"),
        ({"D": np.eye(3)}, "D is 3 x 3 but K is 25 x 25"),
        ({"E": np.eye(25)}, "damping of a second-order model is named D"),
        ({"A": -np.eye(25)}, "mass matrix of a first-order model is named E"),
        ({"C": np.ones((3, 25))}, "C is given together with Cp"),
        ({"Cv": np.ones((2, 25))}, "Cv is 2 x 25 but should have 3 rows"),
    ],
)
def test_a_faulty_second_order_system_is_refused(structure, change, message):
    with pytest.raises(lrme.Error, match=message):
        lrme.care(**structure[0] | change)


def functions_of(plant):
    def product(M):
        return lambda X, transposed: (M.T if transposed else M) @ X

    def factorize(a, e):
        factors = scipy.sparse.linalg.splu((a * plant.A + e * plant.E).tocsc())
        return lambda X, transposed: factors.solve(X, "T" if transposed else "N")

    return {
        "n": len(plant.B),
        "apply_a": product(plant.A),
        "apply_e": product(plant.E),
        "factorize": factorize,
    }


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize(("equation", "method"), SOLVERS)
def test_functions_stand_for_the_matrices(plant, equation, method, transpose):
    pencil = lrme.Pencil(**functions_of(plant))
    solution = lrme.Equation(
        equation, A=pencil, B=plant.B, C=plant.C, method=method, transpose=transpose
    ).solve()
    assert_near(full(solution), answer(plant, equation, transpose))


def test_functions_serve_complex_shifts(plant):
    solution = lrme.care(lrme.Pencil(**functions_of(plant)), plant.B, plant.C, shifts=[-3 + 1j, -3 - 1j, -4])
    assert_near(full(solution), plant.riccati(np.eye(2)))


def test_matrices_and_functions_replace_each_other(plant):
    equation = lrme.Equation("lyap", A=2 * plant.A, B=plant.B, method="adi")
    assert_near(full(equation.set(A=lrme.Pencil(**functions_of(plant))).solve()), plant.gramian())
    with pytest.raises(lrme.InvalidInputError, match="E is given both"):
        equation.set(E=plant.E).solve()
    assert_near(full(equation.set(A=2 * plant.A).solve()), plant.gramian() / 2)


@pytest.mark.parametrize(
    ("change", "cause", "message"),
    [
        ({"apply_a": lambda X, _: 1 / 0}, ZeroDivisionError, "products with A has failed"),
        (
            {"apply_e": lambda X, _: X * np.nan},
            type(None),
            "products with E has given a value that is not finite",
        ),
        ({"apply_a": lambda X, _: X[1:]}, ValueError, "products with A"),
        ({"apply_a": lambda X, _: 1j * X}, TypeError, "products with A"),
        ({"factorize": lambda a, e: {}[e]}, KeyError, r"solves with A \+ s E with s = -"),
        ({"factorize": lambda a, e: lambda X, _: X + np.inf}, type(None), "not finite"),
    ],
)
def test_a_failing_function_gives_a_status(plant, change, cause, message):
    with pytest.raises(lrme.CallbackError, match=message) as failure:
        lrme.care(lrme.Pencil(**functions_of(plant) | change), plant.B, plant.C, method="radi")
    assert failure.value.status == "callback_failed"
    assert isinstance(failure.value.__cause__, cause)


def test_a_singular_shift_is_stepped_around(plant):
    functions = functions_of(plant)

    def factorize(a, e):
        if e == -4:
            raise np.linalg.LinAlgError
        return functions["factorize"](a, e)

    solution = lrme.lyap(lrme.Pencil(**functions | {"factorize": factorize}), plant.B, shifts=[-4])
    assert_near(full(solution), plant.gramian())


@pytest.mark.parametrize("equation", ["lyap", "care"])
def test_auto_changes_its_method_after_a_breakdown(equation):
    n = 400
    A = scipy.sparse.diags([1.0, -3, 0.5], [-1, 0, 1], shape=(n, n))
    B = np.ones((n, 1)) / n**0.5
    functions = functions_of(types.SimpleNamespace(A=A, E=scipy.sparse.identity(n), B=B))
    calls = itertools.count()

    def factorize(a, e):
        if a != 0 and next(calls) < 3:
            raise np.linalg.LinAlgError
        return functions["factorize"](a, e)

    pencil = lrme.Pencil(**functions | {"factorize": factorize})
    solution = lrme.Equation(equation, A=pencil, B=B, C=B.T).solve()
    assert solution.method == "rksm"
    assert_near(full(solution), full(lrme.Equation(equation, A=A, B=B, C=B.T).solve()))


def test_a_wrong_solve_is_not_called_converged(plant):
    functions = functions_of(plant)
    wrong = functions | {"factorize": lambda a, e: functions["factorize"](a, 1.01 * e)}
    with pytest.raises(lrme.NotConvergedError):
        lrme.lyap(lrme.Pencil(**wrong), plant.B, method="adi")
