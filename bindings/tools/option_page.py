"""Writes doc/options.md from the library's table of options."""

import lrme
from header import ROOT

PAGE = ROOT / "doc/options.md"
INTRODUCTION = """\
<!-- Written by `./run options` from src/runtime/option_table.cpp. -->
# Options

An option has the same name in C, on the command line (`--max-steps 50`) and as a keyword in Python, Julia
and Fortran (`max_steps=50`). An unknown name is an error that suggests the nearest one.

| Option | Values | Default | Equations | Meaning |
|---|---|---|---|---|
"""


def row(option: lrme.Option) -> str:
    values = ", ".join(f"`{choice}`" for choice in option.choices.split()) or option.type
    default = f"`{option.default}`" if option.default else "none"
    cells = [f"`{option.name}`", values, default, option.equations, option.description]
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"


def page() -> str:
    return INTRODUCTION + "".join(map(row, lrme.options().values()))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
