"""The build backend of the whole checkout, which hands over to setuptools in bindings/python."""

import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from setuptools import build_meta

ROOT = Path(__file__).resolve().parents[2]


def in_package(hook: Callable[..., str]) -> Callable[..., str]:
    def moved(folder: str, *arguments: Any, **keywords: Any) -> str:
        target, before = Path(folder).resolve(), Path.cwd()
        os.chdir(ROOT / "bindings/python")
        try:
            return hook(str(target), *arguments, **keywords)
        finally:
            os.chdir(before)

    return moved


build_wheel = in_package(build_meta.build_wheel)
build_editable = in_package(build_meta.build_editable)
prepare_metadata_for_build_wheel = in_package(build_meta.prepare_metadata_for_build_wheel)


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    """The last commit, since the library's source lies outside the package."""
    with tempfile.TemporaryDirectory() as scratch:
        info = Path(scratch, prepare_metadata_for_build_wheel(scratch))
        described = (info / "METADATA").rename(Path(scratch, "PKG-INFO"))
        archive = Path(sdist_directory, f"{info.stem}.tar.gz").resolve()
        command = [
            "git",
            "archive",
            f"--prefix={info.stem}/",
            f"--add-file={described}",
            f"--output={archive}",
        ]
        subprocess.run([*command, "HEAD"], cwd=ROOT, check=True)
    return archive.name
