"""Usage: finish.py UNPACKED_WHEEL CONDA_PREFIX PETSC_PREFIX

Renames the symbols of the bundled numerical libraries, and adds the licences of all that the wheel holds.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
# The loader binds a name to the first library in the process that has it. A host's MPI, MUMPS, METIS or
# BLAS has the same names, with other integers or internals. src/runtime/threads.cpp knows the prefix too.
RENAMED = re.compile(r"lib(openblas|mpiseq|.?mumps|esmumps|pord|scotch|metis|klu|amd|colamd|btf|suitesparse)")
PREFIX = "lrme_bundled_"
# Packages that are compiled in. The exception in GCC's licence frees a program from the GPL.
COMPILED_IN = ("cli11", "nlohmann_json", "libstdcxx", "libgcc")


def exported(library: Path) -> set[str]:
    listed = subprocess.check_output(
        ["nm", "--dynamic", "--defined-only", "--just-symbols", library], text=True
    )
    return set(listed.split()) - {"_init", "_fini", "_end", "_edata", "__bss_start"}


def rename_symbols(wheel: Path, bundled: list[Path]) -> None:
    numerical = [library for library in bundled if RENAMED.match(library.name)]
    names = set[str]().union(*map(exported, numerical))
    with tempfile.NamedTemporaryFile("w") as table:
        print(*(f"{name} {PREFIX}{name}" for name in sorted(names)), sep="\n", file=table, flush=True)
        for library in [*numerical, wheel / "lrme/liblrme.so.0"]:
            subprocess.run(["patchelf", "--rename-dynamic-symbols", table.name, library], check=True)


def package_of(library: Path, packages: list[dict[str, Any]]) -> dict[str, Any]:
    """auditwheel has put a hash into the name."""
    name = "lib/" + re.sub(r"-[0-9a-f]{8}(?=[.-])", "", library.name)
    return next(package for package in packages if name in package["files"])


def add_licences(folder: Path, bundled: list[Path], conda: Path, petsc: Path) -> None:
    installed = [json.loads(record.read_text()) for record in conda.glob("conda-meta/*.json")]
    held = [package_of(library, installed) for library in bundled]
    held += [package for package in installed if package["name"] in COMPILED_IN]
    shutil.copytree(petsc / "share/licenses", folder, dirs_exist_ok=True)
    shutil.copy(ROOT / "LICENSE", folder)
    lines = ["PETSc and SLEPc (BSD-2-Clause) are built from their makers' source packages on PyPI.", ""]
    lines += [
        "These are conda-forge's builds. Its recipes, at https://github.com/conda-forge, name their sources.",
        "",
    ]
    for name, package in sorted({package["name"]: package for package in held}.items()):
        licence = package["license"]
        if re.search(r"(?<!L)GPL", licence) and "GCC-exception" not in licence:
            sys.exit(f"{name} is under the GPL, and must not be in the wheel")
        places = [Path(package["link"]["source"], part, "licenses") for part in ("info", "share")]
        texts = next(filter(Path.is_dir, places), None)
        if texts is None:
            sys.exit(f"the package {name} has no text of its licence in {places[0]}")
        shutil.copytree(texts, folder / name)
        lines.append(f"{name} {package['version']} {package['build']}: {licence}")
    (folder / "BUNDLED.txt").write_text("\n".join([*lines, ""]))


def main() -> None:
    wheel, conda, petsc = map(Path, sys.argv[1:])
    bundled = sorted(wheel.glob("lrme.libs/*"))
    rename_symbols(wheel, bundled)
    add_licences(next(wheel.glob("*.dist-info")) / "licenses", bundled, conda, petsc)


if __name__ == "__main__":
    main()
