"""Describes a PETSc, with its SLEPc and its MPI, in lines of a key, a tab and a value.

Usage: find_petsc.py PKG_CONFIG BUILD_FOLDER shared|static [FOLDER OF .pc FILES...]

PETSC_DIR, PETSC_ARCH and SLEPC_DIR come before pkg-config's own search path. The build folder remembers them,
since Meson may set it up again in a shell that lacks them.
"""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

OLDEST = (3, 18)
SHARED = (".so", ".dylib")


def named_folders(build: Path) -> list[str]:
    """The folders of .pc files that the variables name. An installed package has no PETSC_ARCH."""
    memory = build / "petsc-folders.txt"
    folders = []
    for variable in ("PETSC_DIR", "SLEPC_DIR"):
        if top := os.environ.get(variable):
            places = [Path(top, arch, "lib/pkgconfig") for arch in (os.environ.get("PETSC_ARCH", ""), "")]
            place = next((place for place in places if place.is_dir()), None)
            if place is None:
                sys.exit(f"{variable} is {top}, but there is no {places[0]}; is PETSC_ARCH right?")
            folders.append(str(place.resolve()))
    if folders:
        memory.write_text("\n".join(folders))
    return memory.read_text().splitlines() if memory.exists() else []


class Packages:
    def __init__(self, program: str, folders: list[str]) -> None:
        self.program = program
        path = [*folders, os.environ.get("PKG_CONFIG_PATH", "")]
        self.environment = os.environ | {"PKG_CONFIG_PATH": os.pathsep.join(filter(None, path))}

    def ask(self, *arguments: str) -> list[str]:
        # Without MPI, PETSc's file uses a variable that it does not define.
        command = [self.program, "--define-variable=PETSC_DIR=unused", *arguments]
        answer = subprocess.run(command, env=self.environment, capture_output=True, text=True, check=False)
        if answer.returncode != 0:
            sys.exit(f"{answer.stderr.strip()}\nSet PETSC_DIR and SLEPC_DIR, or see doc/installation.md.")
        return shlex.split(answer.stdout)

    def release(self, package: str) -> tuple[int, ...]:
        return tuple(int(part) for part in self.ask("--modversion", package)[0].split(".")[:2])


def mpi_flags(packages: Packages) -> list[str]:
    """Those of the wrapper that compiled PETSc. If that was a plain compiler, PETSc lists the MPI itself."""
    name = "".join(packages.ask("--variable=ccompiler", "PETSc")[-1:])
    beside = Path(*packages.ask("--variable=prefix", "PETSc"), "bin")
    wrapper = shutil.which(name, path=beside) or shutil.which(name)
    if wrapper is None and "mpi" in Path(name).name:
        sys.exit(f"PETSc was built with {name}, which is not on PATH")
    if wrapper is not None:
        shown = subprocess.run([wrapper, "-show"], capture_output=True, text=True, check=False)
        if shown.returncode == 0:
            return [flag for flag in shlex.split(shown.stdout) if flag[:2] in ("-I", "-L", "-l")]
    listed = packages.ask("--libs", "--static", "PETSc")
    return [flag for flag in listed if flag.startswith(("-L", "-lmpi"))]


def values(flags: list[str], option: str) -> list[str]:
    return list(dict.fromkeys(flag[2:] for flag in flags if flag.startswith(option)))


def library_file(name: str, folders: list[str], suffixes: tuple[str, ...] = (*SHARED, ".a")) -> Path | None:
    files = (Path(folder, f"lib{name}{suffix}") for folder in folders for suffix in suffixes)
    return next(filter(Path.exists, files), None)


def is_searched_by_loader(folder: Path) -> bool:
    tops = [Path(top) for top in ("/lib", "/lib64", "/usr/lib", "/usr/lib64")]
    return folder in tops or (folder.parent in tops and "-linux-" in folder.name)


def describe(packages: Packages, static: bool) -> Iterator[tuple[str, str]]:
    petsc, slepc = packages.release("PETSc"), packages.release("SLEPc")
    if petsc < OLDEST or slepc != petsc:
        sys.exit(
            f"PETSc and SLEPc must be of one release, {OLDEST[0]}.{OLDEST[1]} or later, but are "
            + " and ".join(packages.ask("--modversion", "PETSc", "SLEPc")[:2])
        )
    yield "version", packages.ask("--modversion", "PETSc")[0]

    mpi = mpi_flags(packages)
    compiling = packages.ask("--cflags", "SLEPc", "PETSc")
    yield from (("compile", flag) for flag in compiling if not flag.startswith("-I"))
    yield from (("compile", f"-isystem{f}") for f in values(compiling + mpi, "-I") if f != "/usr/include")

    everything = packages.ask("--libs", "--static", "SLEPc", "PETSc") + mpi
    folders = values(everything, "-L")
    own = values(packages.ask("--libs", "SLEPc", "PETSc"), "-l")
    # The C++ compiler adds its own libraries, shared or static as it is told.
    others = [name for name in values(everything, "-l") if name not in (*own, "stdc++", "gcc_s")]
    files = {name: library_file(name, folders) for name in own + others}
    if static:
        files |= {name: library_file(name, folders, (".a",)) for name in own}
        if not all(files[name] for name in own):
            sys.exit("a private PETSc and SLEPc must be static libraries")
    # An archive does not say what it needs. The compilers' own libraries are not what makes a stack static.
    has_archives = any(file and file.suffix == ".a" and "gcc" not in file.parts for file in files.values())
    for name in own + (others if has_archives else values(mpi, "-l")):
        yield "link", str(files[name] or f"-l{name}")

    homes = [file.resolve().parent for file in files.values() if file and file.suffix in SHARED]
    yield from (("run_path", str(home)) for home in dict.fromkeys(homes) if not is_searched_by_loader(home))
    yield from (("folder", folder) for folder in folders if Path(folder).is_dir())
    yield from (("library", name) for name in others)


def main() -> None:
    program, build, kind, *folders = sys.argv[1:]
    packages = Packages(program, named_folders(Path(build)) + folders)
    for key, value in describe(packages, kind == "static"):
        print(key, value, sep="\t")


if __name__ == "__main__":
    main()
