"""The survey itself: it accepts right answers, and notices wrong ones."""

from itertools import islice
from types import SimpleNamespace

import lrme
import pytest
import survey
from cases import TASKS, draw, kind_of


def cases_of(family, task, solvable):
    drawn = (draw(seed, natural=True) for seed in range(20000) if kind_of(seed) == (family, task))
    cases = list(islice((case for case in drawn if solvable != bool(case.refusals)), 2))
    assert len(cases) == 2
    return cases


def solved(task, case):
    solution = lrme.Equation(task, **case.arguments).solve()
    return {name: getattr(solution, name) for name in solution.fields}


@pytest.mark.parametrize("task", TASKS)
def test_an_error_of_one_percent_is_a_wrong_success(task):
    name = {"care": "K", "dare": "K", "h2": "norm", "reduce": "C"}.get(task, "D")
    for case in cases_of("rod", task, solvable=True):
        fields = solved(task, case)
        assert survey.judge_success(case, SimpleNamespace(**fields))[0] == "right success"
        fields[name] = 1.01 * fields[name]
        assert survey.judge_success(case, SimpleNamespace(**fields))[0] == "wrong success"


def test_a_bound_under_the_error_is_a_wrong_success():
    for case in cases_of("rod", "reduce", solvable=True):
        fields = solved("reduce", case)
        fields |= {"C": 1.0004 * fields["C"], "error_bound": 0}
        assert "exceeds the bound" in survey.judge_success(case, SimpleNamespace(**fields))[1]


# An integrator does not stop a reduction.
@pytest.mark.parametrize("task", [task for task in TASKS if task != "reduce"])
def test_an_unsolvable_problem_must_be_refused_for_its_reason(task):
    for case in cases_of("integrator", task, solvable=False):
        assert survey.judge_success(case, None)[0] == "wrong success"
        assert survey.judge_failure(case, case.refusals[0]) == "right refusal"
        assert survey.judge_failure(case, "unsupported") == "false refusal"
        assert survey.judge_failure(case, "not_converged") == "undecided"
