"""Installs into a scratch folder, and builds the examples from there as a user would."""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import lrme
import pytest
from header import ROOT

EXAMPLES = ROOT / "doc/examples"


def run(*command, **environment):
    return subprocess.check_output(command, text=True, env=os.environ | environment)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    folder = tmp_path_factory.mktemp("root")
    run("meson", "install", "-C", os.environ["LRME_BUILD"], "--no-rebuild", "--destdir", folder)
    return folder


def installed(root: Path, name: str) -> Path:
    return next(root.rglob(name), None) or pytest.skip(f"this build has no {name}")


@pytest.mark.parametrize(
    ("compiler", "source", "package"), [("cc", "care.c", "lrme"), ("gfortran", "care.f90", "lrme-fortran")]
)
def test_an_example_builds_with_pkg_config_alone(root, tmp_path, compiler, source, package):
    libdir = next(root.rglob("lrme.pc")).parents[1]
    installed(root, f"{package}.pc")
    only_ours = {"PKG_CONFIG_LIBDIR": f"{libdir}/pkgconfig", "PKG_CONFIG_SYSROOT_DIR": str(root)}
    flags = shlex.split(run("pkg-config", "--cflags", "--libs", package, **only_ours))
    run(compiler, EXAMPLES / source, "-o", tmp_path / "care", *flags)
    assert "0.414214" in run(tmp_path / "care", LD_LIBRARY_PATH=str(libdir))


@pytest.mark.skipif(not shutil.which("gfortran"), reason="there is no gfortran")
def test_the_fortran_module_builds_from_its_installed_source(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    libdir = next(root.rglob("lrme.pc")).parents[1]
    source = run("pkg-config", "--variable=fortran_source", "lrme", PKG_CONFIG_LIBDIR=f"{libdir}/pkgconfig")
    run("gfortran", "-std=f2018", f"{root}{source.strip()}", EXAMPLES / "care.f90", f"-L{libdir}", "-llrme")
    assert "0.414214" in run("./a.out", LD_LIBRARY_PATH=str(libdir))


@pytest.mark.skipif(not shutil.which("cmake"), reason="there is no cmake")
def test_the_c_example_builds_with_find_package(root, tmp_path):
    run("cmake", "-S", EXAMPLES, "-B", tmp_path, f"-Dlrme_DIR={next(root.rglob('lrme-config.cmake')).parent}")
    run("cmake", "--build", tmp_path)
    assert "0.414214" in run(tmp_path / "care")


def test_the_man_page_has_every_option(root):
    page = installed(root, "lrme.1").read_text().replace("\\-", "-")
    assert [option.name for option in lrme.options().values() if f"--{option.name}" not in page] == []


def test_a_complex_array_does_not_compile_in_fortran(root, tmp_path):
    source = tmp_path / "main.f90"
    source.write_text("use lrme; type(lrme_matrix) :: A; complex(8) :: z(1, 1); A = lrme_dense(z); end")
    command = ["gfortran", "-fsyntax-only", f"-I{installed(root, 'lrme.mod').parent}", source]
    assert "Type mismatch" in subprocess.run(command, capture_output=True, text=True, check=False).stderr


def test_the_debian_package_depends_on_the_libraries_that_run_installs():
    listed = re.search(r"build_packages=\((.*?)\)", (ROOT / "run").read_text(), flags=re.DOTALL)[1].split()
    control = re.findall(r"[\w.+-]+", (ROOT / "debian/control").read_text())
    assert [name for name in listed if name.endswith("-dev") and name not in control] == []
