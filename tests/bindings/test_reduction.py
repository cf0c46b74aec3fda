"""Balanced truncation, the frequency response and the H2 norm against dense answers from SciPy."""

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from numpy.testing import assert_allclose
from test_structures import KINDS, Descriptor, functions_of

FREQUENCIES = np.concatenate([[0], np.logspace(-3, 4, 60)])
ANGLES = np.linspace(0, np.pi, 50)
D = np.arange(6.0).reshape(3, 2) / 4


def dense(M):
    return M.toarray() if scipy.sparse.issparse(M) else np.asarray(M)


def transfer(A, B, C, E=None, D=0, discrete=False, frequencies=None):
    A, E = dense(A), np.eye(len(B)) if E is None else dense(E)
    points = np.exp(1j * ANGLES) if discrete else 1j * (FREQUENCIES if frequencies is None else frequencies)
    return np.array([C @ np.linalg.solve(s * E - A, B) + D for s in points])


def reduced_transfer(reduced, **keywords):
    return transfer(reduced.A, reduced.B, reduced.C, reduced.E, reduced.D, **keywords)


def peak(H):
    return np.linalg.norm(H, 2, axis=(1, 2)).max()


def gramians(A, B, C, E, discrete=False):
    """P and E'Q E."""
    F, G = np.linalg.solve(dense(E), dense(A)), np.linalg.solve(dense(E), B)
    if discrete:
        return (scipy.linalg.solve_discrete_lyapunov(M, W @ W.T) for M, W in ((F, G), (F.T, C.T)))
    return (scipy.linalg.solve_continuous_lyapunov(M, -W @ W.T) for M, W in ((F, G), (F.T, C.T)))


def roots(P, Q):
    return np.sort(np.sqrt(np.abs(np.linalg.eigvals(P @ Q))))[::-1]


def in_time(plant, discrete):
    return vars(plant) | ({"A": plant.A / 14} if discrete else {})


def oscillators(n=150):
    """Nonsymmetric, and with eigenvalues far from the real axis."""
    random = np.random.default_rng(3)
    A = scipy.sparse.diags([-6.0, -np.linspace(1, 30, n), 5.0], [-1, 0, 1], shape=(n, n), format="csr")
    E = scipy.sparse.diags([0.05, 1.0, 0.1], [-1, 0, 1], shape=(n, n), format="csr")
    return {"A": A, "E": E, "B": random.standard_normal((n, 2)), "C": random.standard_normal((3, n))}


def rod(n=500):
    """Symmetric with C = B', so that the error in the steady state is the bound of the theory."""
    A = scipy.sparse.diags([1.0, -2, 1], [-1, 0, 1], shape=(n, n), format="csr")
    B = np.eye(n, 1, -n // 3)
    return {"A": A, "B": B, "C": B.T}


@pytest.mark.parametrize(
    ("discrete", "method"),
    [(False, m) for m in ("dense", "adi", "rksm", "eksm")] + [(True, m) for m in ("dense", "adi", "smith")],
)
def test_the_reduced_model_is_balanced_and_within_its_bound(plant, discrete, method):
    system = in_time(plant, discrete)
    reduced = lrme.reduce(**system, D=D, order=5, discrete=discrete, method=method)
    hsv = roots(*gramians(**system, discrete=discrete))
    assert (reduced.status, reduced.order, reduced.stable) == ("converged", 5, True)
    assert_allclose(reduced.hsv[:7, 0], hsv[:7], rtol=1e-6)
    assert reduced.error_bound == pytest.approx(2 * hsv[5:].sum(), rel=0.11)
    error = peak(transfer(**system, D=D, discrete=discrete) - reduced_transfer(reduced, discrete=discrete))
    assert hsv[5] / 2 < error <= reduced.error_bound
    if not discrete:
        for gramian in gramians(reduced.A, reduced.B, reduced.C, reduced.E):
            assert_allclose(gramian, np.diag(hsv[:5]), atol=1e-7 * hsv[0])


@pytest.mark.parametrize("shifts", ["auto", "projection", "residual-min", "penzl", [-3 + 8j, -3 - 8j, -20]])
def test_both_gramians_share_each_factorisation(shifts):
    system = oscillators()
    reduced = lrme.reduce(**system, order=12, method="adi", shifts=shifts, reuse_shifts=False)
    assert reduced.method == "adi"
    assert reduced.factorizations <= reduced.steps + 1
    assert_allclose(reduced.hsv[:12, 0], roots(*gramians(**system))[:12], rtol=1e-7)


@pytest.mark.parametrize("method", ["dense", "adi"])
@pytest.mark.parametrize("error", [1e-1, 1e-4, 1e-9])
def test_an_error_gives_the_lowest_order_whose_bound_meets_it(method, error):
    system = oscillators()
    reduced = lrme.reduce(**system, error=error, method=method)
    assert peak(transfer(**system) - reduced_transfer(reduced)) <= reduced.error_bound <= error
    assert 2 * reduced.hsv[reduced.order - 1 :].sum() > 0.85 * error


@pytest.mark.parametrize("tol", [1e-1, 1e-4, 1e-10])
def test_a_bound_that_is_attained_holds_with_rough_gramians(tol):
    system = rod()
    reduced = lrme.reduce(**system, order=8, tol=tol)
    error = peak(
        transfer(**system, frequencies=np.zeros(1)) - reduced_transfer(reduced, frequencies=np.zeros(1))
    )
    assert reduced.method == "adi"
    assert error <= reduced.error_bound <= 1.2 * error


def test_a_slow_mode_that_the_residuals_do_not_feel_is_found():
    n = 600
    values, b = -np.linspace(1, 50, n), np.ones((n, 1))
    values[0], b[0] = -1e-9, 1e-5
    reduced = lrme.reduce(scipy.sparse.diags(values), b, b.T, error=1e-3)
    assert reduced.method == "adi"
    assert reduced.poles[:, 0].max() == pytest.approx(-1e-9, rel=0.1)
    steady = -np.sum(b[:, 0] ** 2 / values)
    assert abs(reduced_transfer(reduced, frequencies=np.zeros(1)).item() - steady) <= reduced.error_bound


def test_the_hankel_values_can_stop_the_iteration():
    system = oscillators()
    early = lrme.reduce(**system, order=4, method="adi", hankel_tol=1e-3)
    assert (early.status, early.stable) == ("converged", True)
    assert early.residual > 1e-10
    assert early.steps < lrme.reduce(**system, order=4, method="adi").steps
    hsv = roots(*gramians(**system))
    assert_allclose(early.hsv[:4, 0], hsv[:4], atol=1e-3 * hsv[0])
    assert peak(transfer(**system) - reduced_transfer(early)) <= early.error_bound


@pytest.mark.filterwarnings("ignore::lrme.RoundingWarning")
@pytest.mark.parametrize(("size", "method"), [(2, "dense"), (500, "adi")])
def test_bad_scaling_leaves_the_hankel_values(size, method):
    A = scipy.sparse.block_diag([[[-1, 1e9], [0, -2]], rod(size)["A"] - scipy.sparse.identity(size)])
    reduced = lrme.reduce(A, 1e-9 * np.eye(size + 2, 1, -1), np.eye(1, size + 2), order=1)
    assert reduced.method == method
    assert_allclose(reduced.hsv[:2, 0], [0.2967960677, 0.0467960677], rtol=1e-8)


def test_tiny_hankel_values_of_a_small_model_are_accurate():
    # A balanced model with one input has the entries -b_i b_j / (sigma_i + sigma_j).
    hsv = 10.0 ** -np.arange(10)
    b = np.sqrt(hsv)[:, None]
    T = np.linalg.qr(np.random.default_rng(0).standard_normal((10, 10)))[0]
    reduced = lrme.reduce(-T @ (b @ b.T / np.add.outer(hsv, hsv)) @ T.T, T @ b, (T @ b).T, order=3)
    assert_allclose(reduced.hsv[:, 0], hsv, rtol=1e-6)


@pytest.mark.parametrize("method", ["dense", "adi"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_descriptor_system_keeps_its_feedthrough(kind, method):
    system = Descriptor(*KINDS[kind])
    H = transfer(system.A, system.B, system.C, system.E, D)
    reduced = lrme.reduce(**system.matrices(), D=D, error=1e-4, method=method, bases=True)
    assert reduced.order < system.order
    assert peak(reduced.D[None] - D) > 0.01
    assert peak(H - reduced_transfer(reduced)) <= reduced.error_bound <= 1e-4
    assert_allclose(reduced.TL.T @ system.E @ reduced.TR, reduced.E, atol=1e-9)
    assert_allclose(reduced.TL.T @ system.A @ reduced.TR, reduced.A, atol=1e-7)
    assert_allclose(system.C @ reduced.TR, reduced.C, atol=1e-9)
    response = lrme.response(**system.matrices(), D=D, frequencies=FREQUENCIES)
    assert peak(response - H) < 1e-9 * peak(H)


def test_a_term_of_low_rank_and_functions_are_reduced_like_their_matrices(plant):
    U, V = 0.1 * plant.B, 0.1 * plant.C.T[:, :2]
    reduced = lrme.reduce(
        lrme.Pencil(**functions_of(plant)), plant.B, plant.C, U=U, V=V, order=6, method="adi"
    )
    system = vars(plant) | {"A": plant.A + U @ V.T}
    assert_allclose(reduced.hsv[:6, 0], roots(*gramians(**system))[:6], rtol=1e-7)
    assert peak(transfer(**system) - reduced_transfer(reduced)) <= reduced.error_bound


def structure(symmetric, n=40):
    random = np.random.default_rng(5)
    M, K = (np.diag(np.linspace(1, top, n)) + 0.2 * np.eye(n, k=1) + 0.1 * np.eye(n, k=-1) for top in (2, 30))
    if symmetric:
        M, K = M + M.T, K + K.T
    return {"M": M, "D": 0.5 * M + 0.2 * K + np.eye(n), "K": K, "B": random.standard_normal((n, 2))}


def first_order(M, D, K, B, Cp=0, Cv=0):
    n, zero = len(M), 0 * (Cp + Cv)
    A, E = np.block([[0 * M, np.eye(n)], [-K, -D]]), scipy.linalg.block_diag(np.eye(n), M)
    return {"A": A, "E": E, "B": np.vstack([0 * B, B]), "C": np.hstack([Cp + zero, Cv + zero])}


def motion(M, D, K, B):
    """The Gramians of the positions and of the velocities."""
    n = len(M)
    P, _ = gramians(**first_order(M, D, K, B, B.T))
    return {"p": P[:n, :n], "v": P[n:, n:]}


@pytest.mark.parametrize("method", ["dense", "adi"])
@pytest.mark.parametrize("output", ["Cp", "Cv"])
@pytest.mark.parametrize("variant", ["pp", "pv", "vp", "vv"])
def test_a_second_order_variant_balances_the_model_with_its_adjoint(variant, output, method):
    given = structure(symmetric=False) | {output: np.random.default_rng(6).standard_normal((3, 40))}
    M, D, K, B, C = given.values()
    reduced = lrme.reduce(**given, order=14, variant=variant, method=method, bases=True)
    P, Q = motion(M, D, K, B)[variant[0]], motion(M.T, D.T, K.T, C.T)[variant[1]]
    assert_allclose(reduced.hsv[:8, 0], roots(P, M.T @ Q @ M)[:8], rtol=1e-6)
    assert reduced.error_bound is None
    for name in "MDK":
        assert_allclose(reduced.TL.T @ given[name] @ reduced.TR, getattr(reduced, name), atol=1e-8)
    small = first_order(*(getattr(reduced, name) for name in ("M", "D", "K", "B", "Cp", "Cv")))
    H = transfer(**first_order(**given))
    assert peak(H - transfer(**small)) < 1e-2 * peak(H)
    assert reduced.stable == (np.linalg.eigvals(small["A"]).real.max() < 0)
    assert_allclose(lrme.response(reduced, frequencies=FREQUENCIES), transfer(**small), atol=1e-10)


@pytest.mark.parametrize("output", ["C", "Cv"])
@pytest.mark.parametrize("variant", ["pp", "vv"])
def test_two_variants_keep_a_symmetric_structure(variant, output):
    given = structure(symmetric=True)
    reduced = lrme.reduce(**given, **{output: given["B"].T}, order=6, variant=variant)
    for matrix in (reduced.D, reduced.K):
        assert_allclose(matrix, matrix.T, atol=1e-9)
    assert_allclose(getattr(reduced, output), reduced.B.T, atol=1e-9)
    assert reduced.stable


def test_a_second_order_model_has_a_bound_in_first_order_form():
    given = structure(symmetric=False) | {"Cp": np.eye(2, 40)}
    reduced = lrme.reduce(**given, error=1e-5, method="adi")
    assert not reduced.D.any()
    assert peak(transfer(**first_order(**given)) - reduced_transfer(reduced)) <= reduced.error_bound <= 1e-5


def coprime_factors(A, B, C, D):
    """The normalised [N; M] with H = N inv(M), and the regulator's Riccati solution."""
    R = np.eye(B.shape[1]) + D.T @ D
    X = scipy.linalg.solve_continuous_are(A, B, C.T @ C, R, s=C.T @ D)
    K, root = np.linalg.solve(R, B.T @ X + D.T @ C), np.linalg.inv(scipy.linalg.sqrtm(R))
    return transfer(A - B @ K, B @ root, np.vstack([C - D @ K, -K]), D=np.vstack([D @ root, root]))


@pytest.mark.parametrize("method", ["dense", "radi"])
@pytest.mark.parametrize("discrete", [False, True])
def test_lqg_truncation_reduces_an_unstable_plant(plant, discrete, method):
    system = in_time(plant, discrete)
    system["A"] = system["A"] + scipy.sparse.diags(np.eye(60)[0] * (2 if discrete else 6))
    reduced = lrme.reduce(**system, D=D, order=8, lqg=True, discrete=discrete, method=method)
    E, C = dense(system["E"]), system["C"]
    A, B = np.linalg.solve(E, dense(system["A"])), np.linalg.solve(E, system["B"])
    riccati = scipy.linalg.solve_discrete_are if discrete else scipy.linalg.solve_continuous_are
    X = riccati(A, B, C.T @ C, np.eye(2) + D.T @ D, s=C.T @ D)
    Y = riccati(A.T, C.T, B @ B.T, np.eye(3) + D @ D.T, s=B @ D.T)
    assert_allclose(reduced.hsv[:8, 0], roots(X, Y)[:8], rtol=1e-6)
    assert (reduced.closed_loop, reduced.stable, reduced.error_bound) == ("verified", False, None)
    measure = np.abs if discrete else np.real
    pole = measure(np.linalg.eigvals(reduced.A)).max()
    assert pole == pytest.approx(measure(np.linalg.eigvals(A)).max(), rel=1e-3)
    if not discrete:
        difference = coprime_factors(A, B, C, D) - coprime_factors(reduced.A, reduced.B, reduced.C, reduced.D)
        assert reduced.coprime_bound / 20 < peak(difference) <= reduced.coprime_bound


@pytest.mark.parametrize("method", ["dense", "adi", "rksm"])
def test_an_unstable_mode_is_kept_with_its_residue(method):
    A = scipy.sparse.diags(np.concatenate([[1.5], -np.arange(2.0, 200)]))
    reduced = lrme.reduce(A, np.ones(199), np.ones(199), order=3, method=method)
    assert (reduced.order, reduced.unstable_order, reduced.stable) == (3, 1, False)
    assert_allclose([reduced.A[0, 0], *(reduced.C[0, 0] * reduced.B[0])], [1.5, 1], rtol=1e-12)


@pytest.mark.parametrize("method", ["dense", "adi"])
def test_an_order_above_the_numerical_rank_gives_the_smaller_model(method):
    A, B = scipy.sparse.diags(-np.arange(1.0, 51)), np.eye(50, 3).sum(axis=1)
    whole = lrme.reduce(A, B, np.ones(50), order=60, method=method)
    assert (whole.status, whole.order) == ("converged", 3)
    assert "the order 60 is above the numerical rank, 3" in whole.message
    assert_allclose(np.sort(whole.poles[:, 0]), [-3, -2, -1], rtol=1e-8)
    assert whole.error_bound < 1e-11


@pytest.mark.parametrize("method", ["dense", "adi"])
def test_a_model_without_input_has_order_zero(plant, method):
    reduced = lrme.reduce(**vars(plant) | {"B": 0 * plant.B}, D=D, error=1e-6, method=method)
    assert (reduced.order, reduced.error_bound, reduced.A.shape, reduced.C.shape) == (0, 0, (0, 0), (3, 0))
    assert_allclose(reduced.D, D)


def test_an_error_below_rounding_is_a_warning():
    A = np.array([[-1.0, 4], [0, -3]])
    with pytest.warns(lrme.RoundingWarning, match="does not reach the error 1e-30"):
        assert lrme.reduce(A, [0, 1], [1, 1], error=1e-30).order == 2


@pytest.mark.parametrize(
    ("keywords", "error"),
    [
        ({"max_steps": 2}, lrme.NotConvergedError),
        ({"monitor": lambda steps, *_: steps > 2}, lrme.StoppedError),
    ],
)
@pytest.mark.parametrize("method", ["adi", "rksm"])
def test_a_stopped_reduction_promises_no_bound(keywords, error, method):
    with pytest.raises(error) as failure:
        lrme.reduce(**oscillators(), order=30, method=method, **keywords)
    assert failure.value.solution.error_bound is None
    assert failure.value.solution.order < 30
    assert failure.value.solution.steps <= keywords.get("max_steps", 4)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "order or the option error"),
        ({"order": 2, "error": 1}, "both given"),
        ({"order": 2, "R": np.eye(2)}, "need the option lqg"),
        ({"order": 2, "R": -np.eye(2), "lqg": True}, "R should be positive definite"),
        ({"order": 2, "D": np.ones((2, 2))}, "D is 2 x 2 but should be 3 x 2"),
        ({"order": 2, "variant": "vv"}, "needs a second-order model"),
        ({"order": 2, "method": "radi"}, "radi does not solve Lyapunov"),
        ({"order": 2, "method": "adi", "lqg": True}, "adi does not solve the Riccati"),
    ],
)
def test_a_faulty_request_is_named(plant, keywords, message):
    with pytest.raises(lrme.Error, match=message):
        lrme.reduce(**vars(plant), **keywords)


@pytest.mark.parametrize("dual", [False, True])
@pytest.mark.parametrize("discrete", [False, True])
def test_the_response_is_the_transfer_function(plant, discrete, dual):
    system = in_time(plant, discrete) | ({"B": plant.C.T, "C": plant.B.T, "D": D.T} if dual else {"D": D})
    response = lrme.response(**system, frequencies=ANGLES if discrete else FREQUENCIES, discrete=discrete)
    assert_allclose(response, transfer(**system, discrete=discrete), atol=1e-11)


def test_frequencies_may_be_a_logarithmic_range_and_a_pole_is_named():
    solution = lrme.Equation("response", A=[[-3]], B=[1], C=[1], frequencies="0,0.4:40:3").solve()
    assert_allclose(solution.frequencies[:, 0], [0, 0.4, 4, 40])
    assert_allclose(solution.gain[:, 0], 1 / np.hypot(3, [0, 0.4, 4, 40]))
    with pytest.raises(lrme.NoSolutionError, match="pole at the frequency 2"):
        lrme.response([[0, 2], [-2, 0]], [0, 1], [1, 0], frequencies=[1, 2])
    for text in ("0:1:5", "1:2", "1:2:1.5", "x"):
        with pytest.raises(lrme.InvalidInputError, match="option frequencies"):
            lrme.Equation("response", frequencies=text)


@pytest.mark.parametrize("method", ["dense", "adi"])
@pytest.mark.parametrize("discrete", [False, True])
def test_the_h2_norm_is_the_trace_formula(plant, discrete, method):
    system = in_time(plant, discrete)
    P, _ = gramians(**system, discrete=discrete)
    square = np.trace(plant.C @ P @ plant.C.T)
    assert lrme.h2_norm(**system, discrete=discrete, method=method) == pytest.approx(square**0.5, rel=1e-9)
    with_feedthrough = (square + np.sum(D**2)) ** 0.5 if discrete else np.inf
    assert lrme.h2_norm(**system, D=D, discrete=discrete, method=method) == pytest.approx(with_feedthrough)


def test_the_h2_norm_of_three_resonances_is_the_published_one():
    blocks = [[[-1, w], [-w, -1]] for w in (100, 200, 400)]
    A = scipy.sparse.block_diag([*blocks, scipy.sparse.diags(-np.arange(1.0, 1001))])
    B = np.concatenate([np.full(6, 10.0), np.ones(1000)])
    solution = lrme.Equation("h2", A=A, B=B, C=B).solve()
    assert solution.norm == pytest.approx(182.661174866, rel=1e-9)
    assert (solution.method, solution.rank <= 100) == ("adi", True)


def test_a_faint_transmission_has_an_accurate_h2_norm():
    n = 500
    A = scipy.sparse.diags([1.0, -2.5, 1], [-1, 0, 1], shape=(n, n), format="csc")
    B, C = np.eye(n, 1), np.eye(1, n, 25)
    w = np.linspace(-12, 8, 300)
    gains = [
        (C @ scipy.sparse.linalg.spsolve(1j * s * scipy.sparse.identity(n, format="csc") - A, B)).item()
        for s in np.exp(w)
    ]
    expected = np.sqrt((np.sum(np.abs(gains) ** 2 * np.exp(w)) * (w[1] - w[0])) / np.pi)
    assert expected < 1e-8
    solution = lrme.Equation("h2", A=A, B=B, C=C).solve()
    assert (solution.method, solution.norm) == ("adi", pytest.approx(expected, rel=1e-4, abs=0))


def test_light_damping_turns_to_the_dense_route():
    w = np.linspace(1, 100, 205)
    A = scipy.sparse.block_diag([[[-1e-3, x], [-x, -1e-3]] for x in w])
    B = np.random.default_rng(0).standard_normal((410, 8)) / np.repeat(w, 2)[:, None]
    reduced = lrme.reduce(A, B, B.T, order=4)
    assert (reduced.method, reduced.rank) == ("dense", 410)
    assert reduced.steps == reduced.history[-1, 0] > 0
    assert_allclose(reduced.hsv[:4, 0], roots(*gramians(A, B, B.T, np.eye(410)))[:4], rtol=1e-8)


def test_an_integrator_in_a_large_model_is_kept():
    A = scipy.sparse.diags(-np.arange(3000.0))
    reduced = lrme.reduce(A, np.ones(3000), np.ones(3000), order=3, memory_limit=0.25)  # too little for dense
    assert (reduced.unstable_order, reduced.poles[0, 0]) == (1, pytest.approx(0, abs=1e-12))
