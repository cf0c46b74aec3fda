"""Reads the declarations of include/lrme.h."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Parameter:
    """A parameter. In `kind` an enumeration is "int", a handle "handle" and a function pointer "callback"."""

    name: str
    type: str
    kind: str


@dataclass(frozen=True)
class Function:
    """A function, or the type of a callback."""

    name: str
    result: Parameter
    parameters: list[Parameter]

    def prototype(self) -> str:
        return f"{self.result.type} {self.name}({', '.join(p.type for p in self.parameters)})"


class Header:
    """The enumerations, callback types and functions of the C interface, in the header's order."""

    def __init__(self) -> None:
        text = (ROOT / "include/lrme.h").read_text(encoding="utf-8")
        self.version = ".".join(re.findall(r"#define LRME_VERSION_\w+ (\d+)", text))
        text = re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL)
        self.enums = {
            name: {key: int(value) for key, value in re.findall(r"(\w+) = (-?\d+)", body)}
            for name, body in re.findall(r"typedef enum (\w+) \{(.*?)\}", text, flags=re.DOTALL)
        }
        self.constants = {key: value for enum in self.enums.values() for key, value in enum.items()}
        callbacks = re.findall(r"typedef ([\w *]+) \(\*(\w+)\)\(([^)]*)\);", text)
        functions = re.findall(r"^(\w[\w *]*) (lrme_\w+)\(([^)]*)\);", text, flags=re.MULTILINE)
        self._kinds = dict.fromkeys(self.enums, "int") | {name: "callback" for _, name, _ in callbacks}
        self.callbacks = [self._function(*parts) for parts in callbacks]
        self.functions = [self._function(*parts) for parts in functions]

    def _parameter(self, declaration: str) -> Parameter:
        *words, name = declaration.split()
        c_type = " ".join(words)
        kind = re.sub(r"lrme_\w+", lambda match: self._kinds.get(match[0], match[0]), c_type)
        return Parameter(name, c_type, re.sub(r"(const )?lrme_\w+\*", "handle", kind))

    def _function(self, result: str, name: str, parameters: str) -> Function:
        listed = [] if parameters == "void" else parameters.split(",")
        return Function(name, self._parameter(f"{result} result"), [self._parameter(p) for p in listed])
