"""Builds liblrme from the checkout and bundles it, unless the system has it.

LRME_BUNDLE=1 or 0 decides that by hand, and LRME_MESON_ARGS adds arguments to `meson setup`.
"""

import ctypes
import os
import runpy
import shlex
import shutil
import subprocess
import sysconfig
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
SONAME = "liblrme.so.0"


def system_has_library() -> bool:
    try:
        library = ctypes.CDLL(SONAME)
    except OSError:
        return False
    return all(hasattr(library, name) for name in runpy.run_path(str(HERE / "lrme/_header.py"))["FUNCTIONS"])


def build_library() -> Path:
    if not (ROOT / "include/lrme.h").exists():
        raise SystemExit("liblrme is not installed, and building it needs the whole checkout")
    if not shutil.which("meson"):
        raise SystemExit("building liblrme needs Meson and the other packages of doc/installation.md")
    build = ROOT / "build-wheel"
    options = ["-Dcli=false", "-Dfortran=disabled", "-Doctave=disabled", "-Dtests=disabled"]
    options += shlex.split(os.environ.get("LRME_MESON_ARGS", ""))
    options += ["--reconfigure"] if (build / "build.ninja").exists() else []
    # pip's isolation would hide the system's Python packages, and Meson is one of them.
    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "PYTHONNOUSERSITE")}
    subprocess.run(["meson", "setup", *options, build, ROOT], env=environment, check=True)
    subprocess.run(["meson", "compile", "-C", build], env=environment, check=True)
    return build / "src" / SONAME


class BuildWithLibrary(build_py):  # type: ignore[misc, unused-ignore]
    def run(self) -> None:
        super().run()
        bundled = Path(self.build_lib, "lrme", SONAME)
        bundled.unlink(missing_ok=True)
        if BUNDLE and not self.editable_mode:
            shutil.copy(build_library(), bundled)


BUNDLE = os.environ["LRME_BUNDLE"] != "0" if "LRME_BUNDLE" in os.environ else not system_has_library()
# With the library a wheel is bound to the platform, but still to no version of Python.
platform = {"bdist_wheel": {"plat_name": sysconfig.get_platform()}} if BUNDLE else {}
setup(cmdclass={"build_py": BuildWithLibrary}, options=platform)
