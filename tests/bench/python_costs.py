"""What a call from Python costs. Name the parts to run, or none for all.

small     dense equations against SciPy's solvers
overhead  what the package adds to a large solve; needs LRME_DATA
pymor     what lrme saves pyMOR; needs pyMOR and LRME_DATA
"""

import os
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import lrme
import numpy as np
import scipy.linalg

ORDER = 20
SIZES = (4, 20, 50, 100, 200, 400)


def in_turn(*calls: Callable[[], object]) -> list[float]:
    """The median milliseconds of each call. They take turns for half a second, in runs of 10 ms at least."""
    seconds: list[list[float]] = [[] for _ in calls]
    end = time.perf_counter() + 0.5
    while time.perf_counter() < end:
        for call, found in zip(calls, seconds, strict=True):
            turn = time.perf_counter() + 0.01
            while (start := time.perf_counter()) < turn:
                call()
                found.append(time.perf_counter() - start)
    return [1e3 * float(np.median(found)) for found in seconds]


def small() -> None:
    """A random stable A with two inputs and outputs. SciPy gets its constant terms ready made."""
    print("| n | lyap, ms | SciPy | care, ms | SciPy |\n|---|---|---|---|---|")
    for n in SIZES:
        random = np.random.default_rng(n)
        A = random.standard_normal((n, n)) / np.sqrt(n) - 1.5 * np.eye(n)
        B, C = random.standard_normal((n, 2)), random.standard_normal((2, n))
        lyap = partial(scipy.linalg.solve_continuous_lyapunov, A, -B @ B.T)
        care = partial(scipy.linalg.solve_continuous_are, A, B, C.T @ C, np.eye(2))
        times = in_turn(partial(lrme.lyap, A, B), lyap) + in_turn(partial(lrme.care, A, B, C), care)
        print(f"| {n} |", *(f"{milliseconds:.3f} |" for milliseconds in times))


def matrices(name: str) -> list[Any]:
    model = lrme.read_model(Path(os.environ["LRME_DATA"], name))
    A, E, B, C = (model[key] for key in "AEBC")
    return [A, E, *(M if isinstance(M, np.ndarray) else M.toarray() for M in (B, C))]


def overhead() -> None:
    A, E, B, _ = matrices("rail_79841.mat")
    for _ in range(3):
        start = time.perf_counter()
        solution = lrme.lyap(A, B, E, threads=1)
        columns = solution.Z.shape[1]
        outside = time.perf_counter() - start - solution.seconds
        share = outside / solution.seconds
        print(f"rail_79841, rank {columns}: {solution.seconds:.2f} s solving, {share:.2%} more in the call")


def truncation(solvers: Any) -> tuple[float, Any]:
    """The CPU seconds of a balanced truncation, and its Hankel values."""
    from pymor.models.iosys import LTIModel
    from pymor.reductors.bt import BTReductor

    A, E, B, C = matrices("rail_5177.mat")
    model = LTIModel.from_matrices(A, B, C, E=E, matrix_equation_solvers=solvers)
    start = time.process_time()
    BTReductor(model).reduce(ORDER)
    return time.process_time() - start, model.hsv()[:ORDER]


def pymor() -> None:
    from lrme.pymor import solvers
    from pymor.core.logger import set_log_levels

    set_log_levels({"pymor": "ERROR"})
    (own, expected), (ours, values) = truncation(None), truncation(solvers(threads=1))
    print(
        f"rail_5177: {own:.2f} s with pyMOR's solver, {ours:.2f} s with lrme, {own / ours:.1f} times as fast"
    )
    print(f"the first {ORDER} Hankel values differ by at most {np.max(np.abs(values / expected - 1)):.0e}")


if __name__ == "__main__":
    parts = {"small": small, "overhead": overhead, "pymor": pymor}
    lrme.initialize()
    for name in sys.argv[1:] or parts:
        parts[name]()
