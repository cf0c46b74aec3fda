"""The other solvers. Each is a command that is called as

    COMMAND EQUATION MODEL.mat RESULT.mat TOLERANCE SETTING

MODEL.mat holds a sparse A, perhaps a sparse E, and dense B and C; or M, D and K in place of A and E. The
command writes Z, of which only the states' rows are read, D unless that is the identity, and
`seconds`: the time of its solve with set-up and without files. SETTING comes from rows.py. A care
model with B1 asks for the H-infinity solution with gamma = 1. For the
EQUATION reduce, the model also holds `order`, and the command writes the reduced A, B and C in place of Z.
The same holds for irka, with E. For bilinear the model also holds sparse N1, N2, ....
For hinf it writes `peaks`, whose first row is the frequency and the norm.
For dre the model holds equally spaced `times` to go, and the command writes their feedbacks, stacked, as K.
"""

import os
import shlex
import shutil
import sys
from pathlib import Path

from rows import ROWS, Row

HERE = Path(__file__).resolve().parent


def pymor_command(build: Path) -> list[str]:
    python = build / "pymor/bin/python"
    if not (build / "pymor/versions").exists():
        sys.exit("pyMOR is missing: ./run bench installs it from PyPI")
    return ["env", f"PYTHONPATH={build / 'slycot'}", str(python), str(HERE / "run_pymor.py")]


class Peers:
    def __init__(self, external: list[str], build: Path) -> None:
        self._build = build
        self._commands = {"pymor": list[str]()}
        if os.environ.get("LRME_MMESS"):
            if not shutil.which("octave-cli") or not Path(os.environ["LRME_MMESS"], "mess_path.m").exists():
                sys.exit("LRME_MMESS must name the folder of M-M.E.S.S., and Octave must be installed")
            self._commands["mmess"] = ["octave-cli", "--quiet", "--norc", str(HERE / "run_mmess.m")]
        for definition in external:
            name, _, command = definition.partition("=")
            if not name or not command.strip():
                sys.exit(f"--peer {definition}: expected NAME=COMMAND")
            self._commands[name] = shlex.split(command)

    def select(self, row: Row, choice: str) -> list[str]:
        known = [name for name in row.peers if name in self._commands]
        # Nothing says that a peer which the table lacks is not the fastest.
        unknown = [name for name in self._commands if not any(name in other.peers for other in ROWS)]
        presets = {"fastest": known[:1] + unknown, "all": known + unknown, "none": []}
        names = presets.get(choice, choice.split(","))
        if not set(names) <= set(self._commands):
            sys.exit(f"--peers {choice}: the available peers are {', '.join(self._commands)}")
        return names

    def command(self, name: str) -> list[str]:
        return self._commands[name] or pymor_command(self._build)
