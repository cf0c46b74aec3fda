"""Writes each binding's raw declarations and the C reference from lrme.h, and extends the ABI baseline.

The linker's version script and Debian's symbols file follow from the baseline.

With --check it writes nothing, and fails where a file is out of date. A line of the baseline that the header
no longer has is an error either way.
"""

import sys
import textwrap
from collections.abc import Iterator

import baseline
from api_page import api_page
from header import ROOT, Function, Header, Parameter

NOTICE = "The declarations of lrme.h, as written by `./run abi`. Do not edit."
BASELINE = ROOT / "bindings/lrme.symbols"
WIDTH = 110

# A kind of parameter as ctypes, Julia and Fortran spell it.
TYPES = {
    "void": ("None", "Cvoid", ""),
    "int": ("c_int", "Cint", "integer(c_int), value"),
    "int64_t": ("c_int64", "Int64", "integer(c_int64_t), value"),
    "double": ("c_double", "Float64", "real(c_double), value"),
    "callback": ("c_void_p", "Ptr{Cvoid}", "type(c_funptr), value"),
    "handle": ("c_void_p", "Ptr{Cvoid}", "type(c_ptr), value"),
    "void*": ("c_void_p", "Ptr{Cvoid}", "type(c_ptr), value"),
    "const char*": ("c_char_p", "Cstring", "character(kind=c_char), intent(in), optional"),
    "const void*": ("c_void_p", "Ptr{Cvoid}", "type(*), intent(in)"),
    "const double*": ("c_void_p", "Ptr{Float64}", "real(c_double), intent(in)"),
    "int*": ("c_void_p", "Ptr{Cint}", "integer(c_int), intent(inout)"),
    "int64_t*": ("c_void_p", "Ptr{Int64}", "integer(c_int64_t), intent(inout)"),
    "double*": ("c_void_p", "Ptr{Float64}", "real(c_double), intent(inout)"),
    "void**": ("c_void_p", "Ptr{Ptr{Cvoid}}", "type(c_ptr), intent(inout)"),
    "handle*": ("c_void_p", "Ptr{Ptr{Cvoid}}", "type(c_ptr), intent(out)"),
    "const char**": ("c_void_p", "Ptr{Cstring}", "type(c_ptr), intent(out)"),
    "const double**": ("c_void_p", "Ptr{Ptr{Float64}}", "type(c_ptr), intent(out)"),
}
# Fortran tells an array from a scalar, and C does not.
ARRAY_KINDS = {"const char*", "const void*", "const double*"}
ARRAY_NAMES = {"row_indices", "col_indices", "values", "vectors"}


def python(header: Header) -> Iterator[str]:
    def types(function: Function) -> str:
        return ", ".join(TYPES[p.kind][0] for p in [function.result, *function.parameters])

    yield f'"""{NOTICE}"""\n'
    yield "from ctypes import CFUNCTYPE, c_char_p, c_double, c_int, c_int64, c_void_p"
    yield "from typing import Any\n"
    yield from (f"{name.removeprefix('LRME_')} = {value}" for name, value in header.constants.items())
    yield "\n# The type of the result, then those of the parameters.\n# fmt: off"
    for callback in header.callbacks:
        line = f"{callback.name.removeprefix('lrme_')} = CFUNCTYPE({types(callback)})"
        yield textwrap.fill(line, WIDTH, subsequent_indent=" " * 4)
    yield "FUNCTIONS: dict[str, list[Any]] = {"
    for function in header.functions:
        line = f'    "{function.name}": [{types(function)}],'
        yield textwrap.fill(line, WIDTH, subsequent_indent=" " * 8)
    yield "}\n# fmt: on"


def julia(header: Header) -> Iterator[str]:
    yield f"# {NOTICE}\n"
    yield from (f"const {name} = {value}" for name, value in header.constants.items())
    for function in header.functions:
        names = [p.name for p in function.parameters]
        types = [TYPES[p.kind][1] for p in function.parameters]
        signature = f"({', '.join(types)}{',' * (len(types) == 1)})"
        call = [f"address(:{function.name})", TYPES[function.result.kind][1], signature, *names]
        yield f"\n{function.name}({', '.join(names)}) ="
        yield textwrap.fill(f"    ccall({', '.join(call)})", WIDTH, subsequent_indent=" " * 10)


def fortran_interface(function: Function) -> Iterator[str]:
    def dummy(p: Parameter) -> str:
        return p.name + "(*)" * (p.kind in ARRAY_KINDS or p.name in ARRAY_NAMES)

    form = "subroutine" if function.result.kind == "void" else "function"
    result = "handle" if function.result.kind.endswith("*") else function.result.kind
    name = function.name.replace("lrme_", "c_", 1)
    arguments = ", ".join(p.name for p in function.parameters)
    head = f"{TYPES[result][2].split(',')[0]} {form} {name}({arguments}) bind(c, name='{function.name}')"
    yield "    " + " &\n        ".join(textwrap.wrap(head.strip(), WIDTH - 10))
    yield "      import"
    for declaration in dict.fromkeys(TYPES[p.kind][2] for p in function.parameters):
        alike = [dummy(p) for p in function.parameters if TYPES[p.kind][2] == declaration]
        yield f"      {declaration} :: {', '.join(alike)}"
    yield f"    end {form}"


def fortran(header: Header) -> Iterator[str]:
    yield f"! {NOTICE}\n! The function lrme_NAME is c_NAME here."
    yield "module lrme_c\n  use, intrinsic :: iso_c_binding\n  implicit none\n"
    yield from (
        f"  integer(c_int), parameter :: {name} = {value}" for name, value in header.constants.items()
    )
    yield "\n  interface"
    for function in header.functions:
        yield from fortran_interface(function)
    yield "  end interface\nend module"


def main(check: bool) -> None:
    header = Header()
    releases = baseline.extended(BASELINE.read_text(encoding="utf-8"), header)
    files = {
        BASELINE: list(baseline.listing(releases)),
        ROOT / "src/lrme.map": list(baseline.version_script(releases)),
        ROOT / "debian/liblrme0.symbols": list(baseline.debian_symbols(releases)),
        ROOT / "bindings/python/lrme/_header.py": list(python(header)),
        ROOT / "bindings/julia/src/header.jl": list(julia(header)),
        ROOT / "bindings/fortran/header.f90": list(fortran(header)),
        ROOT / "doc/api.md": list(api_page()),
    }
    for path, lines in files.items():
        text = "\n".join(lines) + "\n"
        if path.exists() and path.read_text(encoding="utf-8") == text:
            continue
        if check:
            sys.exit(f"{path.relative_to(ROOT)} is behind lrme.h: renew it with ./run abi")
        path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(check="--check" in sys.argv)
