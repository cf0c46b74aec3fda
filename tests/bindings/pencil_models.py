"""Small descriptor systems of several kinds, with answers from their dense deflating subspaces."""

import dataclasses

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp


@dataclasses.dataclass
class Model:
    A: np.ndarray
    E: np.ndarray
    B: np.ndarray
    C: np.ndarray
    order: int  # the number of finite eigenvalues

    def matrices(self):
        return {"A": sp.csr_matrix(self.A), "E": sp.csr_matrix(self.E), "B": self.B, "C": self.C}

    def changed(self, left, right):
        return Model(left @ self.A @ right, left @ self.E @ right, left @ self.B, self.C @ right, self.order)

    def dual(self):
        return Model(self.A.T, self.E.T, self.C.T, self.B.T, self.order)

    def finite_part(self):
        """L and T with L'E T = I. Powers of inv(A - s E) E wipe out the infinite eigenvalues."""

        def space(A, E):
            step, Q = la.solve(A - 2 * E, E), np.eye(len(A))
            for _ in range(4):
                Q = step @ Q
            Q = la.svd(Q)[0][:, : self.order]
            for _ in range(4):
                Q = la.qr(step @ Q, mode="economic")[0]
            return Q

        T, L = space(self.A, self.E), space(self.A.T, self.E.T)
        return L @ la.inv(T.T @ self.E.T @ L), T

    def standard(self):
        L, T = self.finite_part()
        return L.T @ self.A @ T, L.T @ self.B, self.C @ T

    def gramian(self):
        (A, B, _), T = self.standard(), self.finite_part()[1]
        return T @ la.solve_continuous_lyapunov(A, -B @ B.T) @ T.T

    def feedthrough(self):
        A, B, C = self.standard()
        return C @ la.solve(A, B) - self.C @ la.solve(self.A, self.B)

    def feedback(self):
        (A, B, C), D = self.standard(), self.feedthrough()
        R, S = np.eye(D.shape[1]) + D.T @ D, C.T @ D
        X = la.solve_continuous_are(A, B, C.T @ C, (R + R.T) / 2, s=S)
        return la.solve(R, B.T @ X + S.T) @ self.finite_part()[0].T @ self.E


def banded(n, seed, diagonal):
    random = np.random.default_rng(seed)
    return diagonal * np.eye(n) + sum(np.diag(random.uniform(-0.4, 0.2, n - 1), k) for k in (-1, 1))


def ports(n, seed, rows=slice(None)):
    X = np.zeros((n, 2))
    X[rows] = np.random.default_rng(seed).standard_normal((n, 2))[rows]
    return X


def circuit():
    """Floating capacitors, a cut set of inductors around a resistor, a source in a loop of capacitors, and a
    controlled source. The 24 nodes come first, then 3 inductors and 2 sources."""
    random = np.random.default_rng(1)
    A, E, unit = np.zeros((29, 29)), np.zeros((29, 29)), np.eye(29 + 1, 29)  # node -1 is the ground

    def stamp(M, pairs, sign):
        for i, j in pairs:
            M += sign * random.uniform(0.5, 2) * np.outer(unit[i] - unit[j], unit[i] - unit[j])

    stamp(A, [(i, i + 1) for i in range(21)] + [(i, -1) for i in range(0, 22, 2)] + [(22, 23)], -1)
    stamp(E, [(i, -1) for i in range(8)] + [(8, 9), (9, 10), (10, 8), (12, 15), (17, 18), (18, 19)], 1)
    for k, (i, j) in enumerate([(3, 22), (23, 14), (20, -1), (17, 19), (21, -1)], 24):
        A[:, k] -= unit[i] - unit[j]
        A[k] += unit[i] - unit[j]
        E[k, k] = random.uniform(0.5, 2) * (k < 27)
    A[5, 2] += 0.2
    return Model(A, E, unit[[27, 28]].T + ports(29, 2, slice(22)), ports(29, 3, slice(22)).T, 14)


def mechanism(n=12):
    M, D, K = banded(n, 1, 1.5), banded(n, 2, 2), banded(n, 3, 3)
    G = np.zeros((3, n))
    G[[0, 0, 1, 1, 1, 2], [0, 7, 2, 3, 9, 5]] = 1, -1, 0.5, 2, -1, 1
    return M, D, K, G


def index_3(n=12):
    M, D, K, G = mechanism(n)
    A = sp.bmat([[None, np.eye(n), None], [-K, -D, -G.T], [G, None, None]]).toarray()
    E = la.block_diag(np.eye(n), M, np.zeros((3, 3)))
    return Model(A, E, ports(len(A), 4, slice(n, 2 * n)), ports(len(A), 5).T, 2 * (n - 3))


def cleared_rows(n=30):
    free = np.diag(1.0 * ~np.isin(np.arange(n), [0, 11, 12, n - 1]))
    A = -free @ banded(n, 1, 3) - (np.eye(n) - free)
    return Model(A, free @ banded(n, 2, 1), free @ ports(n, 3), ports(n, 4).T, n - 4)


def weierstrass(n=16):
    """Dense, with chains of lengths 3, 2 and 1 at infinity, which do not differentiate the input."""
    random = np.random.default_rng(6)
    A = la.block_diag(-banded(n - 6, 1, 2), np.eye(6))
    E = la.block_diag(np.eye(n - 6), np.diag([1, 1, 0, 1, 0], 1))
    B = ports(n, 7, [*range(n - 5), n - 3, n - 1])
    left, right = (la.qr(random.standard_normal((n, n)))[0] for _ in range(2))
    return Model(A, E, B, ports(n, 8).T, n - 6).changed(left, right)


MODELS = {"circuit": circuit, "index 3": index_3, "cleared rows": cleared_rows, "dense": weierstrass}


def disguise(n, seed, decades=3):
    """Another order, other units and other signs."""
    random = np.random.default_rng(seed)
    return np.diag(random.choice([-1, 1], n) * 10 ** random.uniform(-decades, decades, n))[
        random.permutation(n)
    ]


def structures():
    """M, D, K, and the number of finite eigenvalues."""
    M, D, K, G = mechanism()
    n, none = len(M), np.zeros((3, 3))
    light = np.diag(1.0 * (np.arange(n) % 3 > 0))
    mean = (np.eye(n - 2, n) + np.eye(n - 2, n, 1) + np.eye(n - 2, n, 2)) / 2
    return {
        "constraints": (
            la.block_diag(M, none),
            la.block_diag(D, none),
            np.block([[K, G.T], [G, none]]),
            2 * n - 6,
        ),
        "massless": (light @ M @ light, light @ D @ light, K, 2 * n - 8),
        "massless, damped": (light @ M @ light, D, K, 2 * n - 4),
        "no zero row": (mean.T @ mean, mean.T @ mean, K, 2 * n - 4),
        "no zero row, damped": (mean.T @ mean, D, K, 2 * n - 2),
    }


def first_order(M, D, K, B, Cp, Cv, order):
    one = np.eye(len(M))
    A, E = np.block([[0 * one, one], [-K, -D]]), la.block_diag(one, M)
    return Model(A, E, np.vstack([0 * B, B]), np.hstack([Cp, Cv]), order)
