"""SciPy's dense solutions of the random equations, in the units in which their pencils were drawn."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg
from problems import Array, Pencil, Symmetric, TwoSided, norm


class StandardForm:
    """A pencil as one matrix M on the states that meet its constraints, without its units.

    With orthonormal T and W for which H T = 0 and G'W = 0, M = inv(W'E T) W'A T / rate.
    """

    def __init__(self, pencil: Pencil) -> None:
        self.pencil = pencil
        spaces = (pencil.H / pencil.cols.T, (pencil.G / pencil.rows).T)
        self.T, W = (scipy.linalg.null_space(M) if M.size else np.eye(pencil.n) for M in spaces)
        self.ET = pencil.E / pencil.cols.T @ self.T
        self.inverse = np.linalg.solve(W.T @ (self.ET / pencil.rows), W.T / pencil.rows.T)
        self.M = self.inverse @ (pencil.A / pencil.cols.T) @ self.T / pencil.rate

    def ports(self, B: Array) -> Array:
        return self.T.T @ (B / self.pencil.cols)

    def factor(self, Z: Array) -> Array:
        """Of a returned factor."""
        return self.T.T @ (self.pencil.cols * self.pencil.state_cols(Z))

    def feedback(self, K: Array) -> Array:
        """Of a returned feedback with a column for each input."""
        return self.inverse @ self.pencil.state_rows(K)


def difference(X: Array, expected: Array) -> float:
    return norm(X - expected) / norm(expected)


@dataclass
class Answer:
    forms: list[StandardForm]
    X: Array
    feedbacks: list[Array]
    weight: Array | None = None  # L with L L' = R, or R + B'X B: an error of K costs the square of dK L
    uncertainty: float = 0  # the relative change of X and K in the last refinement

    def error(self, solution: Any) -> float:
        left, right = self.forms[0], self.forms[-1]
        Y = solution.Z if solution.Y is None else solution.Y
        return difference(left.factor(solution.Z) @ solution.D @ right.factor(Y).T, self.X)

    def feedback_error(self, solution: Any) -> float:
        given = [solution.K, solution.K2] if len(self.forms) == 2 else [solution.K.T]
        triples = zip(self.forms, given, self.feedbacks, strict=True)
        L = np.eye(given[0].shape[1]) if self.weight is None else self.weight
        return max(difference(form.feedback(K) @ L, expected @ L) for form, K, expected in triples)


def stabilizing_feedback(M: Array, B: Array, W: Array, R: Array, discrete: bool) -> Array:
    """SciPy can miss an unstable mode that W hides, and fails for very cheap control. So all states get a
    little weight; and if that is not enough, the weights give way to those of like size."""
    riccati = scipy.linalg.solve_discrete_are if discrete else scipy.linalg.solve_continuous_are
    identity = np.eye(len(M))
    for Q, H in ((W + 1e-6 * identity, R), (identity, norm(B) ** 2 * np.eye(len(R)))):
        with suppress(np.linalg.LinAlgError):
            X = riccati(M.T, B, (Q + Q.T) / 2, (H + H.T) / 2)
            K = np.linalg.solve(H + discrete * B.T @ X @ B, ((M if discrete else identity) @ X @ B).T).T
            poles = np.linalg.eigvals(M - K @ B.T)
            if (abs(poles) - 1 if discrete else poles.real).max() < 0:
                return K
    raise ArithmeticError("SciPy finds no stabilising feedback")


def symmetric_answer(problem: Symmetric) -> Answer:
    """A Riccati equation is solved by Newton's method."""
    form, discrete, rate = StandardForm(problem.pencil), problem.pencil.discrete, problem.pencil.rate
    F = form.inverse @ problem.F / rate**0.5
    size = norm(F)
    M, W, R = form.M, F @ problem.Q @ F.T / size**2, problem.R
    B, S = form.ports(problem.B) * size / rate**0.5, form.inverse @ problem.S / size / rate**0.5

    def lyapunov(M: Array, W: Array) -> Array:
        if discrete:
            return scipy.linalg.solve_discrete_lyapunov(M, W)
        return scipy.linalg.solve_continuous_lyapunov(M, -W)

    def feedback(X: Array) -> Array:
        N, H = (M @ X @ B + S, R + B.T @ X @ B) if discrete else (X @ B + S, R)
        return np.linalg.solve(H, N.T).T

    if not problem.riccati:
        return Answer([form], size**2 * lyapunov(M, W), [])
    X = W
    K = stabilizing_feedback(M, B, W - S @ np.linalg.solve(R, S.T), R, discrete)
    for _ in range(60):
        last, X = X, lyapunov(M - K @ B.T, W + K @ R @ K.T - K @ S.T - S @ K.T)
        X = (X + X.T) / 2
        last_K, K = K, feedback(X)
        if difference(last, X) < 1e-9 and difference(last_K, K) < 1e-7:
            break
    values, vectors = np.linalg.eigh(R + discrete * B.T @ X @ B)
    L = vectors * abs(values) ** 0.5
    uncertainty = max(difference(last, X), difference(last_K @ L, K @ L))
    return Answer([form], size**2 * X, [size * rate**0.5 * K], L, uncertainty)


def two_sided_answer(problem: TwoSided) -> Answer | None:
    """M X + X M2' - X G X + W = 0 by the Schur method. There is none unless a vertical line has as many
    eigenvalues of [-M2' G; W M] on its right as X has columns."""
    first, second = forms = [StandardForm(side) for side in problem.sides]
    rate = first.pencil.rate
    W = first.inverse @ problem.F[0] @ (second.inverse @ problem.F[1]).T / rate
    Q, P = (form.ports(B) for form, B in zip(forms, problem.B, strict=True))
    if not problem.riccati:
        return Answer(forms, scipy.linalg.solve_sylvester(first.M, second.M.T, -W), [])
    G, m = P @ Q.T / rate, len(second.M)
    size = (norm(W) / norm(G)) ** 0.5
    H = np.block([[-second.M.T, size * G], [W / size, first.M]])
    parts = np.sort(np.linalg.eigvals(H).real)
    if np.isclose(parts[-m - 1], parts[-m], rtol=0, atol=1e-14 * norm(H)):
        return None
    U = scipy.linalg.schur(H, sort=lambda real, _=0: real.real > (parts[-m - 1] + parts[-m]) / 2)[1]
    X = size * np.linalg.solve(U[:m, :m].T, U[m:, :m].T).T
    for _ in range(2):
        X = scipy.linalg.solve_sylvester(first.M - X @ G, second.M.T - G @ X, -W - X @ G @ X)
    return Answer(forms, X, [X @ P, X.T @ Q])
