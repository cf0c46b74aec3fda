"""The outcome of a solve."""

from __future__ import annotations

import ctypes
import functools
from typing import Any

import numpy as np

from . import _export, _header, _plot
from ._library import FilePath, Handle, call, create, encode, table
from ._matrix import Array
from ._model import Model

_OPTIONAL = ("Z", "D", "Y", "L", "K", "error_bound")
_REMARKABLE = ("unstable_order", "polynomial_order", "passive")  # where they are not 0
_SCALARS = {
    _header.FIELD_TEXT: ("lrme_solution_text", ctypes.c_char_p),
    _header.FIELD_INTEGER: ("lrme_solution_integer", ctypes.c_int64),
    _header.FIELD_NUMBER: ("lrme_solution_number", ctypes.c_double),
    _header.FIELD_FLAG: ("lrme_solution_integer", ctypes.c_int64),
}


class _View:
    """Lends an array field to NumPy, and keeps the solution alive for as long as the array."""

    def __init__(self, solution: Handle, name: bytes) -> None:
        outputs = (ctypes.c_int64, ctypes.c_int64, ctypes.c_void_p)
        rows, cols, address = call("lrme_solution_array", solution, name, outputs=outputs)
        self.solution = solution
        self.__array_interface__ = {
            "version": 3,
            "typestr": np.dtype(np.float64).str,
            "shape": (rows, cols),
            "strides": (8, 8 * rows),
            "data": (address, True) if address else b"",
        }


class Solution:
    """X = Z D Z', or a reduced model, with the facts of its solve. Every field is an attribute.

    Arrays are read-only views of the library's memory. A factor or a bound that the solution lacks is None.
    """

    Z: Array | Any
    D: Array | Any
    Y: Array | Any
    L: Array | Any
    K: Array | Any
    history: Array
    status: str
    message: str
    method: str
    residual: float
    backward_error: float
    error_estimate: float
    rank: int
    steps: int
    seconds: float

    def __init__(self, handle: Handle) -> None:
        self._handle: Handle | None = handle

    @functools.cached_property
    def _types(self) -> dict[str, int]:
        return dict(table("lrme_solution_field", self._handle, outputs=(ctypes.c_char_p, ctypes.c_int)))

    def _shape(self, name: str) -> list[int]:
        """Of an array, which is not formed for it."""
        if self._handle is None:
            return list(getattr(self, name).shape)
        rows, cols = ctypes.c_int64(), ctypes.c_int64()
        call("lrme_solution_array", self._handle, encode(name), ctypes.byref(rows), ctypes.byref(cols), None)
        return [rows.value, cols.value]

    @property
    def fields(self) -> list[str]:
        """The names of this solution's fields."""
        return list(self._types)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or self._handle is None or name not in self._types:
            if name in _OPTIONAL:
                return None
            raise AttributeError(f"the solution has no field {name!r}")
        value: Any
        if self._types[name] == _header.FIELD_ARRAY:
            value = np.asarray(_View(self._handle, encode(name)))
        else:
            function, output = _SCALARS[self._types[name]]
            (value,) = call(function, self._handle, encode(name), outputs=(output,))
            value = bool(value) if self._types[name] == _header.FIELD_FLAG else value
        setattr(self, name, value)
        return value

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._types})

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._types} | {"_types": self._types, "_handle": None}

    def __repr__(self) -> str:
        arrays = [n for n, t in self._types.items() if t == _header.FIELD_ARRAY and n not in ("history", "L")]
        facts = [f"{self.steps} steps of {self.method}"]
        facts += [f"{n} {getattr(self, n):.1e}" for n in ("residual", "error_bound") if n in self._types]
        facts += [f"{n} {getattr(self, n):.6g}" for n in ("norm", "frequency") if n in self._types]
        facts += [f"{n} {getattr(self, n)}" for n in _REMARKABLE if getattr(self, n, None)]
        facts += ["{} {}x{}".format(name, *self._shape(name)) for name in arrays]
        return f"<lrme.Solution {self.status}: {', '.join(facts)}>"

    def model(self) -> Model:
        """The factors, or the reduced model, under their names."""
        if self._handle is None:
            raise ValueError("a pickled or copied solution is no model; pass its matrices")
        return Model(create("lrme_solution_model", self._handle, destroy="lrme_model_destroy"))

    def _require_reduced_model(self) -> None:
        if "B" not in self._types:
            raise TypeError("the solution holds no model; that of reduce does")

    def _reduced_matrices(self) -> dict[str, Array]:
        self._require_reduced_model()
        return {name: getattr(self, name) for name in _export.NAMES if name in self._types}

    def to_control(self) -> Any:
        """The reduced model as python-control's `StateSpace`; in second order its state is [q; q'].

        An improper one becomes a `TransferFunction`.
        """
        return _export.to_control(self._reduced_matrices())

    def to_scipy(self) -> Any:
        """The same as a `scipy.signal.StateSpace`."""
        return _export.to_scipy(self._reduced_matrices())

    def to_pymor(self) -> Any:
        """The reduced model as pyMOR's `LTIModel` or `SecondOrderModel`. An unspecified sample time is 1."""
        return _export.to_pymor(self._reduced_matrices())

    def write(self, path: FilePath) -> None:
        """Writes the factors to a MAT file if the path ends in .mat, else to a Matrix Market folder."""
        if self._handle is None:
            raise ValueError("a pickled or copied solution cannot be written; use scipy.io.savemat")
        call("lrme_solution_write", self._handle, encode(path))

    def plot(self, axes: Any = None, **style: Any) -> Any:
        """Draws the convergence with Matplotlib, and returns the axes. `style` is that of the line.

        A reduced model takes three axes instead, for its Hankel values, both responses and the error; without
        the option `compare` it has only the first. The results of `hsv`, `poles` and `hinf` draw the Hankel
        values, the complex plane, and the gain with its peak.
        """
        return _plot.draw(self, axes, style)
