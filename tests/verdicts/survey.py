"""Solves generated problems with known answers, and counts how often lrme's verdict is right.

It fails on any wrong success or false refusal. A run of 400 problems or more also fails if over 1% are
undecided, or, with all families and tasks, if under half are answered on the low-rank path.
"""

import argparse
import sys
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import count, islice
from typing import Any

import lrme
from cases import TASKS, TOLERANCE, Case, draw, kind_of
from families import FAMILIES

VERDICTS = ["right success", "right refusal", "wrong success", "false refusal", "undecided"]
REFUSALS = ("unstable", "not_stabilizable", "no_solution", "singular", "invalid_input", "unsupported")
ENOUGH = 400  # problems for a share to mean something


@dataclass(frozen=True)
class Outcome:
    seed: int
    verdict: str
    low_rank: bool  # a refusal names no method, and so does not count
    redraws: int
    seconds: float
    account: str


def judge_failure(case: Case, status: str) -> str:
    """A refusal for a reason that is not so is false, even where there is no answer."""
    if status in case.refusals:
        return "right refusal"
    return "false refusal" if status in REFUSALS else "undecided"


def judge_success(case: Case, solution: Any) -> tuple[str, str]:
    if case.refusals:
        return "wrong success", f"it is {case.refusals[0]}"
    error, broken = case.error(solution), case.promise(solution)
    verdict = "right success" if error <= TOLERANCE and not broken else "wrong success"
    return verdict, f"error {error:.2g}" + (f"; {broken}" if broken else "")


def attempt(seed: int, natural: bool = False) -> Outcome:
    start, case = time.process_time(), draw(seed, natural)
    solution: lrme.Solution | None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lrme.RoundingWarning)
        try:
            solution = lrme.Equation(kind_of(seed)[1], **case.arguments, threads=1).solve()
            verdict, finding = judge_success(case, solution)
            finding = f"{solution.status} by {solution.method}, {finding}"
        except lrme.Error as error:
            solution, verdict = error.solution, judge_failure(case, error.status)
            finding = f"{error.status}{f' for {case.refusals[0]}' if case.refusals else ''}: {error}"
    low_rank = "refusal" not in verdict and solution is not None and "dense" not in solution.method
    account = f"{verdict}: seed {seed}, {' '.join(kind_of(seed))} ({case.description}): {finding}"
    return Outcome(seed, verdict, low_rank, case.redraws, time.process_time() - start, account)


def table(outcomes: list[Outcome]) -> Iterator[str]:
    columns = ["problems", *VERDICTS, "low rank", "seconds"]
    yield " " * 10 + "".join(f"  {column}" for column in columns)
    for name in [*FAMILIES, *TASKS, "all"]:
        chosen = [outcome for outcome in outcomes if name in (*kind_of(outcome.seed), "all")]
        if chosen:
            counts = Counter(outcome.verdict for outcome in chosen)
            share = sum(outcome.low_rank for outcome in chosen) / len(chosen)
            seconds = sum(outcome.seconds for outcome in chosen)
            cells = [
                len(chosen),
                *(counts[verdict] for verdict in VERDICTS),
                f"{share:.0%}",
                f"{seconds:.0f}",
            ]
            yield f"{name:10}" + "".join(
                f"  {c:>{len(title)}}" for c, title in zip(cells, columns, strict=True)
            )
    redrawn = sum(outcome.redraws > 0 for outcome in outcomes)
    yield f"{redrawn} seeds were drawn again, because their first problem had no certain answer."


def faults(outcomes: list[Outcome], all_kinds: bool) -> Iterator[str]:
    counts, total = Counter(outcome.verdict for outcome in outcomes), len(outcomes)
    yield from (f"{counts[name]} x {name}" for name in ("wrong success", "false refusal") if counts[name])
    if total >= ENOUGH and counts["undecided"] > total / 100:
        yield "over 1% undecided"
    if total >= ENOUGH and all_kinds and sum(outcome.low_rank for outcome in outcomes) < total / 2:
        yield "under half on the low-rank path"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="*", type=int, help="replay these seeds, and print each outcome")
    parser.add_argument("--count", type=int, default=420, help="the number of problems (default: 420)")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--family", choices=list(FAMILIES))
    parser.add_argument("--task", choices=TASKS)
    parser.add_argument("--natural", action="store_true", help="the same problems without their random units")
    parser.add_argument("--jobs", type=int, default=1, help="the number of processes")
    options = parser.parse_args()
    if min(options.count, options.jobs) < 1 or min([options.first, *options.seeds]) < 0:
        parser.error("--count and --jobs must be positive, and no seed may be negative")
    wanted = {options.family, options.task} - {None}
    matching = (seed for seed in count(options.first) if wanted <= set(kind_of(seed)))
    seeds = options.seeds or list(islice(matching, options.count))

    outcomes, solve = [], partial(attempt, natural=options.natural)
    with ProcessPoolExecutor(options.jobs) as pool:
        for outcome in pool.map(solve, seeds, chunksize=10) if options.jobs > 1 else map(solve, seeds):
            outcomes.append(outcome)
            if options.seeds or not outcome.verdict.startswith("right"):
                print(outcome.account, flush=True)
    if not options.seeds:
        print(*table(outcomes), sep="\n")
    found = list(faults(outcomes, not wanted and not options.seeds))
    print(f"survey: failed with {', '.join(found)}" if found else "survey: passed")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
