"""The ABI baseline: all that a compiled client depends on, under the release that added it."""

import re
import sys
from collections.abc import Iterator

from header import Header

# The lines of each release, such as "0.2", from the oldest.
Releases = dict[str, list[str]]


def extended(text: str, header: Header) -> Releases:
    """The baseline in `text`, with what the header adds to it under the header's own release."""
    items = [f"{name} = {value}" for name, value in header.constants.items()]
    items += [f"typedef {callback.prototype()}" for callback in header.callbacks]
    items += [function.prototype() for function in header.functions]
    sections = re.findall(r"^\[(.*)\]\n((?:\w.*\n)*)", text, flags=re.MULTILINE)
    releases: Releases = {release: lines.splitlines() for release, lines in sections}
    known = [line for lines in releases.values() for line in lines]
    if lost := [line for line in known if line not in items]:
        sys.exit("\n  ".join(["The ABI is broken (see doc/abi.md). lrme.h no longer has:", *lost]))
    if added := [item for item in items if item not in known]:
        releases.setdefault(header.version.rpartition(".")[0], []).extend(added)
    return releases


def listing(releases: Releases) -> Iterator[str]:
    for release, lines in releases.items():
        yield f"[{release}]"
        yield from lines


def node(release: str) -> str:
    """The symbol version of the functions that a release adds."""
    return "LRME_0" if release == "0.1" else f"LRME_{release}"


def functions(lines: list[str]) -> list[str]:
    return sorted(re.findall(r"^(?!typedef).* (\w+)\(", "\n".join(lines), flags=re.MULTILINE))


def version_script(releases: Releases) -> Iterator[str]:
    yield "# Written by `./run abi` from bindings/lrme.symbols. Do not edit."
    parent = ""
    for release, lines in releases.items():
        if functions(lines):
            yield f"{node(release)} {{\n  global:"
            yield from (f"    {name};" for name in functions(lines))
            yield f"}} {parent};" if parent else "  local:\n    *;\n};"
            parent = node(release)


def debian_symbols(releases: Releases) -> Iterator[str]:
    yield "liblrme.so.0 liblrme0 #MINVER#\n* Build-Depends-Package: liblrme-dev"
    yield from sorted(
        f" {name}@{node(release)} {release}.0"
        for release, lines in releases.items()
        if functions(lines)
        for name in (node(release), *functions(lines))
    )
