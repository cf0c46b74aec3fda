"""Builds liblrme from the checkout and bundles it, unless the system has it.

LRME_BUNDLE=1 or 0 decides that by hand, LRME_MESON_ARGS adds arguments to `meson setup`, and
LRME_PIP_BUILD names the build folder. The command is bundled too where its libraries are installed.
"""

import ctypes
import os
import runpy
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
SONAME = "liblrme.0.dylib" if sys.platform == "darwin" else "liblrme.so.0"


def system_has_library() -> bool:
    try:
        library = ctypes.CDLL(SONAME)
    except OSError:
        return False
    return all(hasattr(library, name) for name in runpy.run_path(str(HERE / "lrme/_header.py"))["FUNCTIONS"])


def can_build_command() -> bool:
    asking = ["pkg-config", "--exists", "CLI11", "nlohmann_json"]
    return shutil.which(asking[0]) is not None and subprocess.run(asking, check=False).returncode == 0


def build_library() -> Path:
    if not (ROOT / "include/lrme.h").exists():
        raise SystemExit("liblrme is not installed, and building it needs the whole checkout")
    if not shutil.which("meson"):
        raise SystemExit("building liblrme needs Meson and the other packages of doc/installation.md")
    build = Path(os.environ.get("LRME_PIP_BUILD") or ROOT / "build-wheel")
    options = [f"-Dcli={str(COMMAND).lower()}", "-Dfortran=disabled", "-Doctave=disabled", "-Dtests=disabled"]
    options += shlex.split(os.environ.get("LRME_MESON_ARGS", ""))
    options += ["--reconfigure"] if (build / "build.ninja").exists() else []
    # pip's isolation would hide the system's Python packages, and Meson is one of them.
    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "PYTHONNOUSERSITE")}
    subprocess.run(["meson", "setup", *options, build, ROOT], env=environment, check=True)
    jobs = os.environ.get("LRME_JOBS", "0")
    subprocess.run(["meson", "compile", "-C", build, "-j", jobs], env=environment, check=True)
    return build / "src"


class BuildWithLibrary(build_py):  # type: ignore[misc, unused-ignore]
    def run(self) -> None:
        super().run()
        bundled = Path(self.build_lib, "lrme", SONAME)
        bundled.unlink(missing_ok=True)
        shutil.rmtree(bundled.with_name("bin"), ignore_errors=True)
        if BUNDLE and not self.editable_mode:
            built = build_library()
            shutil.copy(built / SONAME, bundled)
            if COMMAND:  # it looks for the library in the folder above its own
                bundled.with_name("bin").mkdir()
                shutil.copy(built / "cli/lrme", bundled.with_name("bin"))


BUNDLE = os.environ["LRME_BUNDLE"] != "0" if "LRME_BUNDLE" in os.environ else not system_has_library()
COMMAND = BUNDLE and can_build_command()
# With the library a wheel is bound to the platform, but still to no version of Python.
platform = {"bdist_wheel": {"plat_name": sysconfig.get_platform()}} if BUNDLE else {}
setup(cmdclass={"build_py": BuildWithLibrary}, options=platform, scripts=["command/lrme"] if COMMAND else [])
