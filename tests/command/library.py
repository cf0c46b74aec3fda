"""The file functions of the C interface, for tests that hold them against SciPy."""

import ctypes
import os
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

INVALID_INPUT = 32
WRITE_FAILED = 34

_library = ctypes.CDLL(os.environ["LRME_LIBRARY"])
_library.lrme_last_message.restype = ctypes.c_char_p


class Failure(Exception):
    def __init__(self, status: int) -> None:
        super().__init__(_library.lrme_last_message().decode(errors="replace"))
        self.status = status


def _call(function: str, *arguments: object) -> None:
    status = getattr(_library, function)(*arguments)
    if status != 0:
        raise Failure(status)


def _take(matrix: ctypes.c_void_p) -> np.ndarray:
    rows, cols, entries = sizes = [ctypes.c_int64() for _ in range(3)]
    _call("lrme_matrix_size", matrix, *map(ctypes.byref, sizes))
    i, j, values = arrays = [np.empty(entries.value, kind) for kind in (np.int64, np.int64, np.float64)]
    _call("lrme_matrix_to_triplets", matrix, *(ctypes.c_void_p(array.ctypes.data) for array in arrays))
    _library.lrme_matrix_destroy(matrix)
    return np.asarray(scipy.sparse.coo_matrix((values, (i, j)), shape=(rows.value, cols.value)).toarray())


def read_matrix(path: Path, variable: str | None = None) -> np.ndarray:
    matrix = ctypes.c_void_p()
    _call("lrme_matrix_read", bytes(path), variable and variable.encode(), ctypes.byref(matrix))
    return _take(matrix)


def refusal(path: Path, variable: str | None = None) -> str:
    """The message for a file that must be refused as bad input, without the path at its start."""
    with pytest.raises(Failure) as failure:
        read_matrix(path, variable)
    assert failure.value.status == INVALID_INPUT
    assert str(failure.value).startswith(str(path))
    return str(failure.value).replace(str(path), "FILE")


class Model:
    def __init__(self, path: Path) -> None:
        self._handle = ctypes.c_void_p()
        _call("lrme_model_read", bytes(path), ctypes.byref(self._handle))

    def __del__(self) -> None:
        _library.lrme_model_destroy(self._handle)

    def __getitem__(self, name: str) -> np.ndarray | None:
        matrix = ctypes.c_void_p()
        _call("lrme_model_matrix", self._handle, name.encode(), ctypes.byref(matrix))
        return _take(matrix) if matrix else None

    def write(self, path: Path | str) -> None:
        _call("lrme_model_write", self._handle, os.fsencode(path))
