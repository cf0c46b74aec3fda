"""Discrete models with delays, shift registers and seasons."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg


def tridiagonal(n, below, main, above):
    return sp.diags([below, main, above], [-1, 0, 1], (n, n), format="csr", dtype=float)


@dataclass(frozen=True)
class Model:
    """E x+ = A x + B u, y = C x."""

    A: Any
    E: Any
    B: np.ndarray
    C: np.ndarray

    @property
    def n(self):
        return self.A.shape[0]

    def arguments(self, ports):
        E = {} if (sp.eye(self.n) != self.E).nnz == 0 else {"E": self.E}
        return {"A": self.A, **E, **{name: getattr(self, name) for name in ports}}

    def dual(self):
        return Model(self.A.T.tocsr(), self.E.T.tocsr(), self.C.T, self.B.T)

    def resolvent(self, z):
        """inv(z E - A) B."""
        return scipy.sparse.linalg.splu((z * self.E - self.A).tocsc()).solve(self.B + 0j)

    def squared_norm(self, steps):
        """Of the impulse response, over this many steps."""
        solve = scipy.sparse.linalg.splu(self.E.tocsc()).solve
        x, total = solve(self.B), 0.0
        for _ in range(steps):
            total += np.sum((self.C @ x) ** 2)
            x = solve(self.A @ x)
        return total


def of(A, B, C, E=None):
    return Model(sp.csr_matrix(A), sp.csr_matrix(sp.eye(A.shape[0]) if E is None else E), B, C)


def delay(length):
    return of(sp.eye(length, k=-1), np.eye(length, 1), np.eye(1, length, length - 1))


def rod(n, sensor=1):
    """Its spectral radius is 0.9."""
    return of(tridiagonal(n, 0.25, 0.5, 0.16), np.eye(n, 1), np.eye(1, n, sensor))


def slow_rod(n):
    """Implicit Euler steps with a consistent mass. Its spectral radius is 0.9999."""
    mass = tridiagonal(n, 0.15, 0.7, 0.15)
    return of(mass, np.eye(n, 1), np.eye(1, n, 3), mass + tridiagonal(n, -20.01, 40.0001, -19.99))


def unstable_rod(n, pole):
    plant = side_by_side(of(np.array([[pole]]), np.eye(1), np.eye(1)), rod(n))
    return replace(plant, B=plant.B.sum(1, keepdims=True), C=plant.C.sum(0, keepdims=True))


def season(length, gain):
    """y(k) = gain y(k - length) + u(k - length)."""
    return fed_back(delay(length), gain)


def side_by_side(*parts):
    A, E, B, C = (sp.block_diag([getattr(part, name) for part in parts], "csr") for name in "AEBC")
    return Model(A, E, B.toarray(), C.toarray())


def in_series(first, *rest):
    if not rest:
        return first
    second = in_series(*rest)
    both, inputs, outputs = side_by_side(first, second), first.B.shape[1], len(first.C)
    link = sp.csr_matrix(both.B[:, inputs:]) @ sp.csr_matrix(both.C[:outputs])
    return Model(both.A + link, both.E, both.B[:, :inputs], both.C[outputs:])


def fed_back(model, gain):
    return replace(model, A=model.A + gain * sp.csr_matrix(model.B) @ sp.csr_matrix(model.C))


def in_odd_units(model, decades=4):
    """The same response, with the states in another order too."""
    random = np.random.default_rng(0)
    P = sp.eye(model.n, format="csr")[random.permutation(model.n)]
    units = 10 ** random.uniform(-decades, decades, model.n)
    left, right = P @ sp.diags(1 / units), sp.diags(units) @ P.T
    identity = (sp.eye(model.n) != model.E).nnz == 0
    E = model.E if identity else left @ model.E @ right
    return Model(left @ model.A @ right, E, left @ model.B, model.C @ right)


def with_mixed_equations(model):
    """The same states, and no zero left on the diagonal of A."""
    M = tridiagonal(model.n, 0.3, 1.5, -0.2)
    return Model(M @ model.A, M @ model.E, M @ model.B, model.C)
