"""Runs the methods on the papers' problems, and prints their counts beside the published ones.

The tables whose names begin with race- compare the methods' times instead. Every run takes one thread,
and its time is the CPU time of the whole process.
"""

import argparse
import json
import math
import os
import resource
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import scipy.io
from bench import LRME, load_model
from paper_tables import PAPERS, RACES, Table
from rows import Row

WORSE = 1.25  # a count above this multiple of the published one is marked


def write_model(table: Table, folder: Path) -> Path | None:
    row = Row(table.name, table.equation, table.model, table.size, {}, shift=table.shift)
    model = load_model(row, None, folder)
    if not model:
        return None
    if table.second_size and (second := load_model(row, table.second_size, folder)):
        model |= {name: second[name] for name in ("A2", "G")}
    if table.output_weight != 1:
        model |= {"C": table.output_weight * model["C"]}
    if table.collocated:
        B = model["B"][:, : table.collocated]
        model |= {"B": B, "C": B.T}
    scipy.io.savemat(folder / "model.mat", model)
    return folder / "model.mat"


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_entry(table: Table, model: Path, flags: str, limit: float | None) -> tuple[bool, float]:
    """Prints a line of the table. Returns whether the run has converged or met the limit, and its time."""
    command = [str(LRME), table.equation, str(model), "--tol", str(table.tolerance), *flags.split()]
    command += table.flags.split()
    command += ["--threads", "1", "--json", *(["--no-reuse-shifts"] if table.as_published else [])]
    if limit:
        command = ["prlimit", f"--cpu={math.ceil(limit)}", *command]
    before = children_seconds()
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    process = subprocess.run(command, capture_output=True, check=False, env=environment)
    seconds = children_seconds() - before
    if limit and process.returncode == -signal.SIGKILL:
        print(f"  {flags:92}{'stopped':>10}{seconds:25.2f}", flush=True)
        return True, seconds
    report = json.loads(process.stdout)
    count, published = report.get(table.count) or 0, table.entries[flags]
    comparison = f"{published:10}{count / published:7.2f}" if published else " " * 17
    dense = report["seconds_dense"] / report["seconds"] if "seconds_dense" in report else 0
    line = f"  {flags:92}{count:10}{comparison}{seconds:8.2f}{dense:7.0%}"
    if published and count > WORSE * published:
        line += "  worse"
    converged: bool = report["status"] == "converged"
    print(line if converged else f"{line}  {report['status']}: {report['message']}", flush=True)
    return converged, seconds


def run_table(table: Table, model: Path, only: str, patience: float) -> bool:
    title = f"{table.name}: {table.equation} to {table.tolerance:g}"
    print(f"{title:94}{table.count:>10}{'published':>10}{'ratio':>7}{'CPU s':>8}{'dense':>7}", flush=True)
    limit = None
    outcomes = []
    for flags in (flags for flags in table.entries if only in flags):
        good, seconds = run_entry(table, model, flags, limit)
        outcomes.append(good)
        if flags == "--method auto":
            limit = patience * seconds
    return all(outcomes)


def main() -> int:
    tables = {table.name: table for table in PAPERS + RACES}
    parser = argparse.ArgumentParser(
        "./run papers", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"of {', '.join(tables)} (default: all)")
    parser.add_argument("--only", default="", metavar="TEXT", help="the runs whose flags contain this text")
    parser.add_argument(
        "--patience",
        type=float,
        default=3,
        help="a race stops a method at this multiple of auto's time (default: 3)",
    )
    options = parser.parse_args()
    if unknown := set(options.tables) - set(tables):
        parser.error(f"there is no table {', '.join(sorted(unknown))}; the tables are {', '.join(tables)}")
    outcomes = []
    for table in (tables[name] for name in options.tables or tables):
        with tempfile.TemporaryDirectory(prefix="lrme-papers-") as folder:
            if model := write_model(table, Path(folder)):
                outcomes.append(run_table(table, model, options.only, options.patience))
            else:
                print(f"{table.name} is skipped: LRME_DATA does not name a folder with {table.model}")
    return int(not all(outcomes))


if __name__ == "__main__":
    sys.exit(main())
