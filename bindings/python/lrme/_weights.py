"""A weight on the n states, in the form C' Q C that the Riccati solvers take."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse

from ._export import dense
from ._matrix import Array

MOST_COLUMNS = 256  # tuned: the factorisation costs n r^2, and a wider constant term suits no low-rank method
EPSILON = np.finfo(float).eps


def _cholesky_factor(W: Any) -> Array | None:
    """L with W = L L' and at most half as many columns as rows, by Cholesky with diagonal pivoting.

    Each pivot is measured against its own diagonal entry, so the units of the states do not matter.
    """
    diagonal, n = W.diagonal(), W.shape[0]
    if not np.all((diagonal > 0) & np.isfinite(diagonal)):
        return None
    L, remainder = np.empty((n, min(n // 2, MOST_COLUMNS)), order="F"), diagonal.copy()
    for rank in range(L.shape[1] + 1):
        noise = 16 * (rank + 1) * EPSILON  # derived: the rounding of rank + 1 products, with a margin
        pivot = int(np.argmax(remainder / diagonal))
        if remainder[pivot] <= noise * diagonal[pivot]:
            break
        if rank == L.shape[1]:
            return None
        column = dense(W[:, [pivot]])[:, 0] - L[:, :rank] @ L[pivot, :rank]
        L[:, rank] = column / np.sqrt(remainder[pivot])
        remainder -= L[:, rank] ** 2
    # An indefinite or nonsymmetric W can leave a remainder that its diagonal does not show.
    L, scale = L[:, :rank], np.sqrt(diagonal)[:, None]
    probes = np.random.default_rng(0).standard_normal((n, 4)) / scale
    defect = np.abs(W @ probes - L @ (L.T @ probes)) / scale
    return L if defect.max() <= noise * n else None


def factored(W: Any, n: int) -> tuple[Any, Any]:
    """C and Q with W = C' Q C, where C has few rows if W is on few states, or semidefinite of low rank."""
    if W.shape != (n, n):
        raise ValueError(f"Q weighs the states, so it should be {n} x {n}, not {W.shape[0]} x {W.shape[1]}")
    W = scipy.sparse.csc_matrix(W) if scipy.sparse.issparse(W) else W
    weighed = np.flatnonzero(np.ravel(abs(W).sum(axis=0)) + np.ravel(abs(W).sum(axis=1)))
    if len(weighed) == 0:
        return np.zeros((1, n)), None
    selection = scipy.sparse.identity(n, format="csr")[weighed]
    W = W[weighed][:, weighed]
    L = _cholesky_factor(W)
    return (selection, W) if L is None else ((selection.T @ L).T, None)
