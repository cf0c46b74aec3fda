"""The errors of a reduced model and of a peak gain, computed with SciPy alone."""

from collections.abc import Iterable

import numpy as np
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg
from residual import Matrices


def transfer(model: Matrices, frequency: complex) -> np.ndarray:
    A = model["A"]
    E = model.get("E", scipy.sparse.identity(A.shape[0]))
    factors = scipy.sparse.linalg.splu(scipy.sparse.csc_matrix(1j * frequency * E - A))
    return np.asarray(model["C"] @ factors.solve(model["B"].astype(complex)) + model.get("D", 0))


def sampled_error(model: Matrices, reduced: Matrices, frequencies: Iterable[float]) -> float:
    return max(float(np.linalg.norm(transfer(model, w) - transfer(reduced, w), 2)) for w in frequencies)


def interpolation_error(model: Matrices, reduced: Matrices) -> float:
    """At the mirrored poles and along their residues, relative to the values. Infinite if not stable."""
    A = reduced["A"].toarray()
    E = reduced["E"].toarray() if "E" in reduced else np.eye(len(A))
    poles, X = scipy.linalg.eig(A, E)
    errors = [np.inf] if poles.real.max() >= 0 else []
    for pole, b, c in zip(poles, np.linalg.solve(E @ X, reduced["B"]), (reduced["C"] @ X).T, strict=True):
        H = transfer(model, 1j * pole)
        difference = H - transfer(reduced, 1j * pole)
        errors.append(float(np.linalg.norm(difference @ b) / np.linalg.norm(H @ b)))
        errors.append(float(np.linalg.norm(c @ difference) / np.linalg.norm(c @ H)))
    return float(max(errors))


def peak_error(model: Matrices, frequency: float, norm: float) -> float:
    """By what share the gain misses the norm at that frequency, or exceeds it beside it or on a grid."""
    others = [0.999 * frequency, 1.001 * frequency, 0, *np.geomspace(1e-4, 1e6, 80)]
    at_peak, *gains = (float(np.linalg.norm(transfer(model, w), 2)) for w in (frequency, *others))
    return max(abs(at_peak / norm - 1), max(gains) / norm - 1)
