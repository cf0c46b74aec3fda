"""Times lrme and its peers on the benchmark set. Flags after -- go to lrme.

A time is that of the solve with its set-up (and, for lrme, its verification), without files.
The bound is the run's flops at this machine's dgemm rate plus its bytes at its bandwidth.
SciPy computes the residuals; for a reduction it samples the error, and the columns are the order.
For dre it measures the error of K, and a peer counts if its error is no smaller than lrme's.
For IRKA it measures the interpolation at the mirrored poles, and for hinf the gain at the peak and on a grid.
For the field rows it checks Kalman's identity.
pyMOR comes from PyPI. M-M.E.S.S. runs in Octave where LRME_MMESS
names its folder. tests/bench/peers.py says how any other peer is called; the rows know
C-M.E.S.S. by the name cmess.
"""

import argparse
import dataclasses
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import present
import scipy.io
import whole_field
from measure import Problem, Run
from peers import HERE, Peers
from residual import Matrices, load
from rows import ROWS, Row

BUILD = HERE.parent.parent / "build"
LRME = Path(os.environ.get("LRME_COMMAND", BUILD / "src/cli/lrme"))


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "./run bench", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    names = [row.name for row in ROWS]
    add("rows", nargs="*", metavar="ROW", help=f"of {', '.join(names)} (default: all up to rail-reduce)")
    add(
        "--peers",
        default="fastest",
        help="fastest (of those available; the default), all, none, or NAME,NAME",
    )
    add("--peer", action="append", default=[], metavar="NAME=COMMAND", help="an external peer")
    add(
        "--time-limit", type=float, default=300, metavar="SECONDS", help="for a peer's process (default: 300)"
    )
    add("--tol", type=float, default=1e-8, help="the tolerance (default: 1e-8)")
    add("--threads", type=int, help="for lrme and the bound (default: all cores)")
    add("--ranks", type=int, default=1, metavar="N", help="MPI ranks for lrme; the peak memory is one rank's")
    add("--repeat", type=int, default=1, metavar="N", help="run lrme N times, and report the median run")
    add("--size", type=int, metavar="K", help="another size for the generated problems")
    add("--json", type=Path, metavar="FILE", help="write all figures")
    add("--plot", type=Path, metavar="FILE.svg", help="plot the times")
    end = arguments.index("--") if "--" in arguments else len(arguments)
    options = parser.parse_args(arguments[:end])
    if unknown := set(options.rows) - set(names):
        parser.error(f"there is no row {', '.join(sorted(unknown))}; the rows are {', '.join(names)}")
    for path in filter(None, (options.json, options.plot)):
        if not path.parent.is_dir():
            parser.error(f"there is no folder for {path}")
    options.flags = arguments[end + 1 :] + (["--threads", str(options.threads)] if options.threads else [])
    return options


def measure_machine(threads: int | None) -> dict[str, Any]:
    threads = threads or len(os.sched_getaffinity(0))
    environment = os.environ | {"OPENBLAS_NUM_THREADS": str(threads)}
    rates = json.loads(subprocess.check_output([sys.executable, HERE / "machine.py"], env=environment))
    print(
        f"{rates['processor']}, threads: {threads}; dgemm {rates['flops_per_second'] / 1e9:.0f} Gflop/s, "
        f"reading {rates['bytes_per_second'] / 1e9:.0f} GB/s"
    )
    return rates | {"threads": threads}


def load_model(row: Row, size: int | None, folder: Path) -> Matrices | None:
    if row.equation == "field":
        return whole_field.reacting_square(size or row.size, -row.shift)
    path = Path(os.environ.get("LRME_DATA", ""), row.model)
    if row.times:
        matrices = {file.suffix[1:]: scipy.io.mmread(file) for file in path.glob("*.[AEBC]")}
        dense = {name: matrices[name].toarray() for name in "BC" if name in matrices}
        return matrices | dense | {"times": np.array(row.times, float)} if matrices else None
    if path.suffix != ".mat":
        path = folder / "example.mat"
        subprocess.run(
            [LRME, "example", row.model, "--size", str(size or row.size), "--out", path], check=True
        )
    if not path.exists():
        return None
    model = {name.capitalize(): matrix for name, matrix in load(path).items()}
    if row.gamma:
        B1 = np.random.default_rng(0).random((len(model["B"]), 2))
        model["B1"] = B1 * np.linalg.norm(model["B"]) / np.linalg.norm(B1) / row.gamma
    if row.ports:
        model |= {"B": model["B"][:, : row.ports], "C": model["C"][: row.ports]}
    return model | {"A": model["A"] - row.shift * model["E"]} if row.shift else model


def median_run(problem: Problem, options: argparse.Namespace) -> Run:
    """Or one that has failed."""
    launcher = [HERE.parent / "ranks/launch.sh", str(options.ranks)] if options.ranks > 1 else []
    runs = [problem.run_lrme([*launcher, LRME], options.flags) for _ in range(max(options.repeat, 1))]
    median = sorted(runs, key=lambda run: run.seconds or 0)[len(runs) // 2]
    return next((run for run in runs if run.outcome != "solved"), median)


def run_row(
    row: Row, problem: Problem, peers: Peers, machine: dict[str, Any], options: argparse.Namespace
) -> present.Result:
    own = median_run(problem, options)
    bound = (
        sum(own.report[work] / machine[f"{work}_per_second"] for work in ("flops", "bytes"))
        if own.report
        else None
    )
    unknowns = problem.model["F" if "F" in problem.model else "B"].shape[0]
    result = present.Result(row.name, row.equation, unknowns, own, bound, [])
    print(present.describe(result, own), flush=True)
    if row.equation == "reduce":
        result.lyapunov = median_run(dataclasses.replace(problem, equation="lyap"), options)
        print(present.describe_lyapunov(own, result.lyapunov), flush=True)
    if row.equation == "field":
        result.lyapunov = median_run(dataclasses.replace(problem, equation="care"), options)
        print(present.describe_lyapunov(own, result.lyapunov, "low-rank Riccati"), flush=True)
    for name in peers.select(row, options.peers):
        result.peers.append(
            problem.run_peer(name, peers.command(name), row.peers.get(name, ""), options.time_limit)
        )
        print(present.describe(result, result.peers[-1]), flush=True)
    return result


def main() -> int:
    options = parse(sys.argv[1:])
    rows = [row for row in ROWS if row.name in options.rows or (row.by_default and not options.rows)]
    peers = Peers(options.peer, BUILD)
    # A peer that is unknown or missing shows before the first run.
    for name in {name for row in rows for name in peers.select(row, options.peers)}:
        peers.command(name)
    machine = measure_machine(options.threads)
    print(present.HEADER, flush=True)
    results = []
    for row in rows:
        with tempfile.TemporaryDirectory(prefix="lrme-bench-") as folder:
            if model := load_model(row, options.size, Path(folder)):
                problem = Problem(row.equation, model, options.tol, Path(folder), row.order)
                results.append(run_row(row, problem, peers, machine, options))
            else:
                print(f"{row.name:15}skipped: LRME_DATA does not name a folder with {row.model}", flush=True)
    print(present.summarize(results))

    if options.json:
        figures = [dataclasses.asdict(result) | {"ratio": result.ratio_to_fastest()} for result in results]
        record = {"machine": machine, "tolerance": options.tol, "flags": options.flags, "rows": figures}
        options.json.write_text(
            json.dumps(record | {"geometric_mean": present.mean_ratio(results)}, indent=1) + "\n"
        )
    if options.plot and results:
        present.plot(results, options.plot)
    return int(any(result.lrme.outcome in ("failed", "inaccurate") for result in results))


if __name__ == "__main__":
    sys.exit(main())
