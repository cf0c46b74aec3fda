"""Models for the tests of poles, norms and techniques, and dense answers from SciPy."""

from typing import Any

import numpy as np
import scipy.linalg
import scipy.optimize
import scipy.sparse as sp

Model = dict[str, Any]


def dense(matrix: Any) -> Any:
    return matrix.toarray() if sp.issparse(matrix) else np.asarray(matrix)


def drift(n: int, inputs: int = 2, outputs: int = 3) -> Model:
    """Diffusion with a little convection and rotation; A and E are not symmetric."""
    random = np.random.default_rng(n)
    A = sp.diags([n * n + n, -2.0 * n * n, n * n - n], [-1, 0, 1], shape=(n, n))
    A = sp.kron(A.tocsr()[: n // 2, : n // 2], sp.eye(2)) + sp.kron(sp.eye(n // 2), [[0, 30], [-20, -5]])
    E = sp.diags([0.1, 1.0, 0.11], [-2, 0, 2], shape=(n, n))
    return {"A": A.tocsr(), "E": E.tocsr(), "B": random.random((n, inputs)), "C": random.random((outputs, n))}


def resonant(seed: int, modes: int, n: int = 0) -> Model:
    """Lightly damped modes and, up to n states, real ones, coupled by sparse matrices on both sides."""
    random = np.random.default_rng(seed)
    w, zeta = 10 ** random.uniform(-1, 2, modes), 10 ** random.uniform(-4, -2, modes)
    blocks = [[[-z * f, f], [-f, -z * f]] for f, z in zip(w, zeta, strict=True)]
    rest = -np.geomspace(0.5, 500, max(n - 2 * modes, 0))
    n = 2 * modes + len(rest)
    left, right = (sp.diags([a, 1.0, -a], [-k, 0, k], shape=(n, n)) for a, k in ((0.2, 3), (0.4, 1)))
    # The peaks are of about one height.
    weights = np.r_[np.repeat(np.sqrt(zeta * w), 2), np.full(len(rest), 0.05)]
    B, C = (weights[:, None] * random.standard_normal((n, 2)) for _ in range(2))
    A = sp.block_diag([*blocks, *([sp.diags(rest)] if len(rest) else [])])
    return {"A": (left @ A @ right).tocsr(), "E": (left @ right).tocsr(), "B": left @ B, "C": C.T @ right}


def in_awkward_units(model: Model) -> Model:
    n = model["A"].shape[0]
    rows, cols = (sp.diags(10.0 ** np.random.default_rng(k).uniform(-5, 5, n)) for k in (1, 2))
    pencil = {name: (rows @ model[name] @ cols).tocsr() for name in "AE"}
    return model | pencil | {"B": rows @ model["B"], "C": model["C"] @ cols}


def sampled(model: Model, step: float) -> Model:
    """In discrete time, by the implicit Euler method."""
    return model | {"A": model["E"], "E": (model["E"] - step * model["A"]).tocsr(), "discrete": True}


class Modes:
    """H(s) = D + the sum of outputs[:, k] inputs[k] / (s - poles[k]), for a model or a reduced one."""

    def __init__(self, model: Any) -> None:
        get = model.get if isinstance(model, dict) else lambda name: getattr(model, name, None)
        A, B = dense(get("A")), dense(get("B"))
        E = np.eye(len(A)) if get("E") is None else dense(get("E"))
        self.poles, X = scipy.linalg.eig(np.linalg.solve(E, A))
        self.inputs, self.outputs = np.linalg.solve(E @ X, B), dense(get("C")) @ X
        self.D = 0 if get("D") is None else dense(get("D"))
        self.discrete = bool(get("discrete")) or get("Ts") is not None

    def __call__(self, s: Any, power: int = 1) -> Any:
        """With the power 2, minus the derivative."""
        terms = 1 / (np.asarray(s)[..., None, None] - self.poles) ** power
        return (self.outputs * terms) @ self.inputs + (self.D if power == 1 else 0)

    def response(self, w: Any) -> Any:
        return self(np.exp(1j * w) if self.discrete else 1j * w)

    def grid(self) -> Any:
        s = np.log(self.poles + 0j) if self.discrete else self.poles
        flanks = (s.imag + np.linspace(-2, 2, 9)[:, None] * s.real)[:, s.imag > 0]
        w = np.unique(np.r_[0, np.geomspace(abs(s).min() / 30, abs(s).max() * 30, 300), abs(flanks).ravel()])
        return np.r_[w[w < np.pi], np.pi] if self.discrete else w

    def dominance(self) -> Any:
        margins = 1 - abs(self.poles) if self.discrete else -self.poles.real
        return np.linalg.norm(self.inputs, axis=1) * np.linalg.norm(self.outputs, axis=0) / abs(margins)


def gain(H: Any) -> Any:
    return np.linalg.norm(H, 2, axis=(-2, -1))


def highest_peak(modes: Modes) -> tuple[float, float]:
    """The gain and its frequency, from a search around the best samples."""
    w = modes.grid()
    gains = gain(modes.response(w))
    peaks = [(gains.max(), w[gains.argmax()])]
    for k in np.argsort(-gains)[:12]:
        low, high = w[max(k - 1, 0)], w[min(k + 1, len(w) - 1)]
        top = scipy.optimize.minimize_scalar(
            lambda t, low=low, high=high: -gain(modes.response(low + t * (high - low))),
            bounds=(0, 1),
            method="bounded",
            options={"xatol": 1e-9},
        )
        peaks.append((-top.fun, low + top.x * (high - low)))
    return max(peaks)


def assert_same_values(found: Any, expected: Any, tolerance: float) -> None:
    """With their multiplicities, relative to the largest."""
    assert len(found) == len(expected)
    distances = abs(np.asarray(found)[:, None] - np.asarray(expected))
    assert distances[scipy.optimize.linear_sum_assignment(distances)].max() <= tolerance * max(abs(expected))
