"""Random equations from a seed, each with its own dense residual and closed loop.

The four symmetric equations share one form, whose X has a row for each column of A:

    A X E' + E X A' - K R K' + F Q F' = 0,   K = (E X B + S) inv(R),
    A X A' - E X E' - K H K' + F Q F' = 0,   K = (A X B + S) inv(H),   H = R + B'X B.
"""

from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse

Array = Any
Random = np.random.Generator


def pick(random: Random, *choices: Any) -> Any:
    return choices[random.integers(len(choices))]


def decades(random: Random, low: float, high: float, size: int | None = None) -> Array:
    return 10 ** random.uniform(low, high, size)


def norm(M: Array) -> float:
    return float(np.linalg.norm(np.asarray(M, float), 2)) if M.size else 0.0


def scattered(random: Random, rows: int, cols: int, count: int) -> Array:
    M = np.zeros((rows, cols))
    M[random.integers(rows, size=count), random.integers(cols, size=count)] = random.standard_normal(count)
    return M


def mesh(random: Random, n: int, wind: float) -> Array:
    """Diffusion with random conductivities on a line or a grid, and convection."""
    A = np.zeros((n, n))
    for step in pick(random, [1], [1, int(n**0.5)]):
        edges = np.diag(decades(random, -0.5, 0.5, n - step), step)
        A += (1 + wind) * edges + (1 - wind) * edges.T
    return A - np.diag(A.sum(axis=1) + 0.01)


def oscillators(random: Random, n: int) -> Array:
    """A few lightly damped modes, coupled to diffusion."""
    A, damping = mesh(random, n, 0), decades(random, -3, -1)
    for k in range(0, 2 * random.integers(1, n // 6), 2):
        w = decades(random, -1, 1)
        A[k:, k : k + 2] = 0
        A[k : k + 2, k : k + 2] = [[-damping * w, w], [-w, -damping * w]]
    return A


def stiff(random: Random, n: int) -> Array:
    rates = decades(random, 0, random.uniform(1, 6), n)
    return rates[:, None] * (0.5 * np.triu(scattered(random, n, n, 3 * n), 1) - np.eye(n))


FAMILIES = {
    "diffusion": lambda random, n: mesh(random, n, 0),
    "drift": lambda random, n: mesh(random, n, 5 / n),
    "network": lambda random, n: scattered(random, n, n, 4 * n) - np.diag(random.uniform(0, 3, n)),
    "oscillators": oscillators,
    "stiff": stiff,
    # The last one is so far from normal that rounding decides where an unstable eigenvalue lies.
    "convection": lambda random, n: mesh(random, n, decades(random, -1, 0.3)),
}


class Pencil:
    """A sparse pencil with `unstable` eigenvalues or pairs beyond the boundary, and how a user stores it.

    A and E are its states' own. The projectors `left` and `right` are the identity but for constraints.
    """

    def __init__(
        self, random: Random, n: int, unstable: int = 0, discrete: bool = False, may_be_singular: bool = True
    ) -> None:
        self.n, self.discrete = n, discrete
        family = pick(random, *list(FAMILIES)[: -1 if unstable else None])
        mass = pick(random, "identity", "symmetric", "nonsymmetric", "nonsymmetric")
        structure = pick(random, "plain", "plain", "plain", "low rank", "index 1", "index 2")
        if structure.startswith("index") and not may_be_singular:
            structure = "plain"
        self.A, self.E = FAMILIES[family](random, n), np.eye(n)
        if mass != "identity":
            above = np.diag(random.uniform(0, 0.4, n - 1), 1)
            self.E += above + (1 if mass == "symmetric" else -0.5) * above.T
        if family in ("oscillators", "stiff"):
            self.A = self.E @ self.A
        self.U, self.V = (scattered(random, n, 2, 12)[:, : 2 * (structure == "low rank")] for _ in "UV")
        self._constrain(random, 4 * (structure == "index 2"))
        self._place_spectrum(random, unstable)
        self.algebraic = 9 * (structure == "index 1")
        spread = pick(random, 0, 0, 0, 1, 3)
        self._scale(random, spread, pick(random, 0, 0, 8))
        self.description = f"{family}, {mass} E, {structure}, n {n}, {unstable} unstable, spread 1e{spread}"

    def _constrain(self, random: Random, count: int) -> None:
        self.G = np.eye(self.n)[:, random.permutation(self.n)[:count]]
        self.G += 0.2 * np.roll(self.G, 1, axis=0)
        self.H = (self.G + pick(random, 0, 0.2) * np.roll(self.G, 2, axis=0)).T

    def eigenvalues(self, change: Array = 0) -> Array:
        """The finite ones of (A + change, E)."""
        M = self.A + change
        if self.G.size:
            EG = np.linalg.solve(self.E, self.G)
            M = M - self.G @ np.linalg.solve(self.H @ EG, self.H @ np.linalg.solve(self.E, M))
        values = np.linalg.eigvals(np.linalg.solve(self.E, M))
        return values[np.argsort(np.abs(values))[self.G.shape[1] :]]

    def growth(self, change: Array = 0) -> float:
        """Negative if (A + change, E) is stable."""
        values = self.eigenvalues(change)
        return float(np.abs(values).max() - 1 if self.discrete else values.real.max())

    def _place_spectrum(self, random: Random, unstable: int) -> None:
        values = self.eigenvalues()
        parts = np.unique(values.real.round(9))[::-1]
        if unstable:
            shift = (parts[unstable - 1] + parts[unstable]) / 2
        else:
            shift = max(0, parts[0] + decades(random, -3, 0))
        self.A -= shift * self.E
        if self.discrete:  # by the trapezoidal rule
            step = decades(random, -1, 0.5) / np.median(np.abs(values - shift))
            step = min(step, 0.5 / (parts[0] - shift)) if unstable else step
            self.A, self.E = self.E + step * self.A, self.E - step * self.A

    def _scale(self, random: Random, spread: float, overall: float) -> None:
        """Other units for the equations, the unknowns and the time."""
        self.rows, self.cols = decades(random, -spread / 2, spread / 2, 2 * self.n).reshape(2, -1, 1)
        if pick(random, True, False):
            self.rows = self.cols
        self.rows = self.rows * decades(random, -overall, overall)
        self.rate = 1 if self.discrete else decades(random, -overall, overall)
        self.A, self.E = self.rate * self.rows * self.A * self.cols.T, self.rows * self.E * self.cols.T
        self.U, self.V = self.rate * self.rows * self.U, self.cols * self.V
        self.G, self.H = self.rows * self.G, self.H * self.cols.T
        inverse = np.linalg.inv(self.E)
        core = self.G @ np.linalg.solve(self.H @ inverse @ self.G, self.H)
        self.left, self.right = np.eye(self.n) - core @ inverse, np.eye(self.n) - inverse @ core

    def stored(self, random: Random, suffix: str = "", transposed: bool = False) -> dict[str, Array]:
        """The matrices with their algebraic parts, and with rows and columns in another order."""
        n, k, c = self.n, self.algebraic, self.G.shape[1]
        A12 = self.rate * self.rows * scattered(random, n, k, k) if k else np.zeros((n, 0))
        A21 = scattered(random, k, n, k) * self.cols.T if k else np.zeros((0, n))
        A11 = self.A - self.U @ self.V.T + A12 @ A21
        A = scipy.linalg.block_diag(A11, np.eye(k), np.zeros((c, c)))
        A[:n, n:], A[n:, :n] = np.hstack([A12, self.G]), np.vstack([A21, self.H])
        E = scipy.linalg.block_diag(self.E, np.zeros((k + c, k + c)))
        order = pick(random, "natural", "together", "apart")
        self.row_order = np.arange(len(A)) if order == "natural" else random.permutation(len(A))
        self.col_order = random.permutation(len(A)) if order == "apart" else self.row_order
        A, E = (M[np.ix_(self.row_order, self.col_order)] for M in (A, E))
        U, V = self.by_rows(self.U), self.by_cols(self.V)
        A, E, U, V = (A.T, E.T, V, U) if transposed else (A, E, U, V)
        matrices = {"A": scipy.sparse.csr_matrix(A)} | ({"U": U, "V": V} if U.size else {})
        if not np.array_equal(E, np.eye(len(E))):
            matrices["E"] = scipy.sparse.csr_matrix(E)
        return {name + suffix: M for name, M in matrices.items()}

    def by_rows(self, M: Array) -> Array:
        return np.pad(M, ((0, len(self.row_order) - self.n), (0, 0)))[self.row_order]

    def by_cols(self, M: Array) -> Array:
        return np.pad(M, ((0, len(self.col_order) - self.n), (0, 0)))[self.col_order]

    def state_rows(self, M: Array) -> Array:
        return self.left @ M[np.argsort(self.row_order)[: self.n]]

    def state_cols(self, M: Array) -> Array:
        return M[np.argsort(self.col_order)[: self.n]]

    def times(self, Z: Array) -> tuple[Array, Array]:
        """A Z and E Z."""
        AZ, EZ = (scipy.sparse.csr_matrix(M).astype(Z.dtype) @ Z for M in (self.A, self.E))
        return (self.left @ AZ, self.left @ EZ) if self.G.size else (AZ, EZ)


def columns(random: Random, n: int, count: int) -> Array:
    """Dense columns, of which some may be equal, zero or of another size."""
    M = random.standard_normal((n, count))
    if count > 1:
        M[:, 1] = pick(random, M[:, 1], M[:, 1], 1e-4 * M[:, 1], M[:, 0], 0)
    return M


def weight(random: Random, size: int, indefinite: bool = False) -> Array:
    Q = np.linalg.qr(random.standard_normal((size, size)))[0]
    values = decades(random, -1, 1, size)
    values[0] *= -1 if indefinite else 1
    return Q * values @ Q.T


class Symmetric:
    """lyap, stein, care or dare. A Riccati equation has a stabilising solution."""

    def __init__(self, random: Random, kind: str, n: int) -> None:
        self.kind, self.riccati = kind, kind.endswith("are")
        unstable = pick(random, 0, 0, 1, 2) if self.riccati else pick(random, 0, 0, 0, 0, 0, 0, 1)
        self.pencil = pencil = Pencil(random, n, unstable, kind in ("stein", "dare"))
        self.solvable = self.riccati or not unstable
        p, m = random.integers(1, 4), random.integers(1, 4) * self.riccati
        units, gain = pick(random, 1, decades(random, -8, 8)), pick(random, 1, decades(random, -4, 5))
        self.gain, self.hard = gain, self.riccati and (unstable > 0 or gain > 1e3)
        self.F = units * pencil.rows * columns(random, n, p)
        self.B = gain * pencil.rate / units * pencil.cols * columns(random, n, m)
        self.Q = weight(random, p, not self.riccati and pick(random, False, False, True))
        self.R = weight(random, m) if m else np.eye(0)
        self.S = np.zeros((n, m))
        hidden = self.riccati and unstable and not pencil.G.size and pick(random, True, False)
        if hidden:
            self._hide_unstable_modes()
        elif self.riccati and pick(random, False, False, True):  # the cost stays definite
            coupling = random.standard_normal((p, m))
            coupling *= 0.9 / norm(coupling)
            self.S = self.F @ np.linalg.cholesky(self.Q) @ coupling @ np.linalg.cholesky(self.R).T
        self.semidefinite = np.linalg.eigvalsh(self.Q)[0] > 0
        self.description = f"{pencil.description}, p {p}, m {m}, gain {gain:.0e}" + ", hidden" * bool(hidden)

    def _hide_unstable_modes(self) -> None:
        """Takes them out of the constant term, so that no residual shows them."""
        pencil = self.pencil
        values, vectors = np.linalg.eig(np.linalg.solve(pencil.E.T, pencil.A.T))
        modes = vectors[:, np.abs(values) > 1 if pencil.discrete else values.real > 0] * pencil.rows
        W = scipy.linalg.orth(np.hstack([modes.real, modes.imag]))
        self.F -= pencil.rows * (W @ (W.T @ (self.F / pencil.rows)))

    def arguments(self, random: Random) -> dict[str, Any]:
        pencil, transpose = self.pencil, pick(random, False, True)
        given = pencil.stored(random, transposed=transpose != self.riccati) | {"Q": self.Q}
        F, B = pencil.by_rows(self.F), pencil.by_cols(self.B)
        given |= {"C": F.T, "B": B} if transpose != self.riccati else {"B": F, "C": B.T}
        if self.riccati:
            given |= {"R": self.R} | ({"S": pencil.by_rows(self.S)} if self.S.any() else {})
        return {name: M for name, M in given.items() if M.size} | {"transpose": transpose}

    def _terms(self, Z: Array, D: Array) -> list[Array]:
        pencil = self.pencil
        (AZ, EZ), F = pencil.times(Z), pencil.left @ self.F
        ZB = Z.T @ self.B
        N = (AZ if pencil.discrete else EZ) @ (D @ ZB) + pencil.left @ self.S
        H = self.R + pencil.discrete * ZB.T @ D @ ZB
        K, inverse = 0 * N, np.linalg.inv(H.astype(float))
        for _ in range(5):  # refined, since cheap control makes H ill conditioned
            K += (N - K @ H) @ inverse
        AZD = AZ * np.diag(D)
        linear = [AZD @ AZ.T, -EZ * np.diag(D) @ EZ.T] if pencil.discrete else [AZD @ EZ.T, EZ @ AZD.T]
        return [*linear, F @ self.Q @ F.T, -K @ N.T]

    def residual(self, solution: Any, precision: type) -> float:
        Z = self.pencil.state_cols(solution.Z).astype(precision)
        return norm(sum(self._terms(Z, solution.D))) / norm(sum(self._terms(Z[:, :0], np.eye(0))))

    def growth(self, solution: Any) -> float:
        return self.pencil.growth(-self.pencil.state_rows(solution.K.T) @ self.B.T)


class TwoSided:
    """sylv or nare. The second pencil is (A2', E2'), and nare's quadratic term mostly leaves a solution."""

    solvable, semidefinite, hard = True, False, False

    def __init__(self, random: Random, kind: str, n: int) -> None:
        self.kind, self.riccati = kind, kind == "nare"
        # The reference is that of the finite eigenvalues, which with a singular E is not the whole solution.
        first = Pencil(random, n, may_be_singular=False)
        second = Pencil(random, random.integers(40, n + 1), may_be_singular=False)
        self.sides = first, second
        second.A, second.U = (first.rate / second.rate * M for M in (second.A, second.U))
        second.rate = first.rate
        r, p = random.integers(1, 4), random.integers(1, 3) * self.riccati
        self.F = [side.rows * columns(random, side.n, r) * decades(random, -4, 4) for side in self.sides]
        self.B = [side.cols * columns(random, side.n, p) for side in self.sides]
        if self.riccati:
            self.B[0] *= decades(random, -3, -1) / self._loop_gain()
        self.description = f"{first.description}; {second.description}"

    def _loop_gain(self) -> float:
        """A bound on how far the feedbacks of the linear equation move the spectra, for their margins."""
        margins = [-side.growth() for side in self.sides]
        sizes = [
            norm(side.cols * np.linalg.solve(side.E, F)) * norm(B / side.cols)
            for side, F, B in zip(self.sides, self.F, self.B, strict=True)
        ]
        return sizes[0] * sizes[1] / sum(margins) / min(margins) / self.sides[0].n

    def arguments(self, random: Random) -> dict[str, Any]:
        first, second = self.sides
        given = first.stored(random) | second.stored(random, "2", transposed=True)
        given |= {"F": first.by_rows(self.F[0]), "G": second.by_rows(self.F[1])}
        if self.riccati:
            given |= {"Q": first.by_cols(self.B[0]), "P": second.by_cols(self.B[1])}
        return given

    def residual(self, solution: Any, precision: type) -> float:
        first, second = self.sides
        Z = first.state_cols(solution.Z).astype(precision) * np.diag(solution.D)
        Y = second.state_cols(solution.Y).astype(precision)
        (AZ, EZ), (AY, EY) = first.times(Z), second.times(Y)
        constant = first.left @ self.F[0] @ (second.left @ self.F[1]).T
        K, K2 = EZ @ (Y.T @ self.B[1]), EY @ (Z.T @ self.B[0])
        return norm(AZ @ EY.T + EZ @ AY.T - K @ K2.T + constant) / norm(constant)

    def growth(self, solution: Any) -> float:
        """Negative if a vertical line separates the first closed loop from minus the second."""
        feedbacks = zip(self.sides, (solution.K, solution.K2), self.B, strict=True)
        return sum(side.growth(-side.state_rows(K) @ B.T) for side, K, B in feedbacks)
