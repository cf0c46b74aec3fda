"""Matrices that are functions of time."""

from collections.abc import Callable, Mapping
from typing import Any

from ._library import check, encode, library
from ._matrix import to_handle

FunctionOfTime = Callable[[float], Any]


def is_function_of_time(value: Any) -> bool:
    """A SciPy operator can be called too, but has a shape."""
    return callable(value) and not hasattr(value, "shape")


def fill_model(functions: dict[str, FunctionOfTime], time: float, model: int, _: object) -> None:
    """The callback of the library. The function named `varying` gives several matrices at once."""
    several = functions["varying"](time) if "varying" in functions else {}
    if not isinstance(several, Mapping):
        raise TypeError(f"varying should return the matrices by name, not a {type(several).__name__}")
    single = {name: function(time) for name, function in functions.items() if name != "varying"}
    if twice := sorted(single.keys() & several.keys()):
        raise TypeError(f"{twice[0]} is a function of time, and varying gives it too")
    for name, matrix in (single | dict(several)).items():
        check(library().lrme_model_set_matrix(model, encode(name), to_handle(name, matrix)))
