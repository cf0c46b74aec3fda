"""SciPy's answers on a plant's dense form. Each is refined, and the last correction says how good it is."""

from collections.abc import Callable

import numpy as np
import scipy.linalg
from builders import Array
from plants import Plant

ACCURACY = 1e-6  # of an answer that may judge another to 1e-3
MARGIN = 1e-10  # a pole that is nearer to the boundary may cross it when the units round the entries
VISIBLE = 1e-4  # the least weight of an unstable mode in b or c, in natural units, unless it is exactly zero


class DoubtfulError(Exception):
    """The problem is too ill-conditioned to have a known answer."""


def require(condition: object) -> None:
    if not condition:
        raise DoubtfulError


def sizes(X: Array, parts: Array) -> Array:
    """The norm of each part's rows."""
    return np.sqrt(np.bincount(parts, np.sum(X**2, axis=1)))


def error_by_rows(difference: Array, X: Array, parts: Array) -> float:
    """The largest relative error of a part's rows."""
    require(sizes(X, parts).all())
    return float(np.max(sizes(difference, parts) / sizes(X, parts)))


def error_by_blocks(difference: Array, X: Array, parts: Array) -> float:
    """The relative error of a semidefinite X once each part's diagonal block has the trace 1."""
    traces = np.bincount(parts, np.diag(X))
    require((traces > 0).all())
    scales = np.sqrt(np.outer(traces[parts], traces[parts]))
    return float(np.linalg.norm(difference / scales) / np.linalg.norm(X / scales))


def sylvester_solver(a: Array, a2: Array | None = None) -> Callable[[Array], Array]:
    """Solves a X + X a2' + W = 0 for any W. Without a2 it is a."""
    S, U = first = scipy.linalg.schur(a)
    S2, U2 = first if a2 is None else scipy.linalg.schur(a2)

    def solve(W: Array) -> Array:
        X, scale, _ = scipy.linalg.lapack.dtrsyl(S, S2, -U.T @ W @ U2, tranb="T")
        return U @ X @ U2.T / scale

    return solve


def lyapunov_solver(a: Array, discrete: bool) -> Callable[[Array], Array]:
    """Solves a X + X a' + W = 0, or a X a' - X + W = 0 by the Cayley transform."""
    if not discrete:
        return sylvester_solver(a)
    inverse = np.linalg.inv(a + np.eye(len(a)))
    solve = sylvester_solver(inverse @ (a - np.eye(len(a))))
    return lambda W: solve(2 * inverse @ W @ inverse.T)


def lyapunov_terms(a: Array, X: Array, discrete: bool) -> Array:
    return a @ X @ a.T - X if discrete else a @ X + X @ a.T


def refined(
    solve: Callable[[Array], Array], terms: Callable[[Array], Array], W: Array
) -> tuple[Array, Array]:
    """The solution of terms(X) + W = 0, and its last correction."""
    X = solve(W)
    for _ in range(2):
        X = X + (correction := solve(terms(X) + W))
    return X, correction


def gramian(plant: Plant) -> tuple[Array, float, float]:
    """The controllability Gramian, the H2 norm, and their accuracy."""
    a, b, c, discrete = plant.a, plant.b, plant.c, plant.discrete
    X, correction = refined(lyapunov_solver(a, discrete), lambda X: lyapunov_terms(a, X, discrete), b @ b.T)
    square = np.trace(c @ X @ c.T)
    require(square > 1e-9 * np.trace(abs(c) @ abs(X) @ abs(c).T))
    errors = [
        error_by_blocks(correction, X, plant.parts[plant.kept]),
        abs(np.trace(c @ correction @ c.T)) / square,
    ]
    accuracy = max(*errors, plant.rounding, boundary_rounding(plant))
    require(accuracy < ACCURACY)
    return X, np.sqrt(square), accuracy


def boundary_rounding(plant: Plant, poles: Array | None = None) -> float:
    """In discrete time a pole is held only to eps, which counts against its distance from the unit circle."""
    distance = abs(plant.growth(plant.poles if poles is None else poles)).min()
    return float(np.finfo(float).eps / distance) if plant.discrete else 0


def feedback(plant: Plant, r: float) -> Array:
    """The optimal K for the cost |y|^2 + r |u|^2. Newton's method refines SciPy's solution."""
    a, b, discrete = plant.a, plant.b, plant.discrete
    Q, R = plant.c.T @ plant.c, r * np.eye(b.shape[1])

    def gain(X: Array) -> Array:
        return np.linalg.solve(R + b.T @ X @ b, b.T @ X @ a) if discrete else b.T @ X / r

    try:
        X = (scipy.linalg.solve_discrete_are if discrete else scipy.linalg.solve_continuous_are)(a, b, Q, R)
    except (np.linalg.LinAlgError, ValueError) as error:
        raise DoubtfulError from error
    K, changes = gain(X), []
    for _ in range(8):
        closed: Array = (a - b @ K).T
        X = X + lyapunov_solver(closed, discrete)(lyapunov_terms(closed, X, discrete) + Q + K.T @ R @ K)
        X, last = (X + X.T) / 2, K
        K = gain(X)
        changes.append(error_by_rows((K - last).T, K.T, plant.parts[plant.kept]))
        if len(changes) >= 2 and max(changes[-2:]) < ACCURACY:
            poles = np.linalg.eigvals(a - b @ K)
            require(plant.growth(poles).max() < 0)
            require(max(plant.rounding, boundary_rounding(plant, poles)) < ACCURACY)
            return K
    raise DoubtfulError


def cross_solution(left: Plant, right: Plant) -> Array:
    """Of a X + X a2' + b b2' = 0."""
    solve = sylvester_solver(left.a, right.a)
    X, correction = refined(solve, lambda X: left.a @ X + X @ right.a.T, left.b @ right.b.T)
    require(error_by_rows(correction, X, left.parts[left.kept]) < ACCURACY)
    require(error_by_rows(correction.T, X.T, right.parts[right.kept]) < ACCURACY)
    require(max(left.rounding, right.rounding) < ACCURACY)
    return X


def response(a: Array, b: Array, c: Array, points: Array) -> Array:
    return np.array([c @ np.linalg.solve(s * np.eye(len(a)) - a, b) for s in points])


def telling_frequencies(plant: Plant) -> Array:
    """Zero, the sharpest resonances, and a logarithmic grid from the slowest pole on."""
    poles = np.log(plant.poles[plant.poles != 0] + 0j) if plant.discrete else plant.poles
    resonant = poles[poles.imag > 0]
    sharpest = resonant[np.argsort(-resonant.real)[:8]].imag
    top = np.pi if plant.discrete else min(abs(poles).max(), 1e4)
    return np.r_[0, sharpest, np.geomspace(abs(poles).min() / 2, top, 20)]


def critical_modes(plant: Plant) -> list[tuple[float, bool, bool]]:
    """Of each pole that is not safely stable: its growth, and whether it is driven and seen."""
    if plant.growth(plant.poles).max() < -MARGIN:
        return []
    poles, left, right = scipy.linalg.eig(plant.a, left=True)
    modes = []
    for k in np.flatnonzero(plant.growth(poles) >= -MARGIN):
        weights = np.linalg.norm(left[:, k].conj() @ plant.b), np.linalg.norm(plant.c @ right[:, k])
        require(all(weight == 0 or weight > VISIBLE for weight in weights))
        modes.append((float(plant.growth(poles)[k]), bool(weights[0]), bool(weights[1])))
    return modes
