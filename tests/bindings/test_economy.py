"""What the default iteration saves on large models, and that the answers stay right."""

import lrme
import numpy as np
import pytest
import scipy.fft
import scipy.linalg as la
import scipy.sparse as sp


def second_difference(k, wind=0.0):
    return sp.diags([1 + wind, -2, 1 - wind], [-1, 0, 1], (k, k)) * (k + 1) ** 2


def plate(k, wind=0.0):
    return sp.kronsum(second_difference(k, wind), second_difference(k)).tocsr()


def bumps(k, count):
    x, y = np.meshgrid(np.linspace(0, 1, k), np.linspace(0, 1, k))
    centres = np.linspace(0.4, 0.6, count)
    return np.column_stack([np.exp(-60 * ((x - c) ** 2 + (y - 0.4) ** 2)).ravel() for c in centres])


def flow(k):
    """A nonsymmetric pencil in milliseconds."""
    n = k * k
    return 1e-3 * plate(k, 0.3), sp.diags([0.2, 1, -0.1], [-1, 0, 1], (n, n)).tocsr()


def product(s):
    return s.Z @ s.D @ s.Z.T


def relative_residual(A, B, Z):
    k = Z.shape[1]
    T = la.qr(np.c_[A @ Z, Z, B], mode="economic")[1]
    P = T[:, :k] @ T[:, k : 2 * k].T
    return la.norm(P + P.T + T[:, 2 * k :] @ T[:, 2 * k :].T, 2) / la.norm(B, 2) ** 2


def test_a_wide_symmetric_spectrum_takes_hardly_more_steps_than_the_optimal_shifts():
    k, tol, mass = 160, 1e-8, 3e-7
    B = np.random.default_rng(0).normal(size=(k * k, 4))
    s = lrme.lyap(plate(k), B, mass * sp.eye(k * k), tol=tol, compress="never")
    assert (s.status, s.method) == ("converged", "adi")
    line = 4 * (k + 1) ** 2 * np.sin(np.arange(1, k + 1) * np.pi / (2 * k + 2)) ** 2
    decays = line[:, None] + line
    modal = scipy.fft.dstn(B.T.reshape(4, k, k), type=1, axes=(1, 2), norm="ortho")
    assert np.sum(s.Z**2) == pytest.approx(np.sum(modal**2 / (2 * mass * decays)), rel=1e-5)
    optimal = np.log(4 / tol) * np.log(4 * decays.max() / decays.min()) / np.pi**2
    assert s.steps < 1.5 * optimal
    assert s.factorizations < s.steps / 3


def test_directions_that_have_converged_get_no_further_columns():
    (A, E), B = flow(18), bumps(18, 8)
    s = lrme.lyap(A, B, E, method="adi", compress="never", tol=1e-8)
    assert (s.status, s.method) == ("converged", "adi")
    assert s.rank < 0.75 * 8 * s.steps
    M, F = la.solve(E.toarray(), A.toarray()), la.solve(E.toarray(), B)
    X = la.solve_continuous_lyapunov(M, -F @ F.T)
    assert la.norm(product(s) - X, 2) < 1e-7 * la.norm(X, 2)


def test_a_feedback_is_right_where_directions_are_left_out():
    (A, E), C = flow(15), bumps(15, 8).T
    B = np.random.default_rng(1).normal(size=(225, 2)) / 20
    s = lrme.care(A, B, C, E, method="radi", compress="never", tol=1e-8)
    assert (s.status, s.method, s.closed_loop) == ("converged", "radi", "verified")
    assert s.rank < 0.75 * 8 * s.steps
    M, F = la.solve(E.toarray(), A.toarray()), la.solve(E.toarray(), B)
    K = F.T @ la.solve_continuous_are(M, F, C.T @ C, np.eye(2))
    assert la.norm(s.K - K) < 1e-6 * la.norm(K)


def test_an_input_in_small_units_is_not_left_out():
    n = 200
    A = sp.diags(-np.geomspace(1, 1e3, n))
    B = np.zeros((n, 2))
    B[::2, 0], B[1::2, 1] = 1, 1e-7
    s = lrme.lyap(A, B, method="adi", compress="never")
    assert s.method == "adi"
    np.testing.assert_allclose(np.diag(product(s)), np.sum(B**2, axis=1) / (-2 * A.diagonal()), rtol=1e-6)


def test_single_precision_in_the_late_steps_leaves_the_true_residual_within_the_tolerance():
    A = 1e-40 * plate(130, 0.1)
    B = np.random.default_rng(2).normal(size=(130 * 130, 3)) * [1e-30, 3e-30, 1e-31]
    s = lrme.lyap(A, B, tol=1e-8, compress="never", linear_solver="multifrontal")
    assert (s.status, s.method) == ("converged", "adi")
    assert relative_residual(A, B, s.Z) <= 1e-8


def test_compression_by_name_leaves_hardly_a_column_to_spare():
    A, B = plate(40, 0.1), np.random.default_rng(3).normal(size=(1600, 5))
    s = lrme.lyap(A, B, compress="always")
    assert (s.status, s.method) == ("converged", "adi")
    U, values, _ = la.svd(s.Z, full_matrices=False)
    assert relative_residual(A, B, s.Z) == pytest.approx(s.residual, rel=0.1)
    assert s.residual <= 1e-10 < relative_residual(A, B, (U * values)[:, : int(0.95 * s.rank)])


def test_compression_by_name_keeps_the_feedback():
    A, E = flow(20)
    B, C = bumps(20, 2), np.random.default_rng(4).normal(size=(3, 400))
    whole = lrme.care(A, B, C, E, compress="never")
    s = lrme.care(A, B, C, E, compress="always")
    assert (s.status, s.method) == ("converged", "radi")
    assert s.rank < whole.rank
    assert la.norm(B.T @ product(s) @ E.toarray() - whole.K) < 1e-10 * la.norm(whole.K)


def room(k):
    """An insulated cube."""
    line = second_difference(k).tolil()
    line[0, 0] = line[-1, -1] = -line[0, 1]
    return sp.kronsum(sp.kronsum(line, line), line).tocsr()


def test_a_singular_mass_matrix_is_found_under_iterative_solves():
    n = 6**3
    A, E, B = room(6) - sp.eye(n), sp.eye(n).tolil(), np.ones((n, 1))
    E[0, 1] = E[1, 0] = 1
    B[:2, 0] = 5, -3
    s = lrme.lyap(A, B, E.tocsr(), linear_solver="iterative")
    assert (s.status, s.method) == ("converged", "adi")
    values, vectors = la.eigh(E.toarray(), -A.toarray())
    finite, delays = vectors[:, 1:], values[1:]
    modal = finite.T @ B / delays[:, None]
    X = finite @ (modal @ modal.T / (1 / delays[:, None] + 1 / delays)) @ finite.T
    assert la.norm(product(s) - X, 2) < 1e-7 * la.norm(X, 2)


def test_a_dominant_diagonal_proves_a_slow_model_stable_under_iterative_solves():
    n = 6**3
    B = np.sign(np.arange(n) - n // 2).reshape(n, 1).astype(float)
    s = lrme.care(room(6) - 1e-6 * sp.eye(n), B, B.T, linear_solver="iterative")
    assert (s.status, s.closed_loop, s.linear_solver) == ("converged", "verified", "iterative")
    X = la.solve_continuous_are(room(6).toarray() - 1e-6 * np.eye(n), B, B @ B.T, np.eye(1))
    assert la.norm(s.K - B.T @ X) < 1e-6 * la.norm(s.K)
