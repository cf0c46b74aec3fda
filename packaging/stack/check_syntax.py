"""Usage: check_syntax.py BUILD_FOLDER JOBS

Has the compiler check those sources of a build that include PETSc, SLEPc, MPI, MUMPS or HDF5, which are the
ones that a new release of these can break. A private header of PETSc is an error.
"""

import functools
import json
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2] / "src"


@functools.cache
def calls_stack(file: Path) -> bool:
    text = file.read_text() if file.exists() else ""
    if re.search(r"#include <(petsc|slepc)/private/", text):
        sys.exit(f"{file} includes a private header")
    own = [calls_stack(SOURCE / name) for name in re.findall(r'#include "(.+)"', text)]
    return any(own) or re.search(r"#include <(petsc|slepc|mpi\.h|[dz]mumps|hdf5)", text) is not None


def compiles(entry: dict[str, str]) -> bool:
    command = re.sub(r"^\S*ccache | -MD -MQ \S+ -MF \S+| -o \S+", "", entry["command"])
    checking = [*shlex.split(command), "-fsyntax-only", "-Werror"]
    return subprocess.run(checking, cwd=entry["directory"], check=False).returncode == 0


def main() -> None:
    build, jobs = Path(sys.argv[1]), int(sys.argv[2])
    entries = json.loads((build / "compile_commands.json").read_text())
    chosen = [entry for entry in entries if calls_stack((build / entry["file"]).resolve())]
    with ThreadPoolExecutor(jobs) as pool:
        passed = sum(pool.map(compiles, chosen))
    print(f"{passed} of {len(chosen)} files compile")
    sys.exit(0 if chosen and passed == len(chosen) else 1)


if __name__ == "__main__":
    main()
