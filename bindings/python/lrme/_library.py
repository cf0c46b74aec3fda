"""Finds liblrme, calls it and owns its handles."""

import ctypes
import functools
import itertools
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from . import _header
from ._errors import ERRORS, Error

SONAME = "liblrme.0.dylib" if sys.platform == "darwin" else "liblrme.so.0"
FilePath = str | os.PathLike[str]


@functools.cache
def library() -> ctypes.CDLL:
    """The library that LRME_LIBRARY names, else the bundled one, else the system's."""
    bundled = Path(__file__).with_name(SONAME)
    name = os.environ.get("LRME_LIBRARY") or (str(bundled) if bundled.exists() else SONAME)
    try:
        loaded = ctypes.CDLL(name)
        for symbol, (result, *parameters) in _header.FUNCTIONS.items():
            function = getattr(loaded, symbol)
            function.restype, function.argtypes = result, parameters
    except (OSError, AttributeError) as error:
        raise ImportError(f"{error}; install this version of liblrme, or name it in LRME_LIBRARY") from error
    return loaded


def decode(text: bytes) -> str:
    return text.decode(errors="replace")


def encode(text: FilePath) -> bytes:
    """A C string, which would end early at a null character."""
    encoded = os.fsencode(text)
    if b"\0" in encoded:
        raise ValueError(f"{text!r} holds a null character")
    return encoded


def last_error(status: int) -> Error:
    """The exception for the status that this thread's last call returned."""
    error = ERRORS.get(status, Error)(decode(library().lrme_last_message()))
    error.status = decode(library().lrme_status_name(status))
    return error


def check(status: int) -> None:
    if status != _header.OK:
        raise last_error(status)


def call(function: str, *arguments: object, outputs: tuple[Any, ...] = ()) -> list[Any]:
    """Calls a function whose last parameters are outputs of the given types, and returns their values."""
    results = [output() for output in outputs]
    check(getattr(library(), function)(*arguments, *map(ctypes.byref, results)))
    return [decode(r.value) if isinstance(r.value, bytes) else r.value for r in results]


def table(function: str, *arguments: object, outputs: tuple[Any, ...]) -> Iterator[list[Any]]:
    """The rows of a table that the library lists by index, up to the first without a name."""
    rows = (call(function, *arguments, index, outputs=outputs) for index in itertools.count())
    return itertools.takewhile(lambda row: row[0] is not None, rows)


def properties(function: str, *arguments: object, names: tuple[str, ...]) -> Iterator[list[str]]:
    """The same for a table whose texts are asked for one by one."""
    for index in itertools.count():
        row = [call(function, *arguments, index, encode(n), outputs=(ctypes.c_char_p,))[0] for n in names]
        if row[0] is None:
            return
        yield row


class Handle:
    """Owns a pointer of the C interface, and stands for it in a call."""

    kept: object = None  # what the pointer's object calls back

    def __init__(self, pointer: int | None, destroy: str) -> None:
        self._as_parameter_ = ctypes.c_void_p(pointer)
        self._destroy = getattr(library(), destroy)

    def __bool__(self) -> bool:
        return bool(self._as_parameter_)

    def __del__(self) -> None:
        self._destroy(self._as_parameter_)

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("a handle of liblrme cannot be pickled or copied")


def create(function: str, *arguments: object, destroy: str, kind: type[Handle] = Handle) -> Handle:
    """Calls a function whose last parameter receives a new handle."""
    pointer = ctypes.c_void_p()
    check(getattr(library(), function)(*arguments, ctypes.byref(pointer)))
    return kind(pointer.value, destroy)


def version() -> str:
    """The version of the library that is loaded."""
    return decode(library().lrme_version())


def initialize() -> None:
    """Starts MPI and PETSc now, not in the first solve. Call it before starting threads."""
    call("lrme_initialize")
