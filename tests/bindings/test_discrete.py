"""The Stein and the discrete Riccati equation, against SciPy's dense solvers and closed forms."""

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

STRATEGIES = ["auto", "projection", "residual-projection", "hamiltonian", "penzl", "wachspress", "single"]


def dense(matrix):
    return matrix.toarray() if scipy.sparse.issparse(matrix) else np.atleast_2d(np.asarray(matrix, float))


def band(n, *values):
    return scipy.sparse.diags(values, [-1, 0, 1], shape=(n, n), format="csr")


def product(solution):
    return solution.Z @ solution.D @ solution.Z.T


def difference(X, expected):
    return np.linalg.norm(X - expected) / np.linalg.norm(expected)


def gramian(A, E, W):
    inverse = np.linalg.inv(dense(E))
    return scipy.linalg.solve_discrete_lyapunov(inverse @ A, inverse @ W @ inverse.T)


def feedback(X, A, B, R, S=0):
    return np.linalg.solve(R + B.T @ X @ B, (A.T @ X @ B + S).T)


def riccati(A, B, C, E=None, Q=None, R=None, S=None):
    """X and K."""
    A, B, C = dense(A), dense(B), dense(C)
    inverse = np.eye(len(A)) if E is None else np.linalg.inv(dense(E))
    R = np.eye(B.shape[1]) if R is None else dense(R)
    W = C.T @ C if Q is None else C.T @ Q @ C
    Y = scipy.linalg.solve_discrete_are(inverse @ A, inverse @ B, (W + W.T) / 2, R, s=S, balanced=False)
    X = inverse.T @ Y @ inverse
    return X, feedback(X, A, B, R, 0 if S is None else S)


def assert_solves(solution, expected, accuracy=1e-8):
    assert (solution.status, solution.closed_loop) == ("converged", "verified")
    assert difference(product(solution), expected[0]) < accuracy
    assert difference(solution.K, expected[1]) < accuracy


@pytest.fixture
def model():
    """Nonsymmetric A and E with complex eigenvalues inside the unit circle."""
    n, random = 50, np.random.default_rng(1)
    B, C = random.standard_normal((n, 2)), random.standard_normal((3, n))
    return {"A": band(n, -0.4, 0.1, 0.45), "E": band(n, 0.1, 1.0, 0.2), "B": B, "C": C}


@pytest.fixture
def weights():
    S = 0.1 * np.random.default_rng(2).standard_normal((50, 2))
    return {"Q": np.array([[2, 1, 0], [1, 3, 0], [0, 0, 1.0]]), "R": np.array([[4, 1], [1, 2.0]]), "S": S}


def embedded(A, B, C, n):
    """The plant beside a stable one with its own input and output, n unknowns in all."""
    k = n - len(dense(A))
    unit = np.eye(k, 1)
    return {
        "A": scipy.sparse.block_diag([dense(A), band(k, -0.3, 0.2, 0.35)], format="csr"),
        "B": scipy.linalg.block_diag(dense(B), unit),
        "C": scipy.linalg.block_diag(dense(C), unit.T),
    }


def corner(solution, k):
    return solution.Z[:k] @ solution.D @ solution.Z[:k].T


@pytest.mark.parametrize("method", ["dense", "adi", "smith"])
@pytest.mark.parametrize("transpose", [False, True])
def test_stein_agrees_with_scipy(model, method, transpose):
    A, E, F = (
        (model["A"].T, model["E"].T, model["C"].T) if transpose else (model["A"], model["E"], model["B"])
    )
    Q = np.diag([2.0, -1.0, 1.0][: F.shape[1]])
    solution = lrme.stein(**model, Q=Q, method=method, transpose=transpose)
    assert (solution.status, solution.method) == ("converged", method)
    assert difference(product(solution), gramian(A, E, F @ Q @ F.T)) < 1e-9


@pytest.mark.parametrize("shifts", [*STRATEGIES, "0.3,0.6i,-0.6i"])
def test_every_strategy_serves_both_equations(model, shifts):
    A, E, B, _ = model.values()
    assert (
        difference(product(lrme.stein(**model, method="adi", shifts=shifts)), gramian(A, E, B @ B.T)) < 1e-9
    )
    assert_solves(lrme.dare(**model, method="radi", shifts=shifts), riccati(**model))


def test_shifts_at_the_eigenvalues_end_the_iteration():
    A = scipy.linalg.block_diag(0.9, [[0.3, 0.8], [-0.8, 0.3]])
    A = scipy.sparse.kron(scipy.sparse.identity(20), A)
    solution = lrme.stein(A, np.ones((60, 1)), shifts="0.3+0.8i,0.9,0.3-0.8i")
    assert (solution.status, solution.steps) == ("converged", 3)


def test_a_shift_outside_the_unit_circle_is_refused(model):
    with pytest.raises(lrme.InvalidInputError, match="-2 should lie inside the unit circle"):
        lrme.stein(**model, shifts="0.5,-2")


def test_smith_sums_the_series(model):
    A, B = model["A"], model["B"]
    with pytest.raises(lrme.NotConvergedError) as stopped:
        lrme.stein(A, B, method="smith", max_steps=3)
    terms = np.hstack([B, A @ B, A @ A @ B])
    assert difference(product(stopped.value.solution), terms @ terms.T) < 1e-14
    assert stopped.value.solution.factorizations == 0


@pytest.mark.parametrize("method", ["dense", "radi", "newton", "smith", "smith-split"])
@pytest.mark.parametrize("transpose", [False, True])
def test_dare_agrees_with_scipy(model, weights, method, transpose):
    A, E, B, C = model.values()
    given = {"A": A.T, "E": E.T, "B": C.T, "C": B.T} if transpose else model
    solution = lrme.dare(**given, **weights, method=method, transpose=transpose)
    assert solution.method == method
    assert_solves(solution, riccati(**model, **weights))


@pytest.mark.parametrize("method", ["radi", "newton"])
def test_feedback_only_keeps_no_factor(model, weights, method):
    solution = lrme.dare(**model, **weights, method=method, feedback_only=True)
    assert (solution.status, solution.rank, solution.closed_loop) == ("converged", 0, "verified")
    assert difference(solution.K, riccati(**model, **weights)[1]) < 1e-8


@pytest.mark.parametrize("method", ["radi", "newton"])
def test_the_residual_is_that_of_the_discrete_equation(model, weights, method):
    solution = lrme.dare(**model, **weights, method=method, tol=1e-4)
    (A, E, B, C), (Q, R, S) = map(dense, model.values()), weights.values()

    def residual(X):
        return A.T @ X @ A - E.T @ X @ E - (A.T @ X @ B + S) @ feedback(X, A, B, R, S) + C.T @ Q @ C

    expected = np.linalg.norm(residual(product(solution)), 2) / np.linalg.norm(residual(0 * A), 2)
    assert solution.residual == pytest.approx(expected, rel=0.2)


@pytest.mark.parametrize("r", [1e8, 1e-6, 1e-14, 0])
@pytest.mark.parametrize("shifts", ["auto", "0.5"])
def test_control_may_be_dear_cheap_or_free(model, r, shifts):
    R = r * np.eye(2)
    assert_solves(lrme.dare(**model, R=R, method="radi", shifts=shifts), riccati(**model, R=R))


def test_weights_may_be_indefinite(model):
    weights = {"Q": np.diag([1, 1, -0.001]), "R": np.diag([1, -1e5])}
    assert_solves(lrme.dare(**model, **weights, method="radi"), riccati(**model, **weights))


def test_an_initial_solution_saves_steps(model):
    rough = lrme.dare(**model, method="radi", tol=1e-7)
    solution = lrme.dare(**model, method="radi", Z0=rough.Z, D0=rough.D)
    assert_solves(solution, riccati(**model))
    assert solution.steps < rough.steps


@pytest.mark.parametrize("n", [0, 3000])
def test_stein_matches_a_closed_form(n):
    A, B = [[0.5, 1], [0, 0.25]], [[0], [1]]
    solution = lrme.stein(**(embedded(A, B, [[0, 0]], n) if n else {"A": dense(A), "B": dense(B)}))
    assert solution.method == ("adi" if n else "dense")
    assert difference(corner(solution, 2), dense([[192, 32], [32, 112]]) / 105) < 1e-9


@pytest.mark.parametrize(
    ("A", "B", "C", "q", "r", "X", "large"),
    [
        pytest.param(2, 1, 0, 1, 1, 3, 50000, id="unobserved unstable mode"),
        pytest.param([[0, 3], [0, 0]], [[0], [1]], np.eye(2), 1, 1, np.diag([1, 10]), 3000, id="singular A"),
        pytest.param(3, 1, 1, 2, 0, 2, 3000, id="singular R"),
        pytest.param(1, 1, 1, 1, 1, (1 + 5**0.5) / 2, 3000, id="eigenvalue 1"),
        pytest.param(-1, 1, 1, 1, 1, (1 + 5**0.5) / 2, 3000, id="eigenvalue -1"),
    ],
)
def test_dare_matches_a_closed_form(A, B, C, q, r, X, large):
    A, B, C, X = map(dense, (A, B, C, X))
    Q, R, expand = q * np.eye(len(C)), dense(r), scipy.linalg.block_diag
    alone = lrme.dare(A, B, C, Q=Q, R=R)
    inside = lrme.dare(**embedded(A, B, C, large), Q=expand(Q, 1), R=expand(R, 1))
    assert (alone.method, inside.method) == ("dense", "radi")
    for solution in (alone, inside):
        assert (solution.status, solution.closed_loop) == ("converged", "verified")
        assert difference(corner(solution, len(A)), X) < 1e-9


def with_modes(model, modes, observed):
    """The model with more eigenvalues, which its inputs reach."""
    modes, random = dense(modes), np.random.default_rng(3)
    k = len(modes)
    mass = np.eye(k) + 0.3 * np.eye(k, k=1)
    return {
        "A": scipy.sparse.block_diag([mass @ modes, model["A"]], format="csr"),
        "E": scipy.sparse.block_diag([mass, model["E"]], format="csr"),
        "B": np.vstack([random.standard_normal((k, 2)), model["B"]]),
        "C": np.hstack([observed * random.standard_normal((3, k)), model["C"]]),
    }


@pytest.mark.parametrize("method", ["radi", "newton"])
@pytest.mark.parametrize("observed", [0, 1])
@pytest.mark.parametrize("modes", [1.01, -1.2, 8, scipy.linalg.block_diag([[0.6, 1], [-1, 0.6]], 3, -2)])
def test_an_unstable_plant_needs_no_initial_feedback(model, modes, observed, method):
    plant = with_modes(model, modes, observed)
    # With four unstable modes, rounding alone leaves a residual of about 1e-10.
    assert_solves(lrme.dare(**plant, method=method, tol=5e-10), riccati(**plant), 1e-7)


@pytest.mark.parametrize("method", ["radi", "newton"])
def test_an_initial_feedback_is_used(model, method):
    plant = with_modes(model, 1.5, 1)
    expected = riccati(**plant)
    assert_solves(lrme.dare(**plant, method=method, K0=riccati(**plant, R=100 * np.eye(2))[1]), expected)
    assert lrme.dare(**plant, method=method, K0=expected[1]).newton_steps == 1
    with pytest.raises(lrme.InvalidInputError, match=r"K0 .* eigenvalue 1\.5"):
        lrme.dare(**plant, method=method, K0=0 * expected[1])


def test_newton_takes_the_steps_of_hewer(model):
    A, E, B, C = map(dense, model.values())
    K, steps, constant = np.zeros(B.T.shape), 0, np.linalg.norm(C.T @ C, 2)
    while True:
        X = gramian((A - B @ K).T, E.T, C.T @ C + K.T @ K)
        K, steps = feedback(X, A, B, np.eye(2)), steps + 1
        if np.linalg.norm(A.T @ X @ (A - B @ K) - E.T @ X @ E + C.T @ C, 2) < 1e-10 * constant:
            break
    assert lrme.dare(**model, method="newton").newton_steps == steps


@pytest.mark.parametrize("method", ["newton", "smith"])
def test_newton_reports_that_it_diverges(method):
    # 1 - 1 / |z - 0.5|^2 changes its sign on the unit circle, so there is no solution.
    with pytest.raises(lrme.Error) as refusal:
        lrme.dare(**embedded(0.5, 1, 1, 300), Q=np.diag([-1, 1]), method=method)
    assert refusal.value.status in ("diverged", "no_solution")


@pytest.mark.parametrize("method", ["dense", "radi", "newton"])
def test_a_weight_that_stays_singular_is_refused(model, method):
    with pytest.raises(lrme.InvalidInputError, match="R is singular"):
        lrme.dare(**model | {"B": model["B"] * [1, 0]}, R=np.diag([1, 0]), method=method)


def test_smith_compresses_on_the_way():
    columns = []
    A, B = scipy.sparse.diags(np.linspace(0, 0.98, 2000)), np.ones((2000, 1))
    solution = lrme.stein(A, B, method="smith", monitor=lambda _step, _residual, rank: columns.append(rank))
    assert solution.steps > 400
    assert max(columns) <= 128
    a = A.diagonal()[::100]
    Z = solution.Z[::100]
    assert difference(Z @ solution.D @ Z.T, 1 / (1 - np.outer(a, a))) < 1e-6


@pytest.mark.parametrize("sign", [1, -1])
def test_a_whole_spectrum_on_the_unit_circle_is_unstable(sign):
    with pytest.raises(lrme.NoSolutionError, match=f"eigenvalue {sign}$"):
        lrme.stein(sign * scipy.sparse.identity(300), np.ones((300, 1)), memory_limit=0.005)  # not dense


CULPRITS = [(1.5, "1.5"), (-3, "-3"), (1, "1"), (-1, "-1"), ([[0.6, 0.8], [-0.8, 0.6]], "0.6+0.8i")]


@pytest.mark.parametrize("method", ["dense", "adi", "smith"])
@pytest.mark.parametrize(("modes", "named"), CULPRITS)
def test_stein_names_an_eigenvalue_that_is_not_inside_the_unit_circle(model, modes, named, method):
    with pytest.raises(lrme.NoSolutionError) as refusal:
        lrme.stein(**with_modes(model, modes, 1), method=method)
    assert refusal.value.status == "unstable"
    assert named in str(refusal.value).replace(",", " ").split()


@pytest.mark.parametrize("observed", [0, 1])
@pytest.mark.parametrize(("modes", "named"), CULPRITS)
def test_dare_names_an_eigenvalue_that_no_input_reaches(model, modes, named, observed):
    plant = with_modes(model, modes, observed)
    plant["B"][: len(dense(modes))] = 0
    with pytest.raises(lrme.NoSolutionError) as refusal:
        lrme.dare(**plant, method="radi")
    assert refusal.value.status == "not_stabilizable"
    assert named in str(refusal.value).split()


@pytest.mark.parametrize("mode", [1, -1])
def test_an_unobserved_eigenvalue_on_the_unit_circle_leaves_no_solution(model, mode):
    with pytest.raises(lrme.NoSolutionError, match=f"eigenvalue {mode} on the unit circle"):
        lrme.dare(**with_modes(model, mode, 0), method="radi")


@pytest.mark.parametrize(
    ("name", "tol", "method"),
    [
        ("stein", 1e-10, "adi"),
        ("dare1", 1e-8, "radi"),
        ("dare1-fine", 1e-8, "radi"),
        ("dare2", 1e-8, "radi"),
        ("dare3", 1e-12, "dense"),
    ],
)
def test_the_published_examples_converge(name, tol, method):
    solve = lrme.stein if name == "stein" else lrme.dare
    solution = solve(lrme.example(name), tol=tol)
    assert (solution.status, solution.method) == ("converged", method)


@pytest.mark.parametrize(("name", "radius"), [("dare1", 0.9902), ("dare1-fine", 0.999), ("dare2", 0.9975)])
def test_the_examples_have_the_published_spectral_radii(name, radius):
    rod = lrme.example(name, 200)
    eigenvalues = scipy.linalg.eigvalsh(dense(rod["A"]), dense(rod["E"]))
    assert max(abs(eigenvalues)) == pytest.approx(radius, abs=5e-5)
