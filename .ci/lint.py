"""Runs the formatters and linters on the files given, or on all that Git does not ignore."""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
TIDY_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "lrme" / "clang-tidy"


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


def is_tidy(unit: dict[str, str], settings: str) -> bool:
    """Runs clang-tidy, unless it has passed the same command on the same text of a file and its headers."""
    command = re.sub(r" -MD -MQ \S+ -MF \S+| -o \S+", "", unit["command"])
    rule = output_of(*shlex.split(command), "-MM", cwd=BUILD)
    digest = hashlib.sha256((settings + command).encode())
    for name in shlex.split(rule.replace("\\\n", " "))[1:]:
        digest.update((BUILD / name).read_bytes())
    mark = TIDY_CACHE / digest.hexdigest()
    if mark.exists():
        return True
    tidy = ["clang-tidy", "--quiet", "-p", str(BUILD), str(BUILD / unit["file"])]
    result = subprocess.run(tidy, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False)
    if result.returncode == 0:
        mark.touch()
    else:
        print(result.stdout, flush=True)
    return result.returncode == 0


def are_tidy(files: list[Path]) -> bool:
    units = {
        (BUILD / unit["file"]).resolve(): unit
        for unit in json.loads((BUILD / "compile_commands.json").read_text())
    }
    settings = output_of("clang-tidy", "--version") + (ROOT / ".clang-tidy").read_text()
    TIDY_CACHE.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = [
            pool.submit(is_tidy, units[ROOT / file], settings) for file in files if ROOT / file in units
        ]
    return all(result.result() for result in results)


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
    typed = [file for file in python if not file.name.startswith(("test_", "conftest"))]
    results = {
        "clang-format": passes("clang-format --dry-run --Werror", c),
        "layers": respects_layers(c),
        "ruff format": passes("ruff format --quiet --diff", python),
        "ruff": passes("ruff check --quiet", python),
        "mypy": passes("mypy --no-error-summary", typed),
        "shellcheck": passes("shellcheck", list(filter(is_shell_script, files))),
        "clang-tidy": are_tidy(c),
    }
    failed = [name for name, clean in results.items() if not clean]
    print(f"lint: {', '.join(failed)} failed" if failed else f"lint: clean ({', '.join(results)})")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
