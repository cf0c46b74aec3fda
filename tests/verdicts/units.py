"""A model in other units of its states, equations, ports and time, and with its unknowns in another order."""

from dataclasses import dataclass

import builders
import numpy as np
import scipy.sparse
from builders import Array, Model, Sparse
from families import Random, decades
from plants import Plant


@dataclass(frozen=True)
class Units:
    """The new quantities are the old ones times these factors. Time runs `rate` times as fast."""

    unknowns: Array
    equations: Array
    order: Array
    inputs: Array
    outputs: Array
    rate: float

    def of(self, model: Model) -> Model:
        """The quotient comes first, so that equal factors leave a diagonal entry exactly as it is."""
        converted = {
            "B": (self.rate * self.equations[:, None] * model["B"] / self.inputs)[self.order],
            "C": (self.outputs[:, None] * model["C"] / self.unknowns)[:, self.order],
        }
        place = np.argsort(self.order)
        for name in builders.squares(model):
            M = model[name].tocoo()
            power = {"A": 1, "K": 1, "E": 0, "D": 0, "M": -1}[name]
            values = self.equations[M.row] / self.unknowns[M.col] * M.data * self.rate**power
            converted[name] = scipy.sparse.csr_matrix((values, (place[M.row], place[M.col])), M.shape)
        return converted

    def states(self, model: Model) -> Sparse:
        """The matrix that turns the model's old state into its new one."""
        change = scipy.sparse.diags(self.unknowns, format="csr")[self.order]
        return scipy.sparse.block_diag([change, self.rate * change], "csr") if "M" in model else change


def natural_units(plant: Plant) -> Units:
    (n, inputs), outputs = plant.model["B"].shape, len(plant.c)
    return Units(np.ones(n), np.ones(n), np.arange(n), np.ones(inputs), np.ones(outputs), 1)


def random_units(random: Random, plant: Plant, rate: float, common_ports: bool) -> Units:
    """Factors of up to a million either way. The equations of a model with an E or M keep its symmetry, or
    its unit diagonal, or have units of their own."""
    n, spread = len(plant.model["B"]), random.choice([1, 3, 6])

    def factors() -> Array:
        """Each by itself, two kinds in turn, two blocks, or a frequency's powers as in a filter."""
        index, kind = np.arange(n), random.integers(4)
        if kind == 3:
            return decades(random, -spread / 2, spread / 2) ** np.minimum(index, 13)
        groups = [index, index % 2, 1 * (index >= random.integers(n))][kind]
        return 10 ** random.uniform(-spread, spread, n + 1)[groups]

    def port_factors(count: int) -> Array:
        return 10 ** random.uniform(-spread, spread, 1 if common_ports else count) * np.ones(count)

    unknowns = equations = factors()
    if "E" in plant.model or "M" in plant.model:
        equations = decades(random, -spread, spread) * [1 / unknowns, unknowns, factors()][random.integers(3)]
    order = random.permutation(n) if random.random() < 0.25 else np.arange(n)
    return Units(unknowns, equations, order, port_factors(plant.b.shape[1]), port_factors(len(plant.c)), rate)
