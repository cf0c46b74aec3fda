"""The residual of X = Z D Z', computed from a model's matrices with SciPy alone."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse
import scipy.sparse.linalg
from states import on_states
from two_sided import two_sided_residual

Matrices = dict[str, Any]
Operator = Callable[[np.ndarray], np.ndarray]


def load(path: Path) -> Matrices:
    """The real matrices of a MAT file as doubles: those of the pencil sparse, the others dense."""
    if scipy.io.matlab.matfile_version(str(path))[0] < 2:
        return normalized(scipy.io.loadmat(path))
    import h5py  # a dense factor of over 2 GB is written as version 7.3

    with h5py.File(path) as file:
        return normalized({name: matrix[()].T for name, matrix in file.items()})


def normalized(matrices: Matrices) -> Matrices:
    def convert(name: str, matrix: Any) -> Any:
        if name in ("A", "E", "A2", "E2") or name[0] == "N" or (name in ("M", "D", "K") and "M" in matrices):
            return scipy.sparse.csc_matrix(matrix, dtype=float)
        return np.asarray(matrix.toarray() if scipy.sparse.issparse(matrix) else matrix, dtype=float)

    real = {
        name: matrix for name, matrix in matrices.items() if name[0] != "_" and matrix.dtype.kind in "fiu"
    }
    return {name: convert(name, matrix) for name, matrix in real.items()}


def lyap(A: Any, E: Any, B: Any, C: Any, X: Operator) -> Operator:
    return lambda v: A @ X(E.T @ v) + E @ X(A.T @ v) + B @ (B.T @ v)


def bilinear(A: Any, E: Any, B: Any, C: Any, X: Operator, N: list[Any]) -> Operator:
    linear = lyap(A, E, B, C, X)
    return lambda v: linear(v) + sum(Nk @ X(Nk.T @ v) for Nk in N)


def care(A: Any, E: Any, B: Any, C: Any, X: Operator) -> Operator:
    linear = lyap(A.T, E.T, C.T, B.T, X)
    gain = E.T @ X(B)
    return lambda v: linear(v) - gain @ (gain.T @ v)


def stein(A: Any, E: Any, B: Any, C: Any, X: Operator) -> Operator:
    return lambda v: A @ X(A.T @ v) - E @ X(E.T @ v) + B @ (B.T @ v)


def dare(A: Any, E: Any, B: Any, C: Any, X: Operator) -> Operator:
    linear = stein(A.T, E.T, C.T, B.T, X)
    gain, weight = A.T @ X(B), np.eye(B.shape[1]) + B.T @ X(B)
    return lambda v: linear(v) - gain @ np.linalg.solve(weight, gain.T @ v)


EQUATIONS = {"lyap": lyap, "care": care, "stein": stein, "dare": dare}


def symmetric_norm(apply: Operator, n: int) -> float:
    if n <= 500:
        return float(np.linalg.norm(apply(np.eye(n)), 2))
    # ARPACK's tolerance is relative only for eigenvalues that are not tiny.
    start = np.random.default_rng(0).standard_normal(n)
    scale = float(np.linalg.norm(apply(start)))
    if scale == 0:
        return 0.0
    operator = scipy.sparse.linalg.LinearOperator((n, n), matvec=lambda v: apply(v) / scale, dtype=float)
    return scale * abs(float(scipy.sparse.linalg.eigsh(operator, k=1, v0=start, ncv=12, tol=0.02)[0][0]))


def relative_residual(equation: str, model: Matrices, result: Matrices) -> float:
    """The 2-norm of the residual over that of the residual at X = 0. A missing E or D is the identity."""
    if equation in ("sylv", "nare"):
        return two_sided_residual(equation, model, result)
    matrices, states = on_states(model)
    Z = result["Z"][states]
    n, rank = Z.shape
    D = result.get("D", np.eye(rank))
    terms = [matrix for name, matrix in model.items() if name[0] == "N"]
    at = functools.partial(bilinear, N=terms) if equation == "bilinear" else EQUATIONS[equation]
    residual = at(*matrices, lambda v: Z @ (D @ (Z.T @ v)))
    if "B1" in model:
        gain, regulator = matrices[1].T @ (Z @ (D @ (Z.T @ model["B1"]))), residual
        residual = lambda v: regulator(v) + gain @ (gain.T @ v)  # noqa: E731
    constant = at(*matrices, np.zeros_like)
    return symmetric_norm(residual, n) / symmetric_norm(constant, n)
