"""Plants with a nonsymmetric E, and the same in awkward units."""

import numpy as np
import scipy.linalg
import scipy.sparse


def tridiagonal(n, below, main, above):
    return scipy.sparse.diags([below, main, above], [-1, 0, 1], (n, n), format="csr", dtype=float)


def mass(n):
    return tridiagonal(n, 0.2, 1, -0.1)


def with_modes(dynamics, modes):
    """A and E, whose eigenvalues are those of both blocks. The first feeds the second, and E mixes them."""
    A = scipy.sparse.block_diag([dynamics, scipy.sparse.csr_matrix(modes)], format="lil")
    A[-1, 3] = 0.3 * abs(dynamics).max()
    E = mass(A.shape[0])
    return (E @ A).tocsr(), E


def random(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


class Units:
    """Factors for the equations and the states, each up to a thousand times larger or smaller."""

    def __init__(self, n, seed=7):
        self.rows, self.states = 10 ** np.random.default_rng(seed).uniform(-3, 3, (2, n, 1))

    def square(self, M):
        return (scipy.sparse.diags(self.rows[:, 0]) @ M @ scipy.sparse.diags(self.states[:, 0])).tocsr()


def solution_of(s, left=1, right=None):
    return (left * s.Z) @ s.D @ ((left * s.Z) if s.Y is None else (right * s.Y)).T


def assert_close(X, expected, tolerance=1e-7):
    assert scipy.linalg.norm(X - expected) <= tolerance * scipy.linalg.norm(expected)
