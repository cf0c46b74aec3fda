"""What every solve promises, held on random pencils, scalings, permutations and options."""

import os

import lrme
import numpy as np
import pytest
from answers import symmetric_answer, two_sided_answer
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
# The relative error of X and K that each tolerance allows, tuned on these pencils.
ERROR_BOUNDS = {1e-6: 1e-3, 1e-10: 1e-5, 1e-13: 1e-5}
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


def relaxed(options):
    """The options; then without their limits; then also with the default shifts; then the default method.
    Smith's method has no shifts and may need any number of steps, so ADI stands in for it."""
    yield options
    if "method" in options:
        unlimited = options | {"max_steps": 4000, "max_rank": 0}
        yield unlimited
        method = options["method"].replace("smith", "adi")
        yield unlimited | {"method": method, "shifts": None, "reuse_shifts": None}
        yield {"tol": options["tol"], "threads": options["threads"]}


def true_residuals(problem, solution):
    return (problem.residual(solution, precision) for precision in (float, np.longdouble))


def check_iterate(problem, solution, options):
    """An unfinished solve has kept its limits, and reports the residual that it has."""
    assert solution.steps <= options["max_steps"]
    assert solution.rank <= (options["max_rank"] or np.inf)
    if solution.Z is not None:
        assert any(0.5 <= true / solution.residual <= 2 for true in true_residuals(problem, solution))


def check_last_iterate(problem, answer, solution):
    """Only an unstable plant or cheap control may keep ADI or Newton's method from coming close.
    A projection may also stall because the pencil is not dissipative."""
    if answer and not problem.hard and solution.method not in PROJECTIONS:
        assert (answer.feedback_error if solution.Z is None else answer.error)(solution) < 1e-3


def check_success(problem, answer, solution, options):
    assert answer is not None
    tol = options["tol"]
    bound = 1e-3 if problem.hard or solution.status == "rounding_limited" else ERROR_BOUNDS[tol]
    if solution.Z is not None:
        assert solution.rank <= len(solution.Z)
        # A Riccati solution may need a correction of either sign: RADI's, or the dense one's last digits.
        plain = solution.method == "adi" or (solution.method == "dense" and tol > 1e-13)
        if solution.status == "converged" and plain and problem.semidefinite:
            assert solution.L is not None
        if solution.status == "converged" and solution.residual <= tol:
            assert any(true <= 2 * tol for true in true_residuals(problem, solution))
    if solution.status == "converged" and solution.residual > tol:
        # The constant term is tiny beside the other terms, and the claim is one about the error.
        assert solution.error_estimate <= tol
        bound = min(bound, 100 * max(tol, answer.uncertainty))
    if problem.riccati:
        assert problem.growth(solution) < 0
    if answer.uncertainty > bound / 100:
        pytest.skip("SciPy's answer is not accurate enough to judge this one")
    assert solution.Z is None or answer.error(solution) < bound
    assert not problem.riccati or answer.feedback_error(solution) < bound


def check_refusal(problem, answer, status, message):
    if status == "singular" and problem.kind == "dare" and "raise R" in message:  # a stated limit
        assert problem.B.shape[1] > problem.F.shape[1]
        assert problem.gain > 1e3
    else:
        assert answer is None
        assert status in (("no_solution", "diverged") if problem.kind == "nare" else ("unstable",))


@pytest.mark.filterwarnings("ignore::lrme.RoundingWarning")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", METHODS)
def test_a_status_tells_the_truth(kind, seed):
    """A named method may stop short. Each problem ends with SciPy's answer, or is rightly refused."""
    problem, matrices, drawn = draw(kind, seed)
    reference = two_sided_answer if isinstance(problem, TwoSided) else symmetric_answer
    answer = reference(problem) if problem.solvable else None
    solution = None
    for options in relaxed(drawn):
        if solution and "method" not in options:
            check_last_iterate(problem, answer, solution)
        status, message, solution = outcome(kind, matrices | options)
        print(problem.description, options, status, message, sep="\n")
        if status in ("converged", "rounding_limited"):
            return check_success(problem, answer, solution, options)
        if "method" not in options or status not in ("not_converged", "diverged"):
            break
        if status == "not_converged":
            check_iterate(problem, solution, options)
    return check_refusal(problem, answer, status, message)
