"""The Sylvester and the nonsymmetric Riccati equation, against dense answers from SciPy."""

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

SHIFTS = ["auto", "projection", "residual-projection", "residual-min", "hamiltonian", "penzl", "wachspress"]
NO_ROOM_FOR_DENSE = 0.25  # GB. A refusal names no method; this rules out the dense one from 2500 rows on.


def tridiagonal(n, below, on, above):
    return scipy.sparse.diags([below, on, above], [-1, 0, 1], shape=(n, n), format="csr", dtype=float)


def bordered(values, n, sign=1):
    """A few chosen eigenvalues beside a large stable block."""
    return scipy.sparse.block_diag([np.diag(values), sign * tridiagonal(n, 1, -12, 2)], format="csr")


def problem(n=170, m=140, quadratic=False):
    """Nonsymmetric pencils: the first has complex eigenvalues, and the second real ones of another size."""
    random = np.random.default_rng(1)
    matrices = {
        "A": tridiagonal(n, 6, -4, -3),
        "E": tridiagonal(n, 0.1, 1, 0.3),
        "A2": tridiagonal(m, 9, -21, 10),
        "E2": tridiagonal(m, 0.2, 1, 0.1),
        "F": random.standard_normal((n, 2)),
        "G": random.standard_normal((m, 2)),
    }
    if quadratic:
        matrices |= {"P": random.uniform(size=(m, 3)), "Q": random.uniform(size=(n, 3))}
        matrices |= {"F": abs(matrices["F"]), "G": abs(matrices["G"])}
    return matrices


def standard_form(matrices):
    """A, A2, W and G of A X + X A2 - X G X + W = 0."""
    names = ("A", "E", "U", "V", "A2", "E2", "U2", "V2", "F", "G", "P", "Q")
    dense = {name: scipy.sparse.csr_matrix(matrices[name]).toarray() for name in names if name in matrices}
    for side in ("", "2"):
        if "U" + side in dense:
            dense["A" + side] = dense["A" + side] + dense["U" + side] @ dense["V" + side].T
        dense["I" + side] = np.linalg.inv(dense.get("E" + side, np.eye(len(dense["A" + side]))))
    W = dense["I"] @ dense["F"] @ dense["G"].T @ dense["I2"]
    G = dense["P"] @ dense["Q"].T if "P" in dense else np.zeros(W.T.shape)
    return dense["I"] @ dense["A"], dense["A2"] @ dense["I2"], W, G


def reference(matrices):
    """Newton's method from zero."""
    A, A2, W, G = standard_form(matrices)
    X = scipy.linalg.solve_sylvester(A, A2, -W)
    for _ in range(40 if G.any() else 0):
        before, X = X, scipy.linalg.solve_sylvester(A - X @ G, A2 - G @ X, -W - X @ G @ X)
        if difference(before, X) < 1e-9:
            break
    return X


def difference(X, expected):
    return np.linalg.norm(X - expected) / np.linalg.norm(expected)


def whole(solution):
    return solution.Z @ solution.D @ solution.Y.T


def failure(solve, **keywords):
    with pytest.raises(lrme.Error) as caught:
        solve(**keywords)
    return caught.value


@pytest.fixture(scope="module")
def sylvester_answer():
    return reference(problem())


@pytest.fixture(scope="module")
def riccati_answer():
    return reference(problem(quadratic=True))


@pytest.mark.parametrize("shifts", [*SHIFTS, "-3,-4+8i,-4-8i,-20"])
def test_factored_adi_agrees_with_the_dense_answer(shifts, sylvester_answer):
    solution = lrme.sylv(**problem(), method="adi", shifts=shifts)
    assert difference(whole(solution), sylvester_answer) < 1e-8


@pytest.mark.parametrize("method", ["dense", "sparse-dense"])
def test_direct_methods_agree_with_the_dense_answer(method, sylvester_answer):
    assert difference(whole(lrme.sylv(**problem(), method=method)), sylvester_answer) < 1e-10


@pytest.mark.parametrize("tol", [1e-3, 1e-8])
def test_the_residual_is_that_of_the_returned_factors(tol):
    m = problem(quadratic=True)
    solution = lrme.nare(**m, method="radi", tol=tol)
    X, constant = whole(solution), m["F"] @ m["G"].T
    K, K2 = m["E"] @ X @ m["P"], m["E2"].T @ X.T @ m["Q"]
    residual = m["A"] @ X @ m["E2"] + m["E"] @ X @ m["A2"] - K @ K2.T + constant
    assert solution.residual == pytest.approx(
        np.linalg.norm(residual, 2) / np.linalg.norm(constant, 2), rel=0.3
    )
    assert max(difference(solution.K, K), difference(solution.K2, K2)) < 1e-12


@pytest.mark.parametrize("scale", [-1, 1e-12, -1e12])
def test_neither_the_half_plane_nor_the_scale_matters(scale, sylvester_answer):
    m = problem()
    solution = lrme.sylv(**m | {"A": scale * m["A"], "A2": scale * m["A2"]}, method="adi")
    assert difference(scale * whole(solution), sylvester_answer) < 1e-8


def test_spectra_need_not_be_separated_by_the_imaginary_axis(sylvester_answer):
    m = problem()
    solution = lrme.sylv(**m | {"A": m["A"] + 30 * m["E"], "A2": m["A2"] - 30 * m["E2"]}, method="adi")
    assert difference(whole(solution), sylvester_answer) < 1e-8


@pytest.mark.parametrize("transpose", [False, True])
def test_equal_pencils_share_their_factorisations(transpose):
    m = problem(170, 170)
    m |= {"A2": m["A"].T, "E2": m["E"].T} if transpose else {"A2": m["A"], "E2": m["E"]}
    solution = lrme.sylv(**m, method="adi", shifts="-3,-4+8i,-4-8i")
    assert solution.factorizations == 2
    assert difference(whole(solution), reference(m)) < 1e-8
    assert difference(whole(lrme.sylv(**m, method="adi")), reference(m)) < 1e-8


def test_a_small_side_is_solved_directly_whatever_its_spectrum():
    small = np.random.default_rng(2).standard_normal((6, 6)) + np.diag([200, 200, 200, -5, -5, -5])
    for m in (problem(300, 6) | {"A2": small}, problem(6, 300) | {"A": small}):
        solution = lrme.sylv(**m)
        assert solution.method == "sparse-dense"
        assert difference(whole(solution), reference(m)) < 1e-9


@pytest.mark.parametrize(("n", "m"), [(0, 0), (3000, 0), (3000, 2500)])
def test_spectra_that_overlap_are_singular(n, m):
    A = bordered([1.0, 3.0], n) if n else np.diag([1.0, 3.0])
    A2 = bordered([-3.0, 5.0], m) if m else np.diag([-3.0, 5.0])
    F, G = np.ones((n + 2, 1)), np.ones((m + 2, 1))
    error = failure(lrme.sylv, A=A, A2=A2, F=F, G=G, memory_limit=NO_ROOM_FOR_DENSE)
    assert error.status == "singular"
    assert "eigenvalue 3 of (A, E) and the eigenvalue -3 " in str(error)


def test_a_constant_term_that_cancels_gives_rank_zero():
    m = problem()
    solution = lrme.sylv(
        **m | {"F": m["F"][:, [0, 0]], "G": m["G"][:, [0, 0]] * [1, -1]}, method="adi", tol=1e-8
    )
    assert solution.rank == 0


@pytest.mark.parametrize("method", ["adi", "radi", "newton"])
def test_limits_on_steps_and_rank_hold(method):
    solve, m = (lrme.sylv, problem()) if method == "adi" else (lrme.nare, problem(quadratic=True))
    error = failure(solve, **m, method=method, max_steps=3)
    assert (error.status, error.solution.steps <= 3) == ("not_converged", True)
    error = failure(solve, **m, method=method, max_rank=5)
    assert (error.status, error.solution.rank <= 5) == ("not_converged", True)
    assert failure(solve, **m, method=method, monitor=lambda *_: True).status == "interrupted"


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"G": np.ones((140, 3))}, "G is 140 x 3"),
        ({"P": np.ones((170, 3))}, "P is 170 x 3"),
        ({"E2": np.eye(5)}, "E2 is 5 x 5"),
        ({"A2": None}, "A2 is missing"),
        ({"K0": np.ones((170, 3))}, "K20 is missing"),
    ],
)
def test_bad_input_is_named(change, named):
    error = failure(lrme.nare, **problem(quadratic=True) | change)
    assert error.status == "invalid_input"
    assert named in str(error)


@pytest.mark.parametrize(
    ("method", "shifts"),
    [
        ("dense", "auto"),
        ("radi", "auto"),
        ("radi", "hamiltonian"),
        ("radi", "projection"),
        ("newton", "auto"),
        ("newton", "projection"),
        ("newton-galerkin", "auto"),
    ],
)
def test_riccati_methods_agree_with_the_dense_answer(method, shifts, riccati_answer):
    solution = lrme.nare(**problem(quadratic=True), method=method, shifts=shifts)
    assert (solution.method, solution.closed_loop) == (method, "verified")
    assert difference(whole(solution), riccati_answer) < 1e-8


@pytest.mark.parametrize("method", ["radi", "newton"])
def test_the_feedbacks_come_without_factors(method, riccati_answer):
    m = problem(quadratic=True)
    solution = lrme.nare(**m, method=method, feedback_only=True)
    assert solution.Z is None
    assert difference(solution.K, m["E"] @ riccati_answer @ m["P"]) < 1e-8
    assert difference(solution.K2, m["E2"].T @ riccati_answer.T @ m["Q"]) < 1e-8


@pytest.mark.parametrize("sign", [1, -1])
def test_a_start_saves_newton_steps(sign, riccati_answer):
    m = problem(quadratic=True)
    m |= {name: sign * m[name] for name in ("A", "A2", "F", "Q")}
    rough = lrme.nare(**m, tol=1e-7)
    solution = lrme.nare(**m, K0=rough.K, K20=rough.K2)
    assert (rough.method, solution.method, solution.newton_steps) == ("radi", "newton", 1)
    assert difference(whole(solution), riccati_answer) < 1e-8


@pytest.mark.parametrize("method", ["dense", "radi", "newton"])
@pytest.mark.parametrize("name", ["nare1", "nare2"])
def test_an_m_matrix_problem_gets_its_minimal_nonnegative_solution(name, method):
    model = lrme.example(name, 90)
    X, minimal = whole(lrme.nare(model, method=method, tol=1e-12)), reference(model)
    assert minimal.min() > -1e-14
    assert difference(X, minimal) < 1e-8


@pytest.mark.parametrize("n", [1, 2500])
def test_an_equation_without_a_real_solution_diverges(n):
    """Its first entry solves 1.4 x - x^2 - 1 = 0."""
    A, e = bordered([0.7], n, -1), np.eye(n + 1, 1)
    error = failure(lrme.nare, A=A, A2=A, F=-e, G=e, P=e, Q=e, memory_limit=NO_ROOM_FOR_DENSE)
    assert error.status == "diverged"


@pytest.mark.parametrize("n", [1, 7, 500])
def test_the_transport_example_has_the_gauss_legendre_rule(n):
    model = lrme.example("nare2", n)
    nodes = 1 / (0.65 * model["A"].diagonal())
    weights = 2 * nodes * model["G"][:, 0]
    for power in (0, n, 2 * n - 1):
        assert weights @ nodes**power == pytest.approx(1 / (power + 1), rel=1e-11)


@pytest.mark.parametrize(
    ("name", "tol", "method", "steps", "factorizations"),
    [
        ("fdm-s", 1e-10, "adi", 50, 10),
        ("nare1", 1e-10, "radi", 10, 3),
        ("nare2", 1e-9, "radi", 63, 33),
        ("nare3", 1e-8, "radi", 28, 11),
    ],
)
def test_the_published_examples_converge_without_a_spike(name, tol, method, steps, factorizations):
    """The bounds are a tenth above the default method's counts in doc/sylvester.md."""
    solution = (lrme.sylv if name == "fdm-s" else lrme.nare)(lrme.example(name), tol=tol)
    residuals = np.r_[1, solution.history[:, 1]]
    assert solution.method == method
    assert solution.steps <= steps
    assert solution.factorizations <= factorizations
    assert (residuals / np.minimum.accumulate(residuals)).max() < 10
