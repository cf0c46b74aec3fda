"""Small dense equations: their answers by every route, and their life beside a sparse solve."""

import concurrent.futures
import ctypes
import signal
import threading

import lrme
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from numpy.linalg import norm


def plant_of(n, margin=0.5, seed=0):
    """Nonsymmetric A and E, whose rightmost eigenvalue has the real part -margin."""
    random = np.random.default_rng(seed)
    G, H = random.standard_normal((2, n, n)) / np.sqrt(n)
    E = np.eye(n) + 0.2 * H
    A = E @ (G - (np.linalg.eigvals(G).real.max() + margin) * np.eye(n))
    return A, E, random.standard_normal((n, 2))


def gramian(A, E, W):
    standard = np.linalg.solve(E, np.linalg.solve(E, W).T)
    return scipy.linalg.solve_continuous_lyapunov(np.linalg.solve(E, A), -standard)


def product(solution):
    return solution.Z @ solution.D @ solution.Z.T


@pytest.mark.parametrize("n", [4, 20, 48, 70])
@pytest.mark.parametrize("margin", [0.5, 1e-2, 1e-5])
@pytest.mark.parametrize("orders", [0, 8])
def test_lyap_in_any_units_and_without_a_sparse_solver(n, margin, orders):
    A, E, B = plant_of(n, margin)
    Q, d = np.diag([1.0, -0.5]), np.logspace(-orders / 2, orders / 2, n)
    solution = lrme.lyap(A * d / d[:, None], B / d[:, None], E * d / d[:, None], Q=Q, tol=1e-7)
    expected = gramian(A, E, B @ Q @ B.T)
    assert (solution.method, solution.status, solution.factorizations) == ("dense", "converged", 0)
    assert norm(product(solution) * np.outer(d, d) - expected) <= 1e-8 * norm(expected)


@pytest.mark.parametrize("radius", [0.5, 0.999, 1 - 1e-6])
def test_stein(radius):
    A, E, B = plant_of(20)
    A *= radius / max(abs(scipy.linalg.eigvals(A, E)))
    F = np.linalg.solve(E, B)
    expected = scipy.linalg.solve_discrete_lyapunov(np.linalg.solve(E, A), F @ F.T)
    assert norm(product(lrme.stein(A, B, E, tol=1e-7)) - expected) <= 1e-8 * norm(expected)


@pytest.mark.parametrize("rate", [1.0, 1e-6, 0.0])
def test_an_unstable_mode_that_the_input_does_not_reach_is_refused(rate):
    A, _, B = plant_of(19)
    V = np.linalg.qr(np.random.default_rng(1).standard_normal((20, 20)))[0]
    with pytest.raises(lrme.Error) as caught:
        lrme.lyap(V @ scipy.linalg.block_diag(A, rate) @ V.T, V[:, :19] @ B)
    assert caught.value.status == "unstable"


@pytest.mark.parametrize("orders", [0, 8])
def test_the_residual_is_that_of_the_returned_factors(orders):
    A, E, B = plant_of(40)
    d = np.logspace(-orders / 2, orders / 2, 40)
    A, E, B = A * d / d[:, None], E * d / d[:, None], B / d[:, None]
    solution = lrme.lyap(A, B, E, tol=1e-3, compress="always")
    AXE = A @ product(solution) @ E.T
    true = norm(AXE + AXE.T + B @ B.T, 2) / norm(B, 2) ** 2
    assert true > 1e-12
    assert 0.75 * true <= solution.residual <= 1.01 * true


def test_dense_solves_end_while_a_sparse_one_waits_for_them():
    """Making, solving, changing and destroying an equation would each wait for a lock."""
    A, E, B = plant_of(20)
    d = np.logspace(0, 6, 20)
    blas = lrme._library.library()
    host_threads = blas.openblas_get_num_threads()
    found = []

    def solve_densely():
        equation = lrme.Equation("lyap", A=A * d / d[:, None], E=E * d / d[:, None], B=np.ones(20))
        equation.solve()
        X = product(equation.set(B=B / d[:, None]).solve()) * np.outer(d, d)
        del equation
        return X, lrme.care(A, B, B.T, E).closed_loop

    def monitor(*_):
        if not found:
            found.append(pool.submit(solve_densely).result(timeout=20))
            assert blas.openblas_get_num_threads() == 1

    blas.openblas_set_num_threads(ctypes.c_int(3))
    try:
        with concurrent.futures.ThreadPoolExecutor(1) as pool:
            lrme.lyap(scipy.sparse.diags(-np.arange(1.0, 501)), np.ones(500), method="adi", monitor=monitor)
            # Solves that overlap in any order leave the host's count too.
            others = [pool.submit(lrme.lyap, A, B) for _ in range(200)]
            while not others[-1].done():
                lrme.lyap(A, B)
        assert blas.openblas_get_num_threads() == 3
    finally:
        blas.openblas_set_num_threads(ctypes.c_int(host_threads))
    X, closed_loop = found[0]
    assert norm(X - gramian(A, E, B @ B.T)) <= 1e-9 * norm(X)
    assert closed_loop == "verified"


def test_the_exception_of_any_signal_handler_stops_the_solve_and_the_handler_stays():
    def handler(*_):
        raise TimeoutError

    def send(*_):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)

    previous = signal.signal(signal.SIGUSR1, handler)
    with pytest.raises(TimeoutError) as caught:
        lrme.lyap(scipy.sparse.diags(-np.arange(1.0, 501)), np.ones(500), method="adi", monitor=send)
    assert caught.value.solution.status == "interrupted"
    assert signal.signal(signal.SIGUSR1, previous) is handler
