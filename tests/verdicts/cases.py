"""A seed gives a task in random units, and either its answer or the statuses that rightly refuse it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import builders
import exact
import numpy as np
import plants
from builders import Array, Model
from exact import MARGIN, DoubtfulError, require
from families import FAMILIES, Random, Request, decades
from plants import Plant
from units import Units, natural_units, random_units

TASKS = ["lyap", "care", "stein", "dare", "h2", "reduce", "sylv"]
TOLERANCE = 1e-3

# Each size with its share and its range of states. The default route is dense for a small plant. A padded one
# stands beside a chain that takes it off that route, and a named one asks for the iteration.
SIZES = {
    "small": (0.16, 6, 40),
    "padded": (0.62, 6, 32),
    "named": (0.14, 24, 48),
    "large": (0.07, 132, 150),
    "fine": (0.01, 200, 420),  # large for a Riccati equation, whose dense solution would take seconds
}
PADDING = {"h2": 410, "reduce": 410}  # 140 states for the other tasks


@dataclass(frozen=True)
class Case:
    """`error` gives a solution's error in a measure that no unit changes, and `promise` what is wrong with
    its own claims. An unsolvable case has `refusals` in their place."""

    arguments: dict[str, Any]
    refusals: tuple[str, ...] = ()
    error: Callable[[Any], float] = lambda _: np.inf
    promise: Callable[[Any], str] = lambda _: ""
    description: str = ""
    redraws: int = 0


@dataclass(frozen=True)
class Posed:
    """A plant, and the units in which lrme gets it."""

    plant: Plant
    units: Units

    @property
    def model(self) -> Model:
        return self.units.of(self.plant.model)

    def coordinates(self, states: Array) -> Array:
        """Of columns that are states in the new units. The change has one entry in each row and column."""
        inverse = self.units.states(self.plant.model).T.tocsr()
        inverse.data = 1 / inverse.data
        return self.plant.W @ (inverse @ states)

    def gains(self, K: Array) -> Array:
        """The transposed feedback on the coordinates, for the natural inputs."""
        return self.plant.T.T @ (self.units.states(self.plant.model).T @ K.T) / self.units.inputs

    def extended(self, X: Array) -> Array:
        """With zero rows for the coordinates that the dense form leaves out."""
        whole = np.zeros((len(self.plant.kept), X.shape[1]))
        whole[self.plant.kept] = X
        return whole


def is_stable(plant: Plant, task: str) -> bool:
    """An unstable mode must be plain: clear of the boundary or exactly on it, and part of the answer."""
    modes = exact.critical_modes(plant)
    for growth, driven, seen in modes:
        require(driven and (seen or task in ("lyap", "stein")) and (growth == 0 or growth > MARGIN))
    return not modes


def either_side(random: Random, model: Model, names: str) -> dict[str, Any]:
    """The model, or its dual with the option `transpose`, which leaves X and K as they are."""
    if "M" in model or random.random() < 0.7:
        return {name: model[name] for name in (*builders.squares(model), *names)}
    dual, ports = builders.dual(model), names.translate(str.maketrans("BC", "CB"))
    return {name: dual[name] for name in (*builders.squares(model), *ports)} | {"transpose": True}


def gramian_case(task: str, random: Random, posed: Posed) -> Case:
    plant, units = posed.plant, posed.units
    arguments = either_side(random, posed.model, "B")
    if not is_stable(plant, task):
        return Case(arguments, ("unstable",))
    X = posed.extended(posed.extended(exact.gramian(plant)[0]).T)

    def error(solution: Any) -> float:
        Z = posed.coordinates(solution.Z) * units.inputs[0] / units.rate**0.5
        return exact.error_by_blocks(Z @ solution.D @ Z.T - X, X, plant.parts)

    return Case(arguments, error=error)


def regulator_case(task: str, random: Random, posed: Posed) -> Case:
    plant, units, r = posed.plant, posed.units, decades(random, -3, 3)
    weights = {"Q": np.diag(units.outputs**-2.0), "R": np.diag(r / units.inputs**2)}
    arguments = either_side(random, posed.model, "BC") | weights
    if random.random() < 0.15:
        arguments["feedback_only"] = True
    for growth, driven, seen in exact.critical_modes(plant):
        require((driven and seen) or growth == 0 or growth > MARGIN)
        if not driven:
            return Case(arguments, ("not_stabilizable", "no_solution"))
        if not seen and growth == 0:
            return Case(arguments, ("no_solution",))
    K = posed.extended(exact.feedback(plant, r).T)
    return Case(
        arguments, error=lambda solution: exact.error_by_rows(posed.gains(solution.K) - K, K, plant.parts)
    )


def norm_case(task: str, random: Random, posed: Posed) -> Case:
    plant, units = posed.plant, posed.units
    arguments = posed.model | {"discrete": plant.discrete}
    if not is_stable(plant, task):
        return Case(arguments, ("unstable",))
    norm = exact.gramian(plant)[1] * units.rate**0.5 * units.outputs[0] / units.inputs[0]
    return Case(arguments, error=lambda solution: abs(solution.norm / norm - 1))


def reduction_case(task: str, random: Random, posed: Posed) -> Case:
    """The error is that of the frequency response, over its peak."""
    plant, units = posed.plant, posed.units
    gain, share = units.outputs[0] / units.inputs[0], decades(random, -6, -3.3)
    arguments = posed.model | {"discrete": plant.discrete}
    stable = is_stable(plant, task)
    slack = max(1e-8, 100 * exact.gramian(plant)[2]) if stable else 1e-6
    frequencies = exact.telling_frequencies(plant) if stable else np.geomspace(0.03, 3, 20)
    points = np.exp(1j * frequencies) if plant.discrete else 1j * frequencies
    H = gain * exact.response(plant.a, plant.b, plant.c, points)
    peak = np.linalg.norm(H, 2, (1, 2)).max()

    def error(solution: Any) -> float:
        reduced = exact.response(solution.A, solution.B, solution.C, units.rate * points) + solution.D
        return np.linalg.norm(reduced - H, 2, (1, 2)).max() / peak

    def promise(solution: Any) -> str:
        kept = solution.unstable_order
        if (kept == 0) != stable:
            return f"the reduced model keeps {kept} modes that are not stable"
        if plant.growth(np.linalg.eigvals(solution.A[kept:, kept:])).max(initial=-1) >= 0:
            return "the reduced model is unstable"
        bound = np.inf if solution.error_bound is None else solution.error_bound / peak
        if error(solution) > bound + slack:
            return f"the error exceeds the bound {bound:.2g}"
        if solution.status == "converged" and bound > share * (1 + 1e-12):
            return f"the bound {bound:.2g} exceeds the {share:.2g} that was asked for"
        return ""

    return Case(arguments | {"error": share * peak}, error=error, promise=promise)


def has_died_out(X: Array, plant: Plant) -> bool:
    """In the last cell that the dense form has of a chain. An unstable pole of the other side may lie in the
    mirrored spectrum of the chain, and then X reaches all its cells."""
    ends = np.flatnonzero(plant.kept[:-1] & ~plant.kept[1:])
    return bool(
        (
            np.linalg.norm(X[ends], axis=1) <= exact.ACCURACY * exact.sizes(X, plant.parts)[plant.parts[ends]]
        ).all()
    )


def sylvester_case(left: Posed, right: Posed) -> Case:
    """The right plant comes transposed, so that X joins the states of the two."""
    first, second = left.model, right.model
    arguments = {name: first[name] for name in builders.squares(first)} | {"F": first["B"], "G": second["B"]}
    arguments |= {name + "2": second[name].T for name in builders.squares(second)}
    gap = abs(left.plant.poles[:, None] + right.plant.poles).min()
    if gap == 0:
        require(all(driven for side in (left, right) for _, driven, _ in exact.critical_modes(side.plant)))
        return Case(arguments, ("singular",))
    require(gap > MARGIN)
    X = left.extended(right.extended(exact.cross_solution(left.plant, right.plant).T).T)
    require(has_died_out(X, left.plant) and has_died_out(X.T, right.plant))
    scale = left.units.inputs[0] * right.units.inputs[0] / left.units.rate

    def error(solution: Any) -> float:
        difference = scale * left.coordinates(solution.Z) @ solution.D @ right.coordinates(solution.Y).T - X
        by_columns = exact.error_by_rows(difference.T, X.T, right.plant.parts)
        return max(exact.error_by_rows(difference, X, left.plant.parts), by_columns)

    return Case(arguments, error=error)


def with_chain(random: Random, plant: Plant, task: str) -> Plant:
    """The chain is driven, seen, both or neither."""
    driven, seen = random.random(2) < 0.7
    b = driven * decades(random, -2, 0) * random.normal(size=plant.b.shape[1])
    c = seen * decades(random, -2, 0) * random.normal(size=len(plant.c))
    counts = {"care": seen, "dare": seen, "h2": driven and seen, "reduce": driven and seen}.get(task, driven)
    cells = PADDING.get(task, 140) // (2 if "M" in plant.model else 1)
    return plants.padded(plant, cells, decades(random, -1, 1), b, c, counts)


def in_discrete_time(random: Random, plant: Plant, family: str) -> Plant:
    """A penalty needs backward Euler, since the trapezoidal rule would move its poles to -1. Euler's step
    keeps the stable poles stable; its largest, 0.015, does so for a chain that the dense form leaves out."""
    theta, step = 1 if family == "penalty" else random.choice([0.5, 1]), decades(random, -2, -0.5)
    if "E" not in plant.model and random.random() < 0.3:
        stable = plant.poles[plant.poles.real < -MARGIN]
        theta, step = 0, random.uniform(0.2, 0.6) * (-2 * stable.real / abs(stable) ** 2).min(initial=0.025)
    return plants.stepped(plant, step, theta)


def draw_once(family: str, task: str, random: Random, natural: bool) -> Case:
    size = random.choice(list(SIZES), p=[share for share, _, _ in SIZES.values()])
    riccati = task in ("care", "dare")
    size = "large" if size == "fine" and riccati else size
    size = "padded" if family == "filter" and size != "small" else size
    discrete = task in ("stein", "dare") or (task in ("h2", "reduce") and random.random() < 0.2)
    inputs, outputs = random.choice([1, 1, 2, 3], 2)
    unstable = random.random() < (
        0.5 if family == "integrator" else 0.4 if riccati or task == "sylv" else 0.15
    )
    rate = 1 if discrete else decades(random, -6, 6)

    def pose(family: str, unstable: bool) -> Posed:
        states = int(random.integers(*SIZES[size][1:]))
        request = Request(
            states, inputs, outputs, unstable, not discrete and task != "sylv", may_hide=riccati
        )
        plant = FAMILIES[family](random, request)
        plant = with_chain(random, plant, task) if size == "padded" else plant
        plant = in_discrete_time(random, plant, family) if discrete else plant
        units = random_units(random, plant, rate, common_ports=not riccati)
        return Posed(plant, natural_units(plant) if natural else units)

    posed = pose(family, unstable)
    if task == "sylv":
        alike = random.random() < 0.5
        case = sylvester_case(posed, pose(family, unstable) if alike else pose("rod", False))
    else:
        cases = {"care": regulator_case, "dare": regulator_case, "h2": norm_case, "reduce": reduction_case}
        case = cases.get(task, gramian_case)(task, random, posed)
    method = {"method": "radi" if riccati else "adi"} if size == "named" else {}
    names = " ".join(sorted(name for name, value in case.arguments.items() if value is not False))
    description = f"{size}, {len(posed.plant.model['B'])} unknowns, {'un' * unstable}stable, {names}"
    return replace(case, arguments=case.arguments | method, description=description)


def kind_of(seed: int) -> tuple[str, str]:
    """The family and the task. Any 42 seeds in a row have all pairs."""
    return list(FAMILIES)[seed % len(FAMILIES)], TASKS[seed % len(TASKS)]


def draw(seed: int, natural: bool = False) -> Case:
    """Draws again where the answer is in doubt. With `natural` it is the same problem without the units."""
    for attempt in range(100):
        with suppress(DoubtfulError):
            case = draw_once(*kind_of(seed), np.random.default_rng([seed, attempt]), natural)
            return replace(case, redraws=attempt)
    raise DoubtfulError(f"the seed {seed} gives no problem with a known answer")
