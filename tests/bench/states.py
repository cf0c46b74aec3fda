"""A model of any structure as operators A and E and matrices B and C on its states, with SciPy alone.

A descriptor system has the same zero rows as zero columns here. One of index 3 has the unknowns
[q; q'; forces].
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


def finite_input(A: Any, E: Any, B: Any) -> Any:
    """Pl B, as the mean of s E inv(s E - A) B on circles that grow until they hold all finite eigenvalues."""

    def mean(radius: float) -> Any:
        points = radius * np.exp(1j * np.pi * np.arange(1, 8, 2) / 8)  # and their conjugates
        return sum((s * E @ splu((s * E - A).tocsc()).solve(B + 0j)).real for s in points) / len(points)

    radius = 10 * np.median(abs(A.data)) / np.median(abs(E.data))
    before = mean(radius)
    for _ in range(6):
        radius *= 10
        value = mean(radius)
        if np.linalg.norm(value - before) < 1e-4 * np.linalg.norm(value):  # its own error is 1e8 times less
            return value
        before = value
    raise ArithmeticError("no circle was found that holds the finite eigenvalues")


def projectors(E: Any, G: Any, H: Any) -> tuple[Any, Any]:
    """Those of the forces and of the states, for E v' = f + G p with H v = 0."""
    head = aslinearoperator(scipy.sparse.eye(E.shape[0], sum(G.shape)))
    rate = head @ inverse(scipy.sparse.bmat([[E, G], [H, None]])) @ head.T
    return aslinearoperator(E) @ rate, rate @ aslinearoperator(E)


def descriptor(A: Any, E: Any, B: Any, C: Any, states: np.ndarray) -> System:
    rest = ~states
    E11, A12, A21, A22 = E[states][:, states], A[states][:, rest], A[rest][:, states], A[rest][:, rest]
    A11 = aslinearoperator(A[states][:, states])
    if A22.count_nonzero():
        left, right = aslinearoperator(A12) @ inverse(A22), inverse(A22) @ aslinearoperator(A21)
        schur = A11 - left @ aslinearoperator(A21)
        return schur, E11, B[states] - left @ B[rest], C[:, states] - (right.T @ C[:, rest].T).T
    if not (A21 @ A12).count_nonzero():
        # The constraints hold for the positions and for the velocities, with multipliers for each.
        half = E11.shape[0] // 2
        A12 = scipy.sparse.hstack([A12, A21.T])
        A21 = scipy.sparse.block_diag([A21[:, :half]] * 2)
    left, right = projectors(E11, A12, A21)
    return left @ A11 @ right, E11, left @ B[states], (right.T @ C[:, states].T).T


def on_states(model: dict[str, Any]) -> tuple[System, Any]:
    """The system, and the rows of a factor that belong to its states."""
    if "A" not in model:
        return second_order(model), slice(None)
    A, B, C = model["A"], model.get("B"), model.get("C")
    E = model.get("E", scipy.sparse.identity(A.shape[0], format="csc"))
    states = abs(E) @ np.ones(A.shape[0]) > 0
    if states.all():
        return (A, E, B, C), slice(None)
    coupled = abs(A) @ ~states > 0
    if coupled[~states].any() and not coupled[~states].all():  # a circuit, which keeps all its unknowns
        return (A, E, finite_input(A, E, B), None), slice(None)
    return descriptor(A, E, B, C, states), states
