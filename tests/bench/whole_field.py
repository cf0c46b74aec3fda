"""The regulator for the cost |x|^2 + |u|^2, whose weight has full rank."""

import numpy as np
import scipy.sparse
import scipy.sparse.linalg
from residual import Matrices

FLAGS = ["care", "--without", "C", "--Q", "1", "--feedback-only"]


def reacting_square(points: int, growth: float) -> Matrices:
    """Convection, diffusion and reaction, with four heaters and five sensors. A growth of 4.5 is unstable."""
    h = 1 / (points + 1)
    grid = h * np.arange(1, points + 1)

    def line(speed: float) -> scipy.sparse.dia_matrix:
        entries = [0.05 / h**2 + speed / (2 * h), -0.1 / h**2, 0.05 / h**2 - speed / (2 * h)]
        return scipy.sparse.diags(entries, [-1, 0, 1], shape=(points, points))

    def spots(width: float, *centres: tuple[float, float]) -> np.ndarray:
        profiles = np.exp(-(((grid - np.array(centres)[:, :, None]) / width) ** 2) / 2)
        return np.array([np.kron(along_y, along_x) for along_x, along_y in profiles])

    A = scipy.sparse.kronsum(line(0.5), line(0.2)) + growth * scipy.sparse.identity(points**2)
    B = spots(0.08, (0.25, 0.3), (0.6, 0.25), (0.3, 0.65), (0.65, 0.7)).T
    C = spots(0.04, (0.35, 0.35), (0.75, 0.3), (0.4, 0.75), (0.8, 0.75), (0.55, 0.5))
    return {"A": scipy.sparse.csc_matrix(A), "B": B, "C": C / C.sum(axis=1, keepdims=True)}


def kalman_defect(model: Matrices, K: np.ndarray) -> float:
    """The largest relative miss of (I + K G)*(I + K G) = I + G*G, G = inv(iw - A) B, at three frequencies."""
    A, B = model["A"], model["B"]
    identity, defects = np.eye(B.shape[1]), []
    for frequency in (0.7, 20, 600):
        shifted = 1j * frequency * scipy.sparse.identity(A.shape[0], format="csc") - A
        G = scipy.sparse.linalg.splu(shifted).solve(B + 0j)
        loop, cost = identity + K @ G, identity + G.conj().T @ G
        defects.append(np.linalg.norm(loop.conj().T @ loop - cost) / np.linalg.norm(cost))
    return float(max(defects))
