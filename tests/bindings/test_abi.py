"""Holds the library and the bindings against include/lrme.h and the ABI baseline."""

import os
import re
import subprocess

import baseline
import generate
import lrme
import pytest
from header import ROOT, Header

HEADER = Header()
FUNCTIONS = {function.name for function in HEADER.functions}
# Each binding's own source, and the start of its comments.
SOURCES = {"python/lrme/*.py": "#", "julia/src/*.jl": "#", "fortran/*.f90": "!"}


def test_the_baseline_and_the_raw_declarations_match_the_header():
    generate.main(check=True)


def test_a_changed_prototype_breaks_the_baseline(monkeypatch, tmp_path):
    changed = tmp_path / "symbols"
    changed.write_text(generate.BASELINE.read_text().replace("const char*, double)", "const char*, float)"))
    monkeypatch.setattr(generate, "BASELINE", changed)
    with pytest.raises(SystemExit, match=r"(?s)ABI is broken.*lrme_set_number"):
        generate.main(check=True)


def test_the_library_exports_the_functions_of_the_header_and_nothing_else():
    listing = subprocess.check_output(["nm", "-D", "--defined-only", os.environ["LRME_LIBRARY"]], text=True)
    symbols = {line.split()[2] for line in listing.splitlines() if line.split()[1] != "A"}
    releases = baseline.extended(generate.BASELINE.read_text(), HEADER)
    nodes = {name: baseline.node(r) for r, lines in releases.items() for name in baseline.functions(lines)}
    assert symbols == {f"{name}@@{nodes[name]}" for name in FUNCTIONS}
    assert {"lrme_care_solve@@LRME_0", "lrme_solve@@LRME_0.2"} < symbols


@pytest.mark.parametrize("pattern", SOURCES)
def test_each_binding_uses_every_function(pattern):
    paths = [path for path in ROOT.glob(f"bindings/{pattern}") if "header" not in path.stem]
    source = re.sub(f"{SOURCES[pattern]}.*", "", "\n".join(path.read_text() for path in paths))
    used = {
        f"lrme_{name}" for name in re.findall(r"\bc_(\w+)" if "f90" in pattern else r"lrme_(\w+)", source)
    }
    # The functions of a single kind only call those for all kinds.
    used |= {f"lrme_{kind}_{action}" for kind in lrme.kinds() for action in ("create", "solve", "destroy")}
    # These two are for lrme_petsc.h.
    assert FUNCTIONS - used == {"lrme_set_assembled_pencil", "lrme_set_ksp_callback"}


def test_fortran_exports_every_status():
    public = " ".join(re.findall(r"public :: (.*)", (ROOT / "bindings/fortran/lrme.f90").read_text()))
    assert set(HEADER.enums["lrme_status"]) - set(re.findall(r"\w+", public)) == set()


@pytest.mark.parametrize("path", ["bindings/python/pyproject.toml", "bindings/julia/Project.toml"])
def test_each_package_has_the_version_of_the_library(path):
    assert f'\nversion = "{HEADER.version}"\n' in (ROOT / path).read_text()
    assert lrme.version() == HEADER.version
