"""The exception for each status."""

from __future__ import annotations

from typing import TYPE_CHECKING

from . import _header

if TYPE_CHECKING:
    from ._solution import Solution


class Error(Exception):
    """A call failed. `status` is a name such as "unstable", and `solution` the best iterate, if any."""

    status: str = "runtime_error"
    solution: Solution | None = None


class InvalidInputError(Error, ValueError):
    """An argument, an option or a file is wrong."""

    status = "invalid_input"


class UnsupportedError(Error, NotImplementedError):
    """The input is valid, but this method or build does not handle it."""


class NoSolutionError(Error, ArithmeticError):
    """The equation has no solution of the wanted kind."""


class NotConvergedError(Error):
    """A limit was reached, or the iteration stalled or diverged."""


class StoppedError(Error):
    """The monitor asked to stop."""


class CallbackError(Error):
    """A function of a `Pencil` failed. Its exception, if any, is the cause of this one."""


class WriteError(Error, OSError):
    """A file could not be written."""


class OutOfMemoryError(Error, MemoryError):
    """An allocation failed."""


class RoundingWarning(RuntimeWarning):
    """Double precision does not reach the tolerance. The solution's `error_estimate` says how good it is."""


ERRORS: dict[int, type[Error]] = {
    _header.NOT_CONVERGED: NotConvergedError,
    _header.DIVERGED: NotConvergedError,
    _header.INTERRUPTED: StoppedError,
    _header.UNSTABLE: NoSolutionError,
    _header.NOT_STABILIZABLE: NoSolutionError,
    _header.SINGULAR: NoSolutionError,
    _header.NO_SOLUTION: NoSolutionError,
    _header.INVALID_INPUT: InvalidInputError,
    _header.UNSUPPORTED: UnsupportedError,
    _header.WRITE_FAILED: WriteError,
    _header.OUT_OF_MEMORY: OutOfMemoryError,
    _header.CALLBACK_FAILED: CallbackError,
}
