"""The work of the default shifts on the generated examples."""

import lrme
import pytest

# The equation, the example and its size, the options; the method, steps and factorisations of version 0.1.0.
CASES = [
    ("lyap", "fdm", 50, {}, "adi", 68, 4),
    ("lyap", "fdm", 50, {"transpose": True}, "adi", 65, 5),
    ("lyap", "heat", 12, {}, "adi", 27, 2),
    ("lyap", "chain", 150, {"method": "adi"}, "adi", 130, 23),
    ("lyap", "stokes", 24, {}, "adi", 20, 6),
    ("care", "fdm", 50, {}, "radi", 66, 5),
    ("care", "fdm", 50, {"feedback_only": True}, "radi", 66, 5),
    ("care", "cube", 10, {}, "radi", 97, 8),
    ("care", "cube-unstable", 10, {}, "radi", 107, 10),
    ("care", "toeplitz", 3000, {}, "radi", 18, 5),
    ("care", "stokes", 24, {}, "radi", 19, 8),
    ("stein", "fdm-discrete", 50, {}, "adi", 68, 4),
    ("stein", "stein", 3000, {}, "adi", 32, 4),
    ("dare", "fdm-discrete", 50, {}, "radi", 62, 6),
    ("dare", "dare1", 1000, {"tol": 1e-8}, "radi", 19, 6),
    ("sylv", "fdm-s", 55, {}, "adi", 36, 8),
    ("nare", "nare1", 3000, {}, "radi", 10, 2),
    ("nare", "nare2", 2500, {"tol": 1e-9}, "radi", 63, 24),
    ("nare", "nare3", 55, {"tol": 1e-8}, "radi", 24, 9),
    ("reduce", "fdm", 50, {"order": 20}, "adi", 65, 7),
    ("reduce", "heat", 12, {"error": 1e-6}, "adi", 39, 3),
    ("reduce", "fdm-discrete", 50, {"order": 20, "discrete": True}, "adi", 65, 7),
    ("lyap", "fdm", 50, {"band": [10, 1000]}, "rksm", 14, 7),
    ("lyap", "fdm", 50, {"horizon": 1e-3}, "rksm", 65, 33),
    ("reduce", "fdm", 50, {"order": 20, "band": [10, 1000]}, "rksm", 14, 12),
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join([*case[:2], *case[3]]))
def test_the_default_shifts_take_at_most_a_tenth_more_work(case):
    kind, example, size, options, method, steps, factorizations = case
    solution = lrme.Equation(kind, lrme.example(example, size), **options).solve()
    assert (solution.status, solution.method) == ("converged", method)
    assert 0 < solution.steps <= 1.1 * steps
    assert 0 < solution.factorizations <= 1.1 * factorizations
