"""What every solve promises, held on random pencils, scalings, permutations and options."""

import os

import lrme
import numpy as np
import pytest
from problems import Symmetric, TwoSided, pick

PROJECTIONS = ["eksm", "geksm", "rksm", "trksm"]
NEWTONS = ["newton", "newton-galerkin", "newton-inexact"]
METHODS = {
    "lyap": ["adi", "adi", "dense", *PROJECTIONS],
    "care": ["radi", "radi", "radi", "dense", "ilrsi", "qadi", *NEWTONS, *PROJECTIONS],
    "stein": ["adi", "adi", "dense", "smith"],
    "dare": ["radi", "radi", "dense", "newton"],
    "sylv": ["adi", "adi", "dense", "sparse-dense"],
    "nare": ["radi", "radi", "dense", "newton", "newton-galerkin"],
}
STRATEGIES = ["projection", "residual-projection", "residual-min", "hamiltonian", "penzl", "wachspress"]
SEEDS = range(24 * int(os.environ.get("LRME_EFFORT", "1")))


def draw_options(random, kind):
    """Those that change the way to a solution, or stop it short."""
    method = pick(random, *METHODS[kind])
    options = {"method": method, "max_steps": pick(random, 300, 300, 300, 7)}
    options["compress"] = pick(random, "auto", "always", "never")
    options["linear_solver"] = pick(random, "auto", "auto", "multifrontal", "klu", "mumps")
    options["max_rank"] = pick(random, 0, 0, 0, 0, 20)
    if method not in (*PROJECTIONS, "dense", "sparse-dense", "smith") and pick(random, False, True):
        options |= {"shifts": pick(random, *STRATEGIES), "reuse_shifts": pick(random, False, True)}
    if method in ("radi", "newton"):
        options["feedback_only"] = pick(random, False, False, False, True)
    return options


def draw(kind, seed):
    """Every third problem has the default method, and is too large for it to start with the dense route."""
    random = np.random.default_rng([seed, *kind.encode()])
    n = random.integers(130, 180) if seed % 3 == 0 else random.integers(40, 100)
    problem = (TwoSided if kind in ("sylv", "nare") else Symmetric)(random, kind, n)
    options = {"tol": pick(random, 1e-10, 1e-10, 1e-6, 1e-13), "threads": pick(random, 1, 1, 1, 3)}
    return problem, problem.arguments(random), options | (draw_options(random, kind) if seed % 3 else {})


def outcome(kind, arguments):
    try:
        solution = lrme.Equation(kind, **arguments).solve()
    except lrme.Error as error:
        return error.status, str(error), error.solution
    return solution.status, solution.message, solution


def allowed_failures(problem, options):
    """A method that was named may fail, but no status may say what is not so."""
    allowed = set() if problem.solvable else {"unstable"}
    allowed |= {"no_solution", "diverged"} if problem.kind == "nare" else set()
    return allowed | ({"not_converged", "diverged"} if "method" in options else set())


@pytest.mark.filterwarnings("ignore::lrme.RoundingWarning")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", METHODS)
def test_a_status_tells_the_truth(kind, seed):
    problem, matrices, options = draw(kind, seed)
    status, message, solution = outcome(kind, matrices | options)
    print(problem.description, options, status, message, sep="\n")
    if status not in ("converged", "rounding_limited"):
        if status == "singular" and kind == "dare" and "raise R" in message:  # a stated limit
            assert problem.B.shape[1] > problem.F.shape[1]
            assert problem.gain > 1e3
        else:
            assert status in allowed_failures(problem, options)
        return
    assert problem.solvable
    if solution.Z is not None:
        assert solution.rank <= len(solution.Z)
        # A Riccati solution may need a correction of either sign: RADI's, or the dense one's last digits.
        plain = solution.method == "adi" or (solution.method == "dense" and options["tol"] > 1e-13)
        if status == "converged" and plain and problem.semidefinite:
            assert solution.L is not None
        bound = 2 * options["tol"] if status == "converged" else 100 * solution.residual
        assert (
            problem.residual(solution, float) <= bound or problem.residual(solution, np.longdouble) <= bound
        )
    if problem.riccati:
        assert problem.growth(solution) < 0
