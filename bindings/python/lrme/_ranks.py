"""Several MPI ranks that solve one equation."""

import contextlib
from collections.abc import Iterator
from ctypes import c_int
from dataclasses import dataclass
from typing import Protocol

from . import _header
from ._library import call
from ._matrix import Matrix


class Communicator(Protocol):
    """One of mpi4py's communicators, or `world()`."""

    def py2f(self) -> int: ...


@dataclass(frozen=True)
class Whole:
    """A matrix that every rank gives whole, in place of its own rows or columns."""

    matrix: Matrix


@dataclass(frozen=True)
class World:
    """All ranks that were started together."""

    handle: int
    rank: int
    size: int

    def py2f(self) -> int:
        return self.handle


def world() -> World:
    """The communicator of all ranks, for a script without mpi4py."""
    return World(*call("lrme_world", outputs=(c_int,) * 3))


def together(comm: Communicator | None) -> contextlib.AbstractContextManager[None]:
    """An exception on one rank becomes an `Error` on the others, which would otherwise wait for that rank."""
    return contextlib.nullcontext() if comm is None else _agreeing(comm)


@contextlib.contextmanager
def _agreeing(comm: Communicator) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        status = getattr(_header, str(getattr(error, "status", "")).upper(), _header.INVALID_INPUT)
        with contextlib.suppress(Exception):
            call("lrme_agree", comm.py2f(), status, str(error).encode(errors="replace"))
        raise
    call("lrme_agree", comm.py2f(), _header.OK, None)
