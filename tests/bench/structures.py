"""Times reduce and care on vibrating structures against SciPy's splu and eigsh for 28 modes, and checks them.

Each argument is a MAT file with M, D, K, B and C, or the name of an example. The error is the largest at 0,
at the first three modes and at every ninth, relative to the peak. For care it is that of Kalman's identity.
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import lrme
import numpy as np
import scipy.io
import scipy.sparse
import scipy.sparse.linalg


def timed(task: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = task()
    return time.perf_counter() - start, result


def lowest_frequencies(model: Any) -> np.ndarray:
    K, M = model["K"], model["M"]
    inverse = scipy.sparse.linalg.LinearOperator(K.shape, scipy.sparse.linalg.splu(K).solve, dtype=float)
    return np.sqrt(np.sort(scipy.sparse.linalg.eigsh(K, 28, M, sigma=0, OPinv=inverse)[0]))


def motion(model: Any, frequency: float) -> np.ndarray:
    stiffness = model["K"] + 1j * frequency * model["D"] - frequency**2 * model["M"]
    factors = scipy.sparse.linalg.splu(stiffness, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    return np.asarray(factors.solve(model["B"].astype(complex)))


def race(name: str) -> None:
    stored = scipy.io.loadmat(name) if name.endswith(".mat") else lrme.example(name)
    model = {key: scipy.sparse.csc_matrix(stored[key]) for key in "MDK"} | {key: stored[key] for key in "BC"}
    modes_seconds, modes = timed(partial(lowest_frequencies, model))
    print(f"{name}: {len(model['B'])} unknowns, 28 modes by SciPy in {modes_seconds:.2f} s")
    frequencies = np.r_[0, modes[:3], modes[9::9]]
    motions = np.array([motion(model, w) for w in frequencies])
    H = model["C"] @ motions

    def report(task: str, seconds: float, result: Any, error: float) -> None:
        print(
            f"  {task:9}{seconds:6.2f} s, {seconds / modes_seconds:.2f} times that; "
            f"{result.method}, {result.status}, error {error:.1e}"
        )

    for technique in ("balanced", "modal"):
        seconds, small = timed(partial(lrme.reduce, **model, order=30, technique=technique, threads=1))
        report(
            technique,
            seconds,
            small,
            abs(lrme.response(small, frequencies=frequencies) - H).max() / abs(H).max(),
        )
    # With this price, the feedback reshapes the first resonances.
    price = np.sum(abs(H[0]) ** 2)
    seconds, solution = timed(partial(lrme.care, **model, R=price * np.eye(H.shape[2]), threads=1))
    loop = np.eye(H.shape[2]) + solution.K @ np.hstack([motions, 1j * frequencies[:, None, None] * motions])
    left, right = (X.conj().transpose(0, 2, 1) @ X for X in (loop, H / price**0.5))
    report("care", seconds, solution, (abs(left - np.eye(H.shape[2]) - right) / abs(left)).max())


if __name__ == "__main__":
    warnings.simplefilter("ignore", lrme.RoundingWarning)
    for argument in sys.argv[1:] or ["solid", "plate"]:
        race(argument)
