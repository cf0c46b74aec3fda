"""What the Python package adds to a solve, and what it saves pyMOR. Needs lrme, pyMOR and LRME_DATA."""

import os
import time
from pathlib import Path
from typing import Any

import lrme
import lrme.pymor
import numpy as np
from pymor.core.logger import set_log_levels
from pymor.models.iosys import LTIModel
from pymor.reductors.bt import BTReductor

ORDER = 20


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
    A, E, B, C = matrices("rail_5177.mat")
    model = LTIModel.from_matrices(A, B, C, E=E, matrix_equation_solvers=solvers)
    start = time.process_time()
    BTReductor(model).reduce(ORDER)
    return time.process_time() - start, model.hsv()[:ORDER]


if __name__ == "__main__":
    set_log_levels({"pymor": "ERROR"})
    lrme.initialize()
    (own, expected), (ours, values) = truncation(None), truncation(lrme.pymor.solvers(threads=1))
    print(
        f"rail_5177: {own:.2f} s with pyMOR's solver, {ours:.2f} s with lrme, {own / ours:.1f} times as fast"
    )
    print(f"the first {ORDER} Hankel values differ by at most {np.max(np.abs(values / expected - 1)):.0e}")
    overhead()
