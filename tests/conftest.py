"""The mark `needs`, for tests of what only some stacks have. LRME_LACKS lists what this one has not."""

import os

import pytest


def pytest_runtest_setup(item):
    needed = {feature for mark in item.iter_markers("needs") for feature in mark.args}
    if lacking := needed.intersection(os.environ.get("LRME_LACKS", "").split()):
        pytest.skip(f"this build has no {', '.join(sorted(lacking))}")
