"""Regulators and estimators, with the arguments and results of python-control."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.linalg

from . import _export
from ._deferred import Deferred
from ._errors import InvalidInputError, OutOfMemoryError
from ._export import dense
from ._matrix import Array, as_matrix
from ._model import Model
from ._solution import Solution
from ._solvers import _solve, _SolvedOnce
from ._systems import as_model
from ._weights import LARGE_ORDER, has_high_rank


class Design(tuple[Array, Deferred, Deferred]):
    """The gain, the Riccati solution and the poles of the closed loop.

    The last two take n^2 memory, so each is formed at its first use. `solution` has the low-rank factors.
    """

    _solution: Callable[[], Solution]

    @property
    def solution(self) -> Solution:
        """For a large weight of full rank it is solved at its first use, or is that of the gain alone."""
        return self._solution()


def _problem(
    name: str, arguments: tuple[Any, ...], keywords: dict[str, Any], plant: list[str], weights: list[str]
) -> tuple[str, dict[str, Any], dict[str, Any]]:
    """The kind of equation, the plant's matrices and the weights. It takes its own keywords away."""
    usage = "{} takes a system or {}; then {}, {} and perhaps {}".format(name, ", ".join(plant), *weights)
    system = as_model(arguments[0]) if arguments else None
    names, values = (plant + weights, arguments) if system is None else (weights, arguments[1:])
    given = dict(zip(names, values, strict=False))
    if len(values) > len(names) or given.keys() & keywords.keys():
        raise TypeError(usage)
    given |= {key: keywords.pop(key) for key in [*names, "E"] if key in keywords}
    if any(given.get(key) is None for key in names[:-1]):
        raise TypeError(usage)
    # Copies, since the deferred results read them later. G is the estimator's B.
    copies = {key: as_matrix(key, value).astype(float) for key, value in given.items() if value is not None}
    matrices: dict[str, Any] = {}
    if system is not None:
        _SolvedOnce("response", system)  # refuses a model with ambiguous names
        matrices = system._by_role()
    matrices |= {"B" if key == "G" else key: copies[key] for key in copies if key not in weights}
    time = _export.sample_time(matrices)
    if time == 0 and name.startswith("d"):
        raise InvalidInputError(f"the system is in continuous time; take {name[1:]}")
    kind = "dare" if time or name.startswith("d") else "care"
    return kind, matrices, {key: copies.get(key) for key in weights}


def _dynamics(plant: dict[str, Any]) -> Model:
    """Beside A, the matrix D is the feedthrough, which plays no part."""
    names = ("A", "E", "U", "V", "B") if plant.get("A") is not None else ("M", "D", "K", "E", "U", "V", "B")
    return Model(**{name: plant.get(name) for name in names})


def _solutions(
    solve: Callable[..., Solution], keywords: dict[str, Any], gain_first: bool
) -> tuple[Solution, Callable[[], Solution]]:
    """One with the gain, and a function for one that also has the factors, if they fit."""
    if "feedback_only" in keywords or "method" in keywords or not gain_first:
        try:
            only = solve(**keywords)
        except OutOfMemoryError:
            if "feedback_only" in keywords:
                raise
            only = solve(**keywords, feedback_only=True)
        return only, lambda: only
    gain = solve(**keywords, feedback_only=True)

    @functools.cache
    def whole() -> Solution:
        try:
            return solve(**keywords)
        except OutOfMemoryError:
            return gain

    return gain, whole


def _design(gain: Array, whole: Callable[[], Solution], plant: dict[str, Any], regulator: bool) -> Design:
    def riccati() -> Any:
        solution = whole()
        if solution.Z is None:
            raise ValueError(
                "there is no Riccati solution with feedback_only, nor for a weight of full rank that is too "
                "large for the dense method"
            )
        Z = _export.dense_pencil(plant)[1].T @ solution.Z if regulator else solution.Z
        return Z @ solution.D @ Z.T

    def poles() -> Any:
        A, E = _export.dense_pencil(plant)
        A -= _export.input_matrix(plant) @ feedback if regulator else feedback @ _export.output_matrix(plant)
        values = scipy.linalg.eigvals(A, E if "E" in plant or "M" in plant else None)
        return values[np.isfinite(values)]

    feedback = np.array(gain)
    design = Design((feedback.copy(), Deferred(riccati), Deferred(poles)))
    design._solution = whole
    return design


def _regulator(name: str, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Design:
    kind, plant, weights = _problem(name, arguments, keywords, ["A", "B"], ["Q", "R", "N"])
    Q, n = weights["Q"], _export.state_count(plant)
    if Q.shape not in ((n, n), (1, 1)):
        raise ValueError(f"Q weighs the states, so it should be {n} x {n}, not {Q.shape[0]} x {Q.shape[1]}")
    solve = functools.partial(_solve, kind, _dynamics(plant), Q=Q, R=weights["R"], S=weights["N"])
    solution, whole = _solutions(solve, keywords, n > LARGE_ORDER and has_high_rank(Q, n))
    return _design(solution.K, whole, plant, regulator=True)


def _estimator(name: str, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Design:
    kind, plant, weights = _problem(name, arguments, keywords, ["A", "G", "C"], ["QN", "RN", "NN"])
    if "B" not in plant or not plant.keys() & {"C", "Cp", "Cv"}:
        raise InvalidInputError(f"{name} needs a system with inputs and outputs")
    S = None if weights["NN"] is None else _export.input_matrix(plant) @ dense(weights["NN"])
    C = plant["C"] if "A" in plant else _export.output_matrix(plant)
    Q, R = weights["QN"], weights["RN"]
    solve = functools.partial(_solve, kind, _dynamics(plant), C=C, Q=Q, R=R, S=S, transpose=True)
    is_large = _export.state_count(plant) > LARGE_ORDER and has_high_rank(Q, plant["B"].shape[1])
    solution, whole = _solutions(solve, keywords, is_large)
    return _design(solution.K.T, whole, plant, regulator=False)


def lqr(*arguments: Any, **keywords: Any) -> Design:
    """`K, S, poles = lqr(system, Q, R[, N])` or `lqr(A, B, Q, R[, N])`.

    u = -K x minimises the integral of x' Q x + u' R u + 2 x' N u, and the least cost is x(0)' S x(0).
    A system in discrete time is solved as by `dlqr`. The keywords are a mass matrix `E`, a `monitor` and the
    `options()`.
    """
    return _regulator("lqr", arguments, keywords)


def dlqr(*arguments: Any, **keywords: Any) -> Design:
    """`lqr` for E x(k+1) = A x(k) + B u(k), with a sum for the integral."""
    return _regulator("dlqr", arguments, keywords)


def lqe(*arguments: Any, **keywords: Any) -> Design:
    """`L, P, poles = lqe(system, QN, RN[, NN])` or `lqe(A, G, C, QN, RN[, NN])`.

    For E x' = A x + G w and y = C x + v, the Kalman filter is E z' = A z + L (y - C z), and P is the
    covariance of x - z. The noises w and v have the covariances QN and RN, and the cross covariance NN. G is
    a system's B. A system in discrete time is solved as by `dlqe`. The keywords are those of `lqr`.
    """
    return _estimator("lqe", arguments, keywords)


def dlqe(*arguments: Any, **keywords: Any) -> Design:
    """`lqe` in discrete time, for the predictor E z(k+1) = A z(k) + L (y(k) - C z(k))."""
    return _estimator("dlqe", arguments, keywords)
