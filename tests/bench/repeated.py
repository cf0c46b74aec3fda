"""Times sequences of Riccati solves with warm-start against cold solves. Name the rows, or none for all.

The plant is a flow on a square, with convection, diffusion, reaction and three unstable modes.

sweep       R from 0.1 to 0.001 in 40 steps
drift       a local damping fades by 1% a step, for 50 steps, at tol 1e-5
convection  the flow speeds up by 1% a step, for 20 steps, at tol 1e-5
jumps       A, C and R jump at random, for 12 steps
mixed       small and large changes alternate, for 12 steps, at tol 1e-5
short       the first 2 steps of sweep
leap        R falls by a factor of a million, in 2 steps
onset       the first 5 steps of drift, the last of which builds the basis
level       200 solves with a swinging damping and R, at tol 1e-5; every tenth is also solved cold
"""

import argparse
import itertools
import resource
import time
from collections.abc import Callable, Iterator
from typing import Any

import lrme
import numpy as np
import scipy.sparse

Changes = Iterator[dict[str, Any]]


class Flow:
    def __init__(self, size: int) -> None:
        self.size = size
        self.B = np.array(
            [self.bump(x, y, 0.08) for x, y in [(0.25, 0.3), (0.6, 0.25), (0.3, 0.65), (0.65, 0.7)]]
        ).T
        self.C = self.sensors([(0.35, 0.35), (0.75, 0.3), (0.4, 0.75), (0.8, 0.75), (0.55, 0.5)])

    def bump(self, x: float, y: float, width: float) -> np.ndarray:
        t = np.arange(1, self.size + 1) / (self.size + 1)
        return np.asarray(np.exp(-((t[None, :] - x) ** 2 + (t[:, None] - y) ** 2) / 2 / width**2).ravel())

    def sensors(self, places: Any) -> np.ndarray:
        C = np.array([self.bump(x, y, 0.04) for x, y in places])
        return np.asarray(C / C.sum(1)[:, None])

    def matrix(self, damping: float = 0, speed: float = 1) -> Any:
        n, h = self.size, 1 / (self.size + 1)

        def line(c: float) -> Any:
            return scipy.sparse.diags(
                [0.05 / h**2 + c / 2 / h, -0.1 / h**2, 0.05 / h**2 - c / 2 / h], [-1, 0, 1], shape=(n, n)
            )

        reaction = scipy.sparse.diags(4.5 - damping * (0.8 * self.bump(0.4, 0.6, 0.25)) ** 2)
        return (scipy.sparse.kronsum(line(0.5 * speed), line(0.2 * speed)) + reaction).tocsr()


def sweep(_: Flow) -> Changes:
    return ({"R": price} for price in np.geomspace(0.1, 0.001, 40))


def drift(flow: Flow) -> Changes:
    return ({"A": flow.matrix(1 - k / 100), "tol": 1e-5} for k in range(50))


def convection(flow: Flow) -> Changes:
    return ({"A": flow.matrix(speed=1 + k / 100), "tol": 1e-5} for k in range(20))


def jumps(flow: Flow) -> Changes:
    random = np.random.default_rng(0)
    for _ in range(4):
        yield {"A": flow.matrix(random.uniform(0, 5), random.uniform(0.7, 2))}
        yield {"R": 10 ** random.uniform(-6, 0)}
        yield {"C": flow.sensors(random.uniform(0.2, 0.8, (5, 2)))}


def mixed(flow: Flow) -> Changes:
    return ({"A": flow.matrix(1 - k % 2 / 100, 1 + k // 2 / 4), "tol": 1e-5} for k in range(12))


def short(flow: Flow) -> Changes:
    return itertools.islice(sweep(flow), 2)


def leap(_: Flow) -> Changes:
    return ({"R": price} for price in (1, 1e-6))


def onset(flow: Flow) -> Changes:
    return itertools.islice(drift(flow), 5)


def level(flow: Flow) -> Changes:
    return (
        {"A": flow.matrix(1 + np.sin(k / 20) / 4), "R": 0.01 * 2 ** np.cos(k / 13), "tol": 1e-5}
        for k in range(200)
    )


def run(row: Callable[[Flow], Changes], flow: Flow) -> None:
    given = {"A": flow.matrix(), "B": flow.B, "C": flow.C, "R": 0.01, "threads": 1}
    equation = lrme.Equation("care", **given, warm_start=True)
    warm, cold, ranks, peaks, projected, difference = [], [], [], [], 0, 0.0
    for k, change in enumerate(row(flow)):
        given |= change
        start = time.process_time()
        solution = equation.set(**change).solve()
        warm.append(time.process_time() - start)
        if row is not level or k % 10 == 0:
            start = time.process_time()
            K = lrme.care(**given).K
            cold.append(time.process_time() - start)
            difference = max(difference, float(np.linalg.norm(solution.K - K) / np.linalg.norm(K)))
        projected += solution.method == "kept-basis"
        ranks.append(solution.rank)
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)
    half = len(warm) // 2
    print(
        f"| {row.__name__} | {len(warm)} | {projected} | {np.mean(cold):.3f} | {np.mean(warm):.3f} "
        f"| {np.mean(cold) / np.mean(warm):.2f} | {difference:.0e} "
        f"| {max(ranks[1:half], default=ranks[0])}, {max(ranks[half:])} | {peaks[half]}, {peaks[-1]} |",
        flush=True,
    )


if __name__ == "__main__":
    rows = {row.__name__: row for row in (sweep, drift, convection, jumps, mixed, short, leap, onset, level)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("rows", nargs="*", metavar="ROW")
    parser.add_argument("--size", type=int, default=173, help="the points on a side (default: 173)")
    options = parser.parse_args()
    if unknown := set(options.rows) - set(rows):
        parser.error(f"there is no row {', '.join(sorted(unknown))}")
    first = Flow(options.size)
    lrme.care(first.matrix(), first.B, first.C, threads=1)  # a process's first solve is slower
    print(
        "| row | solves | projected | cold, s | warm, s | speed-up "
        "| difference in K | rank, by halves | peak MB, by halves |"
    )
    print("|---" * 9 + "|")
    for name in options.rows or rows:
        run(rows[name], Flow(options.size))
