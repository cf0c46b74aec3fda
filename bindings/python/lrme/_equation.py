"""An equation of any kind, driven by the library's tables of matrices and options."""

import copy
import ctypes
import functools
import numbers
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from . import _header
from ._callbacks import Callbacks
from ._errors import InvalidInputError, RoundingWarning
from ._library import Handle, call, check, create, encode, last_error, library, properties, table
from ._matrix import to_handle
from ._model import Model
from ._pencil import Bridge, Pencil
from ._ranks import Communicator, Whole, together
from ._solution import Solution
from ._systems import ModelLike, require_model
from ._varying import FunctionOfTime, fill_model, is_function_of_time

Monitor = Callable[[int, float, int], object]
_MATRICES: dict[str, list[str]] = {}  # the names that each kind takes


class Option(NamedTuple):
    """A row of the library's table of options."""

    name: str
    type: str
    default: str
    choices: str
    equations: str
    description: str


@functools.cache
def options() -> dict[str, Option]:
    """The library's options, under their keywords."""
    rows = (Option(*row) for row in properties("lrme_option_info", names=Option._fields))
    return {option.name.replace("-", "_"): option for option in rows}


@functools.cache
def kinds() -> dict[str, str]:
    """The names and descriptions of the kinds of `Equation`."""
    return dict(properties("lrme_kind_info", names=("name", "description")))


def _number_list(name: str, value: Any) -> str:
    if name == "shifts" and np.shape(value)[1:] == (2,) and np.isrealobj(value):
        value = np.asarray(value) @ [1, 1j]  # as the field has them
    values = np.ravel(value)
    if values.dtype.kind not in "iufc":
        raise TypeError(f"the option {name} takes text, a number or a list of numbers, not {value!r}")
    return ",".join(f"{z.real}{z.imag:+}i" if z.imag else f"{z.real}" for z in map(complex, values))


def _converted(name: str, value: Any) -> Any:
    """The matrix `name` in the library's memory."""
    if isinstance(value, Whole):
        return Whole(to_handle(name, value.matrix))
    return None if value is None else to_handle(name, value)


def _caller_level() -> int:
    """The `stacklevel` at which a warning of the calling function names the first line outside lrme."""
    frames = (frame for frame, _ in traceback.walk_stack(sys._getframe(1)))
    return next((k for k, f in enumerate(frames, 1) if f.f_globals.get("__package__") != __package__), 1)


class _Exclusive:
    """A `with` block that refuses a second user."""

    def __init__(self) -> None:
        self._busy = threading.Lock()

    def __enter__(self) -> None:
        if not self._busy.acquire(blocking=False):
            raise RuntimeError("the equation is in use, by another thread or by the solve that is monitored")

    def __exit__(self, *exception: object) -> None:
        self._busy.release()


class Equation:
    """An equation that can be solved again after a change, and keeps its sparse analysis while A and E stay.

    `kind` is one of the `kinds()`, such as "care". A model, a reduced one, or a system of python-control,
    SciPy or pyMOR gives every matrix but the weights, and its sample time. The keywords are those of `set`.

    With an MPI communicator `comm` all its ranks make every call together, and give and get their own rows,
    unless a matrix is `Whole` or comes from a model.

    A copy or a pickle has the matrices and options, but nothing that earlier solves have left.
    """

    _is_copyable = True  # then it keeps the handles of what it is given, and its model as it was

    def __init__(
        self,
        kind: str,
        model: "ModelLike | None" = None,
        *,
        comm: Communicator | None = None,
        **keywords: Any,
    ) -> None:
        if kind not in kinds():
            raise InvalidInputError(f"there is no equation {kind!r}; choose one of {', '.join(kinds())}")
        self.kind = kind
        self._handle = create("lrme_equation_create", encode(kind), destroy="lrme_equation_destroy")
        self._comm = comm
        if comm is not None:
            call("lrme_set_communicator", self._handle, comm.py2f())
        self._on_ranks = comm is not None and getattr(comm, "size", None) != 1
        self._is_copyable = self._is_copyable and not self._on_ranks
        self._model: tuple[dict[str, Handle], list[str]] | None = None
        self._given: dict[str, Any] = {}
        self._exclusive = _Exclusive()
        self._bridges: dict[str, Bridge] = {}
        self._functions: dict[str, FunctionOfTime] = {}
        if kind not in _MATRICES:
            outputs = (ctypes.c_char_p, ctypes.c_char_p, ctypes.c_int)
            _MATRICES[kind] = [row[0] for row in table("lrme_matrix_info", self._handle, outputs=outputs)]
        self._matrices = _MATRICES[kind]
        given = {name: value for name, value in keywords.items() if value is not None}
        with together(comm):
            if model is not None:
                self._set_model(require_model(model), list(given))
        self.set(**given)

    def _set_model(self, model: Model, left_out: list[str]) -> None:
        call("lrme_set_model", self._handle, model._handle, encode(" ".join(left_out)))
        if self._is_copyable:
            self._model = model._handles(allow_damaged=True), left_out

    def __reduce__(self) -> tuple[Any, ...]:
        if not self._is_copyable:
            raise TypeError("an equation on several ranks cannot be pickled or copied")
        return Equation, (self.kind,), (self._model, dict(self._given))

    def __setstate__(self, state: tuple[Any, dict[str, Any]]) -> None:
        model, given = state
        if model is not None:
            self._set_model(Model(model[0]), model[1])
        self.set(**given)

    def __deepcopy__(self, memo: object) -> "Equation":
        """All that the two share never changes, but for what the user's functions refer to."""
        return copy.copy(self)

    def __repr__(self) -> str:
        return f"<lrme.Equation {self.kind}>"

    def set(self, **keywords: Any) -> "Equation":
        """Sets matrices and options by name. None takes a matrix away and resets an option."""
        with self._exclusive, together(self._comm):
            for name, value in keywords.items():
                self._functions.pop(name, None)
                if self.kind == "dre" and (name == "varying" or is_function_of_time(value)):
                    taken = self._set_function(name, value)
                elif name in self._matrices or name[:1].isupper() or name == "x0":
                    taken = self._set_matrix(name, value)
                else:
                    taken = self._set_option(name, value)
                if self._is_copyable:
                    self._given.pop(name, None)  # the order counts, since one thing may have two spellings
                    self._given[name] = taken
        return self

    def option(self, name: str) -> str:
        """The value of an option, as a text that `set` accepts."""
        with self._exclusive:
            return str(call("lrme_get_option", self._handle, encode(name), outputs=(ctypes.c_char_p,))[0])

    def _set_matrix(self, name: str, value: Any) -> Any:
        """Like `_set_option`, it returns the value in a form that cannot change."""
        if name == "N" and isinstance(value, list | tuple):
            terms = [_converted(f"N{k}", matrix) for k, matrix in enumerate(value, 1)]
            self._set_matrix(name, None)  # only now, so that a bad term changes nothing
            return [self._set_matrix(f"N{k}", matrix) for k, matrix in enumerate(terms, 1)]
        if isinstance(value, Pencil):
            self._bridges[name] = Bridge(value, self._handle, name)
            call("lrme_set_matrix", self._handle, encode(name), None)
            return value
        if isinstance(value, Whole):
            matrix: Any = to_handle(name, value.matrix)
            call("lrme_set_whole_matrix", self._handle, encode(name), matrix)
        else:
            matrix = None if value is None else to_handle(name, value)
            check(library().lrme_set_matrix(self._handle, encode(name), matrix))
        if self._bridges.pop(name, None):
            call("lrme_set_pencil", self._handle, encode(name), 0, *[None] * 5)
        return matrix

    def _set_function(self, name: str, function: FunctionOfTime | None) -> Any:
        if name != "varying":
            self._set_matrix(name, None)
        if function is not None:
            self._functions[name] = function
        return function

    def _set_option(self, name: str, value: Any) -> Any:
        if value is None:
            call("lrme_set_option", self._handle, encode(name), None)
        elif isinstance(value, numbers.Real | np.bool_) and name != "shifts":
            call("lrme_set_number", self._handle, encode(name), float(value))
        else:
            value = value if isinstance(value, str) else _number_list(name, value)
            call("lrme_set_option", self._handle, encode(name), encode(value))
        return value

    def solve(self, monitor: Monitor | None = None) -> Solution:
        """Returns the solution, or raises an `Error` that carries the status and the best iterate.

        `monitor(steps, residual, columns)` is called after each step, and stops the solve by returning true.
        Its own exception, or Ctrl-C, also stops the solve and gains the attribute `solution`.
        """

        def on_step(steps: int, residual: float, columns: int, _: object) -> object:
            return monitor is not None and monitor(steps, residual, columns)

        pointer = ctypes.c_void_p()
        with self._exclusive, Callbacks() as callbacks:
            callback = _header.monitor(callbacks.guard(on_step))
            for bridge in self._bridges.values():
                bridge.failure = None  # that of a product with an earlier X
            check(library().lrme_set_monitor(self._handle, callback, None))
            model_at = callbacks.guard(functools.partial(fill_model, self._functions))
            time_callback = _header.model_at(model_at) if self._functions else None
            check(library().lrme_set_time_callback(self._handle, time_callback, None))
            status = library().lrme_solve(self._handle, ctypes.byref(pointer))
            handle = Handle(pointer.value, "lrme_solution_destroy")
        handle.kept = list(self._bridges.values())  # for an X that solves with them
        error: Any = callbacks.failure or (not library().lrme_succeeded(status) and last_error(status))
        for bridge in self._bridges.values():
            if bridge.failure:
                error.__cause__, bridge.failure = bridge.failure, None
        if error:
            error.solution = Solution(handle, self._on_ranks) if handle else None
            raise error
        solution = Solution(handle, self._on_ranks)
        if status == _header.ROUNDING_LIMITED:
            warnings.warn(solution.message, RoundingWarning, stacklevel=_caller_level())
        return solution
