"""Runs the formatters and linters on the files given, or on all that Git does not ignore."""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import dropwhile, groupby
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
TIDY_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "lrme" / "clang-tidy"
MOST_SOURCES = 16  # in one folder of src/


def output_of(*command: str | Path, cwd: Path = ROOT) -> str:
    return subprocess.run(command, cwd=cwd, stdout=subprocess.PIPE, text=True, check=True).stdout


def passes(command: str, files: list[Path]) -> bool:
    return not files or subprocess.run([*command.split(), *files], cwd=ROOT, check=False).returncode == 0


def respects_layers(files: list[Path]) -> bool:
    """A folder of src/ includes only folders before it in src/meson.build, and the command none of them."""
    layers = re.findall(r"subdir\('(\w+)'\)", (ROOT / "src/meson.build").read_text())
    clean = True
    for file in (file for file in files if file.parts[0] == "src"):
        layer = file.parts[1]
        allowed = [] if layer == "cli" else layers[: layers.index(layer) + 1]
        for number, line in enumerate((ROOT / file).read_text().splitlines(), 1):
            included = re.match(r'\s*#\s*include\s*["<](?:\.\./)*(\w+)/', line)
            if included and included[1] in layers and included[1] not in allowed:
                print(f"{file}:{number}: the layer {layer} must not include the layer {included[1]}")
                clean = False
    return clean


def folders_are_small(files: list[Path]) -> bool:
    """Headers do not count, since most of them belong to a source."""
    folders = sorted({file.parent for file in files if file.parts[0] == "src"})
    counts = {folder: len(list((ROOT / folder).glob("*.cpp"))) for folder in folders}
    crowded = [folder for folder in folders if counts[folder] > MOST_SOURCES]
    for folder in crowded:
        print(f"{folder}: the folder has {counts[folder]} sources, and may have {MOST_SOURCES}")
    return not crowded


def types_are_unique(files: list[Path]) -> bool:
    """The linker would merge the members of two types that share a name, and no compiler says so."""
    homes: dict[str, Path] = {}
    clean = True
    for file in (file for file in files if file.parts[0] == "src" and file.parts[1] != "cli"):
        text = re.sub(r"(?ms)^namespace \{.*?^\}  // namespace$", "", (ROOT / file).read_text())
        for name in re.findall(r"(?m)^(?:struct|class|enum class|using) (\w+)(?: final)? *[{:=](?!:)", text):
            if homes.setdefault(name, file) != file:
                print(f"{file}: {homes[name]} has a type {name} too")
                clean = False
    return clean


@dataclass(frozen=True)
class Unit:
    file: Path
    flags: tuple[str, ...]
    mark: Path  # exists once clang-tidy has passed this command on this text of the file and its headers


def unit_of(entry: dict[str, str], settings: str) -> Unit:
    command = re.sub(r" -MD -MQ \S+ -MF \S+| -o \S+", "", entry["command"])
    words = shlex.split(command)
    digest = hashlib.sha256((settings + command).encode())
    for name in shlex.split(output_of(*words, "-MM", cwd=BUILD).replace("\\\n", " "))[1:]:
        digest.update((BUILD / name).read_bytes())
    flags = tuple(dropwhile(lambda word: not word.startswith("-"), words[: words.index("-c")]))
    return Unit((BUILD / entry["file"]).resolve(), flags, TIDY_CACHE / digest.hexdigest())


def is_tidy(units: list[Unit]) -> bool:
    """Most of clang-tidy's time goes to the system headers, so it reads several files as one. If that fails,
    perhaps only because their private names clash, it takes each half by itself."""
    with tempfile.NamedTemporaryFile("w", suffix=".cpp", dir=BUILD) as joined:
        print(*(f'#include "{unit.file}"' for unit in units), sep="\n", file=joined, flush=True)
        tidy = [
            "clang-tidy",
            "--quiet",
            joined.name if units[1:] else str(units[0].file),
            "--",
            *units[0].flags,
        ]
        result = subprocess.run(tidy, cwd=BUILD, capture_output=True, text=True, check=False)
    if result.returncode == 0:
        for unit in units:
            unit.mark.touch()
        return True
    if half := len(units) // 2:
        return is_tidy(units[:half]) & is_tidy(units[half:])
    print(result.stdout + result.stderr, flush=True)
    return False


def batches_of(units: list[Unit]) -> Iterator[list[Unit]]:
    for (folder, _), group in groupby(units, lambda unit: (unit.file.parent, unit.flags)):
        alike, size = list(group), 8 if folder.is_relative_to(ROOT / "src") else 1
        yield from (alike[first : first + size] for first in range(0, len(alike), size))


def are_tidy(files: list[Path]) -> bool:
    entries = {
        (BUILD / entry["file"]).resolve(): entry
        for entry in json.loads((BUILD / "compile_commands.json").read_text())
    }
    settings = output_of("clang-tidy", "--version") + (ROOT / ".clang-tidy").read_text()
    TIDY_CACHE.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        compiled = [entries[ROOT / file] for file in files if ROOT / file in entries]
        units = pool.map(lambda entry: unit_of(entry, settings), compiled)
        results = list(pool.map(is_tidy, batches_of([unit for unit in units if not unit.mark.exists()])))
    return all(results)


def is_shell_script(file: Path) -> bool:
    return re.match(rb"#!.*\b(ba)?sh\b", (ROOT / file).read_bytes()) is not None


def main() -> int:
    wanted = [Path(name).resolve() for name in sys.argv[1:]]
    listed = output_of("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", "--", *wanted)
    files = [Path(name) for name in listed.split("\0") if (ROOT / name).is_file()]
    if not files:
        sys.exit("lint: there are no such files")
    c = [file for file in files if file.suffix in (".c", ".h", ".cpp", ".hpp")]
    python = [file for file in files if file.suffix in (".py", ".pyi")]
    typed = [file for file in python if not re.match(r"test_|conftest|\w+_models\.py", file.name)]
    results = {
        "clang-format": passes("clang-format --dry-run --Werror", c),
        "layers": respects_layers(c),
        "folder sizes": folders_are_small(c),
        "type names": types_are_unique(c),
        "ruff format": passes("ruff format --quiet --diff", python),
        "ruff": passes("ruff check --quiet", python),
        "mypy": passes("mypy --no-error-summary", typed),
        "shellcheck": passes("shellcheck --external-sources", list(filter(is_shell_script, files))),
        "clang-tidy": are_tidy(c),
    }
    failed = [name for name, clean in results.items() if not clean]
    print(f"lint: {', '.join(failed)} failed" if failed else f"lint: clean ({', '.join(results)})")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
