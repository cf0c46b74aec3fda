"""The error of the feedbacks of a differential Riccati equation, for a model of a few hundred unknowns."""

import numpy as np
import scipy.linalg as la
from residual import Matrices


def feedback_error(model: Matrices, K: np.ndarray) -> float:
    """The largest over the equally spaced times, relative to the largest feedback.

    The reference is the closed form of the distance from the algebraic solution, for P = E'X E.
    """
    E, times = model["E"].toarray(), model["times"].ravel()
    A, B = la.solve(E, model["A"].toarray()), la.solve(E, model["B"])
    steady = la.solve_continuous_are(A, B, model["C"].T @ model["C"], np.eye(B.shape[1]))
    closed = A - B @ B.T @ steady
    gramian = la.solve_continuous_lyapunov(closed, -B @ B.T)
    step, T, exact = la.expm((times[1] - times[0]) * closed), la.expm(times[0] * closed), []
    for _ in times:
        damped = la.solve(np.eye(len(A)) - steady @ (gramian - T @ gramian @ T.T), steady)
        exact.append(B.T @ steady - (T @ B).T @ damped @ T)
        T = step @ T
    errors = la.norm(K.reshape(np.shape(exact)) - exact, axis=(1, 2))
    return float(errors.max() / la.norm(exact, axis=(1, 2)).max())
