"""Prints the rates that bound a run on this machine, as JSON. OPENBLAS_NUM_THREADS sets the threads."""

import json
import re
import timeit
from pathlib import Path

import numpy as np


def main() -> None:
    square = np.ones((1500, 1500))
    tall = np.ones((1 << 18, 256))  # 512 MB, beyond the caches
    vector = np.ones(256)
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    other = square.copy()
    rates = {
        "processor": processor[1] if processor else "unknown",
        "flops_per_second": 2 * len(square) ** 3 / min(timeit.repeat(lambda: square @ other, number=1)),
        "bytes_per_second": tall.nbytes / min(timeit.repeat(lambda: tall @ vector, number=1)),
    }
    print(json.dumps(rates))


if __name__ == "__main__":
    main()
