"""A model's matrices in first-order form, and as a system of another package."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse

from ._matrix import Array

Matrices = Mapping[str, Any]
NAMES = ("A", "E", "U", "V", "M", "D", "K", "B", "C", "Cp", "Cv", "Ts", "dt")


def dense(matrix: Any) -> Array:
    return matrix.toarray() if scipy.sparse.issparse(matrix) else np.array(matrix, float, ndmin=2)


def sample_time(model: Matrices) -> float | None:
    times = (dense(model[name]) for name in ("Ts", "dt") if name in model)
    return next((time.item() for time in times if time.size == 1), None)


def state_count(model: Matrices) -> int:
    if "A" not in model and "K" not in model:
        raise ValueError("the model has neither A, nor M and K")
    return model["A"].shape[0] if "A" in model else 2 * model["K"].shape[0]


def _padded(factor: Any, n: int, velocities: bool) -> Array:
    """A factor with a row for each of n states, from one that may have only those of one half."""
    missing = n - factor.shape[0]
    return np.pad(dense(factor), ((missing, 0) if velocities else (0, missing), (0, 0)))


def input_matrix(model: Matrices) -> Array:
    return dense(model["B"]) if "A" in model else _padded(model["B"], state_count(model), velocities=True)


def output_matrix(model: Matrices) -> Array:
    names = [name for name in ("C", "Cp", "Cv") if name in model]
    return np.sum([_padded(model[n].T, state_count(model), n == "Cv") for n in names], axis=0).T


def dense_pencil(model: Matrices) -> tuple[Array, Array]:
    """(A + U V', E), which for a second-order model is that of the state [q; q']."""
    n = state_count(model)
    if "A" in model:
        A, E = dense(model["A"]), dense(model["E"]) if "E" in model else np.eye(n)
    else:
        zero, one = np.zeros((n // 2, n // 2)), np.eye(n // 2)
        A = np.block([[zero, one], [-dense(model["K"]), -dense(model.get("D", zero))]])
        E = scipy.linalg.block_diag(one, dense(model["M"]))
    if "U" in model:
        A += _padded(model["U"], n, velocities=True) @ _padded(model["V"], n, velocities=False).T
    return A, E


def _explicit(model: Matrices) -> tuple[Array, Array, Array, Array]:
    """A, B, C and D with E = I."""
    (A, E), B, C = dense_pencil(model), input_matrix(model), output_matrix(model)
    D = dense(model["D"]) if "A" in model and "D" in model else np.zeros((len(C), B.shape[1]))
    try:
        return np.linalg.solve(E, A), np.linalg.solve(E, B), C, D
    except np.linalg.LinAlgError:
        raise ValueError("E is singular, and the system has no place for it; take to_pymor()") from None


def _fractions(model: Matrices) -> tuple[list[list[Array]], list[list[Array]]] | None:
    """The numerators and denominators of a reduced model whose last states are a polynomial part."""
    if "A" not in model or "E" not in model or dense(model["E"]).diagonal().all():
        return None
    A, E, B, C, D = (dense(model[name]) for name in "AEBCD")
    r = np.count_nonzero(E.diagonal())
    powers = [-C[:, r:] @ np.linalg.matrix_power(E[r:, r:], k) @ B[r:] for k in range(len(A) - r)]
    polynomial = np.array([*powers[:0:-1], powers[0] + D])

    def characteristic(M: Array) -> Array:
        return np.atleast_1d(np.poly(np.linalg.eigvals(M)))

    def numerator(i: int, j: int) -> Array:
        # det(s I - A + t b c) - det(s I - A) is t times that of c inv(s I - A) b, and t keeps its digits.
        loop = np.outer(B[:r, j], C[i, :r])
        t = np.linalg.norm(A[:r, :r]) / np.linalg.norm(loop) if loop.any() and A[:r, :r].any() else 1
        proper = (characteristic(A[:r, :r] - t * loop) - denominator) / t
        return np.asarray(np.polyadd(proper, np.polymul(polynomial[:, i, j], denominator)))

    denominator = characteristic(A[:r, :r])
    rows, columns = range(len(C)), range(B.shape[1])
    return [[numerator(i, j) for j in columns] for i in rows], [[denominator for _ in columns] for _ in rows]


def _dt(model: Matrices) -> float | bool:
    """True for an unspecified sample time, in python-control and SciPy."""
    time = sample_time(model) or 0
    return True if time < 0 else time


def to_control(model: Matrices) -> Any:
    control, fractions = importlib.import_module("control"), _fractions(model)
    return control.tf(*fractions, _dt(model)) if fractions else control.ss(*_explicit(model), _dt(model))


def to_scipy(model: Matrices) -> Any:
    time = {"dt": _dt(model)} if _dt(model) else {}
    signal, fractions = importlib.import_module("scipy.signal"), _fractions(model)
    if fractions and dense(model["D"]).size == 1:
        return signal.TransferFunction(fractions[0][0][0], fractions[1][0][0], **time)
    return signal.StateSpace(*_explicit(model), **time)


def to_pymor(model: Matrices) -> Any:
    systems, time = importlib.import_module("pymor.models.iosys"), float(_dt(model))
    if "A" in model:
        matrices = {name: dense(model[name]) for name in "ABCDE" if name in model}
        return systems.LTIModel.from_matrices(**matrices, sampling_time=time)
    parts = [dense(model[name]) for name in "MDKB"] + np.hsplit(output_matrix(model), 2)
    return systems.SecondOrderModel.from_matrices(*parts, sampling_time=time)
