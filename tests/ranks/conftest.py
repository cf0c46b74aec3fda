"""Every rank runs the same tests, and knows the whole problem beside its own part."""

import sys
from dataclasses import dataclass

import numpy as np
import pytest
import scipy.sparse
from mpi4py import MPI

TALL = ("A", "E", "M", "K", "B", "B1", "S", "U", "V", "F", "G", "P", "A2", "E2", "U2", "V2", "Z0")
WIDE = ("C", "C1", "Cp", "Cv", "K0")


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    """The other ranks would wait for one whose test has failed."""
    report = (yield).get_result()
    if report.failed and MPI.COMM_WORLD.size > 1:
        print(f"\n{report.nodeid} on rank {MPI.COMM_WORLD.rank}:\n{report.longreprtext}", file=sys.__stderr__)
        sys.__stderr__.flush()
        MPI.COMM_WORLD.Abort(1)


@dataclass
class Ranks:
    """Deals unevenly; or if `hollow`, nothing to the first rank, and one row to each other but the last."""

    comm: MPI.Comm
    hollow: bool = False

    def own(self, n):
        size, rank = self.comm.size, self.comm.rank
        firsts = [max(k - 1, 0) if self.hollow else n * k * k // size**2 for k in range(size)] + [n]
        return slice(firsts[rank], firsts[rank + 1])

    def deal(self, tall=(), **matrices):
        """The keywords for a solve, with this rank's parts."""
        for name, M in matrices.items():
            if name in TALL or name in tall:
                matrices[name] = M[self.own(M.shape[0])]
            elif name in WIDE:
                matrices[name] = M[:, self.own(M.shape[1])]
        return matrices | {"comm": self.comm}

    def rows(self, own):
        return np.vstack(self.comm.allgather(own))

    def X(self, solution):
        return (
            self.rows(solution.Z) @ solution.D @ self.rows(solution.Z if solution.Y is None else solution.Y).T
        )

    def same(self, value):
        assert self.comm.allgather(value) == [value] * self.comm.size
        return value


@pytest.fixture
def ranks():
    return Ranks(MPI.COMM_WORLD)


@pytest.fixture(params=["uneven", "hollow"])
def dealt(request):
    return Ranks(MPI.COMM_WORLD, request.param == "hollow")


def plant_of(n, seed=1):
    """Stable, with nonsymmetric A and E, complex eigenvalues, and entries far from the diagonal."""
    random = np.random.default_rng(seed)
    A = scipy.sparse.diags(
        [0.3, 1.5, -4.0, -1.0, 0.2], [-n // 2, -1, 0, 1, n // 3], shape=(n, n), format="csr"
    )
    E = scipy.sparse.diags([0.1, 1.0, 0.2], [-1, 0, 1], shape=(n, n), format="csr")
    return {"A": A, "E": E, "B": random.standard_normal((n, 2)), "C": random.standard_normal((1, n))}


@pytest.fixture
def plant():
    return plant_of(60)
