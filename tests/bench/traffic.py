"""Counts what the ranks send each other, with Open MPI's monitoring, and prints a Markdown table.

A step is the difference between runs of 4 and of 14 steps with one fixed shift, divided by 10. Each figure is
that of the rank where it is largest.
"""

import argparse
import json
import os
import re
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LRME = ROOT / "build/src/cli/lrme"
PRELOAD = ROOT / "build/tests/bench/libpersistent_sends.so"
RUNS = [("lyap", "mumps"), ("care", "mumps"), ("lyap", "iterative")]
COLUMNS = ["inner iterations", "own reductions", "messages", "kB", "collectives' messages", "collectives' kB"]


def counts_of(profile: str) -> Counter[str]:
    """lrme reduces on the caller's communicator, and PETSc and MUMPS on copies of it."""
    counts: Counter[str] = Counter()
    for kind, size, messages in re.findall(
        r"^([EI])\t\d+\t\d+\t(\d+) bytes\t(\d+) msgs", profile, re.MULTILINE
    ):
        prefix = "" if kind == "E" else "collectives' "
        counts[f"{prefix}messages"] += int(messages)
        counts[f"{prefix}kB"] += int(size)
    world = next(section for section in profile.split("\nD\t") if section.startswith("MPI_COMM_WORLD"))
    counts["own reductions"] = sum(map(int, re.findall(r"(\d+) msgs sent", world)))
    return counts


def measure(ranks: int, *arguments: str) -> tuple[int, list[Counter[str]]]:
    """The steps of a run, and each rank's counts."""
    with tempfile.TemporaryDirectory() as folder:
        monitoring = {
            "OMPI_MCA_pml": "ob1,monitoring",
            "OMPI_MCA_pml_monitoring_enable": "2",
            "OMPI_MCA_pml_monitoring_enable_output": "3",
            "OMPI_MCA_pml_monitoring_filename": f"{folder}/counts",
        }
        command = [
            str(ROOT / "tests/ranks/launch.sh"),
            str(ranks),
            "-x",
            f"LD_PRELOAD={PRELOAD}",
            str(LRME),
            *arguments,
            "--tol",
            "1e-8",
            "--json",
        ]
        process = subprocess.run(
            command, env=os.environ | monitoring, capture_output=True, check=False, timeout=3600
        )
        report = json.loads(process.stdout)
        counts = [counts_of(Path(f"{folder}/counts.{rank}.prof").read_text()) for rank in range(ranks)]
    for own in counts:
        own["inner iterations"] = report.get("inner_iterations", 0)
    return report["steps"], counts


def print_row(labels: list[object], counts: list[Counter[str]], steps: int) -> None:
    figures = [max(own[key] for own in counts) / steps / (1000 if "kB" in key else 1) for key in COLUMNS]
    print("|", " | ".join([*map(str, labels), *(f"{figure:.0f}" for figure in figures)]), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", default="24", help="the nodes along an edge of the example heat")
    parser.add_argument("--ranks", type=int, nargs="+", default=[2, 4])
    arguments = parser.parse_args()
    print("|", " | ".join(["", "equation", "solver", "ranks", *COLUMNS]), "|")
    print("|---" * (4 + len(COLUMNS)) + "|")
    with tempfile.TemporaryDirectory() as folder:
        model = f"{folder}/heat.petsc"
        subprocess.run([LRME, "example", "heat", "--size", arguments.size, "--out", model], check=True)
        for equation, solver in RUNS:
            for ranks in arguments.ranks:
                run = [equation, model, "--linear-solver", solver]
                (few, before), (many, after) = (
                    measure(ranks, *run, "--shifts=-300", "--max-steps", steps) for steps in ("4", "14")
                )
                added = [later - earlier for earlier, later in zip(before, after, strict=True)]
                print_row(["one step", equation, solver, ranks], added, many - few)
            steps, counts = measure(arguments.ranks[-1], *run)
            print_row([f"a solve of {steps} steps", equation, solver, arguments.ranks[-1]], counts, 1)


if __name__ == "__main__":
    main()
