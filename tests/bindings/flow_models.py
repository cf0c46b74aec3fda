"""Dense solutions of differential Riccati equations, from SciPy. Each returns X at the times."""

import numpy as np
import scipy.integrate
import scipy.linalg as la
import scipy.sparse.linalg
from analysed import dense


def parts(A, E, B=None, C=None, Q=None, R=None, S=None, Z0=None, D0=None):
    """H, G and W of P' = H'P + P H - P G P + W for P = E'X E; then P(0) and E."""
    A, E = dense(A), dense(E)
    n = len(A)
    B, C = np.zeros((n, 1)) if B is None else B, np.zeros((1, n)) if C is None else C
    Q, R = np.eye(len(C)) if Q is None else Q, np.eye(B.shape[1]) if R is None else R
    S, Z0 = 0 * B if S is None else S, np.zeros((n, 1)) if Z0 is None else Z0
    D0 = np.eye(Z0.shape[1]) if D0 is None else D0
    F, b = la.solve(E, A), la.solve(E, B)
    H, W = F - b @ la.solve(R, S.T), C.T @ Q @ C - S @ la.solve(R, S.T)
    return H, b @ la.solve(R, b.T), W, E.T @ Z0 @ D0 @ Z0.T @ E, E


def without_e(P, E):
    return la.solve(E.T, la.solve(E.T, P).T)


def by_short_steps(times, **matrices):
    """The linear Hamiltonian system, begun anew before its exponential grows."""
    H, G, W, P, E = parts(**matrices)
    M, n, found, now = np.block([[-H, G], [W, H.T]]), len(H), {}, 0
    rate = la.norm(H, 1) + np.sqrt(la.norm(G, 1) * la.norm(W, 1))
    for time in sorted(set(times)):
        count = int(np.ceil((time - now) * rate / 4))
        step = scipy.sparse.linalg.expm((time - now) / count * M) if count else None
        for _ in range(count):
            both = step[:, :n] + step[:, n:] @ P
            P = la.solve(both[:n].T, both[n:].T)
            P = (P + P.T) / 2
        found[time], now = without_e(P, E), time
    return [found[time] for time in times]


def from_steady_state(times, **matrices):
    """For a stiff model or a long time: the distance from the algebraic solution has a closed form."""
    H, G, W, P, E = parts(**matrices)
    values, vectors = la.eigh(G)
    b = vectors[:, values > 1e-13 * values[-1]] * np.sqrt(values[values > 1e-13 * values[-1]])
    steady = la.solve_continuous_are(H, b, W, np.eye(b.shape[1]))
    closed, distance = H - G @ steady, P - steady
    gramian, found = la.solve_continuous_lyapunov(closed, -G), []
    for time in times:
        T = la.expm(time * closed)
        damped = la.solve(np.eye(len(H)) + distance @ (gramian - T @ gramian @ T.T), distance)
        found.append(without_e(steady + T.T @ damped @ T, E))
    return found


def by_runge_kutta(times, at, covariance=False):
    """For the matrices at(t). A covariance has the derivative of X where a cost has that of E'X E."""

    def slope(time, entries):
        H, G, W, _, E = parts(**at(time))
        P = entries.reshape(H.shape)
        P = E.T @ P @ E if covariance else P
        change = H.T @ P + P @ H - P @ G @ P + W
        return (without_e(change, E) if covariance else change).ravel()

    *_, P, E = parts(**at(0))
    start = without_e(P, E) if covariance else P
    path = scipy.integrate.solve_ivp(
        slope, (0, times[-1]), start.ravel(), "DOP853", times, rtol=1e-8, atol=1e-9
    )
    found = [entries.reshape(P.shape) for entries in path.y.T]
    return (
        found if covariance else [without_e(P, dense(at(t)["E"])) for t, P in zip(times, found, strict=True)]
    )


def feedback(X, E, B, R=None, S=None, **_):
    N = B.T @ X @ dense(E) + (0 if S is None else S.T)
    return N if R is None else la.solve(R, N)
