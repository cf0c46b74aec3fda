"""A model together with a dense, well-scaled form of it, on which SciPy can be trusted."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import builders
import numpy as np
import scipy.linalg
import scipy.sparse
from builders import Array, Model, Sparse

EPS = np.finfo(float).eps
CHAIN_REACH = 14  # derived: the cells of `builders.chain` after which a signal is under 1e-9


@dataclass(frozen=True)
class Plant:
    """The states are x = T z, and z = W x. The coordinates z[kept] obey z' = a z + b u, y = c z.

    The other coordinates are zero in every answer. T and W leave out the states whose answer has no meaning
    without units: penalised ones, and those that the task does not touch. `parts` numbers the coordinates by
    the piece of the plant that they belong to; each piece could have units of its own.
    """

    model: Model
    a: Array
    b: Array
    c: Array
    T: Sparse
    W: Sparse
    kept: Array
    parts: Array
    discrete: bool = False
    rounding: float = 0  # how far the rounding of the model's entries moves an answer, beyond what `a` shows

    @cached_property
    def poles(self) -> Array:
        return np.linalg.eigvals(self.a)

    def growth(self, poles: Array) -> Array:
        return abs(poles) - 1 if self.discrete else poles.real


def standard(model: Model, scales: Any = 1.0) -> Plant:
    """Of a first-order model in which `scales` times the states have one size."""
    n = len(model["B"])
    scales = scales * np.ones(n)
    a, b = np.hsplit(
        np.linalg.solve(builders.mass(model).toarray(), np.c_[model["A"].toarray(), model["B"]]), [n]
    )
    T, W = (scipy.sparse.diags(diagonal, format="csr") for diagonal in (1 / scales, scales))
    a, b, c = scales[:, None] * a / scales, scales[:, None] * b, model["C"] / scales
    return Plant(model, a, b, c, T, W, np.ones(n, bool), np.zeros(n, int))


def modal(model: Model, alpha: float, beta: float) -> Plant:
    """Of a definite second-order model with D = alpha M + beta K, in the coordinates [w q; q'] of its modes.

    With K = R'R and M = L'L the frequencies w are the singular values of R inv(L), which are more accurate
    than the eigenvalues of (K, M).
    """
    R, L = (scipy.linalg.cholesky(model[name].toarray()) for name in "KM")
    inverse = np.linalg.inv(L)
    _, w, rotation = np.linalg.svd(R @ inverse)
    modes, project, damping = inverse @ rotation.T, rotation @ L, alpha + beta * w**2
    a = np.block([[0 * R, np.diag(w)], [-np.diag(w), -np.diag(damping)]])
    b, c = (
        np.vstack([0 * model["B"], modes.T @ model["B"]]),
        np.hstack([model["C"] @ modes / w, 0 * model["C"]]),
    )
    T = scipy.sparse.block_diag([modes / w, modes], "csr")
    W = scipy.sparse.block_diag([w[:, None] * project, project], "csr")
    first = abs(modes[:, -1])
    rounding = EPS * (first @ abs(model["K"]) @ first) / w[-1] ** 2 * max(1, w[-1] / abs(damping[-1]))
    return Plant(model, a, b, c, T, W, np.ones(len(a), bool), np.zeros(len(a), int), rounding=rounding)


def within(plant: Plant, model: Model, positions: Array) -> Plant:
    """The plant as the unknowns at `positions` of a larger model, whose others do not change its answers."""
    n = len(model["B"])
    states = np.r_[positions, n + positions] if "M" in model else positions
    place = scipy.sparse.identity(2 * n if "M" in model else n, format="csc")[:, states]
    return replace(plant, model=model, T=place @ plant.T, W=plant.W @ place.T)


def beside(first: Plant, second: Plant) -> Plant:
    model, n = builders.beside(first.model, second.model), len(first.model["B"])
    first, second = within(first, model, np.arange(n)), within(second, model, np.arange(n, len(model["B"])))
    return replace(
        first,
        a=scipy.linalg.block_diag(first.a, second.a),
        b=np.vstack([first.b, second.b]),
        c=np.hstack([first.c, second.c]),
        T=scipy.sparse.hstack([first.T, second.T], "csr"),
        W=scipy.sparse.vstack([first.W, second.W], "csr"),
        kept=np.r_[first.kept, second.kept],
        parts=np.r_[first.parts, first.parts.max() + 1 + second.parts],
    )


def padded(plant: Plant, n: int, rate: float, b: Array, c: Array, counts: bool) -> Plant:
    """Beside a chain of n cells. If that counts for the answer, the dense form gains its first cells."""
    second_order = "M" in plant.model
    chain = builders.chain(n, rate, b, c, second_order)
    if not counts:
        return within(plant, builders.beside(plant.model, chain), np.arange(len(plant.model["B"])))
    scales = np.repeat([1, 1 / rate] if second_order else [1.0], n)
    kept = np.tile(np.arange(n) < CHAIN_REACH, len(scales) // n)
    head = standard(builders.first_order(builders.chain(CHAIN_REACH, rate, b, c, second_order)), scales[kept])
    T, W = (scipy.sparse.diags(diagonal, format="csr") for diagonal in (1 / scales, scales))
    return beside(plant, replace(head, model=chain, T=T, W=W, kept=kept, parts=np.zeros(len(kept), int)))


def first_order(plant: Plant) -> Plant:
    return replace(plant, model=builders.first_order(plant.model))


def shifted(plant: Plant, shift: float) -> Plant:
    """With all poles moved to the right."""
    model = plant.model | {"A": plant.model["A"] + shift * builders.mass(plant.model)}
    return replace(plant, model=model, a=plant.a + shift * np.eye(len(plant.a)))


def stepped(plant: Plant, step: float, theta: float) -> Plant:
    """The dense form of `builders.stepped`, as I + inv(I - theta h a) h a, for accurate slow poles."""
    identity = np.eye(len(plant.a))
    change = np.linalg.solve(identity - theta * step * plant.a, step * np.c_[plant.a, plant.b])
    a, b = np.hsplit(change, [len(identity)])
    return replace(
        plant, model=builders.stepped(plant.model, step, theta), a=identity + a, b=b, discrete=True
    )
