import pytest


def pytest_collection_modifyitems(items):
    """An answer is judged by its error here, whether or not rounding limited its residual."""
    for item in items:
        item.add_marker(pytest.mark.filterwarnings("ignore::lrme.RoundingWarning"))
