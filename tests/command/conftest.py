"""Fixtures for the tests that treat the library and the command as a user does."""

import os
from pathlib import Path

import pytest


@pytest.fixture
def data() -> Path:
    """The folder of public benchmark models."""
    folder = Path(os.environ.get("LRME_DATA", ""))
    if not (folder / "iss.mat").exists():
        pytest.skip("LRME_DATA does not name a folder of benchmark models")
    return folder
