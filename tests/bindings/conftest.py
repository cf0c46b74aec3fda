"""A test problem for the low-rank path, with dense answers from SciPy."""

from dataclasses import dataclass

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse


@dataclass
class Plant:
    """Stable, with nonsymmetric A and E, and more outputs than inputs."""

    A: scipy.sparse.csr_matrix
    E: scipy.sparse.csr_matrix
    B: np.ndarray
    C: np.ndarray

    def gramian(self, transpose=False):
        A, E = self.A.toarray(), self.E.toarray()
        A, E, B = (A.T, E.T, self.C.T) if transpose else (A, E, self.B)
        F = np.linalg.solve(E, B)
        return scipy.linalg.solve_continuous_lyapunov(np.linalg.solve(E, A), -F @ F.T)

    def riccati(self, R, Q=None, S=None, transpose=False):
        A, E = self.A.toarray(), self.E.toarray()
        A, E, B, C = (A.T, E.T, self.C.T, self.B.T) if transpose else (A, E, self.B, self.C)
        constant = C.T @ C if Q is None else C.T @ Q @ C
        return scipy.linalg.solve_continuous_are(A, B, constant, R, e=E, s=S, balanced=False)


@pytest.fixture
def plant():
    n, random = 60, np.random.default_rng(1)
    A = scipy.sparse.diags([2.0, -4.0, 0.5], [-1, 0, 1], shape=(n, n), format="csr")
    E = scipy.sparse.diags([0.1, 1.0, 0.3], [-1, 0, 1], shape=(n, n), format="csr")
    return Plant(A, E, random.standard_normal((n, 2)), random.standard_normal((3, n)))
