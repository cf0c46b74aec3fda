"""A model of any structure as operators A and E and matrices B and C on its states, with SciPy alone.

A descriptor system has the same zero rows as zero columns here, and no input or output in its constraints.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator, splu

System = tuple[Any, Any, Any, Any]


def inverse(matrix: Any) -> Any:
    factors = splu(scipy.sparse.csc_matrix(matrix))

    def solver(transposed: str) -> Callable[[np.ndarray], Any]:
        return lambda x: factors.solve(x, transposed)

    return LinearOperator(matrix.shape, solver("N"), solver("T"), solver("N"), float, solver("T"))


def second_order(model: dict[str, Any]) -> System:
    identity = scipy.sparse.identity(model["M"].shape[0])
    A = scipy.sparse.bmat([[None, identity], [-model["K"], -model["D"]]], "csc")
    B, C = model["B"], model["C"]
    return (
        A,
        scipy.sparse.block_diag([identity, model["M"]], "csc"),
        np.vstack([0 * B, B]),
        np.hstack([C, 0 * C]),
    )


def descriptor(A: Any, E: Any, B: Any, C: Any, states: np.ndarray) -> System:
    rest = ~states
    E11, A12, A21, A22 = E[states][:, states], A[states][:, rest], A[rest][:, states], A[rest][:, rest]
    A11 = aslinearoperator(A[states][:, states])
    if A22.count_nonzero():
        left, right = aslinearoperator(A12) @ inverse(A22), inverse(A22) @ aslinearoperator(A21)
        schur = A11 - left @ aslinearoperator(A21)
        return schur, E11, B[states] - left @ B[rest], C[:, states] - (right.T @ C[:, rest].T).T
    head = aslinearoperator(scipy.sparse.eye(states.sum(), len(states)))
    rate = head @ inverse(scipy.sparse.bmat([[E11, A12], [A21, None]])) @ head.T
    left, right = aslinearoperator(E11) @ rate, rate @ aslinearoperator(E11)
    return left @ A11 @ right, E11, left @ B[states], (right.T @ C[:, states].T).T


def on_states(model: dict[str, Any]) -> tuple[System, Any]:
    """The system, and the rows of a factor that belong to its states."""
    if "A" not in model:
        return second_order(model), slice(None)
    A, B, C = model["A"], model.get("B"), model.get("C")
    E = model.get("E", scipy.sparse.identity(A.shape[0], format="csc"))
    states = abs(E) @ np.ones(A.shape[0]) > 0
    return ((A, E, B, C), slice(None)) if states.all() else (descriptor(A, E, B, C, states), states)
