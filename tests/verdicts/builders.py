"""Matrices of physical models, under the names that lrme takes: A and perhaps E, or M, D and K; B and C."""

from typing import Any

import numpy as np
import numpy.typing as npt
import scipy.linalg
import scipy.sparse

Array = npt.NDArray[Any]
Sparse = Any
Model = dict[str, Any]


def tridiagonal(n: int, below: float, on: float, above: float) -> Sparse:
    return scipy.sparse.diags([below, on, above], [-1, 0, 1], (n, n), "csr", float)


def unit(n: int, *positions: int) -> Array:
    """Columns of the identity."""
    columns = np.zeros((n, len(positions)))
    columns[list(positions), range(len(positions))] = 1
    return columns


def assembled(element: Array, count: int) -> Sparse:
    """The sum over a row of equal elements, of which each shares half its unknowns with the next."""
    size = len(element)
    rows, cols = (
        index.ravel() + size // 2 * np.arange(count)[:, None] for index in np.indices(element.shape)
    )
    return scipy.sparse.csr_matrix((np.tile(element.ravel(), count), (rows.ravel(), cols.ravel())))


def line(cells: int, length: float = 1) -> tuple[Sparse, Sparse, Sparse]:
    """The integrals of u'v', u v and u'v for linear elements, with free ends."""
    h, slope, mean = length / cells, np.array([-1.0, 1]), np.array([0.5, 0.5])
    stiffness = np.outer(slope, slope) / h
    mass = h * (np.outer(mean, mean) + np.outer(slope, slope) / 12)
    return assembled(stiffness, cells), assembled(mass, cells), assembled(np.outer(mean, slope), cells)


def rod(cells: int, B: Array, C: Array, peclet: float = 0, lumped: bool = False) -> Model:
    """Heat in an insulated rod. With convection the test functions lean upwind, so E is not symmetric."""
    stiffness, mass, gradient = line(cells)
    A = -stiffness - peclet * gradient
    if lumped:
        inverse = scipy.sparse.diags(1 / np.ravel(mass.sum(axis=1)))
        return {"A": inverse @ A, "B": inverse @ B, "C": C}
    return {"A": A, "E": mass + 0.2 * np.sign(peclet) / cells * gradient.T, "B": B, "C": C}


def plate(cells: int, B: Array, C: Array) -> Model:
    """Heat in an insulated unit square of bilinear elements. The first cells + 1 nodes are one edge."""
    stiffness, mass, _ = line(cells)
    A = -scipy.sparse.kron(stiffness, mass) - scipy.sparse.kron(mass, stiffness)
    return {"A": A.tocsr(), "E": scipy.sparse.kron(mass, mass, "csr"), "B": B, "C": C}


def beam(
    elements: int, alpha: float, beta: float, length: float = 1, rigidity: float = 1, density: float = 1
) -> Model:
    """A free Euler-Bernoulli beam with D = alpha M + beta K, and a force and a sensor at its far end.

    Each node has a deflection and a slope. The density is the mass of a unit of length.
    """
    h = length / elements
    # Hermite's cubics on [0, 1] by rising powers, and the integrals of the powers' products.
    shapes = np.array([[1, 0, -3, 2], [0, h, -2 * h, h], [0, 0, 3, -2], [0, 0, -h, h]])
    curvatures = shapes[:, 2:] * [2, 6]
    bending = curvatures @ (6 * scipy.linalg.hilbert(2)).round() @ curvatures.T / 6
    inertia = shapes @ (420 * scipy.linalg.hilbert(4)).round() @ shapes.T / 420
    K = assembled(rigidity / h**3 * (bending + bending.T) / 2, elements)
    M = assembled(density * h * (inertia + inertia.T) / 2, elements)
    tip = unit(2 * elements + 2, -2)
    return {"M": M, "D": alpha * M + beta * K, "K": K, "B": tip, "C": tip.T}


def companion(poles: Array, gain: float) -> Model:
    """gain / prod(s - poles). The output is a multiple of the last state; the others are its derivatives."""
    n = len(poles)
    A = scipy.sparse.csr_matrix(scipy.linalg.companion(np.poly(poles).real))
    return {"A": A, "B": unit(n, 0), "C": gain * unit(n, -1).T}


def butterworth_poles(order: int) -> Array:
    angles = np.pi * (np.arange(order) + 0.5) / order
    return -np.sin(angles) + 1j * np.cos(angles)


def ladder(storage: Array, loss: Array, B: Array, C: Array) -> Model:
    """Voltages and currents in turn, with their capacitances or inductances, conductances or resistances."""
    A = tridiagonal(len(storage), 1, 0, -1) - scipy.sparse.diags(loss)
    return {"A": A, "E": scipy.sparse.diags(storage, format="csr"), "B": B, "C": C}


def chain(n: int, rate: float, b: Array, c: Array, second_order: bool = False) -> Model:
    """Cells with the ports b and c at the first. At any frequency a signal falls about fivefold in each."""
    coupling, ports = tridiagonal(n, -1, 6, -1), {"B": unit(n, 0) * b, "C": (unit(n, 0) * c).T}
    if second_order:
        identity = scipy.sparse.identity(n, format="csr")
        return {"M": identity / rate**2, "D": 5 * identity / rate, "K": coupling} | ports
    return ports | {"A": -rate * coupling, "B": rate * ports["B"]}


def squares(model: Model) -> list[str]:
    return [name for name in "AEMDK" if name in model]


def mass(model: Model) -> Sparse:
    return model["E"] if "E" in model else scipy.sparse.identity(model["A"].shape[0], format="csr")


def eliminated(model: Model, fixed: Any) -> Model:
    """Without the unknowns at the indices `fixed`."""
    free = np.delete(np.arange(len(model["B"])), fixed)
    ports = {"B": model["B"][free], "C": model["C"][:, free]}
    return {name: model[name][free][:, free] for name in squares(model)} | ports


def penalised(model: Model, fixed: Any, penalty: float) -> Model:
    """With a stiff spring, or a large conductance, that holds the unknowns at the indices `fixed`."""
    spring = scipy.sparse.diags(penalty * unit(len(model["B"]), *fixed).sum(axis=1))
    return model | ({"K": model["K"] + spring} if "K" in model else {"A": model["A"] - spring})


def first_order(model: Model) -> Model:
    """In the state [q; q']."""
    if "A" in model:
        return model
    identity, B, C = scipy.sparse.identity(len(model["B"])), model["B"], model["C"]
    A = scipy.sparse.bmat([[None, identity], [-model["K"], -model["D"]]], "csr")
    E = scipy.sparse.block_diag([identity, model["M"]], "csr")
    return {"A": A, "E": E, "B": np.vstack([0 * B, B]), "C": np.hstack([C, 0 * C])}


def beside(*models: Model) -> Model:
    """In parallel: they share their inputs, and their outputs add up."""
    if any("E" in model for model in models):
        models = tuple(model | {"E": mass(model)} for model in models)
    joined = {name: scipy.sparse.block_diag([m[name] for m in models], "csr") for name in squares(models[0])}
    return joined | {"B": np.vstack([m["B"] for m in models]), "C": np.hstack([m["C"] for m in models])}


def stepped(model: Model, step: float, theta: float) -> Model:
    """In discrete time by the theta method: 0 is Euler's, 1/2 the trapezoidal rule, 1 backward Euler."""
    A, E = step * model["A"], mass(model)
    discrete = model | {"A": E + (1 - theta) * A, "B": step * model["B"]}
    return discrete | ({"E": E - theta * A} if theta else {})


def dual(model: Model) -> Model:
    return {name: model[name].T for name in squares(model)} | {"B": model["C"].T, "C": model["B"].T}
