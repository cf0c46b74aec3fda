"""The error of a reduced model at some frequencies, computed with SciPy alone."""

from collections.abc import Iterable

import numpy as np
import scipy.sparse
import scipy.sparse.linalg
from residual import Matrices


def transfer(model: Matrices, frequency: float) -> np.ndarray:
    A = model["A"]
    E = model.get("E", scipy.sparse.identity(A.shape[0]))
    factors = scipy.sparse.linalg.splu(scipy.sparse.csc_matrix(1j * frequency * E - A))
    return np.asarray(model["C"] @ factors.solve(model["B"].astype(complex)) + model.get("D", 0))


def sampled_error(model: Matrices, reduced: Matrices, frequencies: Iterable[float]) -> float:
    return max(float(np.linalg.norm(transfer(model, w) - transfer(reduced, w), 2)) for w in frequencies)
