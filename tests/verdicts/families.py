"""Random plants in natural units, in which the slowest ordinary pole and the gain are about 1."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import builders
import numpy as np
import plants
import scipy.sparse
from builders import Array
from plants import Plant

Random = np.random.Generator


@dataclass(frozen=True)
class Request:
    states: int  # roughly; a filter has its own order
    inputs: int
    outputs: int
    unstable: bool  # slightly, or with a pole on the boundary
    second_order: bool  # whether the task takes M, D and K
    may_hide: bool  # whether the task has a clear verdict on an unstable mode that a port does not touch


def decades(random: Random, low: float, high: float) -> float:
    return float(10 ** random.uniform(low, high))


def ports(random: Random, n: int, count: int) -> Array:
    """Columns that add up to 1, each on one node or on a patch. None touches the first node."""
    columns = np.zeros((n, count))
    for column in columns.T:
        first = random.integers(1, n)
        column[first : first + random.choice([1, 1 + n // 4])] = 1
    return columns / columns.sum(axis=0)


def near_the_boundary(random: Random, plant: Plant, unstable: bool) -> Plant:
    """Unstable plants, and a third of the others, get a pole close to the imaginary axis."""
    if not unstable and random.random() < 2 / 3:
        return plant
    slowest = plant.poles[np.argmax(plant.poles.real)]
    margin = decades(random, -4, -1) * abs(slowest)
    return plants.shifted(plant, -slowest.real + (margin if unstable else -margin))


def insulated_rod(random: Random, request: Request, lumped: bool) -> builders.Model:
    cells = request.states
    B, C = ports(random, cells + 1, request.inputs), ports(random, cells + 1, request.outputs).T
    return builders.rod(cells, B, C, random.choice([0, random.uniform(-2, 6)]), lumped)


def rod(random: Random, request: Request) -> Plant:
    model = insulated_rod(random, request, lumped=random.random() < 0.5)
    if request.unstable and random.random() < 0.3:
        return plants.standard(model)
    return near_the_boundary(random, plants.standard(builders.eliminated(model, [0])), request.unstable)


def free_beam(random: Random, request: Request) -> tuple[builders.Model, float, float]:
    """Clamped, its first mode has the frequency 3.516 and 0.1% to 10% of damping, or of negative damping."""
    w, ratio, share = 3.516, decades(random, -3, -1), random.uniform(0.1, 1)
    alpha, beta = 2 * ratio * (1 - share) * w, 2 * ratio * share / w
    if request.unstable:
        alpha = -beta * w**2 * (1 + decades(random, -1, 0))
    elements = max(2, request.states // 4)
    model = builders.beam(elements, alpha, beta)
    for name, count in (("B", request.inputs), ("C", request.outputs)):
        deflections = [-2, *(2 * random.integers(1, elements + 1, count - 1))]
        columns = 3**0.5 * builders.unit(2 * elements + 2, *deflections)
        model[name] = columns if name == "B" else columns.T
    return model, alpha, beta


def beam(random: Random, request: Request) -> Plant:
    model, alpha, beta = free_beam(random, request)
    plant = plants.modal(builders.eliminated(model, [0, 1]), alpha, beta)
    return plant if request.second_order and random.random() < 0.6 else plants.first_order(plant)


def low_pass(random: Random, request: Request) -> Plant:
    """Butterworth's poles, or Chebyshev's on an ellipse, or real ones. Further ports tap the derivatives."""
    order = int(random.integers(2, 15))
    poles = builders.butterworth_poles(order)
    poles = [
        poles,
        random.uniform(0.2, 0.8) * poles.real + 1j * poles.imag,
        -np.geomspace(0.3, 3, order) + 0j,
    ][random.integers(3)]
    if request.unstable:
        poles = np.where(
            np.isclose(poles.real, poles.real.max()), decades(random, -4, -1) + 1j * poles.imag, poles
        )
    model = builders.companion(poles, float(np.prod(abs(poles))))
    model["B"] = np.hstack(
        [model["B"], builders.unit(order, *random.integers(order, size=request.inputs - 1))]
    )
    model["C"] = np.vstack(
        [model["C"], builders.unit(order, *random.integers(order, size=request.outputs - 1)).T]
    )
    return plants.standard(model)


def circuit(random: Random, request: Request) -> Plant:
    """A lossy LC ladder with uneven parts, with ports near its start. The coordinates hold the energy."""
    n = request.states
    storage = 10 ** random.uniform(-1, 0, n) / decades(random, 0, 1)
    loss = storage * 10 ** random.uniform(-0.5, 0.5, n)
    B, C = (builders.unit(n, *random.integers(4, size=count)) for count in (request.inputs, request.outputs))
    plant = plants.standard(builders.ladder(storage, loss, B, C.T), np.sqrt(storage))
    return near_the_boundary(random, plant, request.unstable)


def integrator(random: Random, request: Request) -> Plant:
    """A rod, and a slow state of little weight that integrates the first input or the rod's first output.

    That state leaks, or in an unstable plant stands still or grows; it may then be out of reach or of sight.
    """
    fast = plants.standard(builders.eliminated(insulated_rod(random, request, random.random() < 0.5), [0]))
    weight, pole = decades(random, -7, -1) ** 0.5, -decades(random, -9, -3)
    driven = seen = True
    if request.unstable:
        pole *= -random.integers(2)
        if request.may_hide:
            driven, seen = [(True, True), (False, True), (True, False)][random.integers(3)]
    B, C = driven * weight * np.eye(1, request.inputs), seen * weight * np.eye(request.outputs, 1)
    plant = plants.beside(fast, plants.standard({"A": scipy.sparse.csr_matrix([[pole]]), "B": B, "C": C}))
    if random.random() < 0.5:
        return plant
    model, n = plant.model, len(plant.a)
    coupling = driven * weight * builders.unit(n, -1) * np.r_[fast.c[0], 0]
    model = model | {
        "A": model["A"] + scipy.sparse.csr_matrix(coupling),
        "B": np.vstack([fast.model["B"], 0 * B]),
    }
    return replace(plants.standard(model), parts=plant.parts)


def penalty(random: Random, request: Request) -> Plant:
    """A beam, a plate or a rod that is held by a penalty of 1e14 to 1e32 times its largest entry."""
    kind = random.choice(["rod", "plate", "beam"] if request.second_order else ["rod", "plate"])
    if kind == "beam":
        model, alpha, beta = free_beam(random, request)
        fixed = np.arange(2)
        plant = plants.modal(builders.eliminated(model, fixed), alpha, beta)
    else:
        cells = max(2, int(request.states**0.5))
        B, C = (ports(random, cells * (cells + 1), count) for count in (request.inputs, request.outputs))
        B, C = (np.vstack([np.zeros((cells + 1, M.shape[1])), M]) for M in (B, C))
        model = builders.plate(cells, B, C.T) if kind == "plate" else insulated_rod(random, request, False)
        fixed = np.arange(cells + 1 if kind == "plate" else 1)
        plant = plants.standard(builders.eliminated(model, fixed))
    size = abs(model["K" if kind == "beam" else "A"]).max() * decades(random, 14, 32)
    free = np.arange(len(fixed), len(model["B"]))
    plant = plants.within(plant, builders.penalised(model, fixed, size), free)
    return plant if kind == "beam" else near_the_boundary(random, plant, request.unstable)


FAMILIES: dict[str, Callable[[Random, Request], Plant]] = {
    "beam": beam,
    "rod": rod,
    "filter": low_pass,
    "circuit": circuit,
    "integrator": integrator,
    "penalty": penalty,
}
