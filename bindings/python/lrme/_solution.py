"""The outcome of a solve."""

from __future__ import annotations

import copy
import ctypes
import functools
from typing import Any

import numpy as np

from . import _export, _header, _plot
from ._library import FilePath, Handle, call, create, encode, table
from ._matrix import Array
from ._model import Model
from ._operator import Operator, create_operator

_OPTIONAL = ("X", "Z", "D", "Y", "L", "K", "error_bound")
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

    Arrays are read-only views of the library's memory, and `X` is an `Operator`. X, a factor or a bound that
    the solution lacks is None.
    """

    X: Operator | Any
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

    # What a pickle keeps in place of the handle; one of an earlier release has neither.
    _outputs: list[str] | None = None
    _on_ranks = False

    def __init__(self, handle: Handle, on_ranks: bool = False) -> None:
        self._handle: Handle | None = handle
        self._on_ranks = on_ranks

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

    def _operator_names(self) -> list[str]:
        return self.operators.split() if "operators" in self._types else []

    def _factors(self, name: str) -> tuple[Any, ...]:
        """Z, D and Y of the operator `name`, whose suffix they share."""
        if "Z" + name[1:] not in self._types:
            raise TypeError(f"{name} has no factors, so it is not pickled; take its eigenpairs first")
        return tuple(getattr(self, letter + name[1:], None) for letter in "ZDY")

    def _operator(self, name: str) -> Operator:
        if self._handle is None:
            self._require_whole()
            return Operator(*self._factors(name))
        # A reference to this solution would be a cycle, whose memory waits for the collector.
        source = Solution(self._handle)
        handle = create_operator("lrme_solution_operator", self._handle, encode(name))
        handle.kept = self._handle.kept
        return Operator._of(handle, lambda: (Operator, source._factors(name)), self._on_ranks)

    def _require_whole(self) -> None:
        if self._on_ranks:
            raise ValueError("this pickled solution has only one rank's rows")

    def __getattr__(self, name: str) -> Any:
        if name.startswith("X") and name in self._operator_names():
            return self.__dict__.setdefault(name, self._operator(name))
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
        return sorted({*super().__dir__(), *self._types, *self._operator_names()})

    def __getstate__(self) -> dict[str, Any]:
        fields = {name: getattr(self, name) for name in self._types}
        # L is Z, which is then stored once.
        fields |= {name: fields.get("Z" + name[1:], fields[name]) for name in fields if name.startswith("L")}
        outputs = self._outputs if self._handle is None else list(self.model())
        return fields | {
            "_types": self._types,
            "_handle": None,
            "_outputs": outputs,
            "_on_ranks": self._on_ranks,
        }

    def __copy__(self) -> Solution:
        twin = Solution.__new__(Solution)
        twin.__dict__.update(self.__dict__)
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Solution:
        """Its arrays can be written to. The library's solution never changes, and is shared."""
        twin = copy.copy(self)
        twin.__dict__.update(copy.deepcopy(self.__getstate__(), memo), _handle=self._handle)
        return twin

    def __repr__(self) -> str:
        arrays = [
            n for n, t in self._types.items() if t == _header.FIELD_ARRAY and n != "history" and n[0] != "L"
        ]
        facts = [f"{self.steps} steps of {self.method}"]
        facts += [f"{n} {getattr(self, n):.1e}" for n in ("residual", "error_bound") if n in self._types]
        facts += [f"{n} {getattr(self, n):.6g}" for n in ("norm", "frequency") if n in self._types]
        facts += [f"{n} {getattr(self, n)}" for n in _REMARKABLE if getattr(self, n, None)]
        facts += ["{} {}x{}".format(name, *self._shape(name)) for name in arrays]
        return f"<lrme.Solution {self.status}: {', '.join(facts)}>"

    def model(self) -> Model:
        """The factors, or the reduced model, under their names."""
        if self._handle is not None:
            return Model(create("lrme_solution_model", self._handle, destroy="lrme_model_destroy"))
        if self._outputs is None:
            raise ValueError(
                "an earlier release has pickled this solution, so it is no model; pass its matrices"
            )
        return Model({name: getattr(self, name) for name in self._outputs})

    def _require_reduced_model(self) -> None:
        if "B" not in self._types:
            raise TypeError("the solution holds no model; that of reduce does")

    def _reduced_matrices(self) -> dict[str, Array]:
        self._require_reduced_model()
        if any(name[0] == "N" and name[1:].isdigit() for name in self._types):
            raise TypeError("the reduced model is bilinear, and a linear system has no place for N1, N2, ...")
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
            self._require_whole()
            self.model().write(path)
        else:
            call("lrme_solution_write", self._handle, encode(path))

    def plot(self, axes: Any = None, **style: Any) -> Any:
        """Draws the convergence with Matplotlib, and returns the axes. `style` is that of the line.

        A reduced model takes three axes instead, for its Hankel values, both responses and the error; without
        the option `compare` it has only the first. The results of `hsv`, `poles` and `hinf` draw the Hankel
        values, the complex plane, and the gain with its peak.
        """
        return _plot.draw(self, axes, style)
