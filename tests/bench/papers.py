"""Runs the methods on the papers' problems, and prints their counts beside the published ones.

The tables whose names begin with race- compare the methods' times instead. Every run takes one thread,
and its time is the CPU time of the whole process.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import scipy.io
from bench import LRME
from paper_tables import PAPERS, RACES, Table


def model_arguments(table: Table, folder: Path) -> list[str] | None:
    path = Path(os.environ.get("LRME_DATA", ""), table.model)
    if path.suffix != ".mat":
        path = folder / "example.mat"
        subprocess.run([LRME, "example", table.model, "--size", str(table.size), "--out", path], check=True)
    if not table.collocated:
        return [str(path)] if path.exists() else None
    B = scipy.io.loadmat(path, variable_names=["B"])["B"][:, : table.collocated]
    ports = folder / "ports.mat"
    scipy.io.savemat(ports, {"B": B, "C": B.T})
    return [str(path), "--B", f"{ports}:B", "--C", f"{ports}:C"]


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_entry(table: Table, model: list[str], flags: str) -> bool:
    """Prints a line of the table, and says whether the run has converged."""
    command = [str(LRME), table.equation, *model, "--tol", str(table.tolerance), *flags.split()]
    command += ["--threads", "1", "--json", *(["--no-reuse-shifts"] if table.as_published else [])]
    before = children_seconds()
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    report = json.loads(subprocess.run(command, capture_output=True, check=False, env=environment).stdout)
    seconds = children_seconds() - before
    count, published = report.get(table.count, 0), table.entries[flags]
    comparison = f"{published:10}{count / published:7.2f}" if published else " " * 17
    dense = report["seconds_dense"] / report["seconds"] if "seconds_dense" in report else 0
    line = f"  {flags:62}{count:10}{comparison}{seconds:8.2f}{dense:7.0%}"
    converged: bool = report["status"] == "converged"
    print(line if converged else f"{line}  {report['status']}: {report['message']}", flush=True)
    return converged


def main() -> int:
    tables = {table.name: table for table in PAPERS + RACES}
    parser = argparse.ArgumentParser(
        "./run papers", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"of {', '.join(tables)} (default: all)")
    parser.add_argument("--only", default="", metavar="TEXT", help="the runs whose flags contain this text")
    options = parser.parse_args()
    if unknown := set(options.tables) - set(tables):
        parser.error(f"there is no table {', '.join(sorted(unknown))}; the tables are {', '.join(tables)}")
    outcomes = []
    for table in (tables[name] for name in options.tables or tables):
        with tempfile.TemporaryDirectory(prefix="lrme-papers-") as folder:
            if not (model := model_arguments(table, Path(folder))):
                print(f"{table.name} is skipped: LRME_DATA does not name a folder with {table.model}")
                continue
            title = f"{table.name}: {table.equation} to {table.tolerance:g}"
            print(
                f"{title:64}{table.count:>10}{'published':>10}{'ratio':>7}{'CPU s':>8}{'dense':>7}",
                flush=True,
            )
            outcomes += [run_entry(table, model, flags) for flags in table.entries if options.only in flags]
    return int(not all(outcomes))


if __name__ == "__main__":
    sys.exit(main())
